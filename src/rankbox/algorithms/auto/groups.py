"""Group testing (Dorfman 1943): one tie clears a whole group of switches that do nothing.

A group whose flip changes the rank is a path from one point to another. One query at the middle
cuts the path in two, and a half whose ends tie is cleared in turn. So a group never costs more
queries than it has switches.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from rankbox.algorithms.auto.memory import Memory, Seen, Turn
from rankbox.algorithms.auto.variation import Positions


class Step(NamedTuple):
    """Flipping `positions` leads from `before` to `after`."""

    before: Seen
    positions: Positions
    after: Seen

    @property
    def position(self) -> int:
        """Of a step with a single switch."""
        [only] = self.positions
        return only


def sift(memory: Memory, base: Seen, groups: Sequence[Positions]) -> Turn[list[Step]]:
    """A step for each single switch in the groups that changes the rank, in their order."""
    ends = yield from memory.ask_changes(base, groups)
    steps = [Step(base, group, end) for group, end in zip(groups, ends, strict=True)]
    found: list[Step] = []
    while steps:
        steps = [step for step in steps if step.before.rank != step.after.rank]
        found += [step for step in steps if len(step.positions) == 1]
        steps = yield from _halve(memory, [step for step in steps if len(step.positions) > 1])
    place = {position: index for index, position in enumerate(itertools.chain(*groups))}
    return sorted(found, key=lambda step: place[step.position])


def _halve(memory: Memory, steps: list[Step]) -> Turn[list[Step]]:
    firsts = yield from _halves(memory, steps, 0)
    # Past a failure the path shows nothing, so there the second half sets out from the start.
    blocked = [step for step, first in zip(steps, firsts, strict=True) if first.after.rank.failed]
    detours = iter((yield from _halves(memory, blocked, 1)))
    seconds = [
        next(detours)
        if first.after.rank.failed
        else Step(first.after, step.positions[len(first.positions) :], step.after)
        for step, first in zip(steps, firsts, strict=True)
    ]
    return [half for pair in zip(firsts, seconds, strict=True) for half in pair]


def _halves(memory: Memory, steps: list[Step], which: int) -> Turn[list[Step]]:
    """From each step's start, a step with only its first half, or only its second."""
    groups = [(g[: len(g) // 2], g[len(g) // 2 :])[which] for _, g, _ in steps]
    pairs = list(zip(steps, groups, strict=True))
    ends = yield from memory.ask([memory.blend(s.before.point, s.after.point, g) for s, g in pairs])
    return [Step(step.before, group, end) for (step, group), end in zip(pairs, ends, strict=True)]
