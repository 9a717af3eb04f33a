"""What counts as a score. A score needs only `<`, and is never cast to float."""

import functools
import inspect
import itertools
import re
import time
import warnings
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Score: TypeAlias = Any
"""Anything totally ordered by `<`. None is a failed evaluation."""

# NumPy's scalars round or overflow when they meet a large int, so they become Python's own.
_EXACT_TYPE: dict[type, type] = {
    **{np.dtype(code).type: int for code in np.typecodes["AllInteger"]},
    np.bool_: int,
    np.float16: float,
    np.float32: float,
    np.float64: float,
    float: float,
}
# An unsigned number this near to its type's end is most likely a negative one that wrapped.
_WRAPPED_FROM: dict[type, int] = {
    np.dtype(code).type: 256**size - 16**size
    for code in np.typecodes["UnsignedInteger"]
    if (size := np.dtype(code).itemsize)
}
_NUMERAL = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")

_WRAPPED = (
    "a score is an unsigned integer near the end of its range, so it has probably wrapped below "
    "zero: the bits x are uint8, and -x.sum() or 2 * x - 1 stay unsigned. Pass dtype=int"
)
_NUMBER_IN_TEXT = (
    "a score is a number in text, and text is ranked as text, so '10' is below '9'. "
    "Return int(...) or float(...) of it"
)
_LIST_OF_FLOATS = (
    "a score is a list of floats, which ranks by its first entry, and by the next only in a tie. "
    "For the scores of several folds return their mean, and if you mean that order, a tuple"
)
_PARTIAL_ORDER = (
    "the scores' < is no total order, and two that do not compare count as a tie. For a Pareto "
    "front, return a dict of metrics to rankbox.tradeoffs"
)
_SCORES_TO_CHECK = 10
_SLOW_SECONDS = 0.02
"""A comparison that takes so long may be a person's or a service's, so none is spent on a check."""


def warner(kind: type[Warning] = RuntimeWarning) -> Callable[[str], None]:
    """Gives each warning once, as from the nearest frame outside rankbox."""

    @functools.cache
    def warn(message: str) -> None:
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "rankbox":
            frame, level = frame.f_back, level + 1
        warnings.warn(message, kind, stacklevel=level)

    return warn


class Doubts:
    """A run's warnings of scores that probably do not mean what their author thinks."""

    def __init__(self, is_thrifty: bool = False) -> None:
        """A search that `is_thrifty` compares little, so a check must not double that."""
        self.warn, self._seen = warner(), 0
        self._strides = [_SCORES_TO_CHECK] if is_thrifty else [1, _SCORES_TO_CHECK]
        self._sample: list[Score] = []

    def check_order(self, score: Score) -> None:
        """Of the first ten scores, and then of every tenth, until there are ten of those."""
        self._seen += 1
        if not self._strides or self._seen % self._strides[0]:
            return
        self._sample.append(score)
        if len(self._sample) == _SCORES_TO_CHECK:
            is_total = _is_totally_ordered(
                [own for own in self._sample if type(own) is type(score)]
            )
            self._sample, self._strides = [], self._strides[1:] if is_total else []
            if is_total is False:
                self.warn(_PARTIAL_ORDER)


def _is_totally_ordered(scores: list[Score]) -> bool | None:
    """If a is below c, then any b must be above a or below c. None if comparing is slow."""
    indices, below = range(len(scores)), set()
    for a, c in itertools.permutations(indices, 2):
        start = time.perf_counter()
        if scores[a] < scores[c]:
            below.add((a, c))
        if time.perf_counter() - start > _SLOW_SECONDS:
            return None
    return all((a, b) in below or (b, c) in below for a, c in below for b in indices)


def as_score(value: Any, doubts: Doubts | None = None) -> Score:
    """`value` without loss in Python's own types, or None if it marks a failure."""
    kind = type(value)
    if kind is int:
        return value
    if kind in _EXACT_TYPE:
        value = _EXACT_TYPE[kind](value)
        if doubts and kind in _WRAPPED_FROM and value >= _WRAPPED_FROM[kind]:
            doubts.warn(_WRAPPED)
        return None if value != value else value
    if isinstance(value, str | bytes):
        if doubts and _NUMERAL.fullmatch(
            value[:100] if isinstance(value, str) else value[:100].decode("latin-1")
        ):
            doubts.warn(_NUMBER_IN_TEXT)
    elif isinstance(value, tuple | list):
        parts = [as_score(part, doubts) for part in value]
        if any(part is None for part in parts):
            return None
        if kind is tuple:
            return tuple(parts)
        if kind is list:
            if doubts and len(parts) > 1 and all(type(part) is float for part in parts):
                doubts.warn(_LIST_OF_FLOATS)
            return parts
    elif isinstance(value, np.ndarray):
        if value.size != 1:
            raise TypeError(
                f"a score must be one value, not an array of shape {value.shape}; "
                "a tuple ranks by its first entry, then its second, and so on"
            )
        return None if np.any(getattr(value, "mask", False)) else as_score(value.flat[0], doubts)
    elif isinstance(value, dict):
        raise TypeError(
            "scores must be ordered by <, and a dict is not; if it holds metrics, name the one to "
            "optimize with metric="
        )
    elif isinstance(value, complex | set | frozenset):
        raise TypeError(f"scores must be ordered by <, and a {type(value).__name__} is not")
    elif inspect.iscoroutine(value):
        value.close()
        raise TypeError("a score cannot be a coroutine: await it, in an async def function")
    # NaN differs from itself, and pandas' NA answers that question with itself.
    differs = value != value
    if (differs is value and kind is not bool) or differs:
        return None
    if doubts and inspect.isfunction(kind.__lt__):
        doubts.check_order(value)
    return value
