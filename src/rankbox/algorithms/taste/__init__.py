"""Learns a model of taste from comparisons, and asks the one that is worth most.

This is the search behind `choose` and `judge`, where the cost is comparisons: `Knockout` if their
answers are exact, and `Forgiving` if not. Here each point that it queries is compared just once.
"""

from rankbox.algorithms.taste.knockout import Knockout
from rankbox.model import Context, Search, algorithm, uniform
from rankbox.surrogates.taste.columns import Answer


@algorithm(unrestricted_only=True, handles_choices=True, proven_on=("onemax", "binaryvalue"))
def taste(context: Context) -> Search:
    """Pit the best point against the challenger that a model of all comparisons favours."""
    best = yield uniform()
    search = Knockout(context.shape, [best.bits], context.rng)
    for other in context.known:
        if (other.bits != best.bits).any():
            search.record(Answer(best.bits, other.bits, int(best > other)))
    while pair := search.question():
        challenger = yield pair[1]
        search.record(Answer(*pair, (best > challenger) - (best < challenger)))
        best = max(best, challenger)
    return "exhausted" if search.is_exhausted else None
