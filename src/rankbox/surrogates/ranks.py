"""A Gaussian process that is told only the order of its points, within each of their groups.

Each point is known to lie above the next worse one, or level with it. So a cluster of near-equal
scores stays a cluster, where a regression on ranks would spread it out and learn false effects.
A censored point is known only to lie below some other one, however far.

A plain study is one group, and so is each instance. The model predicts the mean over all groups,
and learns their `Likeness`. Groups that no longer change, as those of an earlier study, are fitted
once. They come in as `Hints`, and the order decides how much each of those counts.

Long ranges may be smooth or rough, and no one first guess serves both. So a space that has some
gets a kernel for each case, and the one under which the order is likelier makes the predictions.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rankbox.model.kinds.kind import Floats, Indices, Mask
from rankbox.surrogates import signs
from rankbox.surrogates.belief import NO_HINTS, Belief, Hints, with_hints
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.gaps import Gaps
from rankbox.surrogates.kernel import Kernel
from rankbox.surrogates.likeness import Likeness

# First guesses at the share of the variance that no smooth model explains.
_ROUGHNESS, _NOISE = 0.01, 0.3
# Among many groups it has this part more, and from this share on they count as chaotic.
_CHAOS, _MUCH_CHAOS = 0.15, 0.1
_MOST_STEPS = 24
# A step costs the cube of the points. With more than so many, new points begin to share a fit.
_MANY_POINTS = 180
_SITES_TO_NOISE = 9e4
# The log of the odds that long ranges are smooth, before any answer.
_SMOOTH_LOG_ODDS = 2.0


class _Points(NamedTuple):
    rows: Floats
    hinted: Floats
    groups: Indices
    is_level: Mask
    """Whether each point ties with the one before it. Its site is about the same pair."""


class RankModel:
    """Holds points by their groups, and within each from the worst to the best.

    Each `fit` goes on from the one before.
    """

    def __init__(
        self, encoding: Encoding, is_noisy: bool = False, groups: int = 1, hints: Hints = NO_HINTS
    ) -> None:
        self._encoding, self._groups, self.hints = encoding, groups, hints
        rows = np.zeros((0, len(encoding.group)))
        self._points = _Points(rows, hints.of(rows), np.zeros(0, np.intp), np.zeros(0, np.bool_))
        self.start_afresh(is_noisy)

    @property
    def relevance(self) -> Floats:
        """How much each group of columns matters."""
        return self._leader.kernel.relevance

    @property
    def smoothness(self) -> float:
        """From 0 to 1: how far the scores follow smooth trends of long ranges."""
        return self._leader.kernel.smoothness

    @property
    def scatter(self) -> tuple[float, float]:
        """A score's variances around its setting's mean: by noise, and by its group's taste."""
        return self._leader.kernel.noise, self._leader.likeness.taste

    @property
    def is_chaotic(self) -> bool:
        """Whether luck decides much of the order within each of several groups."""
        return self._groups > 1 and self._hypotheses[0].kernel.noise > _MUCH_CHAOS

    @property
    def pace(self) -> int:
        """How many new points are worth a fit, which then takes two steps at most."""
        return 1 + len(self._points.rows) ** 2 // _MANY_POINTS**2

    @property
    def levels(self) -> Indices:
        """A number for each point, which rises unless the point ties with the one before."""
        return np.cumsum(~self._points.is_level)

    def start_afresh(self, is_noisy: bool) -> None:
        """With the same points, and these first guesses."""
        self._is_noisy = is_noisy
        noise = _NOISE if is_noisy else _ROUGHNESS + _CHAOS * (1 - 1 / self._groups)
        kernel = Kernel(self._encoding, noise)
        guesses = [(kernel, 0.0)]
        if self._encoding.is_long_trend.any():
            guesses.append((kernel.smoothed(is_noisy), _SMOOTH_LOG_ODDS))
        self._unfitted, likeness = len(self._points.rows), Likeness(self._groups)
        self._hypotheses = [_Hypothesis(*own, likeness, self._unfitted) for own in guesses]
        self._leader = self._hypotheses[-1]

    def fill(self, rows: Floats, merits: Floats, is_bound: Mask, groups: Indices) -> dict[int, int]:
        """Take these points in place of none. One that `is_bound` lies below its merit.

        Returns the ceilings for `fit`.
        """
        order = np.lexsort((merits, ~is_bound, groups))
        rows, merits, is_bound, groups = rows[order], merits[order], is_bound[order], groups[order]
        ties_above = (merits[1:] == merits[:-1]) & (np.diff(groups) == 0) & ~is_bound[:-1]
        is_level = np.append(False, ties_above)
        self._points = _Points(rows, self.hints.of(rows), groups, is_level[: len(rows)])
        self.start_afresh(self._is_noisy)
        ceilings = {}
        for place in np.flatnonzero(is_bound).tolist():
            whole = np.flatnonzero((groups == groups[place]) & ~is_bound)
            above = whole[np.searchsorted(merits[whole], merits[place]) :].tolist()
            ceilings[place] = [*above, *whole[-1:].tolist(), place][0]
        return ceilings

    def insert(self, place: int, row: Floats, ties_below: bool, group: int = 0) -> None:
        """The new point must be worse than the one that it displaces, if that is of its group."""
        points = self._points
        around = np.arange(max(place - 1, 1), min(place + 2, len(points.rows)))
        near = around[~points.is_level[around]]
        for each in self._hypotheses:
            site = each.sites[near[0]] if len(near) else signs.FIRST_SITE
            each.sites = np.insert(each.sites, place, site, 0)
        self._points = _Points(
            np.insert(points.rows, place, row, 0),
            np.insert(points.hinted, place, self.hints.of(row[None])[0], 0),
            np.insert(points.groups, place, group),
            np.insert(points.is_level, place, ties_below),
        )
        self._unfitted += 1

    def remove(self, place: int) -> None:
        *others, is_level = self._points
        hands_down = not is_level[place] and is_level[place + 1 : place + 2].any()
        gone = place + 1 if hands_down else place
        for each in self._hypotheses:
            each.sites = np.delete(each.sites, gone, 0)
        rows, hinted, groups = (np.delete(own, place, 0) for own in others)
        self._points = _Points(rows, hinted, groups, np.delete(is_level, gone))

    def fit(self, ceilings: Mapping[int, int] = {}) -> Belief | None:
        """Takes a step for each new point, within bounds. None if it has nothing to go by.

        The first points of a group may be censored. `ceilings` has the place that each lies below,
        which is its own if there is none.
        """
        points = self._points
        gaps = Gaps(points.groups, points.is_level, ceilings, self._groups == 1)
        if not gaps:
            nothing = signs.Solution(np.zeros(count := len(points.rows)), np.zeros((count, count)))
            prior = Belief(self._leader.kernel, points.rows, nothing, self.hints, points.hinted)
            return prior if self.hints.trusts.any() else None
        # A smooth kernel would explain chaos by wild curves.
        rivals = self._hypotheses[: 1 if self.is_chaotic else None]
        steps = 2 * self._unfitted // max(self.pace, 2)
        for _ in range(min(max(steps, 1), _MOST_STEPS)):
            beliefs = {own: own.step(points, gaps, self.hints) for own in rivals}
        self._unfitted = 0
        self._leader = max(rivals, key=lambda own: own.log_odds(gaps)) if rivals[1:] else rivals[0]
        return beliefs[self._leader]


class _Hypothesis:
    """A kernel and a likeness, and the sites that stand for the order under them."""

    def __init__(
        self, kernel: Kernel, first_log_odds: float, likeness: Likeness, points: int
    ) -> None:
        self.kernel, self.likeness, self._first_log_odds = kernel, likeness, first_log_odds
        self.sites = np.tile(signs.FIRST_SITE, (points, 2, 1))
        # Sites must be far finer than the noise, or a flat function would pass for any order.
        self._exact = max(signs.EXACT, _SITES_TO_NOISE / kernel.noise)

    def step(self, points: _Points, gaps: Gaps, hints: Hints) -> Belief:
        (rows, hinted, groups, _), kernel = points, self.kernel
        smooth, factors = kernel(rows, rows), self.likeness.factors(groups)
        covariance, noise = smooth * self.likeness.between(groups), kernel.noise * factors
        whole = signs.plus_diagonal(with_hints(covariance, hinted, hinted), noise)
        of_gaps, self._expected = gaps.covariance(whole), gaps.of(hinted @ hints.first_weights)
        sites = self.sites[gaps.sites]
        before = signs.solve(of_gaps, sites, self._expected)
        self.sites[gaps.sites] = sites = signs.refined(before, sites, gaps.is_zero, self._exact)
        weights, inverse = self._by_gap = signs.solve(of_gaps, sites, self._expected)
        solution = signs.Solution(gaps.by_point(weights), gaps.by_point(gaps.by_point(inverse).T))
        self.kernel = kernel.improved(rows, covariance, solution, factors)
        self.likeness = self.likeness.improved(groups, smooth, noise, solution)
        if gaps.is_censored.any():
            # A normal doubt about a censored point would reach past its ceiling, and lure the
            # search back there. So it counts as measured at its mean.
            sites[gaps.is_censored, 0] = self._exact
            inverse = signs.solve(of_gaps, sites).inverse
            solution = solution._replace(inverse=gaps.by_point(gaps.by_point(inverse).T))
        return Belief(kernel, rows, solution, hints, hinted)

    def log_odds(self, gaps: Gaps) -> float:
        """As of the latest step, and up to a term that all hypotheses share."""
        facts = self.sites[gaps.sites], gaps.is_zero, self._exact, self._expected
        return self._first_log_odds + signs.log_evidence(self._by_gap, *facts)
