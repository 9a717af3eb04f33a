"""Lindström's detecting matrices (1965): about 2m / log2 m fixed weighings find all of m bits.

Rows are numbered b = 1..r. Each a in 1..r owns one column for each j up to its number of set bits.
With S the j lowest set bits of a, that column has a 1 in row b when b & S has odd parity and b has
all of a's other bits. Its Möbius coefficient at a is then (−2)^(j−1), and its other coefficients
lie at subsets of a. So, from the largest sets down, each coefficient spells its columns in base −2.
With only every second column it spells them in base 4, and then a column may hold from 0 to 3.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Subset = NDArray[np.bool_]
Mask = NDArray[np.uint8]

_NEGATIVE_DIGITS = 0x2AAAAAAAAAAAAAAA


class DetectingMatrix:
    def __init__(self, columns: int, width: Literal[1, 2] = 1) -> None:
        """Each column holds a number of `width` bits."""
        self.columns, self._width = columns, width
        owners = np.arange(1, columns + 1)
        ends = ((np.bitwise_count(owners) + width - 1) // width).cumsum(dtype=np.int64)
        self.rows = int(ends.searchsorted(columns)) + 1
        self._depth = self.rows.bit_length()
        # One entry for each set bit of each a, by a and then by bit: S reaches up to that bit.
        has_bit = np.column_stack([owners[: self.rows] >> t & 1 == 1 for t in range(self._depth)])
        if width == 2:
            has_bit &= np.logical_xor.accumulate(has_bit, axis=1)
        owner_index, top = (part[:columns] for part in has_bit.nonzero())
        self._top = top.astype(np.uint8)
        self._owner = (owner_index + 1).astype(np.int32)
        self._low = self._owner & ((2 << top) - 1).astype(np.int32)
        self._high = self._owner ^ self._low

    def row(self, index: int) -> Subset:
        b = index + 1
        row: Subset = (np.bitwise_count(self._low & b) & 1 == 1) & (self._high & ~b == 0)
        return row

    def row_masks(self, place: Callable[[Subset], Mask]) -> Iterator[Mask]:
        """`place(row)` for every row, at three bitwise operations each, from placed bit planes."""
        in_low = [place(self._low >> t & 1 == 1) for t in range(self._depth)]
        not_in_high = [place(self._high >> t & 1 == 0) for t in range(self._depth)]

        def below(t: int, odd: Mask, allowed: Mask) -> Iterator[Mask]:
            if t < 0:
                yield odd & allowed
            else:
                yield from below(t - 1, odd, allowed & not_in_high[t])
                yield from below(t - 1, odd ^ in_low[t], allowed)

        everything = place(np.ones(self.columns, np.bool_))
        masks = below(self._depth - 1, np.zeros_like(everything), everything)
        return itertools.islice(masks, 1, self.rows + 1)

    def weigh(self, bits: Subset) -> NDArray[np.int64]:
        """How many of the set `bits` each row holds."""
        sums = self._coefficients(bits.nonzero()[0])
        for without, within in self._halves(sums):
            within += without
        return sums[1 : self.rows + 1]

    def decode(self, weights: NDArray[np.int64]) -> NDArray[Any] | None:
        """The bits, or at width 2 the numbers, whose rows sum to `weights`. None if none do."""
        coefficients = np.zeros(1 << self._depth, np.int64)
        coefficients[1 : self.rows + 1] = weights
        for without, within in self._halves(coefficients):
            within -= without
        numbers = np.zeros(self.columns, np.uint8)
        owner_sizes, digits = np.bitwise_count(self._owner), np.bitwise_count(self._low) - 1
        # Owners of one size are no subsets of each other, so they are read together.
        for size in range(self._depth, 0, -1):
            columns = (owner_sizes == size).nonzero()[0]
            spelled = coefficients[self._owner[columns]]
            if self._width == 1:
                spelled = (spelled + _NEGATIVE_DIGITS) ^ _NEGATIVE_DIGITS
            for place in range(self._width):
                found = columns[spelled >> digits[columns] + place & 1 == 1]
                numbers[found] += 1 << place
                coefficients -= self._coefficients(found) << place
        if coefficients[1 : self.rows + 1].any():
            return None
        return numbers.view(np.bool_) if self._width == 1 else numbers

    def _coefficients(self, columns: NDArray[np.intp]) -> NDArray[np.int64]:
        """The columns' summed Möbius transforms: (−2)^(|T|−1) at (a − S) ∪ T, for ∅ ≠ T ⊆ S."""
        powers = np.zeros(1 << self._depth, np.int64)
        owners, tops = self._owner[columns], self._top[columns]
        for t, (without, within) in reversed(list(enumerate(self._halves(powers)))):
            powers[owners[tops == t]] += 1
            without += within
            within *= -2
        for_empty_t = np.bincount(self._high[columns], minlength=len(powers))
        return (powers - for_empty_t) // -2

    def _halves(
        self, by_set: NDArray[np.int64]
    ) -> Iterator[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """For each bit, views of the sets without it and of the same sets with it."""
        for t in range(self._depth):
            pairs = by_set.reshape(-1, 2, 1 << t)
            yield pairs[:, 0], pairs[:, 1]
