"""What the trials of two settings say of their difference, with no model."""

import math
from statistics import fmean, stdev

from rankbox.study.notes import Kind, Note
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import Difference, LossScale

LEAST_REPEATS = 3
"""A trimmed mean needs so many."""
_LEAST_PAIRS = 6
"""With fewer, the verdict's pairs count as plain repeats."""
_TAIL = 0.005
"""On each side of an interval. An account has many, and its setting was picked for good scores."""
_TRIMMED = 5
"""One in so many losses is left out at each end."""


class Measurements:
    def __init__(self, trials: Trials, key: bytes, scale: LossScale) -> None:
        self._trials, self._key, self._scale = trials, key, scale

    def of(self, other: bytes) -> Difference | None:
        """None where an estimate may stand in."""
        trials, rows = self._trials, self._trials.of(other)
        if not trials.allows(other):
            return Difference(caveat=Note(Kind.REFUSED))
        if trials.instances:
            return self._within_instances(other)
        if rows and all(row.state == "failed" for row in rows):
            if len(rows) == 1:
                return Difference(caveat=Note(Kind.FAILED_ONCE))
            caveat = Note(Kind.ALWAYS_FAILED, count=len(rows))
            return Difference(math.inf, math.inf, math.inf, True, caveat)
        if losses := self._scale.of(rows, "done"):
            is_exact, loss = self._scale.is_exact, losses[0]
            return Difference(loss, loss, loss, True) if is_exact else self._from_repeats(other)
        if bounds := self._scale.of(rows, "cut"):
            return Difference(min(bounds), min(bounds), math.inf, True, Note(Kind.CUT_SHORT))
        return None

    def _from_repeats(self, other: bytes) -> Difference | None:
        if len(gaps := self._gaps(other, "pair")) >= _LEAST_PAIRS:
            return _with_interval(*_typical(gaps))
        scale = self._scale
        own, theirs = (scale.of(self._trials.of(key), "done") for key in (self._key, other))
        if min(len(own), len(theirs)) < LEAST_REPEATS:
            return None
        (zero, *of_own), (amount, *of_theirs) = _typical(own), _typical(theirs)
        # A few repeats may agree by luck, so the noise of all settings is the least that counts.
        errors = (max(error, scale.noise / math.sqrt(n + 1)) for error, n in (of_own, of_theirs))
        return _with_interval(amount - zero, math.hypot(*errors), len(scale.gaps) / 2)

    def _within_instances(self, other: bytes) -> Difference:
        """By the mean, since a choice may pay on a few instances alone."""
        own, theirs = self._by("instance", self._key), self._by("instance", other)
        failed = {row.instance for row in self._trials.of(other) if row.state == "failed"}
        if len(lost := (failed - theirs.keys()) & own.keys()) > 1:
            caveat = Note(Kind.FAILED_ON_INSTANCES, count=len(lost))
            return Difference(caveat=caveat, is_needed=True)
        if len(gaps := self._gaps(other, "instance")) < _LEAST_PAIRS:
            return Difference()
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
        found = {getattr(row, field): self._scale(row.score) for row in rows}
        return {shared: loss for shared, loss in found.items() if shared is not None}


def _typical(losses: list[float]) -> tuple[float, float, float]:
    """The trimmed mean as in the verdict, its standard error, and the degrees of freedom."""
    ordered, cut = sorted(losses), max(1, len(losses) // _TRIMMED)
    kept = ordered[cut:-cut]
    spread = stdev(min(max(loss, kept[0]), kept[-1]) for loss in ordered)
    error = spread * math.sqrt((len(ordered) - 1) / (len(kept) * max(len(kept) - 1, 1)))
    return fmean(kept), error, max(len(kept) - 1, 1)


def _with_interval(amount: float, error: float, freedom: float) -> Difference:
    from scipy import special

    reach = -float(special.stdtrit(freedom, _TAIL)) * error
    return Difference(amount, amount - reach, amount + reach, True)
