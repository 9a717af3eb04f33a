"""The scale of the unrestricted model, where any point may be asked for."""

from collections.abc import Iterator, Mapping

import numpy as np

from rankbox.algorithms._weighing.level_table import NotOneMax
from rankbox.algorithms._weighing.scale import BlockScale
from rankbox.decoding import shortlist
from rankbox.decoding.detecting import DetectingMatrix, Subset
from rankbox.model import Handle, Steps
from rankbox.model.bits import Point, mask, pack
from rankbox.model.queries import Packed, Query


class UnrestrictedScale(BlockScale):
    listed_capacity = shortlist.MAX_SIZE

    def __init__(self, base: Handle) -> None:
        bits = base.bits
        super().__init__(base, len(bits))
        self.capacity = self.n
        self._base = pack(bits)
        self._unsolved = np.arange(self.n)
        self._block = self._wrong_positions = self._right_positions = self._unsolved[:0]

    def learn(self, flips: Mapping[int, Handle]) -> Steps[None]:
        """Solve the positions whose single flips were queried before."""
        ranges = [self.place(handle, 1) for handle in flips.values()]
        yield from self._table.read(ranges, self._mark, 0, 0)
        if not all(each.is_known for each in ranges):
            raise NotOneMax
        self._block = np.array(list(flips), np.intp)
        self._unsolved = np.delete(self._unsolved, self._block)
        yield from self.close_block(np.array([each.low > 0 for each in ranges], np.bool_))

    def open_block(self, size: int) -> Steps[list[tuple[Subset, int]]]:
        self._block, self._unsolved = self._unsolved[:size], self._unsolved[size:]
        yield from ()
        return []

    def close_block(self, wrong: Subset) -> Steps[None]:
        self._count(wrong)
        self._wrong_positions = np.append(self._wrong_positions, self._block[wrong])
        self._right_positions = np.append(self._right_positions, self._block[~wrong])
        yield from ()

    def solution(self) -> Steps[Handle]:
        handle: Handle = yield self._mark(self.wrong)
        return handle

    def flip_rows(self, matrix: DetectingMatrix) -> Iterator[Query]:
        for row in matrix.row_masks(self._mask):
            row ^= self._base
            yield Packed(row)

    def _flip(self, subset: Subset) -> Query:
        return Packed(self._base ^ self._mask(subset))

    def _mark(self, level: int) -> Query:
        known = self._wrong_positions if level > 0 else self._right_positions
        return Packed(self._base ^ mask(known[: abs(level)], self.n))

    def _mask(self, subset: Subset) -> Point:
        return mask(self._block[subset], self.n)
