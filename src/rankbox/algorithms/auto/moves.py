"""Ways out of a local optimum that need only the ranking of its single flips."""

import itertools
from collections.abc import Callable

import numpy as np

from rankbox.algorithms.auto.climber import BATCH, Climber
from rankbox.algorithms.auto.memory import Turn
from rankbox.algorithms.auto.variation import Positions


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
