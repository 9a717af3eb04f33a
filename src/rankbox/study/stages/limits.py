"""Limits under noise. A setting keeps one if its median does, and its trials must show that."""

import functools
import math
from collections.abc import Iterator
from statistics import NormalDist, median

from rankbox.storage.record import TRIM, VERDICT, Record
from rankbox.study.goal import Aim, Limit
from rankbox.study.notes import Kind, Note
from rankbox.study.stages.interval import steady_mean
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import LossScale

LEAST_FRESH = 3
"""The machine may have changed since the search, and the noise may be of another size here."""

_SURE, _ENOUGH = 2.4, 1.7
"""In standard errors: for a race to stop, and for the result once its trials are spent."""
_SAFE, _HOPEFUL = 0.9, 0.15
"""Chances of being confirmed: to count on it, and to be worth a trial."""
_HORIZON = 20
"""A setting near a limit is raced for as long as so many more trials may confirm it."""
_IN_A_ROW = 5
"""A setting whose median breaks a limit keeps it so often by luck in at most 3% of cases."""


class Limits:
    """As of the trials so far. Over instances, a limit must hold on each one."""

    def __init__(self, trials: Trials) -> None:
        self._trials = trials
        noisy = (own for own in trials.goal.limits if not trials.repeats_agree(own.name))
        self._noisy = {} if trials.instances else {own: _Room(trials, own) for own in noisy}

    @property
    def are_noisy(self) -> bool:
        return bool(self._noisy)

    def fresh(self, key: bytes) -> list[Record]:
        """The setting's trials in the race. Over instances, the verdict's."""
        trials = self._trials
        rows = [row for row in trials.of(key) if row.state == "done"]
        if trials.test_instances:
            return [row for row in rows if row.stage == VERDICT]
        return [row for row in rows if trials.instances or row.stage in (TRIM, VERDICT)]

    def is_safe(self, key: bytes, more: int) -> bool:
        """Whether so many more trials are all but certain to show that it keeps them."""
        return self._chance(key, more) > _SAFE

    def hope(self, key: bytes, more: int) -> float:
        """The chance that the next of so many trials will show that, or 0 if it is slight."""
        chance = self._chance(key, min(more, _HORIZON))
        return chance if chance > _HOPEFUL else 0

    def are_open(self, key: bytes, more: int) -> bool:
        """Whether the setting should have the next of so many trials."""
        is_shown = self.is_safe(key, 0) and len(self.fresh(key)) >= LEAST_FRESH
        return self.are_noisy and not is_shown and self.hope(key, more) > 0

    def are_kept(self, key: bytes) -> bool:
        """For the result. Without fresh trials, its medians decide."""
        goal, rows = self._trials.goal, self.fresh(key)

        def is_kept(limit: Limit, room: _Room) -> bool:
            if room.is_by_definition(key):
                return True
            if not limit.holds(self._trials.typical_metrics(key, rows)):
                return False
            has_no_breach = all(limit.holds(goal.metrics(row)) for row in rows)
            return has_no_breach or room.chance(key, 0, _ENOUGH) > 0

        return self._keeps_the_others(key) and all(is_kept(*own) for own in self._noisy.items())

    def are_shown(self, key: bytes) -> bool:
        """For a setting that may have had no race of its own."""
        is_tested = self.is_safe(key, 0) or len(self.fresh(key)) >= LEAST_FRESH
        return is_tested and self.are_kept(key)

    def notes(self, key: bytes, is_rival: bool = False) -> Iterator[Note]:
        goal, rows = self._trials.goal, self.fresh(key)
        for limit in goal.limits if self._trials.instances and rows else self._noisy:
            kept, kind = sum(limit.holds(goal.metrics(row)) for row in rows), Kind.KEPT_IN_TRIALS
            if self._trials.instances:
                kind = Kind.KEPT_ON_INSTANCES
            elif not rows:
                kind = Kind.NO_FRESH_TRIALS
            elif kept == len(rows) < _IN_A_ROW and not self.is_safe(key, 0):
                kind = Kind.KEPT_IN_FEW_TRIALS
            yield Note(kind, kept, len(rows), limit=limit, is_of_rival=is_rival)

    def _chance(self, key: bytes, more: int) -> float:
        if not self._keeps_the_others(key):
            return 0
        return math.prod(room.chance(key, more) for room in self._noisy.values())

    def _keeps_the_others(self, key: bytes) -> bool:
        """Those that each trial must keep. A setting with no score keeps none."""
        goal, done = self._trials.goal, [r for r in self._trials.of(key) if r.state == "done"]
        rows = self.fresh(key) or done if self._trials.instances else done
        others = (limit for limit in goal.limits if limit not in self._noisy)
        is_kept = all(limit.holds(goal.metrics(row)) for limit in others for row in rows)
        return not goal.limits or (bool(done) and is_kept)


class _Room:
    """How far each setting lies within one noisy limit."""

    def __init__(self, trials: Trials, limit: Limit) -> None:
        self._trials, self._limit = trials, limit

    def is_by_definition(self, key: bytes) -> bool:
        return self._limit.admits_the_baseline and key == self._trials.about.baseline

    def chance(self, key: bytes, more: int, errors: float = _SURE) -> float:
        """That after so many more trials their mean lies so many standard errors within it."""
        if self.is_by_definition(key):
            return 1
        (noise, gaps), bound = self._noise, self._scale(self._limit.bound)
        rooms = [bound - loss for loss in self._scale.of(self._trials.of(key), "done")]
        if not 0 < noise < math.inf:  # It takes repeats to know more.
            return float(median(rooms) >= 0)
        room = steady_mean(rooms, noise) / noise
        # Student's quantile, to the first order in the degrees of freedom.
        bar = errors * (1 + (errors**2 + 1) / (4 * gaps)) / math.sqrt(len(rooms) + more)
        if not more:
            return float(room > bar)
        doubt = math.sqrt(more / len(rooms) / (len(rooms) + more))
        return NormalDist().cdf((room - bar) / doubt)

    @functools.cached_property
    def _scale(self) -> LossScale:
        trials, limit = self._trials, self._limit
        assert trials.last_done
        return LossScale(trials, trials.last_done.key, Aim(limit.name, limit.is_upper))

    @functools.cached_property
    def _noise(self) -> tuple[float, int]:
        return self._scale.noise_near(self._scale(self._limit.bound))
