"""Algorithms 7 to 9: query uniform points, and work out from their ranks where the target is.

One more query, a median sample's complement, shows which rank belongs to the value n/2. Counting
from there turns ranks into values, and about n/2 values give message passing the target. That is
Θ(n) queries in polynomial time; the paper's O(n / log n) needs a search through all 2^n targets.
"""

import math

from rankbox.algorithms._sampling.decode import decode, pass_over_start
from rankbox.algorithms._sampling.plan import SampleSizes, enough_samples
from rankbox.model import Context, Search, algorithm


@algorithm(
    arity=math.inf,
    least_arity=enough_samples,
    proven_on=("onemax",),
    source="Algorithms 7 to 9",
    max_n=10_000,
)
def sample_decode(context: Context, printed: bool = False) -> Search:
    """Sample uniformly, and decode the target from the samples' ranks.

    With `printed`, take the paper's 9n / ln n samples, its window and its labels.
    """
    n = context.n
    sizing = SampleSizes.of(context, printed, shortest=n, spare_parents=0)
    yield from pass_over_start(context)
    for _ in sizing.attempts(n):
        if (yield from decode(sizing, n)) is not None:
            break
    return None
