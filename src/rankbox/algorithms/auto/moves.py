"""Ways out of a local optimum that start from the ranking of its single flips."""

import itertools
from collections.abc import Callable

import numpy as np

from rankbox.algorithms.auto.climber import BATCH, Climber
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Seen, Turn
from rankbox.algorithms.auto.variation import Positions

# How many switches that earlier steps passed over stay among the options.
_PASSED_OVER = 4


def flip_levels(climber: Climber) -> Turn[None]:
    """Flip at once all the switches whose single flips rank best, then the next best too.

    Switches that rank alike are often wrong alike: across a gap or in a trap, each of them
    does a little harm alone, and together they gain.
    """
    yield from climber.climb()
    groups = itertools.accumulate(climber.levels()[: BATCH - 2])
    extremes: list[Positions] = [climber.idle(), range(climber.memory.n)]
    climber.move((yield from climber.memory.ask_changes(climber.at, [*groups, *extremes])))


def shake(climber: Climber) -> Turn[None]:
    """Redraw the idle switches, and with them a few of the weakest, which may be masking them."""
    rng = climber.memory.rng
    weakest, idle = climber.weakest(), np.array(climber.idle(), np.intp)

    def draw() -> Positions:
        window = weakest[: rng.geometric(0.35) - 1]
        weak = [i for i in window[:-1] if rng.random() < 0.5] + window[-1:]
        return [*weak, *idle[rng.random(len(idle)) < 0.5].tolist()]

    return _try(climber, draw)


def mutate(climber: Climber) -> Turn[None]:
    """Flip two switches or a few more, half of them picked with a lean toward the weak."""
    rng, order = climber.memory.rng, climber.idle() + climber.weakest()

    def pick() -> int:
        return order[int(len(order) * rng.random() ** (3 if rng.random() < 0.5 else 1))]

    return _try(climber, lambda: list({pick() for _ in range(1 + rng.geometric(0.6))}))


def _try(climber: Climber, draw: Callable[[], Positions]) -> Turn[None]:
    """Try drawn flips until one helps. A turn grows with n, to pay for sorting the switches."""
    for _ in range(3 + climber.memory.n // 64):
        trials = yield from climber.memory.ask_changes(climber.at, [draw() for _ in range(BATCH)])
        if climber.move(trials):
            return


def follow_chains(climber: Climber, links: Links) -> Turn[None]:
    """Variable-depth search (Kernighan and Lin 1970), mostly from weak switches, until it helps."""
    memory, order = climber.memory, climber.idle() + climber.weakest()
    for _ in range(2 + memory.n // 32):
        first = order[int(memory.n * memory.rng.random() ** 3)]
        if climber.move([(yield from chain(climber, links, first))]):
            return


def chain(climber: Climber, links: Links, switch: int) -> Turn[Seen]:
    """Flip the switch, then the best one linked to it, and so on. Returns the best point passed.

    The chain ends when it is above its start, or has gone downhill a few times.
    """
    memory, before = climber.memory, climber.at
    [here] = yield from memory.ask_changes(before, [[switch]])
    best, used, patience = here, {switch}, 1 + memory.rng.geometric(0.4)
    options: list[int] = []
    while patience and here.rank <= climber.at.rank:
        if links.is_promising(switch):
            yield from links.learn(before.point, switch)
        linked = memory.shuffled(i for i in links.of[switch] if i not in used)
        options = linked + [i for i in options if i not in linked][:_PASSED_OVER]
        if not options:
            break
        flips = yield from memory.ask_changes(here, [[i] for i in options])
        chosen = max(range(len(flips)), key=lambda index: flips[index].rank)
        before, here, switch = here, flips[chosen], options.pop(chosen)
        used.add(switch)
        patience -= here.rank < before.rank
        if here.rank >= best.rank:
            best = here
    return best
