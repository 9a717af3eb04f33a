"""When a trial is too slow to be worth its end, and what cutting such trials would save."""

import math
from collections import defaultdict

from rankbox.commands.command import TIMES
from rankbox.commands.process import Cutoff
from rankbox.model.scores import Score
from rankbox.storage.record import SEARCH, Record
from rankbox.study import units
from rankbox.study.amounts import as_decimal
from rankbox.study.goal import Metrics
from rankbox.study.history import History

_SUGGESTED_FACTOR = 2
_WORTH_A_WORD_SHARE, _WORTH_A_WORD_SECONDS = 0.25, 1


def cutoff_for(
    history: History, row: Record, baseline: bytes, factor: float
) -> tuple[Cutoff, Score] | None:
    """Also a value of the aim that the trial is then worse than. None if it may not be cut."""
    if not _may_be_cut(row, baseline) or not (metrics := _best_metrics(history, row.instance)):
        return None
    clock = _clock(history)
    if not (seconds := as_decimal(metrics.get(clock))) or history.goal.broken(metrics):
        return None
    most = round(seconds * (as_decimal(factor) or 1), 6)
    aim = history.goal.aims[0].name
    return Cutoff(float(most), is_cpu=clock == "cpu"), most if aim == clock else metrics[aim]


def suggestion(history: History, baseline: bytes) -> str | None:
    """For a study that minimizes a time, and has had no cutoff."""
    goal, clock = history.goal, _clock(history)
    is_time = goal.aims[0].name in TIMES or units.same_kind(
        units.shown_unit(history.about).strip(), "s"
    )
    if goal.is_front or goal.has_cuts or not (is_time and history.minimizes):
        return None
    bests: dict[str | None, float] = defaultdict(lambda: math.inf)
    total = saved = 0.0
    for row in history.until(history.spent):
        if row.state == "done" and (own := as_decimal(goal.metrics(row).get(clock))):
            total, best = total + float(own), bests[row.instance]
            saved += max(0, float(own) - _SUGGESTED_FACTOR * best) * _may_be_cut(row, baseline)
            if not goal.broken(goal.metrics(row)):
                bests[row.instance] = min(best, float(own))
    if saved < max(_WORTH_A_WORD_SECONDS, _WORTH_A_WORD_SHARE * total):
        return None
    return (
        f"--cutoff {_SUGGESTED_FACTOR} would have saved about {saved / total:.0%} of these trials' "
        f"{total:,.0f} s, by ending the slow ones early."
    )


def _best_metrics(history: History, instance: str | None) -> Metrics:
    if instance is None:
        return history.typical_metrics(best) if (best := history.top()) else {}
    done = (row for row in history.rows if row.instance == instance and row.state == "done")
    top = max((row for row in done if history.allows(row.key)), key=history.rank, default=None)
    return history.goal.metrics(top) if top else {}


def _may_be_cut(row: Record, baseline: bytes) -> bool:
    return row.stage == SEARCH and row.key != baseline


def _clock(history: History) -> str:
    return "cpu" if history.goal.aims[0].name == "cpu" else "wall"
