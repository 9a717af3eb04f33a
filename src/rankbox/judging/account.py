"""What each choice of a judged setting is worth, on a scale where a person wavers by 0.5.

An answer says which setting is better, but not by how much. So an exact one settles the sign of a
loss, and the model of taste estimates its size. Fallible answers count through the model alone.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy.special import log_ndtr, ndtri, ndtri_exp

from rankbox.algorithms.taste.search import MAX_MODELLED
from rankbox.model.shape import Codes, Shape
from rankbox.spaces.space import Space
from rankbox.storage.keys import codes_of
from rankbox.study.account import Account, Finding, Loss, Together, Worth
from rankbox.study.notes import Kind, Note
from rankbox.surrogates.taste import EXACT, PERSON, Taste

Comparison: TypeAlias = tuple[Codes, Codes, int]
"""Two settings, and 1 if the first is better, -1 if the second is, or 0."""

_RISK = 0.01
"""That the model's range misses the truth. The model is only roughly right, so it asks for much."""
_BREADTH = 1.5
"""The effect that a switch is expected to have. Less would shrink the strong preferences."""
_SIZEABLE = 0.2
"""The share of all losses together that "no effect seen" rules out."""
_CURVE_POINTS = 17
_MOST_VALUES = 256
_BENDS = 4
"""A curve's points move together, and count as this many chances of a false finding."""
_MOST_ANSWERS = 1000
_MOST_PAIRED = 8
_FAILED = Loss(math.inf, None, True, Note(Kind.FAILED_PREVIEW))
_REFUSED, _SAME = Loss(None, caveat=Note(Kind.REFUSED)), Loss(0.0, None, True)


def account_of(
    space: Space,
    comparisons: Sequence[tuple[bytes, bytes, int]],
    key: bytes,
    is_noisy: bool,
    failed: Collection[bytes] = (),
) -> Account:
    """Of the setting `key`. The baseline is the first setting shown.

    Comparisons with a setting whose preview `failed` were not the person's, and are left out.
    """
    x, failed = codes_of(key, space), set(failed) - {key}
    baseline = codes_of(comparisons[0][0], space) if comparisons else space.defaults
    answers = [
        (codes_of(a, space), codes_of(b, space), sign)
        for a, b, sign in comparisons
        if a not in failed and b not in failed
    ]
    evidence = _Evidence(space.shape, answers, is_noisy, [codes_of(own, space) for own in failed])
    positions = np.flatnonzero(space.shape.active(x) & (space.shape.sizes > 1)).tolist()
    choices = [_Choice(evidence, x, position, int(baseline[position])) for position in positions]
    choices.sort(key=lambda choice: (-choice.weight, not choice.matters))
    sizeable = _SIZEABLE * sum(choice.weight for choice in choices if choice.matters)
    worths = [choice.worth(sizeable) for choice in choices]
    worths.sort(key=lambda worth: worth.finding == "no effect seen")
    return Account(worths, list(_pairs(evidence, x, worths[:_MOST_PAIRED])), "preference")


class _Evidence:
    """All that the answers say about how two settings compare."""

    def __init__(
        self, shape: Shape, answers: list[Comparison], is_noisy: bool, failed: list[Codes]
    ) -> None:
        self.shape, self._failed = shape, {x.tobytes() for x in failed}
        self._taste = None
        if answers and shape.n <= MAX_MODELLED:
            judge = PERSON if is_noisy else EXACT
            blank = Taste(shape, replace(judge, blur=judge.blur / _BREADTH), _MOST_ANSWERS)
            self._taste = blank.after_all(answers[-_MOST_ANSWERS:])
        exact = [] if is_noisy else answers
        self._certain = np.array([x for a, b, _ in exact for x in (a, b)] + failed, np.int64)
        self._no_better: dict[bytes, list[tuple[bytes, int]]] = defaultdict(list)
        self._signs: dict[bytes, dict[bytes, int]] = {}
        for a, b, sign in exact:
            for upper, lower, lead in ((a, b, sign), (b, a, -sign)):
                if lead >= 0:
                    self._no_better[upper.tobytes()].append((lower.tobytes(), lead))

    def losses(self, x: Codes, rows: Codes, chances: int = 1) -> list[tuple[Loss, bool]]:
        """For each row, and whether it surely differs from x, given so many chances to err."""
        signs = self._signs_below(x.tobytes())
        unknown = np.full((2, len(rows)), np.nan)
        gains, variances = self._taste.gains(x, rows) if self._taste else unknown
        means, spreads = -_BREADTH * gains, _BREADTH * np.sqrt(np.maximum(variances, 1e-12))
        found = []
        for row, mean, spread in zip(rows, means.tolist(), spreads.tolist(), strict=True):
            sign = signs.get(row.tobytes())
            if sign == 0:
                found.append((_SAME, False))
            elif row.tobytes() in self._failed:
                found.append((_FAILED, False))
            elif not self.shape.allows(row):
                found.append((_REFUSED, False))
            elif not self._taste:
                found.append((Loss(None, None, sign == 1), sign == 1))
            else:
                is_sure = sign == 1 or abs(mean) > -ndtri(_RISK / 2 / chances) * spread
                found.append((_estimate(mean, spread, sign == 1), bool(is_sure)))
        return found

    def tried(self, x: Codes, position: int) -> Codes:
        """The choice's values in the settings known for certain that differ from x in no other."""
        rows = self._certain.reshape(-1, len(x))
        rows = rows[rows[:, position] != x[position]]
        values: Codes = rows[(rows != x).sum(axis=1) == 1, position]
        return values

    def _signs_below(self, top: bytes) -> dict[bytes, int]:
        """1 for each setting that a chain of exact answers puts below `top`, and 0 if level."""
        if top not in self._signs:
            signs, waiting = {top: 0}, [top]
            while waiting:
                for lower, lead in self._no_better[upper := waiting.pop()]:
                    if lower != top and (sign := max(lead, signs[upper])) > signs.get(lower, -1):
                        signs[lower] = sign
                        waiting.append(lower)
            self._signs[top] = signs
        return self._signs[top]


def _estimate(mean: float, spread: float, is_positive: bool) -> Loss:
    """The median and range of a normal belief, cut off at 0 if the loss is known to be above it."""
    beyond = np.array([1 - _RISK / 2, 0.5, _RISK / 2])
    log_share = log_ndtr(mean / spread) if is_positive else 0
    low, middle, high = (mean - spread * ndtri_exp(np.log(beyond) + log_share)).tolist()
    return Loss(middle, (low, high))


class _Choice:
    """The losses at one choice's values, with all other choices as in x."""

    def __init__(self, evidence: _Evidence, x: Codes, position: int, baseline: int) -> None:
        shape, own = evidence.shape, int(x[position])
        size, is_ordered = int(shape.sizes[position]), shape.ordered[position]
        spaced = np.linspace(0, size - 1, min(size, _CURVE_POINTS if is_ordered else _MOST_VALUES))
        wanted = np.union1d(spaced.round().astype(np.int64), [own, baseline])
        wanted = np.union1d(wanted, evidence.tried(x, position))
        rows = np.tile(x, (len(wanted), 1))
        rows[:, position] = wanted
        rows = shape.canonical(rows)
        chances = min(size - 1, _BENDS if is_ordered else _MOST_VALUES)
        found = evidence.losses(x, rows, chances)
        self._position, self._own, self._baseline = position, own, baseline
        self._losses = dict(zip(rows[:, position].tolist(), (f[0] for f in found), strict=True))
        self._others = {code: loss for code, loss in self._losses.items() if code != own}
        self.matters = any(is_sure for _, is_sure in found)
        amounts = [loss.amount for loss in self._losses.values() if _is_finite(loss)]
        self.weight = 2 * float(np.std(amounts))
        """How far its values lie apart. For a switch, that is the size of its loss."""

    def worth(self, sizeable: float) -> Worth:
        others = self._others
        other = self._baseline
        if other not in others:
            known = [code for code in others if _is_finite(others[code])]
            other = min(known, key=lambda code: others[code].amount, default=next(iter(others)))
        loss = others[other]
        by_value = list(self._losses.items())
        return Worth(self._position, other, self._finding(sizeable), loss, by_value)

    def _finding(self, sizeable: float) -> Finding:
        if self.matters:
            return "matters"
        options = [own for own in self._others.values() if own is not _REFUSED]
        reaches = [
            0 if own is _SAME else max(map(abs, own.interval or [math.inf])) for own in options
        ]
        return "no effect seen" if max(reaches, default=math.inf) <= sizeable else "cannot tell"


def _is_finite(loss: Loss) -> bool:
    return loss.amount is not None and math.isfinite(loss.amount)


def _pairs(evidence: _Evidence, x: Codes, worths: Sequence[Worth]) -> Iterator[Together]:
    """Where putting one choice back is a loss, and yet a gain once the other is back.

    Only such a reversal shows in preferences, which have no scale on which to add up.
    """
    losing = [worth for worth in worths if _is_finite(worth.loss) and worth.loss.amount > 0]
    for first, second in itertools.combinations(losing, 2):
        corners = np.tile(x, (3, 1))
        corners[[0, 2], first.position] = first.other
        corners[[1, 2], second.position] = second.other
        corners = evidence.shape.canonical(corners)
        alone, both = corners[:2], corners[2]
        [(loss, _)] = evidence.losses(x, corners[2:])
        if not _is_finite(loss):
            continue
        steps = zip(evidence.losses(both, alone, len(losing)), (second, first), strict=True)
        if any(
            is_sure and step.amount > 0 and undone.finding == "matters"
            for (step, is_sure), undone in steps
        ):
            yield Together((first.position, second.position), first.loss, second.loss, loss)
