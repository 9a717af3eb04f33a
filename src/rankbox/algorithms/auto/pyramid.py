"""A population of local optima that trade clusters of switches.

It follows the parameter-less population pyramid (Goldman and Punch 2014): a newcomer mixes with
each level in turn, and joins the next one whenever that has improved it. Here the levels are
bounded, most newcomers start near the leader, and clusters also heed the learned links.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankbox.algorithms.auto.climber import Climber
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.memory import Seen, Turn
from rankbox.model.bits import Point

_HEIGHT = 12
_WIDTH = 64
_MOST_CLUSTERED = 256
# The share of the leader's switches that a newcomer flips. A half makes it a fresh start.
_KICKS = (1 / 8, 1 / 4, 1 / 2)


class Pyramid:
    def __init__(self, leader: Climber, links: Links) -> None:
        self._leader = leader
        self._memory = leader.memory
        self._links = links
        self._levels: list[deque[Point]] = [deque(maxlen=_WIDTH) for _ in range(_HEIGHT)]

    def grow(self) -> Turn[None]:
        """Take one newcomer up the levels, then let the leader take what it can from it."""
        x = yield from self._newcomer()
        has_improved = True
        for level in self._levels:
            before = x
            if level:
                x = yield from self.mix(x, level[self._memory.rng.integers(len(level))], level)
            if has_improved:
                level.append(before.point)
            has_improved = before.rank < x.rank
        mixed = yield from self.mix(self._leader.at, x.point, self._levels[0])
        self._leader.move([x, mixed])

    def mix(self, x: Seen, donor: Point, population: Sequence[Point]) -> Turn[Seen]:
        """Optimal mixing: copy cluster after cluster from the donor, unless that does harm."""
        memory = self._memory
        differences = memory.rng.permutation(memory.differs(x.point, donor).nonzero()[0])
        differences = differences[:_MOST_CLUSTERED]
        similarity = self._similarity(x.point, differences, population)
        for cluster in sorted(clusters(similarity), key=len):
            gift = differences[cluster].tolist()
            trial = yield from memory.ask_one(memory.blend(x.point, donor, gift))
            if trial.rank >= x.rank:
                x = trial
        return x

    def _newcomer(self) -> Turn[Seen]:
        memory = self._memory
        kick = np.flatnonzero(memory.rng.random(memory.n) < memory.rng.choice(_KICKS))
        [start] = yield from memory.ask_changes(self._leader.at, [kick.tolist()])
        climber = Climber(memory, start)
        while (yield from climber.drift()):
            pass
        return climber.at

    def _similarity(
        self, x: Point, positions: NDArray[np.intp], population: Sequence[Point]
    ) -> NDArray[np.float64]:
        """How often two switches differ from x together or not at all, plus 1 if linked."""
        differs = np.array([self._memory.differs(x, y)[positions] for y in population])
        signs = 2.0 * differs - 1
        similarity: NDArray[np.float64] = signs.T @ signs / len(population)
        index = {position: row for row, position in enumerate(positions.tolist())}
        for position, row in index.items():
            for other in self._links.of.get(position, ()):
                if other in index:
                    similarity[row, index[other]] += 1
        return similarity


def clusters(similarity: NDArray[np.float64]) -> list[list[int]]:
    """The linkage tree by average similarity (UPGMA), without its leaves and its root."""
    size, similarity = len(similarity), similarity.copy()
    np.fill_diagonal(similarity, -np.inf)
    members = [[index] for index in range(size)]
    found = []
    for _ in range(size - 2):
        a, b = divmod(int(similarity.argmax()), size)
        share = len(members[a]) / (len(members[a]) + len(members[b]))
        similarity[a] = similarity[:, a] = share * similarity[a] + (1 - share) * similarity[b]
        similarity[b] = similarity[:, b] = -np.inf
        members[a] = members[a] + members[b]
        found.append(members[a])
    return found
