"""The algorithm for those who would rather not choose one.

It starts with what is cheapest on plain functions, and brings in costlier parts only when that
stalls. The parts are in this folder, and docs/auto.md tells what each is for.
"""

from rankbox.algorithms._noise import with_repeats
from rankbox.algorithms.auto.chains import follow_chains
from rankbox.algorithms.auto.distribution import Distribution, try_distribution
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Memory
from rankbox.algorithms.auto.moves import flip_levels, mutate, shake
from rankbox.algorithms.auto.opening import opening
from rankbox.algorithms.auto.pyramid import Pyramid
from rankbox.algorithms.auto.racing import race
from rankbox.algorithms.auto.shells import Shells
from rankbox.algorithms.auto.turns import Part, take_turns
from rankbox.algorithms.auto.unbiased import unbiased_auto
from rankbox.model import Context, Search, algorithm
from rankbox.problems.names import CLASSES


@algorithm(least_arity=1, proven_on=tuple(CLASSES), source="rankbox", handles_noise=True)
def auto(context: Context) -> Search:
    """Weigh or sweep first, then let the ways out of a local optimum take turns."""
    if context.arity is None:
        return (yield from (race if context.noisy else _schedule)(context))
    search = with_repeats(unbiased_auto) if context.noisy else unbiased_auto
    return (yield from search(context))


def _schedule(context: Context) -> Search:
    memory = Memory(context)
    leader = yield from opening(memory, start_is_random=context.x0 is None)
    yield from leader.climb()
    links, distribution = Links(memory), Distribution(context.n, context.rng)
    parts = [
        Part(lambda: flip_levels(leader), share=1),
        Part(lambda: shake(leader), share=2),
        Part(lambda: mutate(leader), share=2),
        Part(leader.drift, share=2),
        Part(lambda: follow_chains(leader, links), share=6),
        Part(lambda: try_distribution(leader, distribution), share=1),
        Part(Pyramid(leader, links).grow, share=3),
        Part(Shells(memory).visit, share=0.5),
    ]
    yield from take_turns(leader, parts)
    return "exhausted"
