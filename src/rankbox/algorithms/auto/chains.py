"""Variable-depth search (Kernighan and Lin 1970) along the links between switches."""

from rankbox.algorithms.auto.climber import Climber
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Seen, Turn

# How many switches that earlier steps passed over stay among the options.
_PASSED_OVER = 4


def follow_chains(climber: Climber, links: Links) -> Turn[None]:
    """Start chains, mostly at weak switches, until one helps."""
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
