"""How other settings differ from one: by their own trials, by failures near them, or by a model."""

import functools
import math

import numpy as np

from rankbox.model.shape import Codes
from rankbox.study.account import Loss
from rankbox.study.goal import Aim, Limit
from rankbox.study.notes import Kind, Note
from rankbox.study.trials import Trials
from rankbox.study.worth.estimated import Estimates
from rankbox.study.worth.failing import FailingValues
from rankbox.study.worth.measured import LEAST_REPEATS, Measurements
from rankbox.study.worth.scale import FARTHEST, Difference, LossScale

_SIZEABLE = 0.1
"""As a share of the gain."""
_LIKELY = 0.1
"""How far past a limit an estimate must lie, as a share of the way to its range's near end."""


class Neighbours:
    """Maps the key of any setting to its difference from the one with this key."""

    def __init__(self, trials: Trials, key: bytes, may_estimate: bool) -> None:
        self.trials = trials = trials.by_number()
        self.key, self.own = key, trials.codes(key)
        self._may_estimate = may_estimate and not trials.instances
        self._needs_repeats = bool(trials.is_noisy or trials.instances)
        self._metrics = trials.typical_metrics(key)
        self.scale = LossScale(trials, key, trials.goal.aims[0])
        self._measurements = Measurements(trials, key, self.scale)
        self._models: dict[Aim, Estimates] = {}
        self._differences = {key: Difference(0, 0, 0, True)} if self._metrics else {}

    def __getitem__(self, other: bytes) -> Difference:
        if other not in self._differences:
            self._differences[other] = self._compared(other) if self._metrics else Difference()
        return self._differences[other]

    def loss(self, other: bytes) -> Loss:
        found, trials = self[other], self.trials
        is_exact = found.low == found.high and (other == self.key or not trials.instances)
        if found.is_measured and is_exact:
            return Loss(self.scale.exact(trials.typical_score(other)), None, True, found.caveat)
        return self.scale.loss(found)

    def is_better(self, other: bytes) -> bool:
        """Surely, in the first aim, and surely within the limits."""
        return self[other].high < 0 and self._keeps_limits(other)

    def surely_differs(self, other: bytes) -> bool:
        return self[other].is_needed or self[other].low > 0 or self.is_better(other)

    def is_slight(self, other: bytes) -> bool:
        """An amount speaks of the first aim. Only trials can rule out a change in other metrics."""
        is_whole = len(self.trials.goal.names) == 1 or self._is_well_tried(other)
        return is_whole and self[other].is_within(self.sizeable)

    @functools.cached_property
    def table(self) -> Codes:
        """The codes of the settings in `trials.by_key`."""
        return np.array(list(map(self.trials.codes, self.trials.by_key))).reshape(-1, len(self.own))

    @functools.cached_property
    def failing(self) -> FailingValues | None:
        has_failures = any(row.state == "failed" for row in self.trials.rows)
        if self.trials.instances or not has_failures:  # An instance may be to blame.
            return None
        return FailingValues(self.trials, self.table)

    @functools.cached_property
    def sizeable(self) -> float:
        """Where there is no gain, the loss of a typical trial stands in for it."""
        trials, origin = self.trials, self.trials.key(self.trials.origin)
        if trials.instances:
            gain = (self._measurements.of(origin) or Difference()).amount
            return _SIZEABLE * gain if gain > 0 else 0
        losses = sorted(loss for loss in self.scale.of(trials.rows, "done") if abs(loss) < FARTHEST)
        start = trials.typical_score(origin)
        if len(losses) < 2:
            return 0
        if start is None or not 0 < (gain := self.scale(start)) < FARTHEST:
            gain = losses[len(losses) // 2]
        # The baseline's only trial may have been a slow first run.
        return _SIZEABLE * max(0, min(gain, losses[-2]))

    def _compared(self, other: bytes) -> Difference:
        found = self._in_first_aim(other)
        if not found.caveat:
            found = self._with_other_metrics(found, other)
        if found.high >= 0 or found.is_measured:
            return found
        # No estimate is surely better while a limit is in doubt, or one trial would settle it.
        is_sure = self.trials.is_noisy and self._keeps_limits(other)
        return found if is_sure else found._replace(high=0)

    def _in_first_aim(self, other: bytes) -> Difference:
        measured = self._measurements.of(other)
        if measured is None:
            return self._near_failures(other) or self._estimate(other)
        if measured.caveat == Note(Kind.FAILED_ONCE):
            failure = self._near_failures(other)
            return failure if failure and failure.amount == math.inf else measured
        is_open = measured.is_measured and measured.low <= 0 <= measured.high
        if is_open and not measured.caveat and not measured.is_within(self.sizeable):
            # A few repeats that settle nothing give way to an estimate that lies within them.
            estimate = self._estimate(other)
            if measured.low <= estimate.low and estimate.high <= measured.high:
                return estimate
        return measured

    def _near_failures(self, other: bytes) -> Difference | None:
        return self.failing.of(self.trials.codes(other)) if self.failing else None

    def _estimate(self, other: bytes) -> Difference:
        if not self._may_estimate:
            return Difference()
        return self._estimates(self.scale.aim).of(self.trials.codes(other))

    def _with_other_metrics(self, found: Difference, other: bytes) -> Difference:
        goal, own, theirs = self.trials.goal, self._metrics, self.trials.typical_metrics(other)
        if not theirs:
            likely = (limit for limit in goal.limits if _is_likely(self._excess(other, limit)))
            limit = next(likely, None)
            return found._replace(caveat=Note(Kind.LIKELY_BREAKS, limit=limit)) if limit else found
        names = [aim.name for aim in goal.aims[1:]] + [limit.name for limit in goal.broken(own)]
        changed = [] if self._needs_repeats else [n for n in names if own.get(n) != theirs.get(n)]
        if broken := goal.broken(theirs):
            limit = next((limit for limit in broken if limit.holds(own)), broken[0])
            if self._needs_repeats and self._breaches(other).count(limit) == 1:
                return found._replace(caveat=Note(Kind.LIKELY_BREAKS, limit=limit))
            is_needed = limit.holds(own) or bool(changed)
            return found._replace(caveat=Note(Kind.BREAKS, limit=limit), is_needed=is_needed)
        if changed:
            return found._replace(caveat=Note(Kind.CHANGES, names=changed[:1]), is_needed=True)
        return found

    def _keeps_limits(self, other: bytes) -> bool:
        if self._breaches(other):
            return False
        limits = [] if self._is_well_tried(other) else self.trials.goal.limits
        return all(self._excess(other, limit).high <= 0 for limit in limits)

    def _breaches(self, other: bytes) -> list[Limit]:
        """Each limit, once for each of the setting's trials that broke it."""
        goal, done = self.trials.goal, (row for row in self.trials.of(other) if row.state == "done")
        return [limit for row in done for limit in goal.broken(goal.metrics(row))]

    def _excess(self, other: bytes, limit: Limit) -> Difference:
        """An estimate of how far past the limit the setting lies."""
        if not self._may_estimate:
            return Difference()
        estimates = self._estimates(Aim(limit.name, limit.is_upper))
        amount, low, high, *_ = estimates.of(self.trials.codes(other))
        room = estimates.scale(limit.bound)
        return Difference(amount - room, low - room, high - room)

    def _is_well_tried(self, other: bytes) -> bool:
        done = sum(row.state == "done" for row in self.trials.of(other))
        return done >= (LEAST_REPEATS if self._needs_repeats else 1)

    def _estimates(self, aim: Aim) -> Estimates:
        if aim not in self._models:
            scale = self.scale if aim == self.scale.aim else LossScale(self.trials, self.key, aim)
            self._models[aim] = Estimates(self.trials, self.table, self.key, scale)
        return self._models[aim]


def _is_likely(excess: Difference) -> bool:
    return excess.amount > _LIKELY * (excess.amount - excess.low)
