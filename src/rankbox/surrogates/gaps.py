"""An order as differences whose signs are known."""

from collections.abc import Mapping

import numpy as np

from rankbox.model.kinds.kind import Floats, Indices, Mask

_DIVIDER_VARIANCE = 100
_FROM_BELOW, _TO_DIVIDER = 0, 1


class Gaps:
    """A point has a gap up to the next one of its group, or up to its ceiling.

    With `has_zeros` a tie is a gap of zero, unless the whole group ties. But a chaotic program ties
    often, and such zeros would shrink the whole scale to nothing. So among several groups tied
    points have no order: each has a gap to a divider, which lies anywhere between two levels.
    A divider is likelier where it has more room, so it also spreads those levels apart.
    """

    def __init__(
        self,
        groups: Indices,
        is_level: Mask,
        ceilings: Mapping[int, int],
        has_zeros: bool,
    ) -> None:
        """The points are in order. Each that `is_level` ties with the one before it."""
        self._count, levels, is_level = len(groups), np.cumsum(~is_level), is_level[1:]
        above = np.arange(1, self._count)
        for place, ceiling in ceilings.items():
            above[place : place + 1] = ceiling
        is_gap = (groups[1:] == groups[:-1]) & (above > np.arange(len(above)))
        is_gap &= np.isin(groups[1:], groups[1:][is_gap & ~is_level]) & (has_zeros | ~is_level)
        below, above = np.flatnonzero(is_gap), above[is_gap]
        is_cut, is_tied = np.isin(below, list(ceilings)), np.bincount(levels)[levels] > 1
        is_divided = (is_tied[below] | is_tied[above]) & ~is_cut & (not has_zeros)
        lower = np.flatnonzero(np.isin(levels, levels[below[is_divided]]))
        upper = np.flatnonzero(np.isin(levels, levels[above[is_divided]]))
        self._below, self._above = below[~is_divided], above[~is_divided]
        self._divided = np.concatenate([lower, upper])
        counts = len(self._below), len(lower), len(upper)
        self._signs = np.repeat([-1, 1], counts[1:])
        self._dividers = np.concatenate([levels[lower], levels[upper] - 1])
        slots = np.repeat([_FROM_BELOW, _TO_DIVIDER, _FROM_BELOW], counts)
        self.sites = np.concatenate([self._below + 1, self._divided]), slots
        """Where each gap's site is kept: a point has two slots."""
        self.is_zero = np.pad(is_level[self._below], (0, len(self._divided)))
        self.is_censored = np.pad(is_cut[~is_divided], (0, len(self._divided)))

    def __len__(self) -> int:
        return len(self.is_zero)

    def of(self, by_point: Floats) -> Floats:
        """Without the dividers' part."""
        direct = by_point[self._above] - by_point[self._below]
        return np.concatenate([direct, (self._signs * by_point[self._divided].T).T])

    def covariance(self, of_points: Floats) -> Floats:
        of_gaps, first = self.of(self.of(of_points).T).T, len(self._below)
        is_shared = self._dividers[:, None] == self._dividers
        of_dividers = _DIVIDER_VARIANCE * np.outer(self._signs, self._signs) * is_shared
        of_gaps[first:, first:] += of_dividers
        return of_gaps

    def by_point(self, by_gap: Floats) -> Floats:
        """A gap counts for the point above it, and against the point below."""
        direct, divided = np.split(by_gap, [len(self._below)])
        cut = self.is_censored[: len(direct)]
        by_point = np.zeros_like(by_gap, shape=(self._count, *by_gap.shape[1:]))
        by_point[self._above[~cut]] = direct[~cut]
        np.add.at(by_point, self._above[cut], direct[cut])
        by_point[self._below] -= direct
        for sign in (-1, 1):
            by_point[self._divided[self._signs == sign]] += sign * divided[self._signs == sign]
        return by_point
