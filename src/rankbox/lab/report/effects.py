"""Which switches mattered in a study, from two kinds of evidence.

Two settings that differ in one switch alone show its effect directly. A least-squares fit of all
the answers gives the size of each effect, and speaks for the switches that have no such pair.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

Floats = NDArray[np.float64]
Settings = NDArray[np.uint8]
Counts = NDArray[np.int64]

_MOST_FITTED = 2000
_ROWS_AT_ONCE = 2048
_ROUNDING = 1e-9

ON, OFF, MIXED = "better on", "better off", "depends on others"
FAILS_ON, FAILS_OFF = "failed whenever on", "failed whenever off"
NO_EFFECT, UNCLEAR, UNTRIED = "no effect seen", "cannot tell", "never varied"


@dataclass(frozen=True)
class Effect:
    switch: int
    finding: str
    size: float | None
    """The fitted change from off to on, or None if the fit cannot single this switch out."""
    margin: float | None
    """Half the width of its interval. The intervals of all switches hold together, at 95%."""
    pairs: tuple[int, int, int]
    """Among the pairs that differ in this switch alone: on won, it was a tie, off won."""

    @property
    def mattered(self) -> bool:
        return self.finding not in (NO_EFFECT, UNCLEAR, UNTRIED)


def from_scores(
    settings: Settings, heights: Floats, merits: Floats, sign: int, noisy: bool
) -> list[Effect]:
    """`heights` are fitted, and NaN for a failure. `merits` rise with the rank, exactly.

    `sign` is 1 if larger heights are better, and -1 otherwise.
    """
    worked = ~np.isnan(heights)
    ones, working_ones = settings.sum(axis=0), settings[worked].sum(axis=0)
    varied = (ones > 0) & (ones < len(settings))
    sizes, margins = _fit(settings[worked].view(np.int8), heights[worked], has_offset=True)
    effects = _effects(varied, _pairs(settings, merits, worked), sizes, margins, sign, noisy)
    if worked.any():
        for finding, count in ((FAILS_ON, 0), (FAILS_OFF, worked.sum())):
            for switch in np.flatnonzero(varied & (working_ones == count)).tolist():
                effects[switch] = Effect(switch, finding, None, None, effects[switch].pairs)
    return sorted(effects, key=_importance)


def from_comparisons(a: Settings, b: Settings, signs: Floats) -> list[Effect]:
    """A sign is 1 where a won, 0 for a tie and -1 where b won."""
    changes = a.view(np.int8) - b.view(np.int8)
    pairs = np.zeros((a.shape[1], 3), np.int64)
    for row in np.flatnonzero(np.count_nonzero(changes, axis=1) == 1):
        switch = changes[row].nonzero()[0][0]
        pairs[switch, int(1 - signs[row] * changes[row, switch])] += 1
    varied = np.count_nonzero(changes, axis=0) > 0
    sizes, margins = _fit(changes, signs, has_offset=False)
    return sorted(_effects(varied, pairs, sizes, margins, 1, False), key=_importance)


def _effects(
    varied: NDArray[np.bool_],
    pairs: Counts,
    sizes: Floats,
    margins: Floats,
    sign: int,
    noisy: bool,
) -> list[Effect]:
    effects = []
    columns = zip(varied.tolist(), pairs.tolist(), sizes.tolist(), margins.tolist(), strict=True)
    for switch, (was_varied, (on, tie, off), size, margin) in enumerate(columns):
        if not was_varied:
            finding = UNTRIED
        elif not noisy and (on or tie or off):
            finding = MIXED if on and off else ON if on else OFF if off else NO_EFFECT
        elif math.isnan(size) or math.isnan(margin):
            finding = UNCLEAR
        else:
            finding = NO_EFFECT if abs(size) <= margin else ON if sign * size > 0 else OFF
        size, margin = (None if math.isnan(value) else value for value in (size, margin))
        effects.append(Effect(switch, finding, size, margin, (on, tie, off)))
    return effects


def _importance(effect: Effect) -> tuple[bool, bool, float]:
    fails = effect.finding in (FAILS_ON, FAILS_OFF)
    return not fails, not effect.mattered, 1 if effect.size is None else -abs(effect.size)


def _pairs(settings: Settings, merits: Floats, worked: NDArray[np.bool_]) -> Counts:
    """For each switch, how often on won, tied and lost, all else being equal."""
    n = settings.shape[1]
    # A setting's key is the sum of a random word for each switch that is on.
    words = np.random.default_rng(0).integers(0, 2**64, (n,), np.uint64)
    sums = np.array([words[setting.view(np.bool_)].sum() for setting in settings], np.uint64)
    keys, first, index = np.unique(sums, return_index=True, return_inverse=True)
    means = np.bincount(index, merits) / np.bincount(index)
    has_score = np.bincount(index, worked) > 0
    pairs = np.zeros((n, 3), np.int64)
    for switch in range(n):
        off = np.flatnonzero(settings[first, switch] == 0)
        wanted = keys[off] + words[switch]
        on = np.searchsorted(keys, wanted) % len(keys)
        # Two failures are no tie: they say nothing of the switch.
        is_pair = (keys[on] == wanted) & (has_score[on] | has_score[off])
        wins = np.sign(means[on] - means[off])[is_pair]
        pairs[switch] = np.bincount(1 - wins.astype(int), minlength=3)
    return pairs


def _fit(design: NDArray[np.int8], y: Floats, has_offset: bool) -> tuple[Floats, Floats]:
    """Each column's coefficient and margin, or NaN where the data do not settle it."""
    sizes, margins = np.full((2, design.shape[1]), np.nan)
    used = np.flatnonzero((design != (design[:1] if has_offset else 0)).any(axis=0))
    if not 0 < len(used) <= _MOST_FITTED:
        return sizes, margins
    centre = design[:, used].mean(axis=0) if has_offset else 0.0
    y = y - y.mean() if has_offset else y
    blocks = [slice(start, start + _ROWS_AT_ONCE) for start in range(0, len(y), _ROWS_AT_ONCE)]
    gram, moments = np.zeros((len(used), len(used))), np.zeros(len(used))
    for block in blocks:
        x = design[block, used] - centre
        gram += x.T @ x
        moments += x.T @ y[block]
    spreads, directions = np.linalg.eigh(gram)
    is_seen = spreads > 1e-11 * spreads[-1]
    spreads, directions = spreads[is_seen], directions[:, is_seen]
    fitted = directions @ (directions.T @ moments / spreads)
    fitted[abs(fitted) < _ROUNDING * abs(y).max()] = 0
    # Switches that only ever moved together share a direction that the data never explored.
    is_settled = (directions**2).sum(axis=1) > 1 - 1e-6
    sizes[used[is_settled]] = fitted[is_settled]
    if freedom := len(y) - len(spreads) - has_offset:
        misses = np.concatenate([y[b] - (design[b, used] - centre) @ fitted for b in blocks])
        misses[abs(misses) < _ROUNDING * abs(y).max()] = 0
        errors = np.sqrt(misses @ misses / freedom * (directions**2 @ (1 / spreads)))
        margins[used[is_settled]] = stdtrit(freedom, 1 - 0.025 / len(used)) * errors[is_settled]
    return sizes, margins
