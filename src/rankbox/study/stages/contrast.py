"""What a verdict's pairs show of one setting beside another."""

import decimal
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from rankbox.model.scores import Score
from rankbox.storage.record import VERDICT
from rankbox.study import amounts
from rankbox.study.goal import Metrics
from rankbox.study.notes import Kind, Note
from rankbox.study.result import Gain
from rankbox.study.stages.interval import LEAST_PAIRS, Risk, estimate, step_of
from rankbox.study.stages.race import Pair, Race, worked
from rankbox.study.stages.total import total_gain
from rankbox.study.summary import InstancePair
from rankbox.study.trials import Trials

EARLY_INSTANCES = 20
"""No race stops on fewer, since a rare instance may fail, or cost more than all the others."""

_STALLS_OF_ITS_OWN = 3
"""So many more than the other setting has are not put down to the machine."""
_FEW, _MOST_OF_THE_GAIN = 10, 0.9
"""One instance in so many, and the share of the gain from which they are said to make it."""


@dataclass(frozen=True)
class Contrast:
    gain: Gain
    """Its figures alone. It is `clear` by the first aim, whatever the limits and the failures."""
    is_worse: bool
    metrics: tuple[Metrics, Metrics]
    """Of the setting and of the other one."""
    pairs: Sequence[Pair]
    is_exact: bool = False
    """Whether the gain is a plain fact, which no further pair would change."""
    notes: Sequence[Note] = ()

    @property
    def failures(self) -> tuple[list[Pair], list[Pair]]:
        """The pairs in which only the setting has failed, and those in which only the other has."""
        uneven = [pair for pair in self.pairs if pair[0].state != pair[1].state]
        own, theirs = ([pair for pair in uneven if pair[i].state == "failed"] for i in (0, 1))
        return own, theirs


def contrast(trials: Trials, key: bytes, other: bytes, risk: Risk) -> Contrast:
    race, agree = Race(trials, VERDICT), trials.repeats_agree()
    pairs, size = race.pairs(key, other), len(race.instances)
    if not trials.instances:
        both = worked(pairs) if len(worked(pairs)) >= LEAST_PAIRS else []
        found = _unjudged(trials, (key, other), pairs, both, risk)
        is_exact = agree and (len(trials.goal.names) > 1 or not both)
        return _exact(trials, found) if is_exact else _typical(trials, found, _scores(both), risk)
    passes = 1 if agree or len(pairs) < LEAST_PAIRS * size else len(pairs) // size
    pairs = pairs[: passes * size]
    failed = {row.instance for pair in pairs for row in pair if row.state != "done"}
    both = [pair for pair in pairs if pair[0].instance not in failed]
    found = _unjudged(trials, (key, other), pairs, both, risk)
    outcomes = Counter(pair.outcome for pair in by_instance(trials, pairs[:size]))
    gain = replace(found.gain, better=outcomes["better"], worse=outcomes["worse"])
    if passes > 1 and both:
        means = _means_of_passes(both, len(both) // passes)
        return _typical(trials, replace(found, gain=gain), means, risk)
    found = _total(trials, replace(found, gain=gain), both, risk)
    is_whole = len(pairs) == size and not trials.test_instances
    return _exact(trials, found) if agree and is_whole else found


def _unjudged(
    trials: Trials, keys: tuple[bytes, bytes], pairs: list[Pair], both: list[Pair], risk: Risk
) -> Contrast:
    """It shows nothing yet. The metrics are those of `both`, or failing that of all trials."""
    own, theirs = (trials.typical_metrics(keys[i], [pair[i] for pair in both]) for i in (0, 1))
    gain = Gain(False, theirs.get(trials.goal.names[0]), pairs=len(both), looks=risk.look)
    return Contrast(gain, False, (own, theirs), pairs)


def by_instance(trials: Trials, pairs: Sequence[Pair]) -> Iterator[InstancePair]:
    for own, theirs in pairs:
        name, a, b = own.instance or "", trials.rank(own), trials.rank(theirs)
        yield InstancePair(
            name, theirs, own, "better" if a > b else "worse" if a < b else "the same"
        )


def _scores(pairs: Sequence[Pair]) -> list[tuple[Score, Score]]:
    return [(own.score, theirs.score) for own, theirs in pairs]


def _means_of_passes(pairs: Sequence[Pair], size: int) -> list[tuple[Score, Score]]:
    passes = (_scores(pairs[end - size : end]) for end in range(size, len(pairs) + 1, size))
    return [
        (amounts.mean([a for a, _ in own]), amounts.mean([b for _, b in own])) for own in passes
    ]


def _exact(trials: Trials, found: Contrast) -> Contrast:
    """Where the noise is another metric's, or all the instances were met and there is none."""
    gain, (value, start) = found.gain, (own.get(trials.goal.names[0]) for own in found.metrics)
    if value is None or start is None:
        return found
    size = amounts.exact_lead(value, start, trials.minimizes)
    lead, (a, b) = amounts.as_decimal(size), map(trials.rank_of_score, (value, start))
    is_better, is_worse = a > b, a < b
    if trials.instances and lead is None:  # Scores that only compare have no total.
        is_better, is_worse = gain.better > gain.worse, gain.better < gain.worse
    elif trials.instances and gain.share is None and amounts.as_decimal(start):
        gain = replace(gain, share=float(amounts.share(size, start) or 0))
    elif lead is not None and trials.is_noisy and len(trials.goal.names) == 1 and not gain.pairs:
        # The user has said that this score varies, so its rounding may hide the noise.
        step = _step(trials)
        low, high = (amounts.like(value, amounts.WIDE.fma(side, step, lead)) for side in (-1, 1))
        gain = replace(gain, interval=(low, high))
    gain = replace(gain, clear=is_better, size=size)
    return replace(found, gain=gain, is_worse=is_worse, is_exact=True)


def _typical(
    trials: Trials, found: Contrast, scores: list[tuple[Score, Score]], risk: Risk
) -> Contrast:
    """From the two scores of each pair of repeats."""
    leads = [amounts.lead(own, theirs, trials.minimizes) for own, theirs in scores]
    if len(gains := [lead for lead in leads if lead is not None]) < len(scores):
        ranks = [tuple(map(trials.rank_of_score, pair)) for pair in scores]
        return _by_signs(found, sum(a > b for a, b in ranks), sum(a < b for a, b in ranks), risk)
    step = _step(trials) if gains else Decimal(0)
    if not (typical := estimate(gains, risk, step)):
        return found
    size, low, high = (amounts.like(scores[0][0], own) for own in typical)
    gain = replace(found.gain, clear=typical.low > 0, size=size, interval=(low, high))
    if trials.instances and (start := amounts.as_decimal(gain.baseline)):
        share, least, most = (float(amounts.WIDE.divide(own, abs(start))) for own in typical)
        gain = replace(gain, share=share, share_interval=(least, most))
    found = replace(found, gain=gain, is_worse=typical.high < 0)
    with decimal.localcontext(amounts.WIDE):
        mean, size = sum(gains, Decimal(0)) / len(gains), typical.gain
        stalls, mirrored = (sum(side * (gain - size) > size for gain in gains) for side in (-1, 1))
    if not (gain.clear and stalls and mean < min(typical.low, size / 2)):
        return found
    note = Note(Kind.STALLS, stalls, len(gains), amounts=[mean])
    if mean <= 0 and stalls - mirrored >= _STALLS_OF_ITS_OWN:
        note = replace(note, kind=Kind.STALLS_TOO_OFTEN, is_of_rival=True)
        return replace(found, gain=replace(gain, clear=False), notes=[note])
    return replace(found, notes=[note])


def _total(trials: Trials, found: Contrast, both: list[Pair], risk: Risk) -> Contrast:
    """From one pair on each instance."""
    leads = [amounts.lead(a.score, b.score, trials.minimizes) for a, b in both]
    starts = [amounts.as_decimal(theirs.score) for _, theirs in both]
    gains, costs = np.array(leads, float), np.array(starts, float)  # None becomes NaN.
    quantile = risk.quantile(len(both) - 1) if len(both) >= LEAST_PAIRS else math.inf
    if not np.isfinite([*gains, *costs, quantile]).all():
        return _by_signs(found, found.gain.better, found.gain.worse, risk)
    total = total_gain(gains, costs, risk, trials.minimizes)
    value = found.metrics[0][trials.goal.names[0]]
    size, low, high = (amounts.like(value, Decimal(repr(x))) for x in total.mean)
    gain = replace(found.gain, clear=total.mean[1] > 0, size=size, interval=(low, high))
    if total.share:
        gain = replace(gain, share=total.share[0], share_interval=total.share[1:])
    found = replace(found, gain=gain, is_worse=total.mean[2] < 0)
    few = np.argsort(-gains)[: max(1, len(gains) // _FEW)]
    if not 0 < _MOST_OF_THE_GAIN * gains.sum() <= gains[few].sum():
        return found
    kind = Kind.ONE_INSTANCE_GAINS if len(few) == 1 else Kind.FEW_INSTANCES_GAIN
    names = [both[i][0].instance or "" for i in few]
    return replace(found, notes=[Note(kind, total=len(both), names=names)])


def _by_signs(found: Contrast, wins: int, losses: int, risk: Risk) -> Contrast:
    gain = replace(found.gain, clear=risk.wins_clearly(wins, losses))
    return replace(found, gain=gain, is_worse=risk.wins_clearly(losses, wins))


def _step(trials: Trials) -> Decimal:
    numbers = (amounts.as_decimal(row.score) for row in trials.rows)
    return step_of(number for number in numbers if number is not None)
