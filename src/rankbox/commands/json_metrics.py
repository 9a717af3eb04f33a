"""The values in a JSON object that ends a command's output, by their names."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

_MOST_UNASKED = 200
"""Every trial's metrics are stored, and an object may be a whole data set."""
_QUOTE_OR_BRACE = re.compile(r'"\\*+|[{}]')


def json_values(text: str, needed: Collection[str]) -> dict[str, str | None]:
    """Each as it was printed, with 1 and 0 for true and false. Lists count only where needed."""
    text = text.rstrip()
    if not text.endswith("}"):
        return {}
    try:
        found = json.loads(
            text[_opening(text) :], parse_int=str, parse_float=str, parse_constant=str, strict=False
        )
        values = list(_leaves(found, "", needed))
    except (ValueError, RecursionError):
        return {}
    return dict(own for i, own in enumerate(values) if i < _MOST_UNASKED or own[0] in needed)


def _opening(text: str) -> int:
    """Where the last brace was opened. Found from the end, since anything may come before it."""
    depth, is_quoted = 0, False
    for mark in _QUOTE_OR_BRACE.finditer(text[::-1]):
        if mark[0][0] == '"':
            is_quoted ^= len(mark[0]) % 2 == 1  # Or else a backslash escapes it.
        elif not is_quoted:
            depth += 1 if mark[0] == "}" else -1
            if depth == 0:
                return len(text) - mark.end()
    raise ValueError("the brace was never opened")


def _leaves(value: Any, name: str, needed: Collection[str]) -> Iterator[tuple[str, str | None]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{name}.{key}" if name else key, needed)
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            if any(f"{own}.".startswith(f"{name}.{index}.") for own in needed):
                yield from _leaves(inner, f"{name}.{index}", needed)
    elif name and name.isprintable():
        yield name, str(int(value)) if isinstance(value, bool) else value
