"""A scale weighs subsets of one block of positions: it counts the base's wrong bits in them.

Flipping a subset M of the base changes OneMax by 2w − |M|, where w is that count. So the level
of the flipped point, read off the ruler, gives w.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rankbox.algorithms._weighing.ruler import Ruler, Rung
from rankbox.decoding.detecting import DetectingMatrix, Subset
from rankbox.model import Handle, Steps
from rankbox.model.queries import Query


class Scale(ABC):
    """What coin weighing does in every model. A subclass makes the points in its own."""

    capacity: int
    """The longest block."""
    listed_capacity: int
    """The longest block that a shortlist can take."""

    def __init__(self, base: Handle, n: int) -> None:
        self.n = n
        self.wrong = self.right = 0
        """How many of the base's bits are known to be so."""
        self._ruler = Ruler(base)
        self._zero = 0
        """The level of the empty subset."""

    @abstractmethod
    def open_block(self, size: int) -> Steps[list[tuple[Subset, int]]]:
        """Take `size` unsolved positions, and return the weighings that doing so gave."""

    @abstractmethod
    def close_block(self, wrong: Subset) -> Steps[None]:
        """Note the block's wrong bits."""

    @abstractmethod
    def solution(self) -> Steps[Handle]:
        """The base with all wrong bits flipped."""

    @abstractmethod
    def _flip(self, subset: Subset) -> Query:
        """The point that weighs a subset of the block."""

    @abstractmethod
    def _mark(self, level: int) -> Query:
        """The base with `level` wrong bits flipped, or with `-level` right ones."""

    def flip_rows(self, matrix: DetectingMatrix) -> Iterator[Query]:
        return (self._flip(matrix.row(index)) for index in range(matrix.rows))

    def place(self, handle: Handle, size: int) -> Rung:
        """The rung of a point that weighs `size` positions."""
        return self._ruler.place(handle, self._zero - size, self._zero + size)

    def weigh(self, subsets: Sequence[Subset]) -> Steps[list[int]]:
        handles = yield [self._flip(subset) for subset in subsets]
        sizes = [int(np.count_nonzero(subset)) for subset in subsets]
        rungs = list(map(self.place, handles, sizes))
        return (yield from self.read(rungs, sizes, subsets.__getitem__))

    def read(
        self, rungs: Sequence[Rung], sizes: Sequence[int], subset_at: Callable[[int], Subset]
    ) -> Steps[list[int]]:
        """The weights behind the rungs. A subset that falls off the ruler is weighed in halves."""
        yield from self._ruler.read(rungs, self._mark, -self.right, self.wrong)
        for index, rung in enumerate(rungs):
            if not rung.is_known:
                weight = sum((yield from self.weigh(_halves(subset_at(index)))))
                level = self._zero + 2 * weight - sizes[index]
                rung.narrow(level, level)
        return [
            (rung.low - self._zero + size) // 2 for rung, size in zip(rungs, sizes, strict=True)
        ]

    def _count(self, wrong: Subset) -> None:
        found = int(np.count_nonzero(wrong))
        self.wrong += found
        self.right += len(wrong) - found


def _halves(subset: Subset) -> list[Subset]:
    first = subset.copy()
    first[subset.nonzero()[0][::2]] = False
    return [first, subset ^ first]
