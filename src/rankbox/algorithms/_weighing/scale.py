"""A scale weighs subsets of one block of positions: it counts the base's wrong bits in them.

Flipping a subset M of the base changes OneMax by 2w − |M|, where w is that count. So the level
of the flipped point, read from the table, gives w. With more colours a change may also do nothing.
The level is then w − |M|, where a position weighs 0, 1 or 2 as it loses, does nothing or gains.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankbox.algorithms._weighing.level_table import LevelRange, LevelTable, NotOneMax
from rankbox.decoding.detecting import DetectingMatrix, Subset
from rankbox.model import Handle, Steps
from rankbox.model.queries import Query

# A batch of rows holds at most this many positions, which bounds the memory.
_BATCH_POSITIONS = 2**23


class Scale(ABC):
    """What coin weighing always does. A subclass makes the points."""

    def __init__(self, base: Handle, n: int, step: int = 2) -> None:
        self.n, self.step = n, step
        self.wrong = self.right = 0
        """How many of the base's positions are known to be so."""
        self._table = LevelTable(base, step)
        self._zero = 0
        """The level of the empty subset."""

    @abstractmethod
    def _flip(self, subset: Subset) -> Query:
        """The point that weighs a subset of the block."""

    @abstractmethod
    def _mark(self, level: int) -> Query:
        """The base with `level` wrong bits flipped, or with `-level` right ones."""

    @property
    def best(self) -> Handle:
        """Ties with the best point that was placed."""
        return self._table.top

    def flip_rows(self, matrix: DetectingMatrix) -> Iterator[Query]:
        return (self._flip(matrix.row(index)) for index in range(matrix.rows))

    def place(self, handle: Handle, size: int) -> LevelRange:
        """The range of levels of a point that weighs `size` positions."""
        return self._table.place(handle, self._zero - size, self._zero + size)

    def weigh(self, subsets: Sequence[Subset]) -> Steps[list[int]]:
        handles = yield [self._flip(subset) for subset in subsets]
        sizes = [int(np.count_nonzero(subset)) for subset in subsets]
        ranges = list(map(self.place, handles, sizes))
        return (yield from self.read(ranges, sizes, subsets.__getitem__))

    def weigh_each(self, matrix: DetectingMatrix) -> Steps[NDArray[Any]]:
        """The weight of each position in the block, from the matrix's few rows."""
        sizes = matrix.weigh(np.ones(matrix.columns, np.bool_)).tolist()
        rows = self.flip_rows(matrix)
        ranges: list[LevelRange] = []
        while batch := list(itertools.islice(rows, max(4, _BATCH_POSITIONS // self.n))):
            handles = yield batch
            ranges += map(self.place, handles, sizes[len(ranges) : len(ranges) + len(batch)])
        weights = matrix.decode(np.array((yield from self.read(ranges, sizes, matrix.row))))
        if weights is None:
            raise NotOneMax
        return weights

    def read(
        self, ranges: Sequence[LevelRange], sizes: Sequence[int], subset_at: Callable[[int], Subset]
    ) -> Steps[list[int]]:
        """The weights behind the ranges. A subset beyond the marks' reach is weighed in halves."""
        yield from self._table.read(ranges, self._mark, -self.right, self.wrong)
        for index, each in enumerate(ranges):
            if not each.is_known:
                weight = sum((yield from self.weigh(_halves(subset_at(index)))))
                level = self._zero + self.step * weight - sizes[index]
                each.narrow(level, level)
        return [
            (each.low - self._zero + size) // self.step
            for each, size in zip(ranges, sizes, strict=True)
        ]


class BlockScale(Scale):
    """A scale for bits, which takes the positions block by block. There is one for each model."""

    capacity: int
    """The longest block."""
    listed_capacity: int
    """The longest block that a shortlist can take."""

    @abstractmethod
    def open_block(self, size: int) -> Steps[list[tuple[Subset, int]]]:
        """Take `size` unsolved positions, and return the weighings that doing so gave."""

    @abstractmethod
    def close_block(self, wrong: Subset) -> Steps[None]:
        """Note the block's wrong bits."""

    @abstractmethod
    def solution(self) -> Steps[Handle]:
        """The base with all wrong bits flipped."""

    def _count(self, wrong: Subset) -> None:
        found = int(np.count_nonzero(wrong))
        self.wrong += found
        self.right += len(wrong) - found


def _halves(subset: Subset) -> list[Subset]:
    first = subset.copy()
    first[subset.nonzero()[0][::2]] = False
    return [first, subset ^ first]
