"""The values in the JSON at the end of a command's output, by their names."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

_MOST_UNASKED = 200
"""Every trial's metrics are stored, and an object may be a whole data set."""
_MOST_ENDS = 100
"""Of the lines after the JSON, so many may end with a bracket, as a log's do."""
_QUOTE_OR_BRACKET = re.compile(r'"\\*+|[][{}]')
_LINE_END = re.compile(r"^[ \t]*+[]}]", re.MULTILINE)
"""In the text read backwards."""


def json_values(text: str, needed: Collection[str]) -> dict[str, str | None]:
    """Each as it was printed, with 1 and 0 for true and false. Lists count only where needed.

    An object that ends the output is always read. Any other JSON is looked for only if a metric
    needs it, and then the last counts.
    """
    backwards, is_needed = text.rstrip()[::-1], bool(set(needed) - {"score"})
    if not (is_needed or backwards.startswith("}")):
        return {}
    ends = _LINE_END.finditer(backwards)
    for _, end in zip(range(_MOST_ENDS if is_needed else 1), ends, strict=False):
        try:
            found = json.loads(
                backwards[end.end() - 1 : _opening(backwards, end.end() - 1)][::-1],
                parse_int=str, parse_float=str, parse_constant=str, strict=False,
            )  # fmt: skip
            values = _values(found, needed)
        except (ValueError, RecursionError):
            # What lies within a broken document is no result of its own.
            if backwards[end.end() - 1] == "}" and not end.start():
                return {}
            continue
        if values:
            return values
    return {}


def _opening(backwards: str, end: int) -> int:
    """Just past where that bracket was opened. From the end, since anything may come before it."""
    depth, is_quoted = 0, False
    for mark in _QUOTE_OR_BRACKET.finditer(backwards, end):
        if mark[0][0] == '"':
            is_quoted ^= len(mark[0]) % 2 == 1  # Or else a backslash escapes it.
        elif not is_quoted:
            depth += 1 if mark[0] in "]}" else -1
            if depth == 0:
                return mark.end()
    raise ValueError("the bracket was never opened")


def _values(found: Any, needed: Collection[str]) -> dict[str, str | None]:
    """Of an array, the last object's keys need no index."""
    values = list(_leaves(found, "", needed))
    if isinstance(found, list) and found and isinstance(found[-1], dict):
        values = [*_leaves(found[-1], "", needed), *values]
    return dict(own for i, own in enumerate(values) if i < _MOST_UNASKED or own[0] in needed)


def _leaves(value: Any, name: str, needed: Collection[str]) -> Iterator[tuple[str, str | None]]:
    prefix = f"{name}." if name else ""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, prefix + key, needed)
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            if any(f"{own}.".startswith(f"{prefix}{index}.") for own in needed):
                yield from _leaves(inner, f"{prefix}{index}", needed)
    elif name and name.isprintable():
        yield name, str(int(value)) if isinstance(value, bool) else value
