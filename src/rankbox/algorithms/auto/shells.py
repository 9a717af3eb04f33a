"""Every point in turn, those nearest to the best one first. This part never runs dry."""

import itertools
from collections.abc import Iterator

from rankbox.algorithms.auto.climber import BATCH
from rankbox.algorithms.auto.memory import Memory, Positions, Seen
from rankbox.model import Steps


class Shells:
    def __init__(self, memory: Memory) -> None:
        self._memory = memory
        self._centre: Seen | None = None
        self._flips: Iterator[Positions] = iter(())

    def visit(self) -> Steps[None]:
        """Ask for the next few points. A new best point starts new shells."""
        memory = self._memory
        if self._centre is not memory.best:
            self._centre, order = memory.best, memory.shuffled(range(memory.n))
            self._flips = itertools.chain.from_iterable(
                itertools.combinations(order, distance + 1) for distance in range(memory.n)
            )
        yield from memory.ask_flips(self._centre, itertools.islice(self._flips, 2 * BATCH))
