"""The columns of plain choices in the model of ranks."""

import numpy as np
from numpy.typing import NDArray

from rankbox.model.kinds.kind import Codes, Columns, Floats, Mask

_MOST_RAMPS = 16
# All ordered choices share this many ramps, which bounds the cost of a proposal.
_RAMPS_IN_ALL = 160
# Unordered values past this many share their columns with earlier ones.
MOST_MARKS = 64


class Ramps:
    """A switch has one group of columns, and so has an unordered choice: which value it has.

    An ordered choice can matter by a trend, by steps between neighbours, and by single odd values.
    The settings at a choice's two ends are at squared distance 1 in each of its groups. The ramps
    of a number that is unset hold their mean, and one more group says whether it is.
    """

    def __init__(self, sizes: NDArray[np.int64], ordered: Mask, unset: Mask) -> None:
        ramps: list[tuple[int, int, float, float, float]] = []
        marks: list[tuple[int, int, int]] = []
        shares: list[float] = []

        def add_ramps(choice: int, top: int, count: int, share: float, first: int = 0) -> None:
            width, height = top / count, count**-0.5
            ramps.extend(
                (len(shares), choice, first + i * width, width, height) for i in range(count)
            )
            shares.append(share)

        def add_marks(choice: int, size: int, share: float) -> None:
            marks.extend((len(shares), choice, code) for code in range(min(size, MOST_MARKS)))
            shares.append(share)

        most_ramps = _RAMPS_IN_ALL // max(int(np.count_nonzero(ordered & (sizes > 2))), 1)
        trends = []
        for choice, size in enumerate(sizes.tolist()):
            top = size - 1 - (first := int(unset[choice]))
            steps = min(top, _MOST_RAMPS)
            if size == 2 or first:
                add_ramps(choice, 1, 1, 1)
            if size > 2 and not ordered[choice]:
                add_marks(choice, size, steps)
            elif size > 2:
                share = steps**0.5 / 3
                if steps < top:
                    trends.append(len(shares))
                add_ramps(choice, top, 1, share, first)
                if (count := min(steps, most_ramps)) > 1:
                    add_ramps(choice, top, count, share, first)
                if count == top:
                    add_marks(choice, size, share)

        ramp, mark = np.array(ramps, float).reshape(-1, 5).T, np.array(marks, int).reshape(-1, 3).T
        self._group = np.concatenate([ramp[0], mark[0]]).astype(np.intp)
        self._shares, self._trends, self._is_bits = shares, trends, bool((sizes == 2).all())
        self._ramped, self._foot, self._width, self._height = ramp[1].astype(np.intp), *ramp[2:]
        self._marked, self._code = mark[1], mark[2].astype(np.uint8)
        past_middle = 1 - (self._foot + self._width / 2) / (sizes[self._ramped] - 1)
        marked_share = 1 / np.minimum(sizes[self._marked], MOST_MARKS)
        self._neutral = np.concatenate([past_middle * self._height, marked_share * 0.5**0.5])
        self._needing_a_value = np.flatnonzero(unset[self._ramped] & (self._foot > 0))

    def columns(self) -> Columns:
        owners, count = np.concatenate([self._ramped, self._marked]), len(self._shares)
        shares = np.array(self._shares, float)
        by_group = shares, np.ones(count), np.isin(np.arange(count), self._trends)
        extent = len(set(owners.tolist()))
        return Columns(self._rows, owners, self._group, self._neutral, *by_group, extent)

    def _rows(self, codes: Codes) -> Floats:
        if self._is_bits:
            return codes.astype(float)
        rows = np.empty((len(codes), len(self._group)))
        ramps, marks = np.split(rows, [len(self._ramped)], axis=1)
        # In place, as fresh memory costs more here than the arithmetic does.
        np.subtract(codes.astype(float)[:, self._ramped], self._foot, out=ramps)
        ramps /= self._width
        np.clip(ramps, 0, 1, out=ramps)
        ramps *= self._height
        if len(own := self._needing_a_value):
            ramps[:, own] = np.where(codes[:, self._ramped[own]], ramps[:, own], self._neutral[own])
        classes = (codes % MOST_MARKS).astype(np.uint8)
        np.multiply(classes[:, self._marked] == self._code, 0.5**0.5, out=marks)
        return rows
