"""An experiment's TOML file. Every mistake is named by its key."""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from rankbox.lab.experiments.budget import MOST_QUERIES, Budget, queries_at
from rankbox.lab.experiments.variants import variants
from rankbox.model import checks
from rankbox.model.rules import Arity
from rankbox.spaces.text import read_text
from rankbox.spaces.toml import Document

_Item = TypeVar("_Item")

_MAX_BYTES = 1_000_000
_MAX_COUNT = 2**53
_EXAMPLES = {"problems": '["onemax"]', "algorithms": '["rls"]', "sizes": "[64, 256]"}
_DEFAULTS = {"arities": ["own"], "runs": 10, "seed": 0, "budget": 100_000, "paired": False}
_NAMED_ARITIES = {"own": None, "inf": math.inf, "*": math.inf}


@dataclass(frozen=True)
class Spec:
    path: Path
    problems: tuple[str, ...]
    algorithms: tuple[str, ...]
    sizes: tuple[int, ...]
    arities: tuple[Arity, ...]
    """None stands for each algorithm's own model."""
    runs: int
    seed: int
    budget: Budget
    paired: bool
    """Whether all algorithms share each run's seed, and with it the instance."""


def read_spec(path: Path) -> Spec:
    """The file's spec, or a ValueError. `grid_of` checks the names of problems and algorithms."""
    given = Document(read_text(path, _MAX_BYTES), path).root
    for key, value in given.items():
        if key not in _EXAMPLES | _DEFAULTS:
            error_text = checks.unknown_name("key", key, _EXAMPLES | _DEFAULTS)
            advice = "; keys stand at the top, under no [table]" if isinstance(value, dict) else ""
            raise ValueError(f"{path}: {error_text}{advice}")
    for key, example in _EXAMPLES.items():
        if key not in given:
            raise ValueError(f"{path}: the key {key!r} is missing; add {key} = {example}")
    values = _DEFAULTS | given

    def listed(key: str, check: Callable[[object], _Item]) -> tuple[_Item, ...]:
        with blame(path, key):
            return _distinct(values[key], check)

    def count(key: str, least: int, most: int | None) -> int:
        with blame(path, key):
            return checks.whole_number(_whole(values[key]), "it", least, most)

    sizes = listed("sizes", lambda n: checks.size(_whole(n)))
    with blame(path, "algorithms"):
        entries = _distinct(values["algorithms"], _name)
        algorithms = _distinct([each for entry in entries for each in variants(entry)], _name)
    with blame(path, "budget"):
        budget = _budget(values["budget"], sizes)
    with blame(path, "paired"):
        if not isinstance(values["paired"], bool):
            raise TypeError(f"it must be true or false, with no quotes, not {values['paired']!r}")
    return Spec(
        path,
        problems=listed("problems", _name),
        algorithms=algorithms,
        sizes=sizes,
        arities=listed("arities", _arity),
        runs=count("runs", 1, _MAX_COUNT),
        seed=count("seed", 0, None),
        budget=budget,
        paired=values["paired"],
    )


@contextlib.contextmanager
def blame(path: Path, key: str) -> Iterator[None]:
    """A bad value in this block becomes a ValueError that names the file and the key."""
    try:
        yield
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}, key {key!r}: {error}") from None


def _distinct(value: object, check: Callable[[object], _Item]) -> tuple[_Item, ...]:
    """The checked entries of a list. A lone value is a list of one."""
    entries: dict[_Item, None] = {}
    for given in value if isinstance(value, list) else [value]:
        if (entry := check(given)) in entries:
            raise ValueError(f"{given!r} is listed twice")
        entries[entry] = None
    if not entries:
        raise ValueError("the list is empty")
    return tuple(entries)


def _name(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"an entry must be a name in quotes, not {value!r}")
    return value.strip()


def _budget(value: object, sizes: tuple[int, ...]) -> Budget:
    if not isinstance(value, str):
        return checks.whole_number(_whole(value), "it", 1, MOST_QUERIES)
    for n in sizes:
        queries_at(value, n)
    return value


def _arity(value: object) -> Arity:
    if not isinstance(value, str):
        return math.inf if value == math.inf else checks.whole_number(_whole(value), "an arity", 1)
    if value not in _NAMED_ARITIES:
        raise checks.unknown_name("arity", value, ["1", "2", "3 and so on", "inf", "own"])
    return _NAMED_ARITIES[value]


def _whole(value: object) -> object:
    """TOML reads 1e6 as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value
