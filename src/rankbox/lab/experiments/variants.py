"""Lists of an option's values: `ga+mu=[1, 2]` stands for `ga+mu=1` and `ga+mu=2`."""

import itertools
import math
from typing import Any

from rankbox.model.options import parse, spell

MOST_VARIANTS = 1000


def variants(entry: str) -> list[str]:
    """An entry for each combination of its listed values. One without a list stays as it is."""
    name, options = _parsed(entry)
    lists = {
        option: values for option in options if (values := _listed(options[option])) is not None
    }
    if not lists:
        return [entry]
    if not 0 < (count := math.prod(map(len, lists.values()))) <= MOST_VARIANTS:
        raise ValueError(f"{entry!r} must have 1 to {MOST_VARIANTS:,} variants, not {count:,}")
    choices = (
        dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())
    )
    return [name + spell(options | chosen) for chosen in choices]


def options_of(entry: str) -> dict[str, Any]:
    return _parsed(entry)[1]


def without(entry: str, option: str) -> str:
    """What the variants that differ in this option alone have in common."""
    name, options = _parsed(entry)
    return name + spell({other: options[other] for other in sorted(options) if other != option})


def split_module(entry: str) -> tuple[str, str]:
    """The `module:`, if any, and the rest. A plus in a module's name starts no option."""
    end = entry.partition("=")[0].rfind(":") + 1
    return entry[:end], entry[end:]


def _parsed(entry: str) -> tuple[str, dict[str, Any]]:
    module, rest = split_module(entry)
    name, options = parse(rest)
    return module + name, options


def _listed(value: object) -> list[object] | None:
    """A list with fractions or bare words is no Python literal, and so `parse` left it as text."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        items = filter(str.strip, value[1:-1].split(","))
        return [options_of(f"+item={item.strip()}")["item"] for item in items]
    return value if isinstance(value, list) else None
