"""A Gaussian process that is told only the order of its points.

Each point is known to lie above the next worse one, or level with it. So a cluster of near-equal
scores stays a cluster, where a regression on ranks would spread it out and learn false effects.
A censored point is known only to lie below some other one, however far.

Long ranges may be smooth or rough, and no one first guess serves both. So a space that has some
gets a kernel for each case, and the one under which the order is likelier makes the predictions.
"""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from rankbox.surrogates import signs
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.kernel import Kernel

# First guesses at the share of the variance that no smooth model explains.
_ROUGHNESS, _NOISE = 0.01, 0.3
_MOST_STEPS = 24
_SITES_TO_NOISE = 9e4
# The log of the odds that long ranges are smooth, before any answer.
_SMOOTH_LOG_ODDS = 2.0


class Belief:
    """What the model expects of any setting, beside its `favourite`."""

    def __init__(self, kernel: Kernel, rows: Floats, solution: signs.Solution) -> None:
        self._kernel, self._rows = kernel, rows
        self._weights, self._inverse = solution
        self._answered = len(rows)

    @functools.cached_property
    def means(self) -> Floats:
        """Of the model's own points, worst rank first."""
        rows = self._rows[: self._answered]
        return self._kernel(rows, rows) @ self._weights[: self._answered]

    @property
    def noise(self) -> float:
        """The variance of a score around the mean for its setting."""
        return self._kernel.noise

    @property
    def heights(self) -> Floats:
        """The `means` with each point's own noise, so that they rise as the ranks do."""
        return self.means + self.noise * self._weights[: self._answered]

    def pinned(self) -> "Belief":
        """One that takes the `heights` as known, and so has a scale for other points to lie on."""
        covariance = signs.plus_diagonal(self._kernel(self._rows, self._rows), self.noise)
        inverse = np.asarray(np.linalg.inv(covariance), float)
        return Belief(self._kernel, self._rows, signs.Solution(self._weights, inverse))

    def predict(self, rows: Floats, with_noise: bool = False) -> tuple[Floats, Floats]:
        """The means and deviations of any rows. Only a `pinned` belief has a use for them."""
        known = self._kernel(rows, self._rows)
        variance = self._kernel.variance - np.einsum("ij,ij->i", known @ self._inverse, known)
        return known @ self._weights, np.sqrt(np.maximum(variance, 1e-12) + with_noise * self.noise)

    def gains_over(self, over: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
        """Gives the mean and the deviation of any rows' leads over this row."""
        with_known = self._kernel.against(np.concatenate([over[None], self._rows]))
        weights, inverse = self._weights, self._inverse

        def gains(rows: Floats) -> tuple[Floats, Floats]:
            covariances = with_known(np.concatenate([over[None], rows]))
            own = 2 * (covariances[0, 0] - covariances[1:, 0])
            leads = covariances[1:, 1:] - covariances[0, 1:]
            variance = own - np.einsum("ij,ij->i", leads @ inverse, leads)
            return leads @ weights, np.sqrt(np.maximum(variance, 1e-12))

        return gains

    def expect(self, row: Floats) -> None:
        """Suppose that a setting will score as predicted (Ginsbourger et al. 2010).

        No mean moves, but settings like it have less left to show.
        """
        rows = np.vstack([self._rows, row])
        covariances = self._kernel(row[None], rows)[0]
        news = np.append(-self._inverse @ covariances[:-1], 1)
        variance = float(news @ covariances) + self._kernel.noise
        if variance < self._kernel.noise / 2:  # Only rounding is left, and it would feed on itself.
            return
        self._rows, variance = rows, max(variance, self._kernel.noise)
        self._inverse = np.pad(self._inverse, (0, 1)) + np.outer(news, news) / variance
        self._weights = np.append(self._weights, 0)


class RankModel:
    """Holds points from the worst to the best. Each `fit` goes on from the one before."""

    def __init__(self, encoding: Encoding, is_noisy: bool = False) -> None:
        kernel = Kernel(encoding, _NOISE if is_noisy else _ROUGHNESS)
        self._leader = _Hypothesis(kernel, 0)
        self._hypotheses = [self._leader]
        if encoding.is_long_trend.any():
            self._leader = _Hypothesis(kernel.smoothed(is_noisy), _SMOOTH_LOG_ODDS)
            self._hypotheses.append(self._leader)
        self._rows = np.zeros((0, len(encoding.group)))
        self._is_level = np.zeros(0, np.bool_)
        """Whether each point ties with the one before it. Its site is about the same pair."""
        self._unfitted = 0

    @property
    def relevance(self) -> Floats:
        """How much each group of columns matters."""
        return self._leader.kernel.relevance

    @property
    def smoothness(self) -> float:
        """From 0 to 1: how far the scores follow smooth trends of long ranges."""
        return self._leader.kernel.smoothness

    @property
    def levels(self) -> NDArray[np.intp]:
        """A number for each point, which rises unless the point ties with the one before."""
        return np.cumsum(~self._is_level)

    def afresh(self, encoding: Encoding, is_noisy: bool) -> "RankModel":
        """With the same points, and other first guesses."""
        new = RankModel(encoding, is_noisy)
        for place, (row, is_level) in enumerate(zip(self._rows, self._is_level, strict=True)):
            new.insert(place, row, bool(is_level))
        return new

    def insert(self, place: int, row: Floats, ties_below: bool) -> None:
        """The new point must be worse than the one that it displaces."""
        around = slice(max(place - 1, 1), place + 2)
        for each in self._hypotheses:
            near = each.sites[around][~self._is_level[around]]
            each.sites = np.insert(each.sites, place, near[0] if len(near) else signs.FIRST_SITE, 0)
        self._rows = np.insert(self._rows, place, row, 0)
        self._is_level = np.insert(self._is_level, place, ties_below)
        self._unfitted += 1

    def remove(self, place: int) -> None:
        hands_down = not self._is_level[place] and self._is_level[place + 1 : place + 2].any()
        gone = place + 1 if hands_down else place
        for each in self._hypotheses:
            each.sites = np.delete(each.sites, gone, 0)
        self._rows = np.delete(self._rows, place, 0)
        self._is_level = np.delete(self._is_level, gone)

    def fit(self, ceilings: Sequence[int] = ()) -> Belief:
        """Needs two points. Takes a step for each new one, up to a bound.

        The first points are censored: each lies below the place that `ceilings` has for it.
        """
        gaps = _Gaps(ceilings)
        for _ in range(min(max(self._unfitted, 1), _MOST_STEPS)):
            beliefs = {own: own.step(self._rows, self._is_level, gaps) for own in self._hypotheses}
        self._unfitted = 0
        if len(beliefs) > 1:
            self._leader = max(beliefs, key=lambda each: each.log_odds(self._is_level))
        return beliefs[self._leader]


class _Gaps:
    """Each point but the last has a gap up to the next one, or up to its ceiling."""

    def __init__(self, ceilings: Sequence[int]) -> None:
        self._ceilings = np.array(ceilings, np.intp)
        self.censored = len(ceilings)

    def of(self, by_point: Floats) -> Floats:
        by_gap, count = np.diff(by_point, axis=0), self.censored
        by_gap[:count] = by_point[self._ceilings] - by_point[:count]
        return by_gap

    def by_point(self, by_gap: Floats) -> Floats:
        """A gap counts for the point above it, and against the point below."""
        by_point = np.zeros_like(by_gap, shape=(len(by_gap) + 1, *by_gap.shape[1:]))
        count = self.censored
        by_point[count + 1 :] = by_gap[count:]
        np.add.at(by_point, self._ceilings, by_gap[:count])
        by_point[:-1] -= by_gap
        return by_point


class _Hypothesis:
    """A kernel, and the sites that stand for the order under it."""

    def __init__(self, kernel: Kernel, first_log_odds: float) -> None:
        self.kernel, self._first_log_odds = kernel, first_log_odds
        self.sites = np.zeros((0, 2))
        # Sites must be far finer than the noise, or a flat function would pass for any order.
        self._exact = max(signs.EXACT, _SITES_TO_NOISE / kernel.noise)

    def step(self, rows: Floats, is_level: NDArray[np.bool_], gaps: _Gaps) -> Belief:
        kernel = self.kernel
        covariance = kernel(rows, rows)
        of_gaps = gaps.of(gaps.of(signs.plus_diagonal(covariance, kernel.noise)).T).T
        before = signs.solve(of_gaps, self.sites[1:])
        self.sites[1:] = signs.refined(before, self.sites[1:], is_level[1:], self._exact)
        weights, inverse = self._by_gap = signs.solve(of_gaps, self.sites[1:])
        solution = signs.Solution(gaps.by_point(weights), gaps.by_point(gaps.by_point(inverse).T))
        self.kernel = kernel.improved(rows, covariance, solution)
        if gaps.censored:
            # A normal doubt about a censored point would reach past its ceiling, and lure the
            # search back there. So it counts as measured at its mean.
            sites = self.sites[1:].copy()
            sites[: gaps.censored, 0] = self._exact
            inverse = signs.solve(of_gaps, sites).inverse
            solution = solution._replace(inverse=gaps.by_point(gaps.by_point(inverse).T))
        return Belief(kernel, rows, solution)

    def log_odds(self, is_level: NDArray[np.bool_]) -> float:
        """As of the latest step, and up to a term that all hypotheses share."""
        evidence = signs.log_evidence(self._by_gap, self.sites[1:], is_level[1:], self._exact)
        return self._first_log_odds + evidence
