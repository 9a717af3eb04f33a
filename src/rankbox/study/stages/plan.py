"""How a budget is shared between the search, the trimming and the verdict."""

from dataclasses import replace

from rankbox.model.oracle import Stop
from rankbox.storage.about import Plan
from rankbox.storage.record import VERDICT
from rankbox.study.stages.interval import LEAST_PAIRS
from rankbox.study.trials import Trials

SEARCH_SHARE = {False: 0.8, True: 0.6}
"""At least, of the trials or of the time: without noise, and with it."""

_GOOD_PAIRS, _MOST_PAIRS = 7, 50
_LEAST_DUEL, _MOST_DUEL = 4, 15
_MOST_SCREENING, _SPARE_TRIMMING = 24, 10
# So many trials of the budget pay for one trial, or for one pair. A small budget pays more for its
# early pairs, since a verdict needs some at any price.
_TO_TRIM_EXACTLY, _TO_DUEL, _TO_SCREEN = 5, 6, 14
_TO_EARLY_PAIRS, _TO_PAIRS = 6, 10
_TO_EARLY_INSTANCES, _TO_INSTANCES, _TO_TRIM_INSTANCES = 4, 8, 16
_LEAST_FOR_A_VERDICT, _ENOUGH_FOR_A_VERDICT = 2 * LEAST_PAIRS + 2, 50
_LEAST_FOR_A_SEARCH = 20
"""When a noisy study goes on with fewer trials than this, they all go to its verdict."""


def resumed(history: Trials, budget: int, is_search_done: bool) -> Plan:
    """The stored plan where it still holds, so that a kill changes nothing. Else a new one."""
    spent, is_noisy = history.spent, history.is_noisy
    left, end = max(0, budget - spent), max(budget, spent)
    trim, verdict, screening = _sizes(left, history)
    if history.is_exact:
        trim, verdict = min(left // _TO_TRIM_EXACTLY, _most_trimming(history)), 0
    new = Plan(budget, is_noisy, spent, end - verdict - trim, end - verdict, end)
    new = replace(new, screening=screening, look=looks(history) + 1)
    old = history.about.plan or new
    chosen = (bytes.fromhex(key) for key in (old.winner, old.candidate) if key)
    if old.is_noisy != is_noisy or not all(map(history.allows, chosen)):
        return new
    if old.candidate and left < _LEAST_FOR_A_SEARCH:
        # A verdict that has not been given yet just gets more pairs.
        look = new.look if spent >= old.end - 1 else old.look
        return old if budget == old.budget else replace(old, budget=budget, end=end, look=look)
    may_go_on = spent >= old.end - 1 if old.stop == "seconds" else not is_search_done
    if budget != old.budget or (old.stop != "budget" and may_go_on):
        return replace(new, trimmed_from=old.trimmed_from)
    return old


def cut_short(plan: Plan, history: Trials, stop: Stop) -> Plan:
    """For a search that has ended early. The other stages shrink with it."""
    spent = history.spent
    whole = round((spent - plan.start) / SEARCH_SHARE[True])
    least = _LEAST_FOR_A_VERDICT if stop == "seconds" else _ENOUGH_FOR_A_VERDICT
    trim, verdict, screening = _sizes(min(max(whole, least), plan.end - plan.start), history)
    # With no setting left to try, each further instance is the best use of the budget.
    is_thorough = history.instances and stop == "exhausted"
    end = plan.end if is_thorough else min(spent + trim + verdict, plan.end)
    trim_end = max(spent, end - verdict)
    return replace(
        plan, search_end=spent, trim_end=trim_end, end=end, stop=stop, screening=screening
    )


def duel_pairs(plan: Plan) -> int:
    """Of the trimming's last trials, which set the short line against the whole."""
    trials = plan.trim_end - plan.search_end
    if trials < 2 * _LEAST_DUEL:
        return 0
    return min(max(_LEAST_DUEL, trials // _TO_DUEL), _MOST_DUEL)


def looks(history: Trials) -> int:
    """How many verdicts the study has had pairs for."""
    return max((row.look or 1 for row in history.answers if row.stage == VERDICT), default=0)


def _sizes(trials: int, history: Trials) -> tuple[int, int, int]:
    """Of so many noisy trials: those for trimming, for the verdict, and of these for screening."""
    if trials < _LEAST_FOR_A_VERDICT:
        return 0, 0, 0
    if history.instances:
        early = min(trials // _TO_EARLY_INSTANCES, 2 * _GOOD_PAIRS)
        pairs = max(LEAST_PAIRS, early, trials // _TO_INSTANCES)
        most = len(history.test_instances or history.searched_instances)
        return min(trials // _TO_TRIM_INSTANCES, _MOST_DUEL), 2 * min(pairs, most), 0
    early = min(trials // _TO_EARLY_PAIRS, _GOOD_PAIRS)
    pairs = max(LEAST_PAIRS, early, min(trials // _TO_PAIRS, _MOST_PAIRS))
    trim = screening = 0
    if trials >= _LEAST_FOR_A_SEARCH:
        trim = 2 * min(trials // _TO_PAIRS, _most_trimming(history))
    if history.goal.limits:
        screening = 2 * min(trials // _TO_SCREEN, _MOST_SCREENING // 2)
    # The trimming pays for half of the screening.
    return trim - screening // 4 * 2, 2 * pairs + screening, screening


def _most_trimming(history: Trials) -> int:
    """Trials, or under noise pairs: two for each choice, and a few to spare."""
    return 2 * history.space.shape.n + _SPARE_TRIMMING
