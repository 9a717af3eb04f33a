"""Coin weighing, block after block. Solved bits give more marks, and those longer blocks."""

import math
from collections.abc import Mapping

import numpy as np

from rankbox.algorithms._weighing.level_table import NotOneMax
from rankbox.algorithms._weighing.scale import BlockScale
from rankbox.algorithms._weighing.unbiased import UnbiasedScale
from rankbox.algorithms._weighing.unrestricted import UnrestrictedScale
from rankbox.decoding.detecting import DetectingMatrix, Subset
from rankbox.decoding.shortlist import Shortlist
from rankbox.model import Handle, Steps
from rankbox.model.kinds.kind import Rng

# From this length on, a detecting matrix needs fewer queries than a shortlist.
_MATRIX_FROM = 170


def weigh_from(base: Handle, flips: Mapping[int, Handle], rng: Rng) -> Steps[Handle | None]:
    """OneMax's optimum in the unrestricted model, or None once the ranks contradict OneMax.

    `flips` maps positions to single flips of `base` that were queried before.
    """
    scale = UnrestrictedScale(base)
    try:
        yield from scale.learn(flips)
        return (yield from _solve(scale, rng))
    except NotOneMax:
        return None


def weigh_unbiased(base: Handle, n: int, arity: float, rng: Rng) -> Steps[Handle | None]:
    """The same with unbiased operators of the given arity, which is at least 4."""
    try:
        return (yield from _solve(UnbiasedScale(base, n, arity), rng))
    except NotOneMax:
        return None


def _solve(scale: BlockScale, rng: Rng) -> Steps[Handle]:
    while unsolved := scale.n - scale.wrong - scale.right:
        size = _block_size(min(unsolved, scale.capacity), scale)
        weighings = yield from scale.open_block(size)
        if weighings and weighings[0][1] in (0, size):
            wrong = np.full(size, weighings[0][1] > 0)
        elif size <= scale.listed_capacity:
            wrong = yield from _by_shortlist(scale, Shortlist(size, weighings), rng)
        else:
            wrong = yield from scale.weigh_each(DetectingMatrix(size))
        yield from scale.close_block(wrong)
    return (yield from scale.solution())


def _block_size(most: int, scale: BlockScale) -> int:
    """`most`, if the marks reach far enough for it, and otherwise a block that extends them."""
    reach = min(scale.wrong, scale.right)
    if most < _MATRIX_FROM:
        # With no marks at all, only a single bit can be weighed.
        return min(most, scale.listed_capacity, 1 + reach * (reach + 3))
    # Few rows of an m-bit matrix land more than √m levels from the base.
    shortfall = math.isqrt(most) - reach
    # Half of a block's bits extend the marks each way; a few more make up for bad luck.
    return most if shortfall <= 0 else _block_size(int(2.2 * shortfall) + 8, scale)


def _by_shortlist(scale: BlockScale, patterns: Shortlist, rng: Rng) -> Steps[Subset]:
    while len(patterns) > 1:
        subset = patterns.best_subset(rng)
        [weight] = yield from scale.weigh([subset])
        patterns.keep(subset, weight)
    if not patterns:
        raise NotOneMax
    return patterns.only_pattern()
