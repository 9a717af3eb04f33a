"""A belief about a judge's taste, and about the judge.

A liking is a weighted sum of columns, and the belief about the weights is Gaussian. Each answer
becomes the Gaussian measurement, its site, that has the same effect on the moments. Now and then
all sites are worked out again beside each other (expectation propagation, Minka 2001), and with
them the columns' scales and the judge's slips. So no early answer is misread for good.
"""

import copy
import functools
from collections.abc import Iterable, Sequence

import numpy as np
from scipy.linalg import solve_triangular

from rankbox.model.shape import Codes, Shape
from rankbox.surrogates.encoding import Floats, waves_of
from rankbox.surrogates.signs import plus_diagonal
from rankbox.surrogates.taste.columns import Answer, Columns, Hint
from rankbox.surrogates.taste.judge import Judge
from rankbox.surrogates.taste.scales import Scales

_DAMPING = 0.7
_GROWTH = 16
"""It is fitted again once the answers have grown by one part in so many."""
_PASSES = 15
"""So many fits settle it."""
_LEAST_LEFT = 1e-3
"""Of a precision, when one site is taken out."""
_GRID = np.linspace(-5, 5, 51)
"""In deviations."""


class Taste:
    """It never changes: `after` gives a new one. It keeps about the latest `memory` answers.

    The weights have the mean `_mean`, and the covariance `1 - _factor.T @ _factor`.
    """

    def __init__(self, shape: Shape, judge: Judge, memory: int, hints: Sequence[Hint] = ()) -> None:
        self.judge = self._expected_judge = judge
        self._shape, self._hints, self._memory, self._until_fit = shape, hints, memory, 1
        self._answers: tuple[Answer, ...] = ()
        self._sites: Floats = np.zeros((0, 2))
        """For each answer a precision, and that times a mean."""
        self._columns = Columns(waves_of(shape), hints, Scales.first(shape.n, judge), 0)
        self._mean: Floats = self._columns.expected
        self._factor: Floats = np.zeros((0, len(self._mean)))

    @property
    def sharpness(self) -> float:
        """The effect of a typical change, beside the judge's blur."""
        return float(self._columns.scales.choices.mean()) / self.judge.blur

    def after(self, answer: Answer) -> "Taste":
        mean, variance, direction = self._foreseen(answer)
        _, slope, curvature = self.judge.lesson(mean, variance, answer.sign)
        taste = self._narrowed(direction, curvature)
        taste._mean = self._mean + slope * direction
        taste._sites = np.vstack([self._sites, _sites(mean, variance, slope, curvature)])
        taste._answers += (answer,)
        taste._until_fit -= 1
        if not taste._until_fit:
            taste._fit()
        return taste

    def after_all(self, answers: Iterable[Answer]) -> "Taste":
        return functools.reduce(Taste.after, answers, self)

    def awaiting(self, a: Codes, b: Codes) -> "Taste":
        """As sure as it expects to be after this question. The next fit forgets that."""
        mean, variance, direction = self._foreseen(Answer(a, b, 0))
        chance, slope, _ = self.judge.lesson(mean, variance, 1)
        return self._narrowed(direction, chance / (1 - chance) * slope**2)

    def blank(self) -> "Taste":
        """The belief before any answer."""
        return Taste(self._shape, self._expected_judge, self._memory, self._hints)

    def settled(self) -> "Taste":
        """Fitted until that changes little."""
        taste = copy.copy(self)
        for _ in range(_PASSES if self._answers else 0):
            taste._fit()
        return taste

    def with_pair(self, first: int, second: int) -> "Taste":
        """Where these two choices are known to act together."""
        taste = copy.copy(self)
        taste._solve(self._columns.scales.with_pair(first, second))
        for _ in range(_PASSES):
            taste._fit(learns=False)
        return taste

    def winners(self, most: int) -> list[Codes]:
        """The setting that won each of the latest answers, or the first of a tie."""
        return [b if sign < 0 else a for a, b, sign, _ in self._answers[-most:]]

    def likings(self, settings: Codes) -> Floats:
        """The expected liking for each row."""
        return self._columns(settings) @ self._mean

    def gains(self, start: Codes, settings: Codes) -> tuple[Floats, Floats]:
        """The means and variances of how much better each row is than `start`."""
        return self._moments(self._columns.steps(start, settings))

    def joint_gains(self, start: Codes, settings: Codes) -> tuple[Floats, Floats]:
        """The same means, and all covariances."""
        steps = self._columns.steps(start, settings)
        known = steps @ self._factor.T
        return steps @ self._mean, steps @ steps.T - known @ known.T

    def chances_of_gains(self, start: Codes, settings: Codes) -> tuple[Floats, Floats]:
        """For each row: evenly spaced gains, and how likely each is, up to a factor.

        Answers may leave no doubt of a gain's sign, and much of its size, which no Gaussian can
        say. So each site is put right, given the gain (EP-FACT, Cseke and Heskes 2011).
        """
        steps = self._columns.steps(start, settings)
        mean, variance = self._moments(steps)
        rows, signs, known, felt, doubt = self._answered
        slopes = (steps @ rows.T - steps @ self._factor.T @ known.T) / np.sqrt(variance)[:, None]
        (precision, shift), logs = self._sites.T, []
        for slope in slopes:
            given, rest = felt + _GRID[:, None] * slope, np.maximum(doubt - slope**2, 0)
            chance, _, _ = self.judge.lesson(*self._cavities(given, rest), signs)
            left = np.maximum(1 - precision * rest, _LEAST_LEFT)
            of_sites = (shift - precision * given / 2) * given / left
            logs.append((np.log(chance) - of_sites).sum(axis=1) - _GRID**2 / 2)
        gains = mean[:, None] + np.sqrt(variance)[:, None] * _GRID
        return gains, np.exp(logs - np.max(logs, axis=1, keepdims=True))

    @property
    def _answered(self) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        rows = self._columns.of_answers(self._answers)
        signs = np.array([answer.sign for answer in self._answers])
        known = rows @ self._factor.T
        return rows, signs, known, rows @ self._mean, _lengths(rows) - _lengths(known)

    def _moments(self, rows: Floats) -> tuple[Floats, Floats]:
        variance = _lengths(rows) - _lengths(rows @ self._factor.T)
        return rows @ self._mean, np.maximum(variance, 1e-12)

    def _foreseen(self, answer: Answer) -> tuple[Floats, Floats, Floats]:
        """The mean and variance of what the judge feels, and its covariance with the weights."""
        [row] = self._columns.of_answers([answer])
        direction = row - self._factor @ row @ self._factor
        return row @ self._mean, np.maximum(row @ direction, 0), direction

    def _narrowed(self, direction: Floats, curvature: Floats) -> "Taste":
        taste = copy.copy(self)
        # A surprise would widen the belief, which a real factor cannot say. It only moves it.
        taste._factor = np.vstack([self._factor, np.sqrt(np.maximum(curvature, 0)) * direction])
        return taste

    def _cavities(self, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """The moments of what was felt in each answer, without its own site."""
        precision, shift = self._sites.T
        left = np.maximum(1 - precision * variance, _LEAST_LEFT)
        return (mean - shift * variance) / left, variance / left

    def _fit(self, learns: bool = True) -> None:
        self._answers, self._sites = self._answers[-self._memory :], self._sites[-self._memory :]
        _, signs, _, felt, doubt = self._answered
        mean, variance = self._cavities(felt, np.maximum(doubt, 0))
        self.judge = self._expected_judge.having_answered(mean, variance, signs)
        sites = _sites(mean, variance, *self.judge.lesson(mean, variance, signs)[1:])
        self._sites = self._sites + _DAMPING * (sites - self._sites)
        left = np.clip(1 - _lengths(self._factor.T), 1e-9, 1)
        self._solve(self._columns.learnt(self._mean, left) if learns else self._columns.scales)

    def _solve(self, scales: Scales) -> None:
        self._until_fit = 1 + len(self._answers) // _GROWTH
        self._columns = columns = self._columns.with_scales(scales, len(self._answers))
        rows, (precision, shift) = columns.of_answers(self._answers), self._sites.T
        weighted = np.sqrt(precision)[:, None] * rows
        if len(rows) > rows.shape[1]:  # Fewer rows can say the same.
            gram = weighted.T @ weighted
            weighted = np.linalg.cholesky(plus_diagonal(gram, 1e-12 * (1 + gram.trace()))).T
        root = np.linalg.cholesky(plus_diagonal(weighted @ weighted.T, 1))
        self._factor = np.asarray(solve_triangular(root, weighted, lower=True), float)
        pull = columns.expected + shift @ rows
        self._mean = pull - self._factor @ pull @ self._factor


def _sites(mean: Floats, variance: Floats, slope: Floats, curvature: Floats) -> Floats:
    curvature = np.maximum(curvature, 0)
    precision = curvature / np.maximum(1 - curvature * variance, _LEAST_LEFT)
    return np.column_stack([precision, precision * mean + slope * (1 + precision * variance)])


def _lengths(rows: Floats) -> Floats:
    """Squared."""
    lengths: Floats = np.einsum("ij,ij->i", rows, rows)
    return lengths
