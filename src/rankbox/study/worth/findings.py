"""From the losses of a setting's neighbours to its account."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rankbox.study.account import Account, Finding, Loss, Together, Worth
from rankbox.study.baseline import put_back
from rankbox.study.trials import Trials
from rankbox.study.worth.estimated import Estimates
from rankbox.study.worth.measured import Measurements
from rankbox.study.worth.ruler import FARTHEST, Reading, Ruler

_SIZEABLE = 0.1
"""As a share of the gain."""
_TOGETHER = 0.5
"""What a pair must add to its two losses, or take from them, as a share of the larger one."""
_MOST_PAIRED = 8
_MOST_VALUES = 24
_FINDINGS: tuple[Finding, ...] = "matters", "cannot tell", "no effect seen"


def account_of(trials: Trials, key: bytes) -> Account:
    """Of the setting with this key, beside the trials' origin."""
    books = _Books(trials, key)
    active = np.flatnonzero(trials.space.shape.active(trials.codes(key))).tolist()
    worths = books.worths(i for i in active if trials.space.shape.sizes[i] > 1)
    return Account(worths, list(books.pairs(worths)), books.ruler.scale)


def worths_of_changes(trials: Trials, key: bytes) -> Account:
    """The same for the changes alone, with no pairs. Without noise it estimates nothing."""
    books = _Books(trials, key, may_estimate=trials.is_noisy)
    return Account(books.worths(trials.changes(key)), (), books.ruler.scale)


class _Books:
    def __init__(self, trials: Trials, key: bytes, may_estimate: bool = True) -> None:
        self._trials, self._key, self._own = trials, key, trials.codes(key)
        self._may_estimate, self._changes = may_estimate, set(trials.changes(key))
        self.ruler = Ruler(trials, key)
        self._measurements = Measurements(trials, key, self.ruler)
        self._readings = {key: Reading(0, 0, 0, True)}

    def worths(self, positions: Iterable[int]) -> list[Worth]:
        found = [self._worth(position) for position in positions]
        return [worth for _, worth in sorted(found, key=lambda own: own[0])]

    def pairs(self, worths: Sequence[Worth]) -> Iterator[Together]:
        """Among the weightiest changes. Either of two may be idle while the other stands in."""
        changed = [worth.position for worth in worths if worth.position in self._changes]
        for pair in itertools.combinations(changed[:_MOST_PAIRED], 2):
            corners = [self._trials.put_back(self._key, own) for own in (pair[:1], pair[1:], pair)]
            if len(set(corners)) == len(corners) and self._do_not_add_up(*self._read(corners)):
                yield Together(pair, *map(self._loss, corners))

    def _do_not_add_up(self, first: Reading, second: Reading, both: Reading) -> bool:
        excess = first.amount + second.amount - both.amount
        if not math.isfinite(excess):
            return False
        least = max(self._sizeable, _TOGETHER * max(abs(first.amount), abs(second.amount)))
        ends = (
            (first.low, second.low, both.high)
            if excess > 0
            else (first.high, second.high, both.low)
        )
        amounts = first.amount, second.amount, both.amount
        return abs(excess) > max(least, math.dist(ends, amounts))

    def _worth(self, position: int) -> tuple[tuple[int, float], Worth]:
        """With its place in the order."""
        own, origin = int(self._own[position]), int(self._trials.origin[position])
        keys = self._neighbours(position, self._values(position))
        readings = dict(zip(keys, self._read(list(keys.values())), strict=True))
        others = [origin] if position in self._changes else [code for code in keys if code != own]
        other = min(others, key=lambda code: _as_alternative(readings[code]), default=own)
        if better := [code for code in keys if self._beats(keys[code])]:
            other = min(better, key=lambda code: readings[code].amount)
        reading = readings[other]
        allowed = [readings[code] for code in others if self._trials.allows(keys[code])]
        finding: Finding = "matters" if reading.is_sure else "cannot tell"
        if not reading.is_sure and allowed and all(map(self._is_slight, allowed)):
            finding = "no effect seen"
        curve = [(code, self._loss(key)) for code, key in keys.items()]
        weight = -math.inf if math.isnan(reading.amount) else reading.amount
        worth = Worth(position, other, finding, self._loss(keys[other]), curve, bool(better))
        return (_FINDINGS.index(finding), -weight), worth

    def _beats(self, key: bytes) -> bool:
        reading, goal = self._readings[key], self._trials.goal
        if reading.high >= 0 or reading.caveat or goal.is_front:
            return False
        if reading.is_measured:
            return not goal.broken(self._trials.typical_metrics(key))
        return self._trials.is_noisy and not goal.limits

    def _is_slight(self, reading: Reading) -> bool:
        """The model knows only the first aim, and so rules out nothing for other metrics."""
        is_whole = reading.is_measured or len(self._trials.goal.names) == 1
        return is_whole and reading.is_within(self._sizeable)

    def _values(self, position: int) -> list[int]:
        """Of a long range: some that span it evenly, and some that were tried beside this one."""
        size = int(self._trials.space.shape.sizes[position])
        if size <= _MOST_VALUES:
            return list(range(size))
        tried = sorted(self._tried_alone.get(position, ()))
        codes = {int(self._own[position]), int(self._trials.origin[position])}
        codes |= {step * (size - 1) // (_MOST_VALUES - 1) for step in range(_MOST_VALUES)}
        return sorted(codes.union(tried[:: 1 + len(tried) // _MOST_VALUES]))

    @functools.cached_property
    def _tried_alone(self) -> dict[int, set[int]]:
        found: dict[int, set[int]] = {}
        for codes in map(self._trials.codes, self._trials.by_key):
            if len(moved := np.flatnonzero(codes != self._own)) == 1:
                found.setdefault(int(moved[0]), set()).add(int(codes[moved[0]]))
        return found

    def _neighbours(self, position: int, values: list[int]) -> dict[int, bytes]:
        """By code. Of codes that share a value, one stands for all."""
        trials, found = self._trials, {}
        for code in values:
            target = trials.origin.copy()
            target[position] = code
            codes = put_back(trials.space.shape, self._own, target, [position])
            is_named = code in (trials.origin[position], self._own[position])
            found[code if is_named else int(codes[position])] = trials.key(codes)
        return dict(sorted(found.items()))

    def _read(self, keys: list[bytes]) -> list[Reading]:
        new = [key for key in keys if key not in self._readings]
        has_score = self._trials.typical_score(self._key) is not None if new else False
        measured = {key: self._measurements.of(key) if has_score else Reading() for key in new}
        self._readings |= {key: own or Reading() for key, own in measured.items()}
        unsettled = [key for key, own in measured.items() if not own or self._is_open(own)]
        if unsettled and self._may_estimate and not self._trials.instances:
            estimates = self._estimates.of([self._trials.codes(key) for key in unsettled])
            for key, estimate in zip(unsettled, estimates, strict=True):
                own = measured[key]
                # A few repeats that settle nothing give way to an estimate that lies within them.
                if not own or (own.low <= estimate.low and estimate.high <= own.high):
                    self._readings[key] = estimate
        return [self._readings[key] for key in keys]

    def _is_open(self, reading: Reading) -> bool:
        is_settled = reading.is_sure or reading.caveat or reading.is_within(self._sizeable)
        return reading.is_measured and not is_settled

    def _loss(self, key: bytes) -> Loss:
        trials, reading = self._trials, self._readings[key]
        if key == self._key:
            score = trials.typical_score(key)
            return Loss(None) if score is None else Loss(self.ruler.exact(score), None, True)
        if reading.is_measured and reading.low == reading.high and not trials.instances:
            return Loss(self.ruler.exact(trials.typical_score(key)), None, True, reading.caveat)
        return self.ruler.loss(reading)

    @functools.cached_property
    def _estimates(self) -> Estimates:
        return Estimates(self._trials, self._key, self.ruler)

    @functools.cached_property
    def _sizeable(self) -> float:
        """Where there is no gain, the loss of a typical trial stands in for it."""
        trials, origin = self._trials, self._trials.key(self._trials.origin)
        if trials.instances:
            gain = (self._measurements.of(origin) or Reading()).amount
            return _SIZEABLE * gain if gain > 0 else 0
        losses = sorted(self.ruler(row.score) for row in trials.rows if row.state == "done")
        losses = [loss for loss in losses if abs(loss) < FARTHEST]
        start = trials.typical_score(origin)
        if len(losses) < 2:
            return 0
        if start is None or not 0 < (gain := self.ruler(start)) < FARTHEST:
            gain = losses[len(losses) // 2]
        # The baseline's only trial may have been a slow first run.
        return _SIZEABLE * max(0, min(gain, losses[-2]))


def _as_alternative(reading: Reading) -> tuple[bool, bool, bool, float]:
    """Least for the value to name, where the choice has the baseline's already."""
    is_unknown = math.isnan(reading.amount)
    amount = 0 if is_unknown else reading.amount
    return not reading.is_sure, is_unknown, not reading.is_measured, amount
