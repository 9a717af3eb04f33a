"""How alike the groups of a study are, and how the answers change that.

A score is its setting's mean over all groups, plus its group's own taste, plus noise. The tastes
have one variance. If each had its own, a group of a rare kind would count for little, though it
may cost most. The noise has a factor for each group, so an order that is mostly luck counts less.
"""

import copy
import math

import numpy as np

from rankbox.model.kinds.kind import Floats, Indices, Mask
from rankbox.surrogates import signs

# The first guess at the variance of the tastes, where that of the mean is one.
_TASTE = 0.3
# The prior variances of its log, and of the log of a factor on the noise.
_TASTE_SPREAD, _FACTOR_SPREAD = 2.0, 3.0
_LONGEST_STEP, _FARTHEST = 0.5, 8


class Likeness:
    """Among so many groups, of which the model may have seen few. With one it learns nothing."""

    def __init__(self, count: int) -> None:
        self._share = 1 / count
        self._log_taste, self._log_factors = 0.0, dict[int, float]()

    @property
    def taste(self) -> float:
        """The variance of a group's own part."""
        return _TASTE * math.exp(self._log_taste) * (1 - self._share)

    def factors(self, groups: Indices) -> Floats:
        """On the noise of each point."""
        if self._share == 1:
            return np.ones(len(groups))
        return np.exp([self._log_factors.get(group, 0) for group in groups.tolist()])

    def between(self, groups: Indices) -> Floats | float:
        """What multiplies the kernel. The tastes add up to nothing, so unlike groups have less."""
        if self._share == 1:
            return 1
        is_same: Mask = groups[:, None] == groups
        return 1 + self.taste / (1 - self._share) * (is_same - self._share)

    def improved(
        self, groups: Indices, smooth: Floats, noise: Floats, solution: signs.Solution
    ) -> "Likeness":
        """After one step of Fisher scoring. The points of a group are next to each other."""
        if self._share == 1:
            return self
        weights, inverse = solution
        tastes, better = smooth * (self.between(groups) - 1), copy.copy(self)
        better._log_factors = dict(self._log_factors)
        starts = np.flatnonzero(np.diff(groups, prepend=-1)).tolist()
        information = 0.0
        for start, end in zip(starts, [*starts[1:], len(groups)], strict=True):
            own, group = slice(start, end), int(groups[start])
            of_taste = inverse[own, own] @ tastes[own, own]
            of_noise = inverse[own, own] * noise[own]
            information += float(np.sum(of_taste * of_taste.T))
            slope = float(weights[own] ** 2 @ noise[own] - np.trace(of_noise))
            log = self._log_factors.get(group, 0)
            better._log_factors[group] = _scored(
                log, _FACTOR_SPREAD, slope, np.sum(of_noise * of_noise.T)
            )
        slope = float(weights @ tastes @ weights - np.sum(inverse * tastes))
        better._log_taste = _scored(self._log_taste, _TASTE_SPREAD, slope, information)
        return better


def _scored(log: float, spread: float, slope: float, information: float) -> float:
    """The slope of the evidence and the information come doubled."""
    step = (slope / 2 - log / spread) / (information / 2 + 1 / spread)
    return min(max(log + min(max(step, -_LONGEST_STEP), _LONGEST_STEP), -_FARTHEST), _FARTHEST)
