"""What a verdict's trials show: the setting to recommend, and its gain."""

import decimal
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from rankbox.model.scores import Score
from rankbox.storage.about import Plan
from rankbox.study import amounts
from rankbox.study.goal import Limit, Metrics
from rankbox.study.notes import Kind, Note
from rankbox.study.result import Gain
from rankbox.study.stages import limits, verdict
from rankbox.study.stages.blame import Unsteady, cause
from rankbox.study.stages.interval import LEAST_PAIRS, estimate, step_of, wins_clearly
from rankbox.study.stages.noisy_trim import has_too_few_trials
from rankbox.study.stages.plan import looks
from rankbox.study.summary import InstancePair
from rankbox.study.trials import Trials

_STALLS_OF_ITS_OWN = 3
"""So many more than the baseline has are not put down to the machine."""
_MOST_BLAMED = 8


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
    return Conclusion(key, value, metrics, not missed, Gain(key != baseline, start, size), notes)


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


def under_noise(history: Trials, short: bytes, baseline: bytes, plan: Plan) -> Conclusion:
    key = candidate = verdict.reliable(history, short, baseline)
    value, start = history.typical_score(candidate), history.typical_score(baseline)
    gain, notes, rival = Gain(clear=start is None, baseline=start), list[Note](), None
    if len(pairs := verdict.pairs(history, candidate, baseline, plan)) >= LEAST_PAIRS:
        value, start = (sorted(own)[(len(own) - 1) // 2] for own in zip(*pairs, strict=True))
        gain, notes = _measured(history, pairs, value, start, looks(history))
    if history.goal.limits and value is not None and candidate != baseline:
        # Keeping the limits comes before the score. If neither does, the nearer one wins.
        keeps, did_keep = (limits.keeps_limits(history, plan, k) for k in (candidate, baseline))
        if keeps and not did_keep:
            gain = replace(gain, clear=True)
            notes += _on_baseline(history, baseline) or [Note(Kind.BASELINE_UNSURE)]
        elif did_keep and not keeps:
            gain = replace(gain, clear=False)
            notes = list(limits.notes(history, plan, candidate, is_rival=True))
        elif not keeps:
            gain = replace(gain, clear=history.standing(candidate) > history.standing(baseline))
    if value is None or candidate == baseline:  # Nothing is known to work every time.
        key = baseline if start is not None else history.top() or baseline
        value, gain = history.typical_score(key), replace(gain, clear=False)
    elif not gain.clear and not history.has_failed(baseline):
        key, value, rival = baseline, start, candidate
    notes += limits.notes(history, plan, key)
    if not (is_within := limits.keeps_limits(history, plan, key)):
        notes.append(Note(Kind.LIMITS_NOT_SHOWN))
    metrics = history.typical_metrics(key, limits.fresh(history, plan, key))
    found = Conclusion(key, value, metrics, is_within, gain, rival=rival)
    return replace(found, notes=[*notes, *_doubts(history, found, baseline, plan)])


def _measured(
    history: Trials, pairs: list[tuple[Score, Score]], value: Score, start: Score, looks: int
) -> tuple[Gain, list[Note]]:
    """From the scores of the candidate and of the baseline in each pair."""
    found = Gain(False, start, pairs=len(pairs), looks=looks)
    leads = [amounts.lead(own, theirs, history.minimizes) for own, theirs in pairs]
    if len(gains := [lead for lead in leads if lead is not None]) < len(pairs):
        ranks = [tuple(map(history.rank_of_score, pair)) for pair in pairs]
        wins, losses = sum(a > b for a, b in ranks), sum(a < b for a, b in ranks)
        return replace(found, clear=wins_clearly(wins, losses, looks)), []
    if len(history.goal.names) > 1 and _repeats_agree(history):  # The noise is another metric's.
        size = amounts.exact_lead(value, start, history.minimizes)
        return replace(found, clear=gains[0] > 0, size=size), []
    numbers = (amounts.as_decimal(row.score) for row in history.rows)
    size, low, high = estimate(gains, step_of(n for n in numbers if n is not None), looks)
    interval = amounts.like(value, low), amounts.like(value, high)
    found = replace(found, clear=low > 0, size=amounts.like(value, size), interval=interval)
    with decimal.localcontext(amounts.WIDE):
        mean = sum(gains, Decimal(0)) / len(gains)
        stalls, mirrored = (sum(side * (gain - size) > size for gain in gains) for side in (-1, 1))
    if not (found.clear and stalls and mean < min(low, size / 2)):
        return found, []
    note = Note(Kind.STALLS, stalls, len(pairs), amounts=[mean])
    if mean <= 0 and stalls - mirrored >= _STALLS_OF_ITS_OWN:
        return replace(found, clear=False), [
            replace(note, kind=Kind.STALLS_TOO_OFTEN, is_of_rival=True)
        ]
    return found, [note]


def _repeats_agree(history: Trials) -> bool:
    scores = (
        [row.score for row in rows if row.state == "done"] for rows in history.by_key.values()
    )
    return all(score == own[0] for own in scores for score in own)


def _doubts(history: Trials, found: Conclusion, baseline: bytes, plan: Plan) -> Iterator[Note]:
    def on_failures(kind: Kind, key: bytes) -> Note:
        failed = [row for row in history.of(key) if row.state == "failed"]
        first = min(failed, key=lambda row: row.number)
        return Note(kind, len(failed), len(history.of(key)), cause=cause(first))

    flaky = history.best(k for k in history.by_key if k != found.key and history.has_failed(k))
    own = history.goal.compared({**found.metrics, history.goal.names[0]: found.value})
    if flaky and flaky != baseline and history.standing(flaky) > history.goal.rank(own):
        differing = np.flatnonzero(history.codes(flaky) != history.codes(found.key)).tolist()
        blamed = Unsteady(history, history.rows).among(flaky) or differing
        names = [history.phrase(flaky, i) for i in blamed[:_MOST_BLAMED]]
        yield replace(on_failures(Kind.UNSTEADY_RIVAL, flaky), names=names)
    if found.gain.clear and has_too_few_trials(plan, changes := len(history.changes(found.key))):
        yield Note(Kind.TOO_FEW_TO_TRIM, total=changes)
    if found.gain.baseline is not None and history.has_failed(baseline):
        yield on_failures(Kind.UNSTEADY_BASELINE, baseline)
    if found.key != baseline and history.has_failed(found.key):
        yield on_failures(Kind.UNSTEADY_RESULT, found.key)
