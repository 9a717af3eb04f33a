"""Mastermind from ranks: coin weighing where a position has more than two colours.

A few positions are solved one by one, which tests that the function is such a game and gives the
table its marks. Then each round holds a duel between two colours in every open position. One
detecting matrix tells for all of them whether the first colour is right, the second, or neither.
"""

import math

import numpy as np

from rankbox.algorithms._weighing.level_table import NotOneMax
from rankbox.algorithms._weighing.scale import Scale
from rankbox.decoding.detecting import DetectingMatrix, Subset
from rankbox.model import Handle, Shape, Steps
from rankbox.model.kinds.kind import Codes, Indices, Rng
from rankbox.model.queries import Packed, Query

# Twice this many positions must look like the game before anything is weighed.
_LEAST_REACH = 3


def reach(shape: Shape) -> int:
    """The marks' levels on either side. That is the deviation of a duel in all positions."""
    variance = (2 / shape.sizes[shape.sizes > 1]).sum()
    return max(_LEAST_REACH, round(math.sqrt(variance)))


def weigh_colours(base: Handle, shape: Shape, rng: Rng) -> Steps[Handle | None]:
    """The code that a game of Mastermind hides, or None once the ranks contradict such a game.

    `base` may be any point. All queries are `Packed`.
    """
    order = rng.permutation(np.flatnonzero(shape.sizes > 1))
    probed, rest = np.split(order, [2 * reach(shape)])
    # Duels go round from a random colour, so that a weighing gains as often as it loses.
    codes = shape.draw(rng).astype(np.int64)
    try:
        codes[probed], best_probe = yield from _probe(base, shape, probed, rng)
        best_weighings = yield from _hold_duels(codes, shape, probed, rest)
    except NotOneMax:
        return None
    solution: Handle = yield Packed(shape.pack(codes))
    return solution if solution >= max([best_probe, *best_weighings]) else None


def _probe(
    base: Handle, shape: Shape, positions: Indices, rng: Rng
) -> Steps[tuple[list[int], Handle]]:
    """The right colours of these positions, and the best point among the single changes tried.

    In the game, single changes fall on three levels, and each position has one colour that counts.
    """
    levels, right = {0: base}, []
    for position in positions.tolist():
        codes = base.bits
        own, size = int(codes[position]), int(shape.sizes[position])
        start = int(rng.integers(size - 1))
        for tried in range(size - 1):
            codes[position] = colour = (own + 1 + (start + tried) % (size - 1)) % size
            changed: Handle = yield Packed(shape.pack(codes))
            level = (changed > base) - (changed < base)
            if changed.failed or changed != levels.setdefault(level, changed):
                raise NotOneMax
            if level < 0 and tried:
                raise NotOneMax  # A right colour would have beaten the earlier ones too.
            if level:
                right.append(colour if level > 0 else own)
                break
        else:
            raise NotOneMax
    return right, max(levels.values())


def _hold_duels(codes: Codes, shape: Shape, solved: Indices, rest: Indices) -> Steps[list[Handle]]:
    """Turn the colours of `rest` onward until all are right. Returns each round's best point."""
    left, best = shape.sizes[rest], []
    while (most := left.max(initial=1)) > 1:
        # Positions with two colours left wait for the final, which has no draws and so costs less.
        is_final = bool(most == 2)
        playing = left >= min(most, 3)
        block = rest[playing]
        # With half of the solved positions wrong, marks reach as far up as down.
        base = yield Packed(shape.pack(_turned(codes, shape, solved[: len(solved) // 2])))
        scale = _DuelScale(base, shape, solved, block, step=2 if is_final else 1)
        weights = yield from scale.weigh_each(DetectingMatrix(len(block), 1 if is_final else 2))
        if weights.max() > 2:
            raise NotOneMax
        gains = scale.step * weights.astype(np.int64) - 1
        # After a draw both colours are out.
        codes[block] = (codes[block] + np.where(gains, gains > 0, 2)) % shape.sizes[block]
        left[playing] = np.where(gains, 1, left[playing] - 2)
        best.append(scale.best)
    return best


class _DuelScale(Scale):
    """Weighs by turning positions of the block to their next colour."""

    def __init__(
        self, base: Handle, shape: Shape, solved: Indices, block: Indices, step: int
    ) -> None:
        super().__init__(base, shape.n, step)
        self.wrong = self.right = len(solved) // 2
        self._base, self._shape, self._solved, self._block = base.bits, shape, solved, block

    def _flip(self, subset: Subset) -> Query:
        return self._query(self._block[subset], 1)

    def _mark(self, level: int) -> Query:
        return self._query(self._solved[:level] if level > 0 else self._solved[level:], -1)

    def _query(self, positions: Indices, by: int) -> Query:
        return Packed(self._shape.pack(_turned(self._base, self._shape, positions, by)))


def _turned(codes: Codes, shape: Shape, positions: Indices, by: int = 1) -> Codes:
    turned = codes.astype(np.int64)
    turned[positions] = (turned[positions] + by) % shape.sizes[positions]
    return turned
