"""Limits under noise: a setting keeps one only if fresh trials show that its median does."""

import math
from collections.abc import Iterator

from rankbox.storage.about import Plan
from rankbox.storage.record import VERDICT, Record
from rankbox.study.notes import Kind, Note
from rankbox.study.stages.run import Run, Stage
from rankbox.study.trials import Trials

_IN_A_ROW = 5
"""A setting whose median breaks a limit keeps it so often by luck in at most 3% of cases."""
_BY_LUCK = 0.075
"""For the sign test on all fresh trials, which comes on top of that."""


def screened(run: Run, plan: Plan, key: bytes, baseline: bytes) -> Stage[bytes]:
    """Try the candidate alone. At its first breach, turn to the best setting with more room."""
    history = run.history
    while (
        history.goal.limits and key != baseline and history.spent < plan.trim_end + plan.screening
    ):
        if any(row.pair is not None for row in history.until(history.spent, plan.start)):
            break
        rows = fresh(history, plan, key)
        if breaches := [row for row in rows if history.goal.broken(history.goal.metrics(row))]:
            if (safer := _with_more_room(history, breaches[0], baseline)) is None:
                break
            key = safer
        elif len(rows) >= _IN_A_ROW or history.has_failed(key):
            break
        else:
            history.keep_plan(plan, candidate=key.hex())
            yield from run.measure([Record(0, key, VERDICT, look=plan.look)])
    return key


def fresh(history: Trials, plan: Plan, key: bytes) -> list[Record]:
    """The setting's trials in the latest verdict that has any."""
    rows = [row for row in history.of(key) if row.stage == VERDICT and row.state == "done"]
    return [row for row in rows if row in history.until(history.spent, plan.start)] or rows


def keeps_limits(history: Trials, plan: Plan, key: bytes) -> bool:
    """Without fresh trials, the setting's medians decide."""
    if not (rows := fresh(history, plan, key)):
        metrics = history.typical_metrics(key)
        return not history.goal.limits or (bool(metrics) and not history.goal.broken(metrics))
    for limit in history.goal.limits:
        breaches = sum(not limit.holds(history.goal.metrics(row)) for row in rows)
        ways = sum(math.comb(len(rows), count) for count in range(breaches + 1))
        if breaches and ways / (1 << len(rows)) > _BY_LUCK:
            return False
    return True


def notes(history: Trials, plan: Plan, key: bytes, is_rival: bool = False) -> Iterator[Note]:
    """One for each limit."""
    rows = fresh(history, plan, key)
    for limit in history.goal.limits:
        kept = sum(limit.holds(history.goal.metrics(row)) for row in rows)
        kind = Kind.KEPT_IN_FEW_TRIALS if kept == len(rows) < _IN_A_ROW else Kind.KEPT_IN_TRIALS
        kind = kind if rows else Kind.NO_FRESH_TRIALS
        yield Note(kind, kept, len(rows), limit=limit, is_of_rival=is_rival)


def _with_more_room(history: Trials, breach: Record, baseline: bytes) -> bytes | None:
    """Of the settings whose every trial did better on the broken limit than all of the loser's."""
    goal = history.goal
    limit = goal.broken(goal.metrics(breach))[0]
    done = (row for row in history.of(breach.key) if row.state == "done")
    bar = max(limit.rank(goal.metrics(row)) for row in done)

    def has_room(row: Record) -> bool:
        metrics = goal.metrics(row)
        return row.state == "done" and not goal.broken(metrics) and limit.rank(metrics) > bar

    keys = (key for key, rows in history.by_key.items() if all(map(has_room, rows)))
    return history.best(key for key in keys if key != baseline)
