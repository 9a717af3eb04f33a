"""Values that seem to break every trial, so that the parts without a model stop paying for them."""

import numpy as np
from numpy.typing import NDArray

from rankbox.model import Shape
from rankbox.model.bits import Point

# A value may fail only beside certain others, so one query in this many may still try a breaker.
_QUERIES_FOR_A_RETRY = 32
_MOST_VALUES = 32


class Breakers:
    """A breaker has never worked, and was the only such value in a trial that failed."""

    def __init__(self, shape: Shape, working: Point) -> None:
        self._shape = shape
        self._choices = np.flatnonzero(shape.sizes <= _MOST_VALUES)
        sizes = shape.sizes[self._choices]
        self._first_value = np.cumsum(sizes) - sizes
        self._has_worked = np.zeros(sizes.sum(), np.bool_)
        self._is_breaker = np.zeros(sizes.sum(), np.bool_)
        self._queries_owed = 0
        self.hear(working, has_failed=False)

    def hear(self, point: Point, has_failed: bool) -> None:
        values = self._values(point)
        self._queries_owed = max(0, self._queries_owed - 1)
        if not has_failed:
            self._has_worked[values], self._is_breaker[values] = True, False
        elif self._is_breaker[values].any():
            self._queries_owed += _QUERIES_FOR_A_RETRY
        elif len(suspects := values[~self._has_worked[values]]) == 1:
            self._is_breaker[suspects] = True

    def rule_out(self, point: Point) -> bool:
        return self._queries_owed > 0 and bool(self._is_breaker[self._values(point)].any())

    def _values(self, point: Point) -> NDArray[np.int64]:
        return self._first_value + self._shape.unpack(point)[self._choices]  # type: ignore[no-any-return]
