"""How a judge's answer comes about, given by how much the first setting is liked better."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from rankbox.surrogates.encoding import Floats

_SLIP_RATES = np.geomspace(0.002, 0.35, 16)
_SLIP_DOUBT = 1.0
"""The prior deviation of the rate's logarithm."""


@dataclass(frozen=True)
class Judge:
    blur: float
    """The deviation of the noise on a difference in liking."""
    slips: float
    """The share of answers that are reversed."""
    dullness: float = 0
    """The chance, before any answer, that the noise is well above a typical change's effect."""
    choosiness: float = 0.6
    """How far the choices may differ in how much they count, as the deviation of a logarithm."""

    def lesson(
        self, mean: Floats, variance: Floats, sign: ArrayLike
    ) -> tuple[Floats, Floats, Floats]:
        """The answer's likelihood, and the slope and curvature of its logarithm in the mean."""
        spread = np.sqrt(variance + self.blur**2)
        z = mean / spread
        density = (1 - 2 * self.slips) * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        chance = self.slips + (1 - 2 * self.slips) * ndtr(np.multiply(sign, z))
        pull = np.multiply(sign, density) / chance
        bend = pull * (pull + z)
        if not np.all(sign):  # A tie measures the difference as 0, unless it is a slip.
            is_tie, of_tie = np.equal(sign, 0), density / spread + self.slips / 4
            meant = density / spread / of_tie
            chance, pull = np.where(is_tie, of_tie, chance), np.where(is_tie, -meant * z, pull)
            bend = np.where(is_tie, meant * (1 - (1 - meant) * z * z), bend)
        return chance, pull / spread, bend / spread**2

    def having_answered(self, mean: Floats, variance: Floats, signs: Floats) -> Self:
        """With the rate of slips that these answers show, each beside what all others foretell."""
        sure, _, _ = replace(self, slips=1e-9).lesson(mean, variance, signs)
        rates = _SLIP_RATES[:, None]
        chances = (1 - 2 * rates) * sure + rates * np.where(signs, 1, 1 / 4)
        prior = -((np.log(_SLIP_RATES / self.slips) / _SLIP_DOUBT) ** 2) / 2
        odds = np.log(chances).sum(axis=1) + prior
        return replace(self, slips=np.average(_SLIP_RATES, weights=np.exp(odds - odds.max())))


# One that is expected to be choosier makes a search give up too early on the faint choices.
FALLIBLE = Judge(blur=0.5, slips=0.04, dullness=0.05, choosiness=0.3)
OVER_INPUTS = replace(FALLIBLE, dullness=0.6)
"""Each input adds a noise of its own."""
# Not quite flawless, so that one answer which no belief can explain does not wreck it.
EXACT = Judge(blur=0.1, slips=0.005)
