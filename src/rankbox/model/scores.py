"""What counts as a score. A score needs only `<`, and is never cast to float."""

from typing import Any, TypeAlias

import numpy as np

Score: TypeAlias = Any
"""Anything ordered by `<`. None is a failed evaluation."""

# NumPy's scalars round or overflow when they meet a large int, so they become Python's own.
_EXACT_TYPE: dict[type, type] = {
    **{np.dtype(code).type: int for code in np.typecodes["AllInteger"]},
    np.bool_: int,
    np.float16: float,
    np.float32: float,
    np.float64: float,
    float: float,
}


def as_score(value: object) -> Score:
    """`value` without loss in Python's own types, or None if it marks a failure."""
    kind = type(value)
    if kind is int:
        return value
    if kind in _EXACT_TYPE:
        value = _EXACT_TYPE[kind](value)
    elif isinstance(value, tuple | list):
        parts = [as_score(part) for part in value]
        if any(part is None for part in parts):
            return None
        if kind is tuple:
            return tuple(parts)
        if kind is list:
            return parts
    elif isinstance(value, np.ndarray):
        if value.size != 1:
            raise TypeError(
                f"a score must be one value, not an array of shape {value.shape}; "
                "a tuple ranks by its first entry, then its second, and so on"
            )
        return as_score(value.flat[0])
    elif isinstance(value, complex | dict | set | frozenset):
        raise TypeError(f"scores must be ordered by <, and a {type(value).__name__} is not")
    return None if value != value else value
