"""What the trials of two settings say of their difference, with no model."""

import functools
import itertools
import math
from collections.abc import Sequence
from statistics import NormalDist, fmean, median, stdev

from rankbox.storage.record import Record
from rankbox.study.account import Caveat
from rankbox.study.trials import Trials
from rankbox.study.worth.ruler import Reading, Ruler

_LEAST_REPEATS = 3
_LEAST_PAIRS = 6
"""With fewer, the verdict's pairs count as plain repeats."""
_TAIL = 0.005
"""On each side of an interval. An account has many, and its setting was picked for good scores."""
_TRIMMED = 5
_MEDIAN_GAP = math.sqrt(2) * NormalDist().inv_cdf(0.75)
"""Between two draws of a standard normal."""


class Measurements:
    def __init__(self, trials: Trials, key: bytes, ruler: Ruler) -> None:
        self._trials, self._key, self._ruler = trials, key, ruler

    def of(self, other: bytes) -> Reading | None:
        """None where an estimate may stand in."""
        trials, rows = self._trials, self._trials.of(other)
        if not trials.allows(other):
            return Reading(caveat=Caveat("refused"))
        if trials.instances:
            return self._within_instances(other)
        if rows and all(row.state == "failed" for row in rows):
            if len(rows) == 1:
                return Reading(caveat=Caveat("failed once"))
            caveat = Caveat("always failed", count=len(rows))
            return Reading(math.inf, math.inf, math.inf, True, caveat)
        if not (losses := self._losses(rows)):
            if not (bounds := [self._ruler(row.score) for row in rows if row.state == "cut"]):
                return None
            return Reading(min(bounds), min(bounds), math.inf, True, Caveat("cut short"))
        if not trials.is_noisy:
            return self._with_other_metrics(Reading(losses[0], losses[0], losses[0], True), other)
        if found := self._from_repeats(other):
            return self._with_other_metrics(found, other)
        found = self._with_other_metrics(Reading(), other)
        always_breaks = len(rows) > 1 and all(map(self._breaks_a_limit, rows))
        return found if found.is_needed and always_breaks else None

    def _breaks_a_limit(self, row: Record) -> bool:
        goal = self._trials.goal
        return row.state == "done" and bool(goal.broken(goal.metrics(row)))

    def _losses(self, rows: Sequence[Record]) -> list[float]:
        return [self._ruler(row.score) for row in rows if row.state == "done"]

    def _with_other_metrics(self, reading: Reading, other: bytes) -> Reading:
        trials, goal = self._trials, self._trials.goal
        own, theirs = trials.typical_metrics(self._key), trials.typical_metrics(other)
        if broken := [limit for limit in goal.broken(theirs) if limit.holds(own)]:
            return reading._replace(caveat=Caveat("breaks", str(broken[0])), is_needed=True)
        names = [aim.name for aim in goal.aims[1:]] + [limit.name for limit in goal.broken(own)]
        if not trials.is_noisy and (moved := [n for n in names if own.get(n) != theirs.get(n)]):
            return reading._replace(caveat=Caveat("changes", moved[0]), is_needed=True)
        return reading

    def _from_repeats(self, other: bytes) -> Reading | None:
        if len(gaps := self._gaps(other, "pair")) >= _LEAST_PAIRS:
            return _with_interval(*_typical(gaps))
        own, theirs = (self._losses(self._trials.of(key)) for key in (self._key, other))
        if min(len(own), len(theirs)) < _LEAST_REPEATS:
            return None
        noise, freedom = self._noise
        (zero, *of_own), (amount, *of_theirs) = _typical(own), _typical(theirs)
        # A few repeats may agree by luck, so the noise of all settings is the least that counts.
        error = math.hypot(
            max(of_own[0], noise / math.sqrt(of_own[1] + 1)),
            max(of_theirs[0], noise / math.sqrt(of_theirs[1] + 1)),
        )
        return _with_interval(amount - zero, error, freedom)

    @functools.cached_property
    def _noise(self) -> tuple[float, float]:
        """The deviation among repeats, by their median gap, and its degrees of freedom."""
        repeats = (self._losses(rows) for rows in self._trials.by_key.values() if len(rows) > 1)
        gaps = [abs(a - b) for own in repeats for a, b in itertools.pairwise(own)]
        return median(gaps) / _MEDIAN_GAP or fmean(gaps), len(gaps) / 2

    def _within_instances(self, other: bytes) -> Reading:
        """By the mean, since a choice may pay on a few instances alone."""
        own, theirs = self._by("instance", self._key), self._by("instance", other)
        failed = {row.instance for row in self._trials.of(other) if row.state == "failed"}
        if len(lost := (failed - theirs.keys()) & own.keys()) > 1:
            return Reading(caveat=Caveat("failed on instances", count=len(lost)), is_needed=True)
        if len(gaps := self._gaps(other, "instance")) < _LEAST_PAIRS:
            return Reading()
        found = _with_interval(fmean(gaps), stdev(gaps) / math.sqrt(len(gaps)), len(gaps) - 1)
        is_partial = lost or any(row.state == "cut" for row in self._trials.of(other))
        return found._replace(high=math.inf) if is_partial else found

    def _gaps(self, other: bytes, field: str) -> list[float]:
        own, theirs = self._by(field, self._key), self._by(field, other)
        return [theirs[shared] - own[shared] for shared in own if shared in theirs]

    def _by(self, field: str, key: bytes) -> dict[object, float]:
        """The latest loss for each pair or instance. The other setting's may be a bound."""
        states = ("done",) if key == self._key else ("done", "cut")
        rows = (row for row in self._trials.of(key) if row.state in states)
        found = {getattr(row, field): self._ruler(row.score) for row in rows}
        return {shared: loss for shared, loss in found.items() if shared is not None}


def _typical(losses: list[float]) -> tuple[float, float, float]:
    """The trimmed mean as in the verdict, its standard error, and the degrees of freedom."""
    ordered, cut = sorted(losses), max(1, len(losses) // _TRIMMED)
    kept = ordered[cut:-cut]
    spread = stdev(min(max(loss, kept[0]), kept[-1]) for loss in ordered)
    error = spread * math.sqrt((len(ordered) - 1) / (len(kept) * max(len(kept) - 1, 1)))
    return fmean(kept), error, max(len(kept) - 1, 1)


def _with_interval(amount: float, error: float, freedom: float) -> Reading:
    from scipy import special

    reach = -float(special.stdtrit(freedom, _TAIL)) * error
    return Reading(amount, amount - reach, amount + reach, True)
