"""What a setting would lose that was not tried, or too seldom."""

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankbox.model.shape import Codes
from rankbox.study.account import Caveat
from rankbox.study.trials import Trials
from rankbox.study.worth.ruler import FARTHEST, Reading, Ruler
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.rank_scale import RankScale

_FEWEST_POINTS, _MOST_POINTS = 8, 240
_MOST_REPEATS = 8


class Estimates:
    """The model is fitted when it is first needed."""

    def __init__(self, trials: Trials, key: bytes, ruler: Ruler) -> None:
        self._trials, self._own = trials, trials.codes(key)
        scored = ([r for r in rows if r.state != "failed"] for rows in trials.by_key.values())
        kept = slice(-_MOST_REPEATS, None) if trials.is_noisy else slice(1)
        rows = [row for own in scored for row in own[kept] if abs(ruler(row.score)) < FARTHEST]
        self._table = trials.table(rows).reshape(len(rows), len(self._own))
        self._is_active = trials.space.shape.active(self._table)
        self._losses = np.array([ruler(row.score) for row in rows])
        self._is_cut = np.array([row.state == "cut" for row in rows], np.bool_)
        self._distances = (self._table != self._own).sum(axis=1)
        self._is_top = not (trials.is_noisy or (self._losses[~self._is_cut] < 0).any())

    def of(self, others: Sequence[Codes]) -> list[Reading]:
        if self._model is None:
            return [Reading()] * len(others)
        found = self._model.losses(self._own, np.array(others)).tolist()
        return [self._checked(Reading(*own), x) for own, x in zip(found, others, strict=True)]

    @functools.cached_property
    def _model(self) -> RankScale | None:
        shape, chosen = self._trials.space.shape, self._points()
        losses, is_cut = self._losses[chosen], self._is_cut[chosen]
        if np.count_nonzero(~is_cut) < _FEWEST_POINTS or not np.ptp(losses[~is_cut]):
            return None
        active = shape.active if shape.has_conditions else None
        encoding = Encoding(shape.sizes, shape.ordered, active)
        return RankScale(encoding, self._table[chosen], -losses, is_cut, self._trials.is_noisy)

    def _points(self) -> NDArray[np.intp]:
        """Of too many trials, the nearest, and as many from all the rest."""
        order, half = np.argsort(self._distances, kind="stable"), _MOST_POINTS // 2
        if len(order) <= _MOST_POINTS:
            return order
        return np.append(order[:half], order[np.linspace(half, len(order) - 1, half).astype(int)])

    def _checked(self, reading: Reading, other: Codes) -> Reading:
        """The trials have the last word."""
        shape = self._trials.space.shape
        moved = np.flatnonzero((other != self._own) & shape.active(other))
        for position in moved:
            tried, code = self._table[self._is_active[:, position], position], other[position]
            is_between = shape.ordered[position] and (tried < code).any() and (tried > code).any()
            if not (is_between or (tried == code).any()):
                return Reading(caveat=Caveat("unscored value"))
        amount, low, high = reading[:3]
        if not self._trials.is_noisy and (gaps := self._same_move(other)):
            amount, low, high = gaps[0], min(low, *gaps), max(high, *gaps)
        if self._is_top:  # Nothing is said to beat the best trial until it has done so.
            amount, high = max(amount, 0), max(high, 0)
        return Reading(amount, low, high)

    def _same_move(self, other: Codes) -> list[float]:
        """What it has cost wherever two trials differ by this move alone, the nearest first."""
        moved = other != self._own
        afters = np.flatnonzero((self._table[:, moved] == other[moved]).all(axis=1) & ~self._is_cut)
        befores = np.where(moved, self._own, self._table[afters]).astype(self._table.dtype)
        twins = zip((self._rows.get(x.tobytes()) for x in befores), afters, strict=True)
        found = [(a, b) for a, b in twins if a is not None]
        found.sort(key=lambda twin: self._distances[twin[0]])
        return [float(self._losses[b] - self._losses[a]) for a, b in found]

    @functools.cached_property
    def _rows(self) -> dict[bytes, int]:
        return {x.tobytes(): row for row, x in enumerate(self._table) if not self._is_cut[row]}
