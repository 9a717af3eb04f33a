"""What a set of good points shows about which switches belong together. It makes no query.

Switches that have always changed together, from each point to the next, form a block. Blocks that
often did are joined into a tree, as in Thierens's linkage tree GA (2010).
"""

from collections import deque
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.variation import Variation
from rankbox.model.bits import Point

Block: TypeAlias = list[int]

_WIDTH = 64
_MOST_CLUSTERED = 256
# With so many possible histories for each block, few blocks share theirs by chance.
_HISTORIES_A_BLOCK = 8
_MOST_BLOCKS_A_SWITCH = 0.6


class Level:
    """The last few points of one quality."""

    def __init__(self, variation: Variation, links: Links) -> None:
        self.points: deque[Point] = deque(maxlen=_WIDTH)
        self.blocks: list[Block] = []
        """Of the switches on which the points disagree."""
        self._variation, self._links = variation, links
        self._history: NDArray[np.uint64] = np.zeros(0, np.uint64)
        """For each switch, a bit for each point: whether it differs there from the one before."""

    @property
    def is_mature(self) -> bool:
        """Whether it has enough points to tell blocks from coincidences."""
        return 1 << len(self.points) >= 2 * _HISTORIES_A_BLOCK * max(len(self.blocks), 1)

    @property
    def is_modular(self) -> bool:
        """Whether to search its blocks is a much smaller task than to search their switches."""
        switches = sum(map(len, self.blocks))
        return self.is_mature and 1 < len(self.blocks) <= _MOST_BLOCKS_A_SWITCH * switches

    def add(self, point: Point) -> None:
        if any(np.array_equal(point, member) for member in self.points):
            return
        self.points.append(point)
        if len(self.points) == 1:
            self._history = np.zeros(self._variation.n, np.uint64)
            return
        every_step = 2 ** (len(self.points) - 1) - 1
        changes = self._variation.differs(self.points[-2], point).astype(np.uint64)
        self._history = (self._history << np.uint64(1) | changes) & np.uint64(every_step)
        blocks: dict[int, Block] = {}
        for switch, history in enumerate(self._history.tolist()):
            if history:
                # A choice with many values changes at every step, which ties it to no other.
                blocks.setdefault(-switch if history == every_step else history, []).append(switch)
        self.blocks = list(blocks.values())

    def assembled(self) -> Point:
        """A point that has each block from a random member."""
        gifts: list[Block] = [[] for _ in self.points]
        donors = self._variation.rng.integers(len(gifts), size=len(self.blocks))
        for block, donor in zip(self.blocks, donors.tolist(), strict=True):
            gifts[donor] += block
        point = self.points[0]
        for member, gift in zip(self.points, gifts, strict=True):
            point = self._variation.blend(point, member, gift)
        return point

    def clusters(self, blocks: Sequence[Block]) -> list[Block]:
        """The unions of these blocks that are likeliest to act as one, the smallest first."""
        blocks = [blocks[i] for i in self._variation.rng.permutation(len(blocks))[:_MOST_CLUSTERED]]
        history = self._history[[block[0] for block in blocks]]
        # The correlation of two blocks' changes, less 1, plus the share of their pairs with a link.
        similarity = np.bitwise_count(history[:, None] ^ history) * (-2 / len(self.points))
        row_of = {switch: row for row, block in enumerate(blocks) for switch in block}
        for switch, row in row_of.items():
            for other in self._links.of.get(switch, ()):
                if (column := row_of.get(other)) is not None:
                    similarity[row, column] += 1 / (len(blocks[row]) * len(blocks[column]))
        unions = [[i for row in rows for i in blocks[row]] for rows in linkage_tree(similarity)]
        # A climb has tried the single switches, but an assembled point has had no climb.
        leaves = blocks if self.is_modular else [block for block in blocks if len(block) > 1]
        return sorted(leaves + unions, key=len)


def linkage_tree(similarity: NDArray[np.float64]) -> list[list[int]]:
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
