"""A Gaussian process that is told several orders, which cannot be compared with each other.

Each order is that of the runs on one instance. A run's score is the sum of three parts: its
setting's worth, which all instances share; the interaction of that setting with the instance; and
a residual. The residual's variance is learned for each instance, so one whose order is mostly luck
counts for less. The interaction's is learned for all together: if each had its own, an instance of
a rare kind would count for little, though it may be the one that costs most.

Each order is reduced to a measurement of the worths of some settings, the basis. What these leave
open of any other's worth counts as noise in that order (PITC: Quiñonero-Candela and Rasmussen
2005). So the cost of a fit grows only in proportion to the runs.
"""

import copy
import itertools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from rankbox.model.context import Leads
from rankbox.surrogates import signs
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.kernel import Kernel

# First guesses at variances: of a worth's rough part, of the residual and of the interaction.
_ROUGHNESS, _RESIDUAL, _INTERACTION = 0.01, 0.15, 0.3
# The prior variances of the logs of the last two, and of an instance's factor on its residual.
_COMMON_SPREAD, _OWN_SPREAD = 2.0, 3.0
# The prior variance of what it costs to change every choice of the baseline as far as can be.
_DEPARTURE = 9.0
# In standard errors of its effect: what a change of the baseline must promise to be tried.
_RELUCTANCE = 0.25
_BOUNDS, _LONGEST_STEP = (0.001, 20), 0.5
_LARGEST_BASIS = 320
_DIVIDER_VARIANCE = 100
_PASSES = 2
# Keeps a covariance positive, in spite of rounding.
_MARGIN = 1.001
# The derivatives are drawn in independent blocks of so many, which bounds the cost.
_MOST_JOINT = 512


class Entry(NamedTuple):
    number: int
    """Names the run from one fit to the next."""
    row: int


Order: TypeAlias = list[list[Entry]]
"""Two levels or more, from the worst to the best. The runs of a level tie."""

Guesses: TypeAlias = Callable[["np.random.Generator", float], Callable[[Floats], Floats]]
"""From random numbers and a factor on the doubt, to the worths of any rows."""

_Sites: TypeAlias = dict[tuple[int, bool], Floats]
"""By a run's number, and whether the gap lies above it."""


class PooledRanks:
    """A fit changes nothing, but returns a new model that goes on from this one."""

    def __init__(self, encoding: Encoding, baseline: Floats | None) -> None:
        self._kernel = Kernel(encoding, _ROUGHNESS)
        self._baseline = baseline
        self._departure_scale = math.sqrt(_DEPARTURE) / max(len(encoding.choice), 1)
        self.residual, self.interaction = _RESIDUAL, _INTERACTION
        """Their variances on a usual instance, where that of the worths is about one."""
        self._factors: dict[int, float] = {}
        self._sites: _Sites = {}
        self._basis = np.zeros((0, len(encoding.group)))
        self._solved = self._kernel, signs.Solution(np.zeros(0), np.zeros((0, 0)))
        self.means: Floats = np.zeros(0)
        """The worth of each row."""

    @property
    def scatter(self) -> float:
        """The deviation of a run from its setting's worth, on a usual instance."""
        return math.sqrt(self.residual + self.interaction)

    def precision(self, instance: int) -> float:
        """How many runs on a usual instance tell as much as one on this."""
        return 1 / self._factors.get(instance, 1)

    def leads(self, row: Floats, others: Floats) -> Leads:
        """Of this row's worth over that of each of the others."""
        kernel, (weights, inverse) = self._solved
        rows = np.vstack([row, others])
        departures, smooth = self._departures(rows), kernel(rows, self._basis)
        apart = departures[0] - departures[1:]
        with_basis = smooth[0] - smooth[1:] + np.outer(apart, self._departures(self._basis))
        prior = 2 * (kernel.variance - kernel(rows[:1], others)[0] + kernel.noise) + apart**2
        known = np.einsum("ij,ij->i", with_basis @ inverse, with_basis)
        return Leads(with_basis @ weights, np.sqrt(prior - known))

    def guesses(self, at: Floats) -> Guesses:
        """Possible truths about the worths around this row (Thompson 1933).

        Each is the mean, tilted by a draw of the error in its derivatives there. Choices without
        effect would drift, and hide gains that depend on them. So a change of the baseline is
        marked down by a share of that error, which shrinks as the answers come in.
        """
        kernel, (weights, inverse) = self._solved
        with_known = kernel.against(self._basis)
        departure_cost = self._departures(self._basis) @ weights
        variances, covariances = kernel.tilts(at, self._basis)
        roots = []
        for first in range(0, len(variances), _MOST_JOINT):
            part = slice(first, first + _MOST_JOINT)
            known = covariances[part] @ inverse @ covariances[part].T
            roots.append(np.linalg.cholesky(signs.plus_diagonal(-known, variances[part] * _MARGIN)))
        errors = np.concatenate([np.linalg.norm(root, axis=1) for root in roots])
        by_change = departure_cost * self._departure_scale - _RELUCTANCE * errors

        def guess(rng: "np.random.Generator", exploration: float) -> Callable[[Floats], Floats]:
            tilts = [exploration * root @ rng.normal(size=len(root)) for root in roots]
            tilt = np.concatenate(tilts)
            return lambda x: with_known(x) @ weights + self._changes(x) @ by_change + x @ tilt

        return guess

    def _changes(self, rows: Floats) -> Floats:
        """How far each column is from the baseline."""
        return np.square(rows - (rows if self._baseline is None else self._baseline))

    def _departures(self, rows: Floats) -> Floats:
        """Defaults are often well chosen. If so, all changes together soon show it."""
        distances: Floats = self._changes(rows).sum(axis=1)
        return distances * self._departure_scale

    def fitted(self, rows: Floats, orders: Mapping[int, Order], steps: int) -> "PooledRanks":
        """To the orders of these instances. The rows that matter most come first."""
        model = copy.copy(self)
        model._basis = rows[:_LARGEST_BASIS]
        parts = {i: _Instance(orders[i], self._sites, self._factors.get(i, 1)) for i in orders}
        for _ in range(steps):
            model._step(rows, list(parts.values()))
        model._factors = self._factors | {i: part.factor for i, part in parts.items()}
        model._sites = {}
        for part in parts.values():
            model._sites.update(zip(part.keys, part.sites, strict=True))
        return model

    def _step(self, rows: Floats, instances: list["_Instance"]) -> None:
        kernel, basis, departures = self._kernel, self._basis, self._departures(rows)
        count, smooth = len(basis), kernel(rows, basis)
        with_basis = smooth + np.outer(departures, departures[:count])
        prior = with_basis[:count] = signs.plus_diagonal(with_basis[:count], kernel.noise)
        by_basis = np.eye(len(rows), count)
        if len(rows) > count:
            by_basis[count:] = with_basis[count:] @ np.linalg.inv(prior)
        for instance in instances:
            own = instance.rows
            alike = kernel(rows[own], rows[own])
            whole = alike + np.outer(departures[own], departures[own])
            rest = signs.plus_diagonal(whole, kernel.noise) - by_basis[own] @ with_basis[own].T
            instance.prepare(by_basis[own], rest, self.interaction * alike, self.residual)
        for _ in range(_PASSES):
            solution = _pooled(prior, instances)
            self.means = with_basis @ solution.weights
            covariance = prior - prior @ solution.inverse @ prior
            for instance in instances:
                instance.refine(self.means[:count], covariance)
        self._solved = kernel, solution
        self._kernel = kernel.improved(basis, smooth[:count], solution)
        # The instances' own factors move too, so these take half a step.
        evidence = np.sum([instance.improve() for instance in instances], axis=0)
        of_residual, of_interaction = evidence * [1, 2]
        self.residual = _scored(self.residual, _RESIDUAL, _COMMON_SPREAD, *of_residual)
        self.interaction = _scored(self.interaction, _INTERACTION, _COMMON_SPREAD, *of_interaction)


def _scored(value: float, prior: float, spread: float, slope: float, information: float) -> float:
    """After a step of Fisher scoring on its log, up the evidence and the prior."""
    step = (slope - math.log(value / prior) / spread) / (information + 1 / spread)
    return float(np.clip(value * math.exp(np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)), *_BOUNDS))


def _pooled(prior: Floats, instances: list["_Instance"]) -> signs.Solution:
    precision, shift = np.zeros_like(prior), np.zeros(len(prior))
    for instance in instances:
        own = instance.measurement()
        shift += own.weights
        precision += own.inverse
    system = signs.plus_diagonal(precision @ prior, 1)
    solved = np.asarray(np.linalg.solve(system, np.column_stack([shift, precision])), float)
    return signs.Solution(solved[:, 0], (solved[:, 1:] + solved[:, 1:].T) / 2)


class _Instance:
    """One order, as gaps that are all positive.

    A tie says nothing: on an easy instance, all settings may tie. So tied runs have no gap between
    them, but each has one to a divider, which lies anywhere between their level and the next.
    """

    def __init__(self, order: Order, known: _Sites, factor: float) -> None:
        self.factor = factor
        """On the usual residual."""
        entries = list(itertools.chain(*order))
        places = {entry.number: place for place, entry in enumerate(entries)}
        gaps: dict[tuple[int, bool], tuple[int, int]] = {}
        for divider, (lower, upper) in enumerate(itertools.pairwise(order), len(entries)):
            if len(upper) == 1 or len(lower) == 1:
                gaps |= {
                    (low.number, True) if len(upper) == 1 else (high.number, False): (
                        places[low.number], places[high.number]
                    )
                    for low, high in itertools.product(lower, upper)
                }  # fmt: skip
            else:
                gaps |= {(run.number, True): (places[run.number], divider) for run in lower}
                gaps |= {(run.number, False): (divider, places[run.number]) for run in upper}
        self.keys = list(gaps)
        below, above = np.array(list(gaps.values())).T
        points = np.eye(len(entries) + len(order))
        by_run, by_divider = np.split(points[above] - points[below], [len(entries)], axis=1)
        self.rows, row_of_run = np.unique([entry.row for entry in entries], return_inverse=True)
        self._by_row = by_run @ np.eye(len(self.rows))[row_of_run]
        self._of_runs = by_run @ by_run.T
        self._of_dividers = _DIVIDER_VARIANCE * by_divider @ by_divider.T
        # A new gap starts like its neighbour.
        site = next((known[key] for key in gaps if key in known), np.array(signs.FIRST_SITE))
        self.sites = np.array([site := known.get(key, site) for key in gaps])

    def prepare(self, by_basis: Floats, rest: Floats, interaction: Floats, residual: float) -> None:
        """Its rows' scores are `by_basis` times those worths, plus parts with these variances."""
        self._by_basis = self._by_row @ by_basis
        self._residual = self._of_runs * residual * self.factor
        self._interaction = self._by_row @ interaction @ self._by_row.T
        unexplained = self._by_row @ rest @ self._by_row.T
        self._noise = self._residual + self._interaction + unexplained + self._of_dividers

    def measurement(self) -> signs.Solution:
        """Of the basis's worths: a precision times a mean, and that precision."""
        self._alone = signs.solve(self._noise, self.sites)
        self._lever = self._alone.inverse @ self._by_basis
        return signs.Solution(self._alone.weights @ self._by_basis, self._by_basis.T @ self._lever)

    def refine(self, means: Floats, covariance: Floats) -> None:
        """Given what all instances together say of the basis's worths."""
        self._solution = signs.Solution(
            self._alone.weights - self._lever @ means,
            self._alone.inverse - self._lever @ covariance @ self._lever.T,
        )
        self.sites = signs.refined(self._solution, self.sites)

    def improve(self) -> list[tuple[float, float]]:
        """Moves its own factor. Returns what it says of the residual, and of the interaction."""
        found = [self._evidence(part) for part in (self._residual, self._interaction)]
        self.factor = _scored(self.factor, 1, _OWN_SPREAD, *found[0])
        return found

    def _evidence(self, part: Floats) -> tuple[float, float]:
        """Its slope by the log of a factor on this part of the noise, and the information."""
        weights, inverse = self._solution
        shares = inverse @ part
        slope = float(weights @ part @ weights - np.trace(shares)) / 2
        return slope, float(np.sum(shares * shares.T)) / 2
