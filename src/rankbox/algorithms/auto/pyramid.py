"""A population of local optima that trade clusters of switches.

It follows the parameter-less population pyramid (Goldman and Punch 2014): a newcomer mixes with
each level in turn, and joins the next one whenever that has improved it. Once a level has fallen
into blocks, most newcomers are put together from those, and skip the costly climb up to it. So
the search goes on at the scale of the blocks, and then of the blocks that those form.
"""

from collections.abc import Sequence

import numpy as np

from rankbox.algorithms.auto.climber import Climber
from rankbox.algorithms.auto.linkage import Block, Level
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Seen, Turn
from rankbox.model.bits import Point

_HEIGHT = 12
# The other newcomers climb from scratch, which shows up blocks that only seemed to be such.
_ASSEMBLED_SHARE = 0.9


class Pyramid:
    def __init__(self, leader: Climber, links: Links) -> None:
        self._leader = leader
        self._memory = leader.memory
        self._levels = [Level(self._memory, links) for _ in range(_HEIGHT)]
        self._above_blocks: list[Level] = []
        """The highest level that has fallen into blocks, and those above it."""
        self._long_climbs = self._long_climbs_that_paid = 1

    @property
    def has_blocks(self) -> bool:
        return bool(self._above_blocks)

    def grow(self) -> Turn[None]:
        """Take one newcomer up the levels, and let the leader take what it can from it."""
        memory, levels = self._memory, self._levels
        if self.has_blocks and memory.rng.random() < _ASSEMBLED_SHARE:
            x = yield from memory.ask_one(self._above_blocks[0].assembled())
            x = yield from self._rise(x, self._above_blocks, joins=False)
        else:
            x = yield from self._rise((yield from self._local_optimum()), levels, joins=True)
            yield from self._give_to_leader(x.point)
        self._leader.move([x])
        modular = [height for height, level in enumerate(levels) if level.is_modular]
        self._above_blocks = levels[modular[-1] :] if modular else []

    def _local_optimum(self) -> Turn[Seen]:
        """From a fresh start. It goes on after one pass about as often as that has paid."""
        memory = self._memory
        kick = np.flatnonzero(memory.rng.random(memory.n) < 0.5)
        [start] = yield from memory.ask_changes(self._leader.at, [kick.tolist()])
        climber = Climber(memory, start)
        has_gained = yield from climber.drift()
        if has_gained and memory.rng.random() < self._long_climbs_that_paid / self._long_climbs:
            before = climber.at
            while (yield from climber.drift()):
                pass
            self._long_climbs += 1
            self._long_climbs_that_paid += before.rank < climber.at.rank
        return climber.at

    def _rise(self, x: Seen, levels: Sequence[Level], joins: bool) -> Turn[Seen]:
        for level in levels:
            before = x
            if joins:
                level.add(x.point)
            if level.is_modular:
                order = self._memory.rng.permutation(len(level.blocks))
                x = yield from self._mix(x, [level.blocks[i] for i in order], level.points)
            if level.is_mature and not before.rank < x.rank:
                x = yield from self._mix(x, level.clusters(level.blocks), level.points)
            joins = before.rank < x.rank
        return x

    def _give_to_leader(self, donor: Point) -> Turn[None]:
        leader, lowest = self._leader, self._levels[0]
        differs = self._memory.differs(donor, leader.at.point)
        if lowest.is_mature:
            blocks = [part for block in lowest.blocks if (part := [i for i in block if differs[i]])]
        else:
            blocks = [[i] for i in differs.nonzero()[0].tolist()]
        leader.move([(yield from self._mix(leader.at, lowest.clusters(blocks), [donor]))])

    def _mix(self, x: Seen, clusters: Sequence[Block], donors: Sequence[Point]) -> Turn[Seen]:
        """Optimal mixing: copy each cluster from a donor that differs there, unless that harms."""
        memory = self._memory
        codes = np.array([memory.shape.unpack(donor) for donor in donors])
        for cluster in clusters:
            own = memory.shape.unpack(x.point)[cluster]
            [others] = (codes[:, cluster] != own).any(axis=1).nonzero()
            if len(others):
                donor = donors[others[memory.rng.integers(len(others))]]
                trial = yield from memory.ask_one(memory.blend(x.point, donor, cluster))
                if trial.rank >= x.rank:
                    x = trial
        return x
