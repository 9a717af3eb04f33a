"""Search under noise: a distribution proposes, and repeats decide what is recommended.

A sample is never repeated, since the distribution averages over all of them. Repeats go only
where a lucky score would mislead: to the choice between its likeliest point and the champion.
"""

import numpy as np

from rankbox.algorithms._noise import Champion
from rankbox.algorithms._search.climber import BATCH
from rankbox.algorithms._search.distribution import Distribution
from rankbox.model import Context, Handle, Search, uniform
from rankbox.model.bits import pack
from rankbox.model.queries import Packed

_LONGEST_ROUND = 32


def race(context: Context) -> Search:
    """Rounds of samples and one duel. They grow longer, so late duels are hard to win by luck."""
    distribution = Distribution(context.n, context.rng)
    if context.x0 is not None:
        distribution.lean_to(context.x0)
    points = distribution.sample(BATCH - 1)
    ranks = yield [uniform(), *map(Packed, points)]
    distribution.learn([pack(ranks[0].bits), *points], ranks)
    champion = Champion(context, max(ranks) if context.x0 is None else ranks[0])
    batches = 1
    while True:
        for _ in range(batches):
            if _mostly_failed(ranks, champion):
                distribution.lean_to(champion.rank.bits)
            points = distribution.sample(BATCH)
            ranks = yield [Packed(point) for point in points]
            distribution.learn(points, ranks)
        mode, repeats = distribution.mode(), 3 + batches // 3 * 2
        if np.array_equal(mode, pack(champion.rank.bits)):
            yield from champion.confirm(repeats + 1)
        else:
            yield from champion.defend(Packed(mode), repeats)
        batches = min(2 + distribution.samples // (8 * BATCH), _LONGEST_ROUND)


def _mostly_failed(ranks: list[Handle], champion: Champion) -> bool:
    """Noisy scores hardly ever tie, but failures do, and those teach little."""
    ordered = sorted(ranks)
    return ordered[0] == ordered[-3] < champion.rank
