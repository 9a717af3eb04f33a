"""The ruler turns ranks into levels: how many more right bits a point has than the base.

It keeps one rung for each distinct rank, with the least and the greatest level that the rung can
have. Neighbouring rungs bound each other, and with bits parity is known, so most levels follow for
free. For the rest it asks for marks: points of a known level, made from positions that are solved.
"""

import bisect
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter

from rankbox.model import Handle, Steps
from rankbox.model.queries import Query


class NotOneMax(Exception):
    """No OneMax function, on bits or on more colours, gives the ranks that were seen."""


def looks_like_onemax(base: Handle, flips: Sequence[Handle]) -> bool:
    """On OneMax, single flips lead to one level above the base and one below it."""
    better, worse = [y for y in flips if y > base], [y for y in flips if y < base]
    return len(better) + len(worse) == len(flips) and all(
        y == level[0] for level in (better, worse) for y in level[1:]
    )


@dataclass(slots=True, eq=False)
class Rung:
    """A rank whose level is one of low, low + step, ..., high."""

    handle: Handle
    low: int
    high: int
    step: int

    @property
    def is_known(self) -> bool:
        return self.low == self.high

    def narrow(self, low: int, high: int) -> None:
        if low > self.low:
            self.low = low + (low - self.low) % self.step
        if high < self.high:
            self.high = high - (high - self.high) % self.step
        if self.low > self.high:
            raise NotOneMax


class Ruler:
    def __init__(self, base: Handle, step: int = 2) -> None:
        """`step` is 2 where every change gains or loses a level, and 1 where it may do neither."""
        self._step = step
        self._rungs = [Rung(base.without_point(), 0, 0, step)]

    @property
    def top(self) -> Handle:
        return self._rungs[-1].handle

    def place(self, handle: Handle, low: int, high: int) -> Rung:
        """The rung of a handle whose level is one of low, low + step, ..., high."""
        index = bisect.bisect_left(self._rungs, handle, key=attrgetter("handle"))
        if index == len(self._rungs) or handle < self._rungs[index].handle:
            self._rungs.insert(index, Rung(handle.without_point(), low, high, self._step))
        rung = self._rungs[index]
        if (rung.low - low) % self._step:
            raise NotOneMax
        rung.narrow(low, high)
        return rung

    def read(
        self, wanted: Sequence[Rung], mark: Callable[[int], Query], lowest: int, highest: int
    ) -> Steps[None]:
        """Make the wanted rungs known, as far as marks from `lowest` to `highest` can."""
        while not all(rung.is_known for rung in wanted):
            self._propagate()
            levels = self._marks_to_ask(lowest, highest)
            if not levels:
                return
            for level in levels:
                self.place((yield mark(level)), level, level)

    def _propagate(self) -> None:
        for below, above in itertools.pairwise(self._rungs):
            above.narrow(below.low + 1, above.high)
        for above, below in itertools.pairwise(reversed(self._rungs)):
            below.narrow(below.low, above.high - 1)

    def _marks_to_ask(self, lowest: int, highest: int) -> list[int]:
        """One level for each stretch of open rungs, to cut that stretch in two."""

        def can_be_read(rung: Rung) -> bool:
            return not rung.is_known and rung.low <= highest and rung.high >= lowest

        levels = []
        for is_open, rungs in itertools.groupby(self._rungs, can_be_read):
            if is_open:
                stretch = list(rungs)
                level = _likely_level(stretch[len(stretch) // 2], len(stretch), lowest, highest)
                levels.append(min(max(level, lowest), highest))
        return levels


def _likely_level(rung: Rung, stretch: int, lowest: int, highest: int) -> int:
    """The middle of the rung's range; or, where one end is out of reach, near the other end."""
    half = (rung.high - rung.low) // (2 * rung.step) * rung.step
    near = min(half, (1 + stretch // 8) * rung.step)
    return rung.low + near if rung.low + rung.high > lowest + highest else rung.high - near
