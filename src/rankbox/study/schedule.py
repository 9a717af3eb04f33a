"""Which of an oracle's pending points to hand out next, and which are out."""

import math
import time

from rankbox.model.bits import Point
from rankbox.model.oracle import Oracle, Stop


class Schedule:
    """Points go by the oracle's numbers. It holds their answers, the count and the best one."""

    def __init__(self, oracle: Oracle, budget: int | None, seconds: float | None) -> None:
        self.out: dict[int, Point] = {}
        self._oracle = oracle
        self._budget = budget or math.inf
        self._closing_time = time.monotonic() + (seconds or math.inf)
        self._last_asked = 0

    @property
    def stop(self) -> Stop | None:
        if self._oracle.stop or self.out:
            return self._oracle.stop
        if self._next() is None:
            return "budget"
        return "seconds" if self._is_late() else None

    def ask(self) -> tuple[int, Point] | None:
        """The next point and its number, if one can start now."""
        if (number := self._next()) is None or self._is_late():
            return None
        self._last_asked = number
        self.out[number] = self._oracle.pending[number - self._oracle.queries - 1]
        return number, self.out[number]

    def _next(self) -> int | None:
        oracle = self._oracle
        if oracle.answered + len(self.out) >= self._budget:
            return None
        after = max(self._last_asked, oracle.queries)
        numbers = range(after + 1, oracle.queries + len(oracle.pending) + 1)
        return next(filter(oracle.needs, numbers), None)

    def _is_late(self) -> bool:
        """However short the time, there is one trial to report."""
        has_begun = bool(self._oracle.answered or self.out)
        return has_begun and time.monotonic() >= self._closing_time
