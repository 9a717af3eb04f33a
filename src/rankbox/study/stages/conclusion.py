"""What a verdict's trials show: the setting to recommend, and its gain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from rankbox.model.handle import Handle
from rankbox.model.scores import Score
from rankbox.storage.about import Plan
from rankbox.storage.record import VERDICT
from rankbox.study import amounts
from rankbox.study.front import sound_settings
from rankbox.study.goal import Limit, Metrics
from rankbox.study.notes import Kind, Note
from rankbox.study.result import Gain
from rankbox.study.stages.blame import Unsteady, cause, reliable
from rankbox.study.stages.contrast import Contrast, by_instance, contrast
from rankbox.study.stages.interval import Risk
from rankbox.study.stages.limits import Limits
from rankbox.study.stages.plan import GOOD_PAIRS
from rankbox.study.stages.presets import best_preset
from rankbox.study.stages.race import Race, looks
from rankbox.study.summary import InstancePair
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import LossScale

_MOST_BLAMED = 8
_BEYOND_LUCK = 3
"""In standard errors. The best of a hundred trials of one setting lies about this far out."""
_TO_TRIM = 3
"""With fewer trials for each change than this, none can be shown to be idle."""


@dataclass(frozen=True)
class Conclusion:
    key: bytes
    value: Score
    metrics: Metrics
    within_limits: bool
    gain: Gain
    """Its figures alone."""
    notes: Sequence[Note] = ()
    rival: bytes | None = None
    pairs: Sequence[InstancePair] = ()
    is_exact: bool = False
    preset: tuple[bytes, Gain] | None = None
    """The best of the settings to try first, and the result's gain over it."""
    unconfirmed: bytes | None = None


def without_noise(history: Trials, key: bytes, baseline: bytes, has_ended: bool) -> Conclusion:
    if history.standing(key) == history.standing(baseline):
        key = baseline
    value, start = history.typical_score(key), history.typical_score(baseline)

    def is_known(other: bytes) -> bool:
        """One failure may be chance."""
        return len(history.of(other)) > 1 or not history.standing(other).failed

    shorter = {i: history.put_back(key, [i]) for i in history.changes(key)}
    metrics = history.typical_metrics(key)
    untried = sum(history.allows(other) and not is_known(other) for other in shorter.values())
    notes = []
    if untried and key != baseline and has_ended:
        notes.append(Note(Kind.UNTESTED_CHANGES, untried, len(shorter)))
    if key != baseline and (bound := [i for i in shorter if not history.allows(shorter[i])]):
        notes.append(Note(Kind.RULES_NEED, names=[history.phrase(key, i) for i in bound]))
    if missed := history.goal.broken(metrics):
        notes.append(Note(Kind.NEAREST, limit=missed[0]))
    else:
        for position, limit in limits_that_need(history, key).items():
            notes.append(Note(Kind.LIMIT_NEEDS, names=[history.phrase(key, position)], limit=limit))
        if key != baseline and start is not None:
            notes += _on_baseline(history, baseline)
    size = None if start is None else amounts.exact_lead(value, start, history.minimizes)
    found = Conclusion(key, value, metrics, not missed, Gain(key != baseline, start, size), notes)
    preset = best_preset(history)
    over_preset = preset and (preset, contrast(history, key, preset, Risk()).gain)
    return replace(found, is_exact=True, preset=over_preset or None)


def limits_that_need(history: Trials, key: bytes) -> dict[int, Limit]:
    """By the position of a change: a limit that the setting breaks without it."""
    found = {}
    for position in history.changes(key) if history.goal.limits else ():
        metrics = history.typical_metrics(history.put_back(key, [position]))
        if metrics and (broken := history.goal.broken(metrics)):
            found[position] = broken[0]
    return found


def _on_baseline(history: Trials, baseline: bytes) -> list[Note]:
    broken = history.goal.broken(history.typical_metrics(baseline))
    return [Note(Kind.BASELINE_BREAKS, limit=limit) for limit in broken]


def by_race(trials: Trials, plan: Plan, baseline: bytes) -> Conclusion:
    """Under noise, or over instances."""
    limits, aim, preset = Limits(trials), trials.goal.names[0], best_preset(trials)
    candidate = reliable(trials, bytes.fromhex(plan.candidate or ""), baseline)
    risk = _risk(trials, plan, candidate, baseline)
    if preset and contrast(trials, candidate, preset, risk).is_worse and limits.are_kept(preset):
        candidate = preset
    if not trials.instances and trials.repeats_agree() and not limits.are_kept(candidate):
        # An exact score needs no pairs, so any setting can stand in that surely keeps the limits.
        safe = (key for key in sound_settings(trials) if limits.is_safe(key, 0))
        candidate = trials.best(filter(limits.are_kept, safe)) or candidate
    found = contrast(trials, candidate, baseline, risk)
    is_clear, notes = _wins(trials, found, limits, candidate, baseline)
    own, theirs = found.metrics
    key, metrics, rival = candidate, own, None
    if not own or candidate == baseline:  # Nothing is known to work every time.
        key, is_clear = baseline if theirs else trials.top() or baseline, False
        metrics = trials.typical_metrics(key)
    elif not is_clear and theirs and (trials.instances or not trials.has_failed(baseline)):
        key, metrics, rival = baseline, theirs, candidate
    if not trials.instances:
        metrics = {**trials.typical_metrics(key, limits.fresh(key)), aim: metrics.get(aim)}
    notes += limits.notes(key)
    if not (is_within := limits.are_kept(key)):
        notes.append(Note(Kind.LIMITS_NOT_SHOWN))
    pairs = by_instance(trials, found.pairs[: len(Race(trials, VERDICT).instances)])
    gain = replace(found.gain, clear=is_clear)
    result = Conclusion(key, metrics.get(aim), metrics, is_within, gain, notes, rival, pairs)
    result = replace(result, is_exact=found.is_exact)
    if preset:
        result = replace(result, preset=(preset, contrast(trials, key, preset, risk).gain))
    if trials.instances:
        return replace(result, notes=[*notes, *_on_instances(trials, found)])
    result = replace(result, unconfirmed=_unconfirmed(trials, result, limits, baseline))
    return replace(result, notes=[*notes, *_doubts(trials, result, baseline)])


def _risk(trials: Trials, plan: Plan, candidate: bytes, baseline: bytes) -> Risk:
    """A verdict that could have had another pair has stopped because it was clear."""
    race = Race(trials, VERDICT)
    has_more = any(missing for _, missing in race.lacking([candidate, baseline]))
    paid = enumerate(trials.until(trials.spent)[::-1])
    since = next((count for count, row in paid if row.stage == VERDICT), 0)
    is_short = len(race.pairs(candidate, baseline)) < GOOD_PAIRS
    is_last = is_short or not has_more or plan.end - (trials.spent - since) < 2
    return Risk(max(1, looks(trials)), is_last)


def _wins(
    trials: Trials, found: Contrast, limits: Limits, candidate: bytes, baseline: bytes
) -> tuple[bool, list[Note]]:
    """Fewer failures come first, then the limits, and then the score."""
    lost, mended = found.failures
    if trials.instances and (lost or mended):
        return len(lost) < len(mended), list(found.notes)
    is_clear, notes = found.gain.clear or not found.metrics[1], list(found.notes)
    if not (trials.goal.limits and found.metrics[0] and candidate != baseline):
        return is_clear, notes
    keeps, did_keep = limits.are_kept(candidate), limits.are_kept(baseline)
    if keeps and not did_keep:
        return True, [*notes, *(_on_baseline(trials, baseline) or [Note(Kind.BASELINE_UNSURE)])]
    if did_keep and not keeps:
        return False, list(limits.notes(candidate, is_rival=True))
    if not (keeps or trials.instances):  # The nearer one wins.
        return trials.standing(candidate) > trials.standing(baseline), notes
    return is_clear, notes


def _on_instances(trials: Trials, found: Contrast) -> Iterator[Note]:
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


def _unconfirmed(
    trials: Trials, found: Conclusion, limits: Limits, baseline: bytes
) -> bytes | None:
    """The best setting that beats the result beyond the noise, and seems to keep the limits."""
    if found.value is None:
        return None
    scale = LossScale(trials, found.key, trials.goal.aims[0])
    noise, losses = 0 if scale.is_exact else scale.noise_near(0)[0], {}
    for key, metrics in sound_settings(trials).items():
        loss = scale(metrics[trials.goal.names[0]])
        is_better = loss < -_BEYOND_LUCK * noise * math.sqrt(1 + 1 / len(trials.of(key)))
        # Under noise, the final has turned down any other for its score.
        if is_better and (scale.is_exact or not limits.is_safe(key, 0)):
            losses[key] = loss
    others = losses.keys() - {baseline, found.rival}
    return min(others, key=lambda key: (losses[key], key), default=None)


def _doubts(trials: Trials, found: Conclusion, baseline: bytes) -> Iterator[Note]:
    def on_failures(kind: Kind, key: bytes) -> Note:
        failed = [row for row in trials.of(key) if row.state == "failed"]
        first = min(failed, key=lambda row: row.number)
        return Note(kind, len(failed), len(trials.of(key)), cause=cause(first))

    def differences(key: bytes) -> list[int]:
        return np.flatnonzero(trials.codes(key) != trials.codes(found.key)).tolist()

    flaky = trials.best(k for k in trials.by_key if k != found.key and trials.has_failed(k))
    own = trials.goal.rank(trials.goal.compared(found.metrics))
    if flaky and flaky != baseline and trials.standing(flaky) > own:
        blamed = Unsteady(trials, trials.rows).among(flaky) or differences(flaky)
        names = [trials.phrase(flaky, i) for i in blamed[:_MOST_BLAMED]]
        yield replace(on_failures(Kind.UNSTEADY_RIVAL, flaky), names=names)
    if key := found.unconfirmed:
        names, rows = [trials.phrase(key, i) for i in differences(key)], trials.of(key)
        kept = sum(
            not trials.goal.broken(trials.goal.metrics(r)) for r in rows if r.state == "done"
        )
        kind = Kind.FOUND_LATE if Limits(trials).is_safe(key, 0) else Kind.NEAR_A_LIMIT
        yield Note(kind, kept, len(rows), names, _numbers(trials.typical_score(key)))
    yield from _on_the_luckiest(trials, found, own)
    if found.gain.clear and trials.spent < _TO_TRIM * (changes := len(trials.changes(found.key))):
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
    scores = _numbers(row.score, trials.typical_score(row.key))
    if row.key in (found.key, found.rival, found.unconfirmed) or not (
        scores and found.within_limits
    ):
        return
    if (broken := trials.goal.broken(metrics)) and not found.unconfirmed:
        yield Note(Kind.LUCKY_IN_LIMIT, total=count, amounts=scores, limit=broken[0])
    elif not (broken or found.is_exact):
        yield Note(Kind.LUCKY_ONCE if count == 1 else Kind.LUCKY, total=count, amounts=scores)


def _numbers(*scores: Score) -> list[Decimal]:
    return [number for score in scores if (number := amounts.short_decimal(score)) is not None]
