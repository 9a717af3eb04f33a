"""A table that turns ranks into levels: how many more right bits a point has than the base.

For each distinct rank it keeps the least and the greatest level that the rank can have. Neighbours
bound each other, and with bits parity is known, so most levels follow for free. For the rest it
asks for marks: points of a known level, made from positions that are solved.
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
class LevelRange:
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


class LevelTable:
    def __init__(self, base: Handle, step: int = 2) -> None:
        """`step` is 2 where every change gains or loses a level, and 1 where it may do neither."""
        self._step = step
        self._ranges = [LevelRange(base.without_point(), 0, 0, step)]

    @property
    def top(self) -> Handle:
        return self._ranges[-1].handle

    def place(self, handle: Handle, low: int, high: int) -> LevelRange:
        """The range of a handle whose level is one of low, low + step, ..., high."""
        index = bisect.bisect_left(self._ranges, handle, key=attrgetter("handle"))
        if index == len(self._ranges) or handle < self._ranges[index].handle:
            self._ranges.insert(index, LevelRange(handle.without_point(), low, high, self._step))
        found = self._ranges[index]
        if (found.low - low) % self._step:
            raise NotOneMax
        found.narrow(low, high)
        return found

    def read(
        self, wanted: Sequence[LevelRange], mark: Callable[[int], Query], lowest: int, highest: int
    ) -> Steps[None]:
        """Make the wanted levels known, as far as marks from `lowest` to `highest` can."""
        while not all(each.is_known for each in wanted):
            self._propagate()
            levels = self._marks_to_ask(lowest, highest)
            if not levels:
                return
            for level in levels:
                self.place((yield mark(level)), level, level)

    def _propagate(self) -> None:
        for below, above in itertools.pairwise(self._ranges):
            above.narrow(below.low + 1, above.high)
        for above, below in itertools.pairwise(reversed(self._ranges)):
            below.narrow(below.low, above.high - 1)

    def _marks_to_ask(self, lowest: int, highest: int) -> list[int]:
        """One level for each stretch of open ranges, to cut that stretch in two."""

        def can_be_read(each: LevelRange) -> bool:
            return not each.is_known and each.low <= highest and each.high >= lowest

        levels = []
        for is_open, ranges in itertools.groupby(self._ranges, can_be_read):
            if is_open:
                stretch = list(ranges)
                level = _likely_level(stretch[len(stretch) // 2], len(stretch), lowest, highest)
                levels.append(min(max(level, lowest), highest))
        return levels


def _likely_level(own: LevelRange, stretch: int, lowest: int, highest: int) -> int:
    """The middle of the range; or, where one end is out of reach, near the other end."""
    half = (own.high - own.low) // (2 * own.step) * own.step
    near = min(half, (1 + stretch // 8) * own.step)
    return own.low + near if own.low + own.high > lowest + highest else own.high - near
