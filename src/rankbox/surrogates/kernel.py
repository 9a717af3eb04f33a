"""How alike the scores of two settings are, and how the answers change that."""

import copy
import math
from collections.abc import Callable

import numpy as np

from rankbox.surrogates import signs
from rankbox.surrogates.encoding import Encoding, Floats

# The first guess at the reach, over the root of the number of choices.
_FIRST_REACH = 0.18
# The prior deviations of the logs of a group's weight, of the reach and of the noise.
_WEIGHT_SPREAD, _REACH_SPREAD, _NOISE_SPREAD = 1.0, 1.0, 1.5
_STEP = 0.25
# What a smooth kernel multiplies the first guesses by: of a long range's trend and steps, of the
# reach and of the noise. Tuned on the problems that bench/problems calls DEVELOPED_ON.
_SMOOTH_TREND, _SMOOTH_STEPS, _SMOOTH_REACH, _SMOOTH_NOISE = 3, 0.01, 2.8, 0.001
# As a share of a range.
_SHORT_MOVE = 1 / 8


class Kernel:
    """exp(−distance), where each group of columns has its own weight in the distance.

    The weights add up to the reach. A small reach makes effects add, and a large one makes them
    interact. The variance is scaled so that opposite settings differ alike at any reach.
    """

    def __init__(self, encoding: Encoding, noise: float, unevenness: float = 1) -> None:
        """With more `unevenness` it is readier to find that most choices do not matter."""
        self._group, self._is_trend = encoding.group, encoding.is_long_trend
        self._is_long = np.isin(encoding.choice, encoding.choice[self._is_trend])
        reach = _FIRST_REACH * math.sqrt(encoding.extent or 1)
        self._prior = np.log([*encoding.share, reach, noise])
        spreads = [*_WEIGHT_SPREAD * unevenness * encoding.doubt, _REACH_SPREAD, _NOISE_SPREAD]
        self._prior_variance = np.array(spreads) ** 2
        self._pace = np.ones(len(self._prior))
        self._set(self._prior)

    @property
    def smoothness(self) -> float:
        """The long ranges' relevance, times their trends' share of what a short move changes."""
        weights = self.relevance * self._reach * self.variance
        by_trends = weights[self._is_trend].sum() * _SHORT_MOVE**2
        by_rest = weights[self._is_long & ~self._is_trend].sum() * _SHORT_MOVE + self.noise
        return float(self.relevance[self._is_long].sum() * by_trends / (by_trends + by_rest))

    @property
    def variance(self) -> float:
        return math.exp(self._log_variance)

    def smoothed(self, is_noisy: bool) -> "Kernel":
        """One that expects long ranges to matter by their trends alone."""
        factors = np.select([self._is_trend, self._is_long], [_SMOOTH_TREND, _SMOOTH_STEPS], 1)
        shares = self.relevance * factors
        extent = shares[self._is_trend].sum() / shares.sum()
        noise = 1 if is_noisy else _SMOOTH_NOISE
        smooth = copy.copy(self)
        smooth._prior = self._prior + np.log([*factors, _SMOOTH_REACH**extent, noise**extent])
        smooth._set(smooth._prior)
        return smooth

    def _set(self, logs: Floats) -> None:
        self._logs = logs
        shares, self._reach, self.noise = np.exp(logs[:-2]), math.exp(logs[-2]), math.exp(logs[-1])
        self.relevance: Floats = shares / shares.sum()
        self._scale = np.sqrt(self._reach * self.relevance)[self._group]
        self._log_variance = -math.log(-math.expm1(-self._reach))

    def __call__(self, rows: Floats, others: Floats) -> Floats:
        return self.against(others)(rows)

    def against(self, others: Floats) -> Callable[[Floats], Floats]:
        """The covariances of any rows with these, whose share of the work is done once."""
        b = others * self._scale
        doubled, lengths = 2 * b.T, np.einsum("ij,ij->i", b, b)

        def covariances(rows: Floats) -> Floats:
            a = rows * self._scale
            exponent: Floats = a @ doubled
            exponent -= np.einsum("ij,ij->i", a, a)[:, None] - self._log_variance
            exponent -= lengths
            return np.exp(exponent, out=exponent)

        return covariances

    def tilts(self, at: Floats, rows: Floats) -> tuple[Floats, Floats]:
        """Of the derivatives at one row by each column: variances, and covariances with `rows`."""
        rates = 2 * self._scale**2
        return rates * self.variance, (rates * (rows - at)).T * self(at[None], rows)

    def slope(
        self,
        rows: Floats,
        covariance: Floats,
        solution: signs.Solution,
        factors: Floats | float = 1,
    ) -> Floats:
        """Of the log evidence, by each of the logs (Rasmussen and Williams 2006, eq. 5.27).

        The `factors` are on the noise of each row.
        """
        surprise = (np.outer(solution.weights, solution.weights) - solution.inverse) / 2
        pull = surprise * covariance
        by_column = 2 * (np.einsum("ij,ij->j", pull @ rows, rows) - pull.sum(axis=0) @ rows**2)
        by_group = np.bincount(self._group, by_column) * self._reach * self.relevance
        by_reach = by_group.sum() - pull.sum() * self._reach / math.expm1(self._reach)
        by_noise = self.noise * np.sum(surprise.diagonal() * factors)
        return np.append(by_group - self.relevance * by_group.sum(), [by_reach, by_noise])

    def improved(
        self,
        rows: Floats,
        covariance: Floats,
        solution: signs.Solution,
        factors: Floats | float = 1,
    ) -> "Kernel":
        """After one step of RMSprop up the evidence and the prior."""
        slope = self.slope(rows, covariance, solution, factors)
        slope -= (self._logs - self._prior) / self._prior_variance
        better = copy.copy(self)
        better._pace = 0.8 * self._pace + 0.2 * slope**2
        logs = self._logs + _STEP * slope / np.sqrt(better._pace + 0.01)
        better._set(np.clip(logs, self._prior - 6, self._prior + 5))
        return better
