"""What each choice of a judged setting is worth, on a scale where the judge wavers by 0.5.

An answer says which setting is better, but not by how much. So an exact one settles the sign of a
loss, and the model of taste estimates its size. Fallible answers count through the model alone.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from rankbox.algorithms.taste.forgiving import memory_for
from rankbox.algorithms.taste.search import MAX_MODELLED
from rankbox.model.shape import Codes
from rankbox.storage.keys import table_of
from rankbox.study.account import Account, Finding, Loss, Together, Worth
from rankbox.study.answers import answer_of, expected_judge
from rankbox.study.notes import Kind, Note
from rankbox.study.trials import Trials
from rankbox.surrogates import blas
from rankbox.surrogates.encoding import Floats
from rankbox.surrogates.taste.belief import Taste

_TAIL = 0.0075
"""On each side of a range. The model is only roughly right, so it asks for much."""
_STRETCH = 1.4
"""The model takes its unit as known, which it is only to within about this factor."""
_FREE_CHANCES = 3
"""With more values than so many to go wrong at, a finding needs a thinner tail than a range has."""
_FAINT, _DOUBT_OF_THE_FAINT = 0.65, 100
"""A choice with less than this share of the top weight needs a tail that is so many times thinner.
Some small taste can be fitted to whatever the strong choices leave to chance."""
_CHOOSINESS = 1.2
"""It gives up no question, so it can allow for choices that differ far more than a search does."""
_SIZEABLE = 0.2
"""The share of all losses together that "no effect seen" rules out."""
_PROMISING = 0.5
"""The share of the standard errors that a finding needs, from which it is worth more answers."""
_ANSWERS_A_CHOICE = 4
"""By then a search has weighed the choices against each other."""
_ROUND = 5
_CURVE_POINTS = 17
_MOST_VALUES = 256
_BENDS = 4
"""A curve's points move together, and count as this many chances of a false finding."""
_MOST_PAIRED = 8
_FAILED = Loss(math.inf, None, True, Note(Kind.FAILED_PREVIEW))
_REFUSED, _SAME = Loss(None, caveat=Note(Kind.REFUSED)), Loss(0.0, None, True)


class _Found(NamedTuple):
    loss: Loss
    doubt: float = 1 / 2
    """The chance that the loss has another sign than it seems to."""


def account_of_taste(trials: Trials, key: bytes, baseline: bytes) -> Account:
    """Of the setting `key`."""
    shape, x, start = trials.space.shape, trials.codes(key), trials.codes(baseline)
    positions = np.flatnonzero(shape.active(x) & (shape.sizes > 1)).tolist()
    with blas.one_thread(workers_rest=True):
        evidence = _Evidence(trials)
        each = ((i, *shape.alternatives(x, start, i, _codes(evidence, x, i))) for i in positions)
        choices = [_Choice(evidence, x, *own) for own in each if len(own[2]) > 1]
        top = max((choice.weight for choice in choices), default=0)
        for choice in (choice for choice in choices if choice.weight < _FAINT * top):
            choice.risk /= _DOUBT_OF_THE_FAINT
        choices.sort(key=lambda choice: (-choice.weight, not choice.matters))
        sizeable = _SIZEABLE * sum(choice.weight for choice in choices if choice.matters)
        worths = [choice.worth(sizeable) for choice in choices]
        worths.sort(key=lambda worth: worth.finding == "no effect seen")
        pairs = list(_pairs(evidence, x, worths[:_MOST_PAIRED]))
    return Account(worths, pairs, "preference", outlook=_outlook(trials, choices))


def _outlook(trials: Trials, choices: Sequence["_Choice"]) -> Note | None:
    nearest = max(choices, key=lambda choice: choice.sureness, default=None)
    if not nearest or nearest.matters:
        return None
    answers, kind = trials.states["done"], Kind.MORE_ANSWERS
    if nearest.sureness < _PROMISING:
        more, kind = max(_ANSWERS_A_CHOICE * len(choices) - answers, answers), Kind.NO_TASTE_YET
    else:
        more = math.ceil(answers * (nearest.sureness**-2 - 1))
    return Note(kind, more + -more % _ROUND, names=[trials.space.label(nearest.position)])


class _Evidence:
    """All that the answers say about how two settings compare."""

    def __init__(self, trials: Trials) -> None:
        self.shape = shape = trials.space.shape
        # Where an output has failed, the answer was not the judge's.
        answers = [answer_of(trials, row) for row in trials.questions if row.is_from_judge]
        self._taste = None
        if answers and shape.n <= MAX_MODELLED:
            judge = replace(expected_judge(trials), choosiness=_CHOOSINESS)
            self._taste = Taste(shape, judge, memory_for(shape)).after_all(answers).settled()
        # Where both sides have failed over instances, the fault may be the instance's.
        shown = [r for r in trials.rows if not (trials.instances and all(r.faults))]
        sides = [own for row in shown for own in row.sides]
        self._shown = table_of([key for key, *_ in sides], trials.space)
        self._has_failed = np.array([fault is not None for *_, fault in sides], bool)
        failed = set(map(bytes, self._shown[self._has_failed]))
        self._failed = failed - set(map(bytes, self._shown[~self._has_failed]))
        exact = answers if trials.is_exact else []
        self._certain = self._shown[self._has_failed | trials.is_exact]
        self._no_better: dict[bytes, list[tuple[bytes, int]]] = defaultdict(list)
        self._signs: dict[bytes, dict[bytes, int]] = {}
        for a, b, sign, _ in exact:
            for upper, lower, lead in ((a, b, sign), (b, a, -sign)):
                if lead >= 0:
                    self._no_better[upper.tobytes()].append((lower.tobytes(), lead))

    def losses(self, x: Codes, rows: Codes) -> list[_Found]:
        """For each row."""
        signs, found = self._signs_below(x.tobytes()), []
        beliefs = zip(*self._taste.chances_of_gains(x, rows), strict=True) if self._taste else ()
        for row, belief in itertools.zip_longest(rows, beliefs):
            sign = signs.get(row.tobytes())
            if sign == 0:
                found.append(_Found(_SAME))
            elif row.tobytes() in self._failed:
                found.append(_Found(_FAILED))
            elif not self.shape.allows(row):
                found.append(_Found(_REFUSED))
            elif belief is None:
                found.append(_Found(Loss(None, None, sign == 1), 0 if sign else 1 / 2))
            else:
                found.append(_estimate(-belief[0][::-1], belief[1][::-1], sign == 1))
        return found

    def failures(self, position: int, code: int) -> int:
        """How often the value was shown, if it has failed each time and no other explains that."""
        has_it = self._shown[:, position] == code
        if not (has_it.any() and self._has_failed[has_it].all()):
            return 0
        is_alike = self._shown == self._shown[has_it][0]
        suspects = is_alike[has_it].all(axis=0) & ~is_alike[~self._has_failed].any(axis=0)
        return int(has_it.sum()) if has_it.sum() == is_alike[:, suspects].sum(axis=0).max() else 0

    def tried(self, x: Codes, position: int) -> Codes:
        """The choice's values in the settings known for certain that differ from x in no other."""
        rows = self._certain[self._certain[:, position] != x[position]]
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


def _estimate(losses: Floats, weights: Floats, is_positive: bool) -> _Found:
    """The median and the range of a belief, cut off at 0 if the loss is known to be above it."""
    below = (weights.cumsum() - weights / 2) / weights.sum()
    gaining = float(np.clip(np.interp(0, losses, below), 1e-9, 1 - 1e-9))
    start = gaining if is_positive else 0
    shares = start + (1 - start) * np.array([_TAIL, 1 / 2, 1 - _TAIL])
    low, middle, high = np.interp(shares, below, losses).clip(0 if start else None).tolist()
    ends = min(low * _STRETCH, low / _STRETCH), max(high * _STRETCH, high / _STRETCH)
    return _Found(Loss(middle, ends), 0 if is_positive else min(gaining, 1 - gaining))


def _codes(evidence: _Evidence, x: Codes, position: int) -> list[int]:
    shape = evidence.shape
    if (landmarks := shape.landmarks(x, position)) is not None:
        return landmarks
    size = int(shape.sizes[position])
    most = _CURVE_POINTS if shape.ordered[position] else _MOST_VALUES
    spaced = np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)
    return [*spaced.tolist(), *evidence.tried(x, position).tolist()]


class _Choice:
    """The losses at one choice's values, with all other choices as in x."""

    def __init__(
        self, evidence: _Evidence, x: Codes, position: int, baseline: int, by_code: dict[int, Codes]
    ) -> None:
        shape, own = evidence.shape, int(x[position])
        rows = shape.canonical(np.array(list(by_code.values())))
        chances = min(len(rows) - 1, _BENDS if shape.ordered[position] else _MOST_VALUES)
        found = evidence.losses(x, rows)
        self.position, self._baseline = position, baseline
        self._losses = dict(zip(rows[:, position].tolist(), (f.loss for f in found), strict=True))
        for code, loss in self._losses.items() if shape.is_absolute[position] else ():
            if loss.interval and (count := evidence.failures(position, code)):
                self._losses[code] = replace(_FAILED, caveat=Note(Kind.FAILED_PREVIEWS, count))
        self._others = {code: loss for code, loss in self._losses.items() if code != own}
        self.risk = _TAIL / max(chances / _FREE_CHANCES, 1)
        self._doubt = min(own.doubt for own in found)
        amounts = [loss.amount for loss in self._losses.values() if _is_finite(loss)]
        self.weight = 2 * float(np.std(amounts))
        """How far its values lie apart. For a switch, that is the size of its loss."""

    @property
    def matters(self) -> bool:
        return self._doubt <= self.risk

    @property
    def sureness(self) -> float:
        """The share that it has of the standard errors for a finding."""
        return float(ndtri(self._doubt) / ndtri(self.risk))

    def worth(self, sizeable: float) -> Worth:
        others = self._others
        other = self._baseline
        if other not in others:
            known = [code for code in others if _is_finite(others[code])]
            other = min(known, key=lambda code: others[code].amount, default=next(iter(others)))
        loss = others[other]
        by_value = list(self._losses.items())
        return Worth(self.position, other, self._finding(sizeable), loss, by_value)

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
    plain = [worth for worth in losing if worth.position < evidence.shape.plain.n]
    for first, second in itertools.combinations(plain, 2):
        corners = np.tile(x, (3, 1))
        corners[[0, 2], first.position] = first.other
        corners[[1, 2], second.position] = second.other
        corners = evidence.shape.canonical(corners)
        alone, both = corners[:2], corners[2]
        [(loss, _)] = evidence.losses(x, corners[2:])
        if not _is_finite(loss):
            continue
        steps = zip(evidence.losses(both, alone), (second, first), strict=True)
        if any(
            doubt <= _TAIL / len(losing) and step.amount > 0 and undone.finding == "matters"
            for (step, doubt), undone in steps
        ):
            yield Together((first.position, second.position), first.loss, second.loss, loss)
