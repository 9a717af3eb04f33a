"""The shortest line under noise, where no single trial can show that a choice is needed.

All trials so far say how surely each of the winner's changes helps. New trials put back random
halves of the doubtful ones. Those that stay doubtful are dropped, unless the shorter line then
loses a duel with the whole. Only ranks are read.
"""

from collections.abc import Iterable
from statistics import NormalDist

import numpy as np

from rankbox.model.shape import Codes
from rankbox.spaces.file_space import FileSpace
from rankbox.storage.store import SEARCH, Observation
from rankbox.tuning.blame import Unsteady
from rankbox.tuning.effects import Floats, effects, normal_scores
from rankbox.tuning.ledger import TRIM, Ledger
from rankbox.tuning.plan import Plan
from rankbox.tuning.rounds import Rounds
from rankbox.tuning.verdict import chance_for, in_random_order

_SURE = 4.5
"""In standard errors: no trial is spent on putting such a change back."""
_IDLE_KEPT = 0.02
"""The chance of keeping any idle change, and again that of a duel lost by bad luck."""
_FEWEST, _PLENTY = 2, 12
"""Trials for each change."""
_ROUND = 8
_MOST_ROWS = 1000


def trimmed(ledger: Ledger, rounds: Rounds, plan: Plan, winner: bytes) -> bytes:
    """Makes the trials that the plan still has for it."""
    changed = np.array(ledger.changes(winner), int)
    if len(changed) < 2 or has_too_few_trials(plan, len(changed)):
        return winner
    duel_start = plan.trim_end - 2 * plan.duel_pairs

    def strengths() -> Floats:
        rows = evidence(ledger, plan.search_end, duel_start)
        unsteady = Unsteady(ledger, rows)  # Their failures say nothing of the other changes.
        rows = [row for row in rows if row.score is not None or not unsteady.among(row.point)]
        return effects(ledger, rows, normal_scores(ledger, rows), winner).strength

    def without(positions: Codes) -> bytes:
        return ledger.key(put_back_as_rules_allow(ledger.space, ledger.codes(winner), positions))

    while (room := min(duel_start - len(ledger.rows), max(ledger.batch, _ROUND))) > 0:
        rng, doubtful = chance_for(ledger, len(ledger.rows)), changed[strengths() < _SURE]
        if without(doubtful) == winner:
            return winner
        halves = [half for _ in range(0, room, 2) for half in _halves(doubtful, rng)]
        rounds.measure(TRIM, list(map(without, halves[:room])))
    strength = strengths()
    # Ever longer lines. The shortest is tried only if a duel can catch what it loses.
    bars = [-NormalDist().inv_cdf(_IDLE_KEPT / len(changed)), 1.0] * bool(plan.duel_pairs) + [0.0]
    lines = [without(changed[strength < bar]) for bar in bars if strength.max() >= bar]
    short, *longer = dict.fromkeys([*lines, winner])
    if longer and (room := plan.trim_end - len(ledger.rows)) > 0:
        pairs = in_random_order(ledger, (short, winner), len(ledger.rows), (room + 1) // 2)
        rounds.measure(TRIM, pairs[:room])
    # A lost gain is worse than an idle choice, so on thin evidence a weak sign of loss will do.
    level = _IDLE_KEPT if plan.trim_end >= _PLENTY * len(changed) else 5 * _IDLE_KEPT
    chance = _chance_of_no_loss(ledger, ledger.rows[duel_start : plan.trim_end], short)
    return longer[0] if longer and chance < level else short


def has_too_few_trials(plan: Plan, changes: int) -> bool:
    """To tell which of so many changes help. Trimming would then lose much of the gain."""
    return plan.trim_end < _FEWEST * changes


def evidence(ledger: Ledger, start: int, end: int) -> list[Observation]:
    """The search's trials, then the trimming's among these rows. The verdict's stay fresh."""
    search = [row for row in ledger.rows if row.phase == SEARCH]
    trim = [row for row in ledger.rows[start:end] if row.phase == TRIM]
    return [row for rows in (search, trim) for row in sorted(rows, key=_number)][-_MOST_ROWS:]


def _number(row: Observation) -> int:
    return row.trial


def _halves(positions: Codes, rng: "np.random.Generator") -> tuple[Codes, Codes]:
    shuffled = rng.permutation(positions)
    middle = (len(positions) + rng.integers(2)) // 2
    return shuffled[:middle], shuffled[middle:]


def put_back_as_rules_allow(space: FileSpace, codes: Codes, positions: Iterable[int]) -> Codes:
    """All of these choices at once, or else as many as can go back to their default in turn."""
    chosen = list(positions)
    for group in [chosen, *([position] for position in chosen * 2)]:  # One may wait for another.
        shorter = codes.copy()
        shorter[group] = space.defaults[group]
        if space.shape.allows(shorter):
            codes = shorter
            if group is chosen:
                break
    return codes


def _chance_of_no_loss(ledger: Ledger, duel: list[Observation], short: bytes) -> float:
    from scipy import stats

    duel = [row for row in duel if row.phase == TRIM]
    is_short = np.array([row.point == short for row in duel])
    if is_short.all() or not is_short.any():
        return 1
    ranks = normal_scores(ledger, duel)
    test = stats.mannwhitneyu(ranks[is_short], ranks[~is_short], alternative="less")
    return float(test.pvalue)
