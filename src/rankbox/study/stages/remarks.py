"""What there is to know beside the gain that a race has shown."""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from rankbox.model.handle import Handle
from rankbox.model.scores import Score
from rankbox.study import amounts
from rankbox.study.front import sound_settings
from rankbox.study.notes import Kind, Note
from rankbox.study.stages.blame import Unsteady, cause
from rankbox.study.stages.contrast import Contrast
from rankbox.study.stages.limits import Limits
from rankbox.study.stages.shorter import TRIALS_A_CHANGE
from rankbox.study.summary import Conclusion
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import LossScale

_MOST_BLAMED = 8
_BEYOND_LUCK = 3
"""In standard errors. The best of a hundred trials of one setting lies about this far out."""


def on_instances(trials: Trials, found: Contrast) -> Iterator[Note]:
    lost, mended = ([pair[0].instance or "" for pair in own] for own in found.failures)
    if lost:
        yield Note(Kind.FAILED_ON, names=lost, is_of_rival=len(lost) >= len(mended))
    if not trials.test_instances:
        is_one = len(trials.searched_instances) == 1
        yield Note(Kind.ONE_INSTANCE if is_one else Kind.NONE_SET_ASIDE)
    if broken := trials.broken_instances():
        yield Note(Kind.BROKEN_INSTANCES, names=broken)
    if mended:
        yield Note(Kind.BASELINE_FAILED, names=mended)


def unconfirmed(
    trials: Trials, limits: Limits, result: bytes, named: set[bytes | None]
) -> bytes | None:
    """The best setting that beats the result beyond the noise, and seems to keep the limits."""
    scale = LossScale(trials, result, trials.goal.aims[0])
    noise, losses = 0 if scale.is_exact else scale.noise_near(0)[0], {}
    for key, metrics in sound_settings(trials).items():
        loss = scale(metrics[trials.goal.names[0]])
        is_better = loss < -_BEYOND_LUCK * noise * math.sqrt(1 + 1 / len(trials.of(key)))
        # Under noise, the final has turned down any other for its score.
        if is_better and (scale.is_exact or not limits.is_safe(key, 0)):
            losses[key] = loss
    return min(losses.keys() - named, key=lambda key: (losses[key], key), default=None)


def on_repeats(trials: Trials, found: Conclusion, baseline: bytes) -> Iterator[Note]:
    def on_failures(kind: Kind, key: bytes) -> Note:
        failed = [row for row in trials.of(key) if row.state == "failed"]
        first = min(failed, key=lambda row: row.number)
        return Note(kind, len(failed), len(trials.of(key)), cause=cause(first))

    def differences(key: bytes) -> list[int]:
        differs = trials.space.shape.differs(trials.codes(key), trials.codes(found.key))
        return np.flatnonzero(differs).tolist()

    flaky = trials.best(k for k in trials.by_key if k != found.key and trials.has_failed(k))
    own = trials.goal.rank(trials.goal.compared(found.metrics))
    if flaky and flaky != baseline and trials.standing(flaky) > own:
        blamed = Unsteady(trials).among(flaky) or differences(flaky)
        names = [trials.phrase(flaky, i) for i in blamed[:_MOST_BLAMED]]
        yield replace(on_failures(Kind.UNSTEADY_RIVAL, flaky), names=names)
    if key := found.unconfirmed:
        names, rows = [trials.phrase(key, i) for i in differences(key)], trials.of(key)
        metrics = (trials.goal.metrics(row) for row in rows if row.state == "done")
        kept = sum(not trials.goal.broken(own) for own in metrics)
        kind = Kind.FOUND_LATE if Limits(trials).is_safe(key, 0) else Kind.NEAR_A_LIMIT
        yield Note(kind, kept, len(rows), names, _numbers(trials.typical_score(key)))
    yield from _on_the_luckiest(trials, found, own)
    changes = len(trials.changes(found.key))
    if found.gain.clear and trials.spent < TRIALS_A_CHANGE * changes:
        yield Note(Kind.TOO_FEW_TO_TRIM, total=changes)
    if found.gain.baseline is not None and trials.has_failed(baseline):
        yield on_failures(Kind.UNSTEADY_BASELINE, baseline)
    if found.key != baseline and trials.has_failed(found.key):
        yield on_failures(Kind.UNSTEADY_RESULT, found.key)


def _on_the_luckiest(trials: Trials, found: Conclusion, own: Handle) -> Iterator[Note]:
    """Why the best single trial is not the answer, unless another note says so."""
    done = [row for row in trials.rows if row.state == "done" and trials.allows(row.key)]
    row = max(sorted(done, key=lambda row: row.number), key=trials.rank, default=None)
    if not row or trials.rank(row) <= own or trials.has_failed(row.key):
        return
    metrics, count = trials.typical_metrics(row.key), len(trials.of(row.key))
    scores = _numbers(row.score, amounts.mean([own.score for own in done if own.key == row.key]))
    is_named = row.key in (found.key, found.rival, found.unconfirmed)
    if is_named or not (scores and found.within_limits):
        return
    if (broken := trials.goal.broken(metrics)) and not found.unconfirmed:
        yield Note(Kind.LUCKY_IN_LIMIT, total=count, amounts=scores, limit=broken[0])
    elif not (broken or found.is_exact):
        yield Note(Kind.LUCKY_ONCE if count == 1 else Kind.LUCKY, total=count, amounts=scores)


def _numbers(*scores: Score) -> list[Decimal]:
    return [number for score in scores if (number := amounts.short_decimal(score)) is not None]
