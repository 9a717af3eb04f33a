"""What a setting would lose that was not tried, or too seldom.

The model of ranks gives an amount and a range. But it is smooth, and real programs are not: one
choice hides or multiplies the effect of another. So the range must also hold what the nearest
trial with the same value says, and where all such trials are far off anyway, nothing is known.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from rankbox.model.shape import Codes
from rankbox.study.notes import Kind, Note
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import FARTHEST, Difference, LossScale
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.rank_scale import RankScale

_FEWEST_POINTS, _MOST_POINTS, _MOST_REPEATS = 8, 240, 8
"""Fewer points show nothing, and a fit takes the cube of their number."""
_MOST_ALIKE = 6
"""Of the trials with a value, so many of the nearest are looked at."""
# The next three were set on runs of lzma, zstd and other software; see docs/benchmarks-results.md.
_FAR = 0.75
"""Changes that alone move the score further than this share of the trials may hide one more."""
_REST_COUNTS = np.array([0, 1, 1.5])
"""How often a trial's other changes may count in its loss: they are hidden, added or amplified."""
_STRETCH = 1.5
"""The factor by which a change may cost more or less beside other choices."""


class Estimates:
    """Of one metric. `table` has the codes of the settings in `trials.by_key`."""

    def __init__(self, trials: Trials, table: Codes, key: bytes, scale: LossScale) -> None:
        self._shape, self._own, self.scale = trials.space.shape, trials.codes(key), scale
        # A trial that was cut short has only the first aim.
        states = ("done", "cut") if scale.aim == trials.goal.aims[0] else ("done",)
        scored = ([row for row in rows if row.state in states] for rows in trials.by_key.values())
        kept = slice(1) if scale.is_exact else slice(-_MOST_REPEATS, None)
        rows = [(line, row) for line, own in enumerate(scored) for row in own[kept]]
        losses = np.array(scale.of((row for _, row in rows), *states))
        on_scale = np.flatnonzero(np.abs(losses) < FARTHEST)
        self._scored = table[[rows[i][0] for i in on_scale]]
        self._is_active = self._shape.active(self._scored)
        self._chosen = _nearest_and_some((self._scored != self._own).sum(axis=1))
        self._points, self._losses = self._scored[self._chosen], losses[on_scale[self._chosen]]
        self._is_cut = np.array([rows[i][1].state == "cut" for i in on_scale[self._chosen]], bool)

    def of(self, other: Codes) -> Difference:
        if (model := self._model) is None:
            return Difference()
        sides = self._sides(other)
        if not all(side.any() for side in sides):
            return Difference(caveat=Note(Kind.UNSCORED_VALUE))
        order = np.argsort(model.distances(other), kind="stable")
        alike = [order[side[self._chosen][order]][:_MOST_ALIKE] for side in sides]
        if not all(map(len, alike)):
            return Difference()
        # What each of those would lose by its other changes alone.
        moved, shape = self._shape.differs(other, self._own), self._shape
        backs = ([shape.put_back(x, self._own, moved) for x in self._points[own]] for own in alike)
        rests = [model.losses(np.array(rows))[:, 0] for rows in backs]
        if np.abs(np.concatenate(rests)).min() > self._far:
            return Difference()
        amount, low, high = model.losses(other[None])[0].tolist()
        gaps = self._same_move(other, order) if self.scale.is_exact else []
        amount = next((gap for gap in gaps if low <= gap <= high), amount)
        ends = [low, high, *gaps]
        for lines, rest in zip(alike, rests, strict=True):
            ends += self._reach(amount, self._losses[lines[0]] - rest[0] * _REST_COUNTS)
        if self._is_top:  # Nothing is said to beat the best trial until it has done so.
            amount = max(amount, 0)
        return Difference(amount, min(amount, *ends), max(amount, *ends))

    @functools.cached_property
    def _encoding(self) -> Encoding:
        return Encoding(self._shape, in_detail=True)

    @functools.cached_property
    def _model(self) -> RankScale | None:
        known, is_noisy = self._losses[~self._is_cut], not self.scale.is_exact
        if len(known) < _FEWEST_POINTS or not np.ptp(known):
            return None
        points = self._points, self._losses, self._is_cut
        return RankScale(self._encoding, self._own, *points, is_noisy)

    @functools.cached_property
    def _far(self) -> float:
        return float(np.quantile(np.abs(self._losses), _FAR))

    @functools.cached_property
    def _is_top(self) -> bool:
        return self.scale.is_exact and not (self._losses[~self._is_cut] < 0).any()

    def _sides(self, other: Codes) -> list[NDArray[np.bool_]]:
        """The trials that have these values. Failing that, those above and those below them.

        Only a long range is read between its trials. A short one may be a list of methods.
        """
        moved = np.flatnonzero((other != self._own) & self._shape.active(other))
        if (moved >= self._shape.plain.n).any():
            return [self._leaning_to(other) & self._is_active[:, moved].all(axis=1)]
        steps = np.sign(self._scored[:, moved].astype(np.int64) - other[moved])
        is_active = self._is_active[:, moved]
        if (has_values := ((steps == 0) & is_active).all(axis=1)).any():
            return [has_values]
        is_long = np.isin(moved, self._encoding.choice[self._encoding.is_long_trend])
        on_side = ((steps == 0) | (is_long & (steps == sign)) for sign in (1, -1))
        return [(own & is_active).all(axis=1) for own in on_side]

    def _leaning_to(self, other: Codes) -> NDArray[np.bool_]:
        """Hardly two trials have an item at the same place. So these lie nearer to the other."""
        own, theirs = self._encoding(np.array([self._own, other]))
        mask = np.zeros(len(self._scored), np.bool_)
        mask[self._chosen] = self._rows @ (theirs - own) > (theirs @ theirs - own @ own) / 2
        return mask

    @functools.cached_property
    def _rows(self) -> Floats:
        return self._encoding(self._points)

    def _reach(self, amount: float, by_trial: Floats) -> list[float]:
        """What a range must hold, if a trial suggests these losses. Noise explains some of that."""
        beyond_noise = by_trial - np.clip(by_trial - amount, -self.scale.noise, self.scale.noise)
        return np.outer([amount, *beyond_noise], [_STRETCH, 1 / _STRETCH]).ravel().tolist()

    def _same_move(self, other: Codes, order: NDArray[np.intp]) -> list[float]:
        """What it has cost wherever two trials differ by this move alone, the nearest first."""
        moved = np.flatnonzero(other != self._own)
        has_moved = (self._points[:, moved] == other[moved]).all(axis=1) & ~self._is_cut
        afters = order[has_moved[order]]
        moved_back = np.where(other != self._own, self._own, self._points[afters])
        befores = (self._tried.get(x.tobytes()) for x in moved_back)
        twins = zip(befores, self._losses[afters].tolist(), strict=True)
        return [after - before for before, after in twins if before is not None]

    @functools.cached_property
    def _tried(self) -> dict[bytes, float]:
        points, losses = self._points[~self._is_cut], self._losses[~self._is_cut].tolist()
        return {x.tobytes(): loss for x, loss in zip(points, losses, strict=True)}


def _nearest_and_some(distances: NDArray[np.intp]) -> NDArray[np.intp]:
    """Of too many trials, the nearest, and as many from all the rest."""
    order, half = np.argsort(distances, kind="stable"), _MOST_POINTS // 2
    if len(order) <= _MOST_POINTS:
        return order
    return np.append(order[:half], order[np.linspace(half, len(order) - 1, half).astype(int)])
