"""Checks of the arguments that every layer takes."""

import difflib
import numbers
import os
from collections.abc import Iterable
from typing import TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

MAX_N = 10_000_000


def whole_number(value: object, name: str, least: int, most: int | None = None) -> int:
    """`value` as an int, or an error that says what `name` may be."""
    allowed = f"from {least:,} to {most:,}" if most is not None else f"of at least {least:,}"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number {allowed}, not {value!r}")
    number = int(value)
    if number < least or (most is not None and number > most):
        raise ValueError(f"{name} must be a whole number {allowed}, not {number:,}")
    return number


def size(n: object) -> int:
    return whole_number(n, "n", 1, MAX_N)


def unknown_name(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a name that is not among `known`, with the nearest one that is."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    return ValueError(f"unknown {kind} {name!r}{hint}; choose from {', '.join(choices)}")
