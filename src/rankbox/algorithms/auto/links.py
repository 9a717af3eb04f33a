"""Learns which switches act together.

Two switches are linked if one can change whether flipping the other helps. That is Munetomo and
Goldberg's non-monotonicity check (1999), and it needs ranks alone. Bisection finds a link among
n switches in about 2 log2 n queries.
"""

from collections import Counter, defaultdict

import numpy as np

from rankbox.algorithms.auto.memory import Memory, Turn
from rankbox.model.bits import Point

# A switch with more links than this acts on too many for the list to help.
_MOST_LINKS = 6


class Links:
    def __init__(self, memory: Memory) -> None:
        self.of: defaultdict[int, list[int]] = defaultdict(list)
        self._memory = memory
        self._misses: Counter[int] = Counter()

    def is_promising(self, switch: int) -> bool:
        """Whether to look for another link. Each search in vain makes it less likely."""
        chance = 2 / (1 + self._misses[switch]) ** 2
        return len(self.of[switch]) < _MOST_LINKS and self._memory.rng.random() < chance

    def learn(self, point: Point, switch: int) -> Turn[None]:
        """Look for one more switch that changes what `switch` does at this point."""
        memory, known = self._memory, [switch, *self.of[switch]]
        others = memory.rng.permutation(np.delete(np.arange(memory.n), known)).tolist()
        donor = memory.changed(point, range(memory.n))
        effect = yield from self._effect(point, donor, switch)
        for suspects in (others[::2], others[1::2]):
            far = memory.blend(point, donor, suspects)
            if (yield from self._effect(far, donor, switch)) != effect:
                break
        else:
            self._misses[switch] += 1
            return
        while half := len(suspects) // 2:
            middle = memory.blend(point, donor, suspects[:half])
            if (yield from self._effect(middle, donor, switch)) == effect:
                point, suspects = middle, suspects[half:]
            else:
                suspects = suspects[:half]
        self.of[switch].append(suspects[0])
        self.of[suspects[0]].append(switch)

    def _effect(self, point: Point, donor: Point, switch: int) -> Turn[int]:
        """1 if flipping the switch helps at this point, -1 if it harms, and 0 for a tie."""
        x, y = yield from self._memory.ask([point, self._memory.blend(point, donor, [switch])])
        return (x.rank < y.rank) - (y.rank < x.rank)
