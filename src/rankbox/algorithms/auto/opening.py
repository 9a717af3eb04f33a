"""The first queries: a few single changes, which show what kind of function this is.

If they rank as in a game of Mastermind, of which OneMax is the case with two colours, the rest is
weighed. If they tie, most choices may do nothing. Otherwise the look ends after three.
"""

import numpy as np

from rankbox.algorithms._weighing.blocks import weigh_from
from rankbox.algorithms._weighing.colours import weigh_colours
from rankbox.algorithms._weighing.level_table import looks_like_onemax
from rankbox.algorithms.auto.memory import Memory, Seen, Turn
from rankbox.model import Handle, Steps
from rankbox.model.handle import with_point

# Below this size, neither weighing nor group tests save enough to pay for the look.
_LOOK_FROM = 24
_MOST_PROBES = 8
_CLEAR_LEAD = 3
_MOST_COLOURS = 16


def look(memory: Memory, start_is_random: bool) -> Turn[bool]:
    """True if ties are common among switches."""
    shape, start = memory.shape, (yield from memory.ask_one(memory.start))
    has_few_colours = not shape.is_bits and shape.sizes.max() <= _MOST_COLOURS
    active = memory.active(start.point, range(memory.n))
    if len(active) < _LOOK_FROM or start.rank.failed:
        return False
    flips: list[Handle] = []
    if has_few_colours and not (shape.has_rule or shape.has_conditions):
        flips = yield from _through(memory, weigh_colours(_handle(start), shape, memory.rng))
        del flips[_MOST_PROBES:]
    if 2 * np.count_nonzero(shape.sizes > 2) > shape.n:
        # A group test finds a choice that matters, but settles only a switch.
        return False

    def may_be_onemax() -> bool:
        return shape.is_bits and not shape.has_conditions and looks_like_onemax(start.rank, flips)

    def lead_of_ties() -> int:
        return 2 * flips.count(start.rank) - len(flips)

    while len(flips) < _MOST_PROBES and (may_be_onemax() or abs(lead_of_ties()) < _CLEAR_LEAD):
        flip = yield from memory.ask_one(memory.changed(start.point, [active[len(flips)]]))
        flips.append(flip.rank)
    if may_be_onemax():
        base, known = start, dict(enumerate(flips))
        if not start_is_random:
            # Weighing is cheapest around a point that has half of its bits wrong.
            half = memory.shuffled(range(memory.n))[::2]
            [base], known = (yield from memory.ask_changes(start, [half])), {}
        yield from _through(memory, weigh_from(_handle(base), known, memory.rng))
    return lead_of_ties() >= 0


def _through(memory: Memory, steps: Steps[object]) -> Turn[list[Handle]]:
    """Run steps that yield packed points, with the memory to answer them. Returns the ranks."""
    ranks: list[Handle] = []
    reply: Handle | list[Handle] | None = None
    while True:
        try:
            asked = steps.send(reply)
        except StopIteration:
            return ranks
        if isinstance(asked, list):
            reply = [seen.rank for seen in (yield from memory.ask([q.point for q in asked]))]
        else:
            seen = yield from memory.ask_one(asked.point)
            ranks.append(seen.rank)
            reply = _handle(seen)


def _handle(seen: Seen) -> Handle:
    return with_point(seen.rank, seen.point)
