"""Group testing (Dorfman 1943): one tie clears a whole group of switches that do nothing.

A group whose flip changes the rank is a path from one point to another. One query at the middle
cuts the path in two, and a half whose ends tie is cleared in turn. So a group never costs more
queries than it has switches.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from rankbox.algorithms.auto.memory import Memory, Positions, Seen
from rankbox.model import Steps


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


def sift(memory: Memory, base: Seen, groups: Sequence[Positions]) -> Steps[list[Step]]:
    """A step for each single switch in the groups that changes the rank, in their order."""
    ends = yield from memory.ask_flips(base, groups)
    steps = [Step(base, group, end) for group, end in zip(groups, ends, strict=True)]
    found: list[Step] = []
    while steps:
        steps = [step for step in steps if step.before.rank != step.after.rank]
        found += [step for step in steps if len(step.positions) == 1]
        steps = yield from _halve(memory, [step for step in steps if len(step.positions) > 1])
    place = {position: index for index, position in enumerate(itertools.chain(*groups))}
    return sorted(found, key=lambda step: place[step.position])


def _halve(memory: Memory, steps: list[Step]) -> Steps[list[Step]]:
    middles = yield from memory.ask(
        [memory.flipped(before.point, group[: len(group) // 2]) for before, group, _ in steps]
    )
    halves = []
    for (before, group, after), middle in zip(steps, middles, strict=True):
        half = len(group) // 2
        halves += [Step(before, group[:half], middle), Step(middle, group[half:], after)]
    return halves
