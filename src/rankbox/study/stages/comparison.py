"""Is B better than A, and by enough? A verdict's race between two settings that are given."""

import decimal
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from statistics import median_high, median_low
from typing import Literal

from rankbox.model.oracle import Stop
from rankbox.storage.about import Plan
from rankbox.storage.record import VERDICT, Record
from rankbox.study.amounts import WIDE, as_decimal
from rankbox.study.goal import Limit, Metrics
from rankbox.study.notes import Kind, Note
from rankbox.study.stages.contrast import EARLY_INSTANCES, Contrast, contrast
from rankbox.study.stages.interval import LEAST_PAIRS, Risk, estimate, step_of
from rankbox.study.stages.race import Race, race, worked
from rankbox.study.stages.run import Run, Stage
from rankbox.study.stages.total import Estimate
from rankbox.study.trials import Trials

_FIRST_LOOK = 4
"""In pairs. Fewer scores that take one of two values may all agree by luck."""
_SHORT_RACE = 30
"""In pairs. A longer one has spent most of its risk on the way, so its last look is no bolder."""
_LOOKS = 200
"""After so many trials it looks at every second pair, and so on, since a look reads them all."""


@dataclass(frozen=True)
class Comparison:
    finding: Literal["better", "worse", "undecided"]
    """Of B."""
    share: float | None
    share_interval: tuple[float, float] | None
    """B's gain as a share of A's score."""
    pairs: int
    holds: bool | None
    """None if nothing was required, or if the trials do not tell."""
    is_clear: bool
    """Whether more pairs would change no answer."""
    is_exact: bool
    metrics: tuple[Metrics, Metrics]
    """Of A and of B. They are empty for one that has never worked."""
    failures: tuple[int, int]
    """In how many pairs only A has failed, and only B."""
    limits: Sequence[tuple[Limit, bool | None]]
    """Whether B keeps each, if that is known."""
    notes: Sequence[Note]


def course(run: Run, least: float | None) -> Stage[Stop]:
    """A and B are the run's opening. B must gain the share `least`, which may be negative."""
    history, budget = run.history, run.budget
    keys = tuple(map(history.key, run.settings.opening))
    history.keep_plan(Plan(budget.trials, True, 0, 0, budget.trials - budget.trials % 2))

    def question() -> Sequence[bytes]:
        # The first pairs are made however late it is.
        budget.share = math.inf if history.spent < 2 * LEAST_PAIRS else 1
        if history.spent // 2 % (1 + history.spent // _LOOKS):
            return keys
        found = compared(history, keys[0], keys[1], least, is_last=False)
        needs_pairs = history.instances or any(found.failures) or history.goal.is_relative
        is_only_limits = found.is_exact and not needs_pairs
        return () if found.is_clear else keys[1:] if is_only_limits else keys

    yield from race(run, VERDICT, question)
    return "finished" if run.room else "seconds" if history.spent < run.plan.end else "budget"


def compared(trials: Trials, a: bytes, b: bytes, least: float | None, is_last: bool) -> Comparison:
    """With `is_last`, the race has ended for a reason that its scores had no part in."""
    risk = Risk(is_last=is_last and trials.spent <= 2 * _SHORT_RACE)
    instances = len(Race(trials, VERDICT).instances)
    found = contrast(trials, b, a, risk)
    count, (theirs, own) = len(found.pairs), found.metrics[::-1]
    is_exact = found.is_exact if instances else trials.repeats_agree() and count >= _FIRST_LOOK
    share, is_better, is_worse = _gain(trials, found, risk, is_exact)
    lost, mended = map(len, found.failures)
    if instances:  # Here a failure is a fact about its instance, and no matter of luck.
        fails_more, fails_less = lost > mended, lost < mended
    else:
        fails_more, fails_less = risk.wins_clearly(lost, mended), risk.wins_clearly(mended, lost)
    is_enough = None if least is None else _is_enough(share, least, is_better, is_worse)
    if fails_more or fails_less:
        is_better, is_worse, is_enough = fails_less, fails_more, fails_less
    elif lost > mended or any(note.kind is Kind.STALLS_TOO_OFTEN for note in found.notes):
        is_better, is_enough = False, None if is_enough else is_enough
    limits = [(limit, _keeps(trials, b, found, limit, risk)) for limit in trials.goal.limits]
    answers = [is_enough if least is not None else True, *(keeps for _, keeps in limits)]
    holds = False if False in answers else None if least is None or None in answers else True
    is_decided = None not in answers and (least is not None or is_better or is_worse or is_exact)
    has_enough = count >= (min(instances, EARLY_INSTANCES) or _FIRST_LOOK)
    is_clear = has_enough and (is_decided or holds is False or not (own and theirs))
    return Comparison(
        "better" if is_better else "worse" if is_worse else "undecided",
        share and share[0], share[1:] if share and math.isfinite(share[1]) else None,
        len(Race(trials, VERDICT).pairs(a, b)), holds, is_clear, is_exact, (theirs, own),
        (mended, lost), limits, found.notes,
    )  # fmt: skip


def _gain(
    trials: Trials, found: Contrast, risk: Risk, is_exact: bool
) -> tuple[Estimate | None, bool, bool]:
    """B's as a share, whose ends may be infinite. Then whether it is surely better, and worse."""
    gain, aim = found.gain, trials.goal.names[0]
    value, start = (as_decimal(own.get(aim)) for own in found.metrics)
    if value is None or start is None:
        return None, False, False
    with decimal.localcontext(WIDE):
        lead = (start - value) * (1 if trials.minimizes else -1)
        share = float(lead / abs(start)) if start else 0
        ends = [float((as_decimal(end) or 0) / abs(start)) for end in gain.interval or () if start]
    if is_exact:
        return (share, share, share) if start else None, lead > 0, lead < 0
    if not trials.instances and (ratio := _typical_ratio(trials, found, risk)):
        return ratio, ratio[1] > 0, ratio[2] < 0
    low, high = gain.share_interval or ends or (-math.inf, math.inf)
    share = share if gain.share is None else gain.share
    return (share, low, high) if start else None, gain.clear, found.is_worse


def _typical_ratio(trials: Trials, found: Contrast, risk: Risk) -> Estimate | None:
    """For positive scores: from the logs of the pairs' ratios, which a drift does not change."""
    scores = [[as_decimal(row.score) or Decimal(0) for row in pair] for pair in worked(found.pairs)]
    every = sorted(score for pair in scores for score in pair)
    if not every or every[0] <= 0:
        return None
    with decimal.localcontext(WIDE):
        step = step_of(every) / every[len(every) // 4]
        if not (typical := estimate([_log(b / a) for b, a in scores], risk, step)):
            return None
        share, *ends = (float((own.exp() - 1) * (-1 if trials.minimizes else 1)) for own in typical)
    return share, min(ends), max(ends)


def _log(number: Decimal) -> Decimal:
    return Decimal(math.log(near)) if 0 < (near := float(number)) < math.inf else number.ln()


def _is_enough(
    share: Estimate | None, least: float, is_better: bool, is_worse: bool
) -> bool | None:
    if share is None:  # Any difference from zero is larger than any share of it.
        return True if is_better else False if is_worse else None
    return True if share[1] >= least else False if share[2] < least else None


def _keeps(trials: Trials, key: bytes, found: Contrast, limit: Limit, risk: Risk) -> bool | None:
    """Over instances in every trial, and otherwise in a typical one. A multiple goes by pairs."""
    name = limit.name

    def value(row: Record) -> Decimal:
        return as_decimal(trials.goal.metrics(row)[name]) or Decimal(0)

    values = [value(row) for row in trials.of(key) if row.state == "done"]
    if limit.is_relative:
        values = [value(b) - limit.given * value(a) for b, a in worked(found.pairs)]
        limit = replace(limit, bound=Decimal(0))
    if not values:
        return None
    if trials.instances or trials.repeats_agree(name):
        return all(limit.holds({name: own}) for own in values)
    if typical := estimate(values, risk):
        low, high = (limit.holds({name: end}) for end in typical[1:])
        if low == high:
            return low
    middle = (median_high if limit.is_upper else median_low)(values)
    return False if risk.is_last and not limit.holds({name: middle}) else None
