"""The scale of the k-ary unbiased model, for k of 4 and more.

No position can be named here, so three strings keep the books. The base never changes. The walk
is the base with all finished blocks flipped. The gathered string is the base with the known wrong
bits flipped. Within a block, k − 1 address strings give each bit a pattern of its own, so a k-ary
operator can flip any subset. The walk's step and the addresses are weighings too.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rankbox.algorithms._weighing.scale import BlockScale
from rankbox.decoding import shortlist
from rankbox.decoding.detecting import Subset
from rankbox.model import Classes, Handle, Steps, operator, xor
from rankbox.model.queries import Query


@operator
def flip_where_equal(classes: Classes, rng: "np.random.Generator", count: int) -> ArrayLike:
    return count * classes.agree[:, 1]


@operator
def address(classes: Classes, rng: "np.random.Generator", counts: list[int]) -> ArrayLike:
    """Of the walk, its next step and the earlier addresses: split each class within the step."""
    return [0] * (len(classes.sizes) - len(counts)) + counts


@operator
def flip_addressed(classes: Classes, rng: "np.random.Generator", subset: Subset) -> ArrayLike:
    """Of any string that equals the base on the block, and the addresses: flip the subset.

    Outside the block all addresses are alike, which puts those classes first and last.
    """
    counts = np.zeros(len(classes.sizes), np.intp)
    first = int(classes.agree[0].all())
    counts[first : first + len(subset)] = subset
    return counts


@operator
def mark(classes: Classes, rng: "np.random.Generator", level: int) -> ArrayLike:
    """Of the base, the gathered string and the walk: flip wrong bits to rise, or right ones."""
    wrong, finished = ~classes.agree[:, 1], ~classes.agree[:, 2]
    return abs(level) * (wrong if level > 0 else finished & ~wrong)


class UnbiasedScale(BlockScale):
    def __init__(self, base: Handle, n: int, arity: float) -> None:
        super().__init__(base, n)
        # The patterns in which all addresses agree are taken by the positions outside the block.
        self.capacity = n if arity - 1 > math.log2(n + 2) else 2 ** int(arity - 1) - 2
        self.listed_capacity = min(self.capacity, shortlist.MAX_SIZE_WITH_WEIGHINGS)
        self._base = self._walk = self._step = self._gathered = base
        self._addresses: list[Handle] = []

    def open_block(self, size: int) -> Steps[list[tuple[Subset, int]]]:
        self._step = yield flip_where_equal(self._walk, self._base, count=size)
        self._addresses = []
        subsets, ranges = [np.ones(size, np.bool_)], [self.place(self._step, size)]
        yield from self._table.read(ranges, self._mark, -self.right, self.wrong)
        is_all_alike = ranges[0].is_known and abs(ranges[0].low - self._zero) == size
        if not is_all_alike:
            subsets += yield from self._give_addresses(size)
        sizes = [int(subset.sum()) for subset in subsets]
        ranges += map(self.place, self._addresses, sizes[1:])
        weights = yield from self.read(ranges, sizes, subsets.__getitem__)
        return list(zip(subsets, weights, strict=True))

    def close_block(self, wrong: Subset) -> Steps[None]:
        if wrong.all():
            self._gathered = yield xor(self._gathered, self._walk, self._step)
        elif wrong.any():
            self._gathered = yield flip_addressed(self._gathered, *self._addresses, subset=wrong)
        self._count(wrong)
        self._walk = self._step
        self._zero = self.wrong - self.right

    def solution(self) -> Steps[Handle]:
        yield from ()
        return self._gathered

    def _give_addresses(self, size: int) -> Steps[list[Subset]]:
        """Number the block's bits from 1, a binary digit at a time. Returns each digit's ones."""
        numbers = np.arange(1, size + 1)
        subsets = []
        for digit in reversed(range((size + 1).bit_length())):
            subsets.append(numbers >> digit & 1 == 1)
            prefixes = numbers >> digit + 1
            counts = np.bincount(prefixes[subsets[-1]], minlength=prefixes[-1] + 1).tolist()
            query = address(self._walk, self._step, *self._addresses, counts=counts)
            self._addresses.append((yield query))
        return subsets

    def _flip(self, subset: Subset) -> Query:
        return flip_addressed(self._walk, *self._addresses, subset=subset)

    def _mark(self, level: int) -> Query:
        return mark(self._base, self._gathered, self._walk, level=level)
