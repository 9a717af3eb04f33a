"""The algorithm for those who would rather not choose one.

Its parts take turns, and `turns.py` says whose it is. docs/auto.md tells what each part is for.
"""

import math
from collections.abc import Callable

from rankbox.algorithms._noise import with_repeats
from rankbox.algorithms.auto.chains import follow_chains
from rankbox.algorithms.auto.climber import Climber
from rankbox.algorithms.auto.distribution import Distribution, try_distribution
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Memory, Turn
from rankbox.algorithms.auto.moves import flip_levels, mutate, shake
from rankbox.algorithms.auto.opening import look
from rankbox.algorithms.auto.pyramid import Pyramid
from rankbox.algorithms.auto.racing import race
from rankbox.algorithms.auto.shells import Shells
from rankbox.algorithms.auto.turns import Part, take_turns
from rankbox.algorithms.auto.unbiased import unbiased_auto
from rankbox.model import Context, Search, algorithm
from rankbox.problems.names import CLASSES


@algorithm(
    least_arity=1,
    proven_on=tuple(CLASSES),
    source="rankbox",
    handles_noise=True,
    handles_choices=True,
    handles_batches=True,
)
def auto(context: Context) -> Search:
    """Weigh or sweep first, then let the ways out of a local optimum take turns."""
    if context.arity is not None:
        search = with_repeats(unbiased_auto) if context.noisy else unbiased_auto
    elif not context.noisy:
        search = _schedule
    elif context.shape.is_bits and not context.shape.has_rule:
        search = race
    else:
        search = with_repeats(_schedule)
    return (yield from search(context))


def _schedule(context: Context) -> Search:
    memory = Memory(context)
    memory.learn(context.known)
    leader, shells = Climber(memory, memory.best), Shells(memory)
    links, distribution = Links(memory), Distribution(context.n, context.rng)
    woken = memory.best
    has_climbed = False

    def first_climb() -> Turn[None]:
        nonlocal has_climbed, woken
        yield from look(memory, start_is_random=context.x0 is None)
        leader.at = yield from memory.ask_one(memory.start)
        if len(memory) > 9:
            leader.catch_up()
        yield from leader.sweep(range(memory.n))
        yield from leader.climb()
        has_climbed, woken = True, memory.best

    def wake() -> Turn[None]:
        nonlocal woken
        leader.move([memory.best])
        yield from leader.wake()
        woken = memory.best

    def later(share: float) -> Callable[[], float]:
        return lambda: share * has_climbed

    parts = [
        Part("sweep", first_climb, lambda: 0 if has_climbed else math.inf),
        Part("wake", wake, lambda: math.inf if has_climbed and woken is not memory.best else 0),
        Part("levels", lambda: flip_levels(leader), later(1)),
        Part("shake", lambda: shake(leader), later(2)),
        Part("mutate", lambda: mutate(leader), lambda: 2, fills=True),
        Part("drift", leader.drift, later(2)),
        Part("chains", lambda: follow_chains(leader, links), later(6)),
        Part(
            "distribution",
            lambda: try_distribution(leader, distribution),
            later(context.shape.is_bits),
        ),
        Part("pyramid", Pyramid(leader, links).grow, later(3)),
        Part("shells", shells.visit, later(0.5)),
    ]
    return (yield from take_turns(memory, parts, shells))
