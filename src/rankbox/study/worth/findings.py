"""From the losses of a setting's neighbours to its account."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rankbox.study.account import Account, Finding, Together, Worth
from rankbox.study.baseline import awake
from rankbox.study.trials import Trials
from rankbox.study.worth.neighbours import Neighbours
from rankbox.study.worth.scale import Difference

_TOGETHER = 0.5
"""What a pair must add to its two losses, or take from them, as a share of the larger one."""
_HINT = 0.25
"""The same for an unsettled pair, and as a share of the doubt too. Less would list idle pairs."""
_MOST_PAIRED = 8
"""Of the changes. Their pairs grow with the square, and so do the false ones."""
_MOST_VALUES = 24
"""The even steps of a curve."""
_FINDINGS: tuple[Finding, ...] = "matters", "cannot tell", "no effect seen"


def account_of(trials: Trials, key: bytes) -> Account:
    """Of the setting with this key, beside the trials' origin."""
    near, shape = Neighbours(trials, key, may_estimate=True), trials.space.shape
    worths = _worths(near, np.flatnonzero(shape.active(near.own) & (shape.sizes > 1)).tolist())
    pairs = list(_pairs(near, worths))
    unsettled = [pair.positions for pair, is_sure in pairs if not is_sure]
    return Account(worths, [pair for pair, is_sure in pairs if is_sure], near.scale.name, unsettled)


def worths_of_changes(trials: Trials, key: bytes) -> Account:
    """The same for the changes alone, with no pairs. Without noise it estimates nothing."""
    near = Neighbours(trials, key, may_estimate=trials.is_noisy)
    return Account(_worths(near, trials.changes(key)), scale=near.scale.name)


def _worths(near: Neighbours, positions: Iterable[int]) -> list[Worth]:
    each = ((position, *_keys_by_code(near, position)) for position in positions)
    found = sorted((_worth(near, *own) for own in each if len(own[2]) > 1), key=lambda own: own[0])
    return [worth for _, worth in found]


def _worth(
    near: Neighbours, position: int, origin: int, keys: dict[int, bytes]
) -> tuple[tuple[int, float], Worth]:
    """With its place in the order."""
    trials, own = near.trials, int(near.own[position])
    better = [] if trials.goal.is_front else [code for code in keys if near.is_better(keys[code])]
    others = better or ([origin] if own != origin else [code for code in keys if code != own])
    other = min(others, key=lambda code: _as_alternative(near, keys[code]), default=own)
    allowed = [keys[code] for code in others if trials.allows(keys[code])]
    finding: Finding = "cannot tell"
    if near.surely_differs(keys[other]):
        finding = "matters"
    elif allowed and all(map(near.is_slight, allowed)):
        finding = "no effect seen"
    curve = [(code, near.loss(key)) for code, key in keys.items()]
    amount = near[keys[other]].amount
    place = _FINDINGS.index(finding), math.inf if math.isnan(amount) else -amount
    return place, Worth(position, other, finding, near.loss(keys[other]), curve, bool(better))


def _as_alternative(near: Neighbours, key: bytes) -> tuple[bool, bool, bool, float]:
    """Least for the value to name, where there are several."""
    found = near[key]
    is_unknown = math.isnan(found.amount)
    amount = 0 if is_unknown else found.amount
    return not near.surely_differs(key), is_unknown, not found.is_measured, amount


def _keys_by_code(near: Neighbours, position: int) -> tuple[int, dict[int, bytes]]:
    """The code that it is put back to, and the settings that differ at this position.

    Of codes that share a value, one stands for all.
    """
    trials, shape, found = near.trials, near.trials.space.shape, {}
    own = awake(shape, near.own, trials.origin)
    origin, rows = shape.alternatives(own, trials.origin, position, _codes(near, position))
    for code, row in rows.items():
        codes, is_named = shape.canonical(row), code in (origin, own[position])
        found[code if is_named else int(codes[position])] = trials.key(codes)
    return origin, dict(sorted(found.items()))


def _codes(near: Neighbours, position: int) -> list[int]:
    """Of a long range: even steps, some values that were tried alone, and the ends of failures."""
    if (landmarks := near.trials.space.shape.landmarks(near.own, position)) is not None:
        return landmarks
    size = int(near.trials.space.shape.sizes[position])
    if size <= _MOST_VALUES:
        return list(range(size))
    codes = {step * (size - 1) // (_MOST_VALUES - 1) for step in range(_MOST_VALUES)}
    is_alone = ~np.delete(near.table != near.own, position, axis=1).any(axis=1)
    tried = np.setdiff1d(near.table[is_alone, position], near.own[position]).tolist()
    codes.update(tried[:: 1 + len(tried) // _MOST_VALUES])
    for stretch in near.failing.blamed if near.failing else ():
        if stretch.position == position:
            codes |= {stretch.first, stretch.last}
    return sorted(codes)


def _pairs(near: Neighbours, worths: Sequence[Worth]) -> Iterator[tuple[Together, bool]]:
    """Those whose losses seem not to add up, and whether that is sure.

    Changes with no effect count too, since either of two may stand in for the other.
    """
    changes = set(near.trials.changes(near.key))
    changed = [worth.position for worth in worths if worth.position in changes]
    for pair in itertools.combinations(changed[:_MOST_PAIRED], 2):
        corners = [near.trials.put_back(near.key, own) for own in (pair[:1], pair[1:], pair)]
        first, second, both = (near[corner] for corner in corners)
        excess, doubt = _excess(first, second, both)
        if len(set(corners)) < len(corners) or not math.isfinite(excess):
            continue
        larger = max(abs(first.amount), abs(second.amount))
        least = max(near.sizeable, _TOGETHER * larger)
        is_hinted = excess > max(near.sizeable, _HINT * larger, _HINT * doubt)
        if is_hinted and excess + doubt > least:
            yield Together(pair, *map(near.loss, corners)), excess > max(least, doubt)


def _excess(first: Difference, second: Difference, both: Difference) -> tuple[float, float]:
    """How far the third loss is from the sum of two, and how much of that may be error."""
    amounts = first.amount, second.amount, both.amount
    if (excess := first.amount + second.amount - both.amount) > 0:
        return excess, math.dist(amounts, (first.low, second.low, both.high))
    return -excess, math.dist(amounts, (first.high, second.high, both.low))
