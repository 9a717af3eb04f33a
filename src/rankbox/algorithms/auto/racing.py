"""Search under noise: a distribution proposes, and repeats decide what is recommended.

A sample is never repeated, since the distribution averages over all of them. Repeats go only
where a lucky score would mislead: to duels of the incumbent with its likeliest point, or with the
best of some jumps.
"""

import numpy as np

from rankbox.algorithms._noise import Incumbent
from rankbox.algorithms.auto.climber import BATCH
from rankbox.algorithms.auto.distribution import Distribution
from rankbox.model import Context, Handle, Search, Steps, flip
from rankbox.model.bits import pack
from rankbox.model.queries import Packed

_LONGEST_ROUND = 32


def race(context: Context, incumbent: Incumbent, trusts_it: bool) -> Search:
    """Rounds of samples and one duel. They grow longer, so late duels are hard to win by luck."""
    distribution = Distribution(context.n, context.rng)
    if trusts_it:
        distribution.lean_to(incumbent.rank.bits)
    while True:
        batches = min(1 + (distribution.samples + 4 * BATCH) // (8 * BATCH), _LONGEST_ROUND)
        for _ in range(batches):
            points = distribution.sample(max(BATCH, context.batch))
            ranks = yield [Packed(point) for point in points]
            distribution.learn(points, ranks)
            if _mostly_failed(ranks, incumbent):
                distribution.lean_to(incumbent.rank.bits)
        mode, repeats = distribution.mode(), max(3 + batches // 3 * 2, context.batch)
        if not np.array_equal(mode, pack(incumbent.rank.bits)):
            yield from incumbent.defend(Packed(mode), repeats)
        elif batches > 1 and (yield from _jump(incumbent, context, batches, repeats)):
            distribution = Distribution(context.n, context.rng)
            distribution.lean_to(incumbent.rank.bits, deviations=1.5)


def _jump(incumbent: Incumbent, context: Context, batches: int, repeats: int) -> Steps[bool]:
    """Jump from the incumbent, to find switches that help only together. True if that won."""
    jumps = max(BATCH * (batches // 2), context.batch)
    distances = np.minimum(1 + context.rng.zipf(1.7, jumps), context.n)
    best = max((yield [flip(incumbent.rank, distance) for distance in distances.tolist()]))
    if best > incumbent.rank:
        return (yield from incumbent.defend(flip(best, 0), repeats, is_outsider=True))
    yield from incumbent.confirm(repeats)
    return False


def _mostly_failed(ranks: list[Handle], incumbent: Incumbent) -> bool:
    """Noisy scores hardly ever tie, but failures do, and those teach little."""
    ordered = sorted(ranks)
    return ordered[0] == ordered[-3] < incumbent.rank
