"""An estimation-of-distribution method: each switch leans to the side on which samples rank well.

It averages over many samples, so it sees through noise and ruggedness that stop a climber. Like
the significance-based compact GA (Doerr and Krejca 2020), it leans as far as its evidence goes.
"""

from collections.abc import Sequence

import numpy as np

from rankbox.algorithms.auto.climber import BATCH, Climber
from rankbox.algorithms.auto.memory import Turn
from rankbox.model import Handle
from rankbox.model.bits import Bits, Point, pack, unpack
from rankbox.model.kinds.kind import Floats, Rng
from rankbox.model.ranking import midranks


class Distribution:
    """Keeps for each switch a rank-sum statistic (Wilcoxon 1945) of on against off."""

    def __init__(self, n: int, rng: Rng) -> None:
        self.samples = 0
        """How many it has learned from."""
        self._n = n
        self._rng = rng
        self._prior = np.zeros(n)
        self._rank_sum = np.zeros(n)
        self._variance = np.zeros(n)

    def lean_to(self, bits: Bits, deviations: float = 0.5) -> None:
        """Favour a point by so many standard deviations of evidence."""
        self._prior = np.clip(self._prior + deviations * (2.0 * bits - 1), -2, 2)

    def sample(self, count: int) -> list[Point]:
        """Points among which each switch is on as often as its chance says, up to rounding."""
        margin = 0.5 / (self._n + 4)
        chance = 0.5 + (0.5 - margin) * np.tanh(self._lean())
        strata = self._rng.permuted(np.indices((count, self._n))[0], axis=0)
        return [pack(row) for row in strata < count * chance - self._rng.random(self._n)]

    def mode(self) -> Point:
        return pack(self._lean() > 0)

    def learn(self, points: Sequence[Point], ranks: Sequence[Handle]) -> None:
        """Add one batch's evidence. Old evidence fades, since it was gathered elsewhere."""
        merit = np.array(midranks(ranks)) - len(ranks) / 2
        bits = np.array([unpack(point, self._n) for point in points], np.float32)
        bits -= bits.mean(axis=0)
        self.samples += len(points)
        kept = 1 - len(points) / (8 * BATCH + self.samples / 3)
        self._rank_sum = kept * self._rank_sum + (merit[:, None] * bits).sum(axis=0)
        self._variance = kept**2 * self._variance + merit.var(ddof=1) * (bits**2).sum(axis=0)

    def _lean(self) -> Floats:
        """The evidence for "on", in standard deviations."""
        return self._prior + self._rank_sum / np.sqrt(self._variance + 1)


def try_distribution(leader: Climber, distribution: Distribution) -> Turn[None]:
    """Learn from a few batches, and offer the leader the likeliest point."""
    for _ in range(4):
        samples = yield from leader.memory.ask(distribution.sample(BATCH))
        distribution.learn([seen.point for seen in samples], [seen.rank for seen in samples])
    leader.move([(yield from leader.memory.ask_one(distribution.mode()))])
