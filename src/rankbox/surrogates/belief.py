"""What a model of ranks expects of any setting: its process, and the hints that it was given."""

import copy
import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from rankbox.model.kinds.kind import Floats, Rng
from rankbox.surrogates import signs
from rankbox.surrogates.kernel import Kernel

# Derivatives are drawn in independent blocks of so many, which bounds the cost.
_MOST_JOINT = 512
# Keeps a covariance positive, in spite of rounding.
_MARGIN = 1.001

OfRows: TypeAlias = Callable[[Floats], Floats]


class Hint(NamedTuple):
    """A function that the scores may follow (Rasmussen and Williams 2006, section 2.7)."""

    of: OfRows
    trust: float
    doubt: float
    """The prior mean and deviation of its weight."""


class Hints:
    """Each in the unit that makes its weight's deviation one."""

    def __init__(self, hints: Sequence[Hint] = ()) -> None:
        self._functions = [hint.of for hint in hints]
        self.trusts, self.doubts = np.array([hint[1:] for hint in hints], float).reshape(-1, 2).T
        self.first_weights: Floats = self.trusts / self.doubts

    def of(self, rows: Floats) -> Floats:
        """A column for each."""
        columns = np.array([function(rows) for function in self._functions])
        hinted: Floats = self.doubts * columns.reshape(len(self.doubts), len(rows)).T
        return hinted


NO_HINTS = Hints()


class Belief:
    """What the model expects of any setting. `hinted` has the hints of its own rows."""

    def __init__(
        self,
        kernel: Kernel,
        rows: Floats,
        solution: signs.Solution,
        hints: Hints = NO_HINTS,
        hinted: Floats | None = None,
    ) -> None:
        self._kernel, self._rows, self._hints = kernel, rows, hints
        self._hinted = hints.of(rows) if hinted is None else hinted
        self._weights, self._inverse = solution
        self._answered = len(rows)
        self._trusts: Floats = hints.first_weights + self._weights @ self._hinted

    @property
    def guidance(self) -> float:
        """From 0 to 1: how much is left of the first trust in the hints."""
        hints = self._hints
        if not (first := hints.trusts.sum()):
            return 0
        return min(max(float((hints.trusts > 0) * hints.doubts @ self._trusts / first), 0), 1)

    @functools.cached_property
    def means(self) -> Floats:
        """Of the model's own points, in their order."""
        own = slice(self._answered)
        smooth = self._kernel(self._rows[own], self._rows[own]) @ self._weights[own]
        return smooth + self._hinted[own] @ self._trusts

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
        prior = with_hints(self._kernel(self._rows, self._rows), self._hinted, self._hinted)
        inverse = np.asarray(np.linalg.inv(signs.plus_diagonal(prior, self.noise)), float)
        solution = signs.Solution(self._weights, inverse)
        return Belief(self._kernel, self._rows, solution, self._hints, self._hinted)

    def mean(self) -> OfRows:
        """Gives the means of any rows, for far less work than their deviations take."""
        with_known, weights = self._kernel.against(self._rows), self._weights
        return lambda rows: with_known(rows) @ weights + self._hints.of(rows) @ self._trusts

    def support(self, hint: OfRows) -> float:
        """In standard errors: how far the order speaks for a hint that the model has not had."""
        hinted = hint(self._rows)
        information = float(hinted @ self._inverse @ hinted)
        return float(hinted @ self._weights) / math.sqrt(max(information, 1e-12))

    def draw_tilt(self, at: Floats, rng: Rng) -> tuple[Floats, Floats]:
        """By column: a possible error in the mean's derivative at this row, and its deviation."""
        variances, covariances = self._kernel.tilts(at, self._rows)
        roots = []
        for first in range(0, len(variances), _MOST_JOINT):
            part = slice(first, first + _MOST_JOINT)
            known = covariances[part] @ self._inverse @ covariances[part].T
            roots.append(np.linalg.cholesky(signs.plus_diagonal(-known, variances[part] * _MARGIN)))
        drawn = np.concatenate([root @ rng.normal(size=len(root)) for root in roots])
        return drawn, np.concatenate([np.linalg.norm(root, axis=1) for root in roots])

    def predict(self, rows: Floats, with_noise: bool = False) -> tuple[Floats, Floats]:
        """The means and deviations of any rows. Only a `pinned` belief has a use for them."""
        known = self._kernel(rows, self._rows)
        mean, variance = self._given(known, self._kernel.variance, self._hints.of(rows))
        return mean, np.sqrt(variance + with_noise * self.noise)

    def gains_over(self, over: Floats) -> Callable[[Floats], tuple[Floats, Floats]]:
        """Gives the mean and the deviation of any rows' leads over this row."""
        with_known = self._kernel.against(np.concatenate([over[None], self._rows]))
        then = copy.copy(self)

        def gains(rows: Floats) -> tuple[Floats, Floats]:
            rows = np.concatenate([over[None], rows])
            covariances, hinted = with_known(rows), self._hints.of(rows)
            own = 2 * (covariances[0, 0] - covariances[1:, 0])
            leads = covariances[1:, 1:] - covariances[0, 1:]
            mean, variance = then._given(leads, own, hinted[1:] - hinted[0])
            return mean, np.sqrt(variance)

        return gains

    def expect(self, row: Floats) -> None:
        """Suppose that a setting will score as predicted (Ginsbourger et al. 2010).

        No mean moves, but settings like it have less left to show.
        """
        rows = np.vstack([self._rows, row])
        hinted = np.vstack([self._hinted, self._hints.of(row[None])])
        covariances = with_hints(self._kernel(row[None], rows), hinted[-1:], hinted)[0]
        news = np.append(-self._inverse @ covariances[:-1], 1)
        variance = float(news @ covariances) + self._kernel.noise
        if variance < self._kernel.noise / 2:  # Only rounding is left, and it would feed on itself.
            return
        self._rows, self._hinted, variance = rows, hinted, max(variance, self._kernel.noise)
        self._inverse = np.pad(self._inverse, (0, 1)) + np.outer(news, news) / variance
        self._weights = np.append(self._weights, 0)

    def _given(self, known: Floats, prior: Floats | float, hinted: Floats) -> tuple[Floats, Floats]:
        """Means and variances, from the kernel's covariances with the points and its variances."""
        mean = known @ self._weights
        if hinted.size:
            mean += hinted @ self._trusts
            known, prior = known + hinted @ self._hinted.T, prior + np.square(hinted).sum(axis=1)
        return mean, np.maximum(prior - np.einsum("ij,ij->i", known @ self._inverse, known), 1e-12)


def with_hints(covariance: Floats, hinted: Floats, others: Floats) -> Floats:
    return covariance + hinted @ others.T if hinted.size else covariance
