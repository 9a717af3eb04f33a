"""A Gaussian process that is told only the order of its points.

Each point is known to lie above the next worse one, or level with it. So a cluster of near-equal
scores stays a cluster, where a regression on ranks would spread it out and learn false effects.
"""

import functools
from collections.abc import Callable

import numpy as np

from rankbox.surrogates import signs
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.kernel import Kernel

# First guesses at the share of the variance that no smooth model explains.
_ROUGHNESS, _NOISE = 0.01, 0.3
_MOST_STEPS = 24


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
        self._rows = np.vstack([self._rows, row])
        covariances = self._kernel(row[None], self._rows)[0]
        news = np.append(-self._inverse @ covariances[:-1], 1)
        variance = max(float(news @ covariances), 0) + self._kernel.noise
        self._inverse = np.pad(self._inverse, (0, 1)) + np.outer(news, news) / variance
        self._weights = np.append(self._weights, 0)


class RankModel:
    """Holds points from the worst to the best. Each `fit` goes on from the one before."""

    def __init__(self, encoding: Encoding, is_noisy: bool = False) -> None:
        self._kernel = Kernel(encoding, _NOISE if is_noisy else _ROUGHNESS)
        self._rows = np.zeros((0, len(encoding.group)))
        self._sites = np.zeros((0, 2))
        self._is_level = np.zeros(0, np.bool_)
        """Whether each point ties with the one before it. Its site is about the same pair."""
        self._unfitted = 0

    @property
    def relevance(self) -> Floats:
        """How much each group of columns matters."""
        return self._kernel.relevance

    def insert(self, place: int, row: Floats, ties_below: bool) -> None:
        """The new point must be worse than the one that it displaces."""
        near = self._sites[max(place - 1, 1) : place + 2]
        near = near[~self._is_level[max(place - 1, 1) : place + 2]]
        self._sites = np.insert(self._sites, place, near[0] if len(near) else signs.FIRST_SITE, 0)
        self._rows = np.insert(self._rows, place, row, 0)
        self._is_level = np.insert(self._is_level, place, ties_below)
        self._unfitted += 1

    def remove(self, place: int) -> None:
        if not self._is_level[place] and self._is_level[place + 1 : place + 2].any():
            self._is_level[place + 1], self._sites[place + 1] = False, self._sites[place]
        self._rows = np.delete(self._rows, place, 0)
        self._sites = np.delete(self._sites, place, 0)
        self._is_level = np.delete(self._is_level, place)

    def fit(self) -> Belief:
        """Needs two points. Takes a step for each new one, up to a bound."""
        for _ in range(min(self._unfitted, _MOST_STEPS) - 1):
            self._step()
        self._unfitted = 0
        return self._step()

    def _step(self) -> Belief:
        kernel = self._kernel
        covariance = kernel(self._rows, self._rows)
        of_gaps = np.diff(np.diff(signs.plus_diagonal(covariance, kernel.noise), axis=0))
        self._sites[1:] = signs.refined(of_gaps, self._sites[1:], self._is_level[1:])
        weights, inverse = signs.solve(of_gaps, self._sites[1:])
        solution = signs.Solution(_by_point(weights), _by_point(_by_point(inverse).T))
        self._kernel = kernel.improved(self._rows, covariance, solution)
        return Belief(kernel, self._rows, solution)


def _by_point(by_gap: Floats) -> Floats:
    """A gap counts for the point above it, and against the point below."""
    by_point = np.zeros_like(by_gap, shape=(len(by_gap) + 1, *by_gap.shape[1:]))
    by_point[1:] = by_gap
    by_point[:-1] -= by_gap
    return by_point
