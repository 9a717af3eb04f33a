"""The verdict over instances: the winner beside the baseline, on those the search never saw."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from rankbox.storage.about import Plan
from rankbox.storage.record import VERDICT, Record
from rankbox.study import amounts
from rankbox.study.notes import Kind, Note
from rankbox.study.result import Gain
from rankbox.study.stages.conclusion import Conclusion
from rankbox.study.stages.interval import LEAST_PAIRS, tail, wins_clearly
from rankbox.study.stages.plan import looks
from rankbox.study.stages.run import Run, Stage
from rankbox.study.stages.total import total_gain
from rankbox.study.stages.verdict import in_random_order
from rankbox.study.summary import InstancePair
from rankbox.study.trials import Trials

_ROUND = 4
_FEW, _MOST_OF_THE_GAIN = 10, 0.9
"""One instance in so many, and the share of the gain from which they are said to make it."""

Pairs = dict[str, tuple[Record, Record]]
"""By instance: the trial of the candidate, and that of the baseline."""


def hold_trials(run: Run, plan: Plan, candidate: bytes, baseline: bytes) -> Stage[None]:
    """One pair on each instance, as far as the plan goes."""
    history = run.history
    while candidate != baseline:
        wishes: list[Record] = []
        first = 1 + max((row.pair for row in history.answers if row.pair is not None), default=-1)
        for pair, name in enumerate(_tested_on(history), first):
            keys = in_random_order(run, (candidate, baseline), pair, 1)
            missing = [key for key in keys if not _trial(history, key, name)]
            if (
                len(wishes) >= max(run.width, _ROUND)
                or len(wishes + missing) > plan.end - history.spent
            ):
                break
            wishes += [
                Record(0, k, VERDICT, instance=name, pair=pair, look=plan.look) for k in missing
            ]
        if not wishes or not run.budget.left:
            return
        yield from run.measure(wishes)


def _tested_on(trials: Trials) -> list[str]:
    """With too few to set any aside, those of the search."""
    return trials.test_instances or trials.searched_instances


def _pairs(trials: Trials, candidate: bytes, baseline: bytes) -> Pairs:
    found = (
        (n, _trial(trials, candidate, n), _trial(trials, baseline, n)) for n in _tested_on(trials)
    )
    return {name: (own, theirs) for name, own, theirs in found if own and theirs}


def conclusion(history: Trials, candidate: bytes, baseline: bytes) -> Conclusion:
    pairs = _pairs(history, candidate, baseline) if candidate != baseline else {}
    both = {name: pair for name, pair in pairs.items() if pair[0].state == pair[1].state == "done"}
    compared = [_compared(history, name, *pair) for name, pair in pairs.items()]
    outcomes = Counter(pair.outcome for pair in compared)
    own, theirs = (
        history.typical_metrics(key, [pair[side] for pair in both.values()])
        for side, key in enumerate((candidate, baseline))
    )
    aim, look = history.goal.names[0], max(1, looks(history))
    gain = Gain(
        False, theirs.get(aim), pairs=len(both), looks=look,
        better=outcomes["better"], worse=outcomes["worse"],
    )  # fmt: skip
    gain, notes = _with_total(history, gain, both, own.get(aim))
    keeps, did_keep = (_keeps_limits(history, pairs, side) for side in (0, 1))
    has_no_start = bool(pairs) and not both and gain.better > 0
    is_clear = (gain.clear if keeps == did_keep else keeps) or has_no_start
    if lost := [n for n, (a, b) in pairs.items() if a.state == "failed" and b.state == "done"]:
        notes.append(Note(Kind.RIVAL_FAILED, names=lost))
    key, metrics = (candidate, own) if is_clear and not lost else (baseline, theirs)
    if not metrics:  # The baseline has never worked.
        key, metrics = candidate, own
    notes += _notes(history, pairs, key == candidate)
    is_within = (keeps if key == candidate else did_keep) and not history.goal.broken(metrics)
    gain, rival = replace(gain, clear=key != baseline), None if key == candidate else candidate
    return Conclusion(key, metrics.get(aim), metrics, is_within, gain, notes, rival, compared)


def _compared(trials: Trials, name: str, own: Record, theirs: Record) -> InstancePair:
    a, b = trials.rank(own), trials.rank(theirs)
    return InstancePair(name, theirs, own, "better" if a > b else "worse" if a < b else "the same")


def _trial(trials: Trials, key: bytes, name: str) -> Record | None:
    """Under noise, a trial of the search may have been lucky."""
    rows = (row for row in trials.of(key) if row.instance == name and row.state != "cut")
    return next((row for row in rows if row.stage == VERDICT or not trials.is_noisy), None)


def _with_total(history: Trials, gain: Gain, both: Pairs, value: object) -> tuple[Gain, list[Note]]:
    leads = [amounts.lead(a.score, b.score, history.minimizes) for a, b in both.values()]
    starts = [amounts.as_decimal(theirs.score) for _, theirs in both.values()]
    gains, costs = (
        np.array([math.nan if x is None else float(x) for x in xs]) for xs in (leads, starts)
    )
    if len(both) < LEAST_PAIRS or not np.isfinite([gains, costs]).all():
        return replace(gain, clear=wins_clearly(gain.better, gain.worse, gain.looks)), []
    total = total_gain(gains, costs, tail(gain.looks), history.minimizes)
    size, low, high = (amounts.like(value, Decimal(repr(x))) for x in total.mean)
    gain = replace(gain, clear=total.mean[1] > 0, size=size, interval=(low, high))
    if total.share:
        gain = replace(gain, share=total.share[0], share_interval=total.share[1:])
    few = np.argsort(-gains)[: max(1, len(gains) // _FEW)]
    if not 0 < _MOST_OF_THE_GAIN * gains.sum() <= gains[few].sum():
        return gain, []
    kind = Kind.ONE_INSTANCE_GAINS if len(few) == 1 else Kind.FEW_INSTANCES_GAIN
    return gain, [Note(kind, total=len(both), names=[list(both)[i] for i in few])]


def _keeps_limits(history: Trials, pairs: Pairs, side: int) -> bool:
    """On every instance."""
    rows = (pair[side] for pair in pairs.values() if pair[side].state == "done")
    return not any(history.goal.broken(history.goal.metrics(row)) for row in rows)


def _notes(history: Trials, pairs: Pairs, has_won: bool) -> Iterator[Note]:
    if not history.test_instances:
        yield Note(Kind.NONE_SET_ASIDE)
    if broken := history.broken_instances():
        yield Note(Kind.BROKEN_INSTANCES, names=broken)
    if mended := [n for n, (a, b) in pairs.items() if a.state == "done" and b.state == "failed"]:
        yield Note(Kind.BASELINE_FAILED, names=mended)
    rows = [pair[not has_won] for pair in pairs.values() if pair[not has_won].state == "done"]
    for limit in history.goal.limits if rows else ():
        kept = sum(limit.holds(history.goal.metrics(row)) for row in rows)
        yield Note(Kind.KEPT_ON_INSTANCES, kept, len(rows), limit=limit)
