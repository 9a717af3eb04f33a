"""The shortest line under noise, where no single trial can show that a choice is needed.

All trials so far say how surely each of the winner's changes helps. New trials put back random
halves of the doubtful ones. Those that stay doubtful are dropped, unless the shorter line then
loses a duel with the whole. Only ranks are read.
"""

import functools
from statistics import NormalDist

import numpy as np

from rankbox.model.shape import Codes
from rankbox.storage.about import Plan
from rankbox.storage.record import ADDED, SEARCH, TRIM, Record
from rankbox.study.history import History
from rankbox.study.stages.blame import Unsteady
from rankbox.study.stages.effects import normal_scores, strengths
from rankbox.study.stages.plan import duel_pairs
from rankbox.study.stages.run import Run, Stage
from rankbox.study.stages.verdict import in_random_order
from rankbox.surrogates.encoding import Floats

_SURE = 4.5
"""In standard errors: no trial is spent on putting such a change back."""
_IDLE_KEPT = 0.02
"""The chance of keeping any idle change, and again that of a duel lost by bad luck."""
_FEWEST, _PLENTY = 2, 12
"""Trials for each change."""
_ROUND = 8
_MOST_ROWS = 1000


def trimmed(run: Run, plan: Plan, winner: bytes) -> Stage[bytes]:
    """Makes the trials that the plan still has for it."""
    history = run.history
    changed = np.array(history.changes(winner), int)
    if len(changed) < 2 or has_too_few_trials(plan, len(changed)):
        return winner
    duel_start = plan.trim_end - 2 * duel_pairs(plan)

    def so_far() -> Floats:
        rows = evidence(history, plan.search_end, duel_start)
        unsteady = Unsteady(history, rows)  # Their failures say nothing of the other changes.
        rows = [row for row in rows if row.score is not None or not unsteady.among(row.key)]
        return strengths(history, rows, winner)

    without = functools.partial(history.without, winner)
    while (room := min(duel_start - history.spent, max(run.width, _ROUND))) > 0:
        rng, doubtful = run.chance(history.spent), changed[so_far() < _SURE]
        if without(doubtful) == winner:
            return winner
        halves = [half for _ in range(0, room, 2) for half in _halves(doubtful, rng)]
        yield from run.measure(Record(0, without(half), TRIM) for half in halves[:room])
    strength = so_far()
    # Ever longer lines. The shortest is tried only if a duel can catch what it loses.
    bars = (
        [-NormalDist().inv_cdf(_IDLE_KEPT / len(changed)), 1.0, 0.0] if duel_pairs(plan) else [0.0]
    )
    lines = [without(changed[strength < bar]) for bar in bars if strength.max() >= bar]
    short, *longer = dict.fromkeys([*lines, winner])
    if longer and (room := plan.trim_end - history.spent) > 0:
        pairs = in_random_order(run, (short, winner), history.spent, (room + 1) // 2)
        yield from run.measure(Record(0, key, TRIM) for key in pairs[:room])
    # A lost gain is worse than an idle choice, so on thin evidence a weak sign of loss will do.
    level = _IDLE_KEPT if plan.trim_end >= _PLENTY * len(changed) else 5 * _IDLE_KEPT
    chance = _chance_of_no_loss(history, history.until(plan.trim_end, duel_start), short)
    if not longer or chance >= level:
        return short
    # The regression has misjudged a change, as it does those that help only together.
    floor = min(map(history.rank, history.of(winner)))
    return next((k for k in longer if history.of(k) and history.standing(k) >= floor), winner)


def has_too_few_trials(plan: Plan, changes: int) -> bool:
    """To tell which of so many changes help. Trimming would then lose much of the gain."""
    return plan.trim_end < _FEWEST * changes


def evidence(history: History, start: int, end: int) -> list[Record]:
    """The search's trials, then the trimming's among these rows. The verdict's stay fresh."""
    search = [row for row in history.rows if row.stage in (SEARCH, ADDED)]
    trim = [row for row in history.until(end, start) if row.stage == TRIM]
    return [row for rows in (search, trim) for row in sorted(rows, key=_number)][-_MOST_ROWS:]


def _number(row: Record) -> int:
    return row.number


def _halves(positions: Codes, rng: "np.random.Generator") -> tuple[Codes, Codes]:
    shuffled = rng.permutation(positions)
    middle = (len(positions) + rng.integers(2)) // 2
    return shuffled[:middle], shuffled[middle:]


def _chance_of_no_loss(history: History, duel: list[Record], short: bytes) -> float:
    from scipy import stats

    duel = [row for row in duel if row.stage == TRIM]
    is_short = np.array([row.key == short for row in duel])
    if is_short.all() or not is_short.any():
        return 1
    ranks = normal_scores(history, duel)
    test = stats.mannwhitneyu(ranks[is_short], ranks[~is_short], alternative="less")
    return float(test.pvalue)
