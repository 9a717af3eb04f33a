"""`auto` under an arity: the fastest specialists that the limit allows, then a hill climber."""

import math

from rankbox.algorithms._weighing.level_table import looks_like_onemax
from rankbox.algorithms._weighing.walks import meet_in_the_middle, walk_to_complement
from rankbox.algorithms.coin_weighing import weigh_around
from rankbox.model import Context, Handle, Search, flip, uniform

_PROBES = 6


def unbiased_auto(context: Context) -> Search:
    n, arity = context.n, context.arity or math.inf
    best = yield uniform()
    if arity >= 3 and n > 4 * _PROBES and looks_like_onemax(best, (yield [flip(best)] * _PROBES)):
        base = best if context.x0 is None else (yield uniform())
        best = max(best, (yield from weigh_around(base, context)) or best)
    if arity >= 3:
        best = max(best, (yield from walk_to_complement(best, n, stride=1)))
    elif arity == 2:
        best = max(best, (yield from meet_in_the_middle(best, n)))
    return (yield from _climb(best, context))


def _climb(x: Handle, context: Context) -> Search:
    """Random local search, whose steps get a heavy tail while it stalls (Doerr et al. 2017)."""
    n, rng = context.n, context.rng
    # By then a single improving bit has been missed with probability e^-3 at most.
    patience = 3 * n
    failures = 0
    while True:
        is_stalled = failures >= patience and failures % 2 == 1
        y = yield flip(x, min(n, 1 + int(rng.zipf(2))) if is_stalled else 1)
        failures = 0 if y > x else failures + 1
        if y >= x:
            x = y
