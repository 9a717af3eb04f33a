"""How many trials the ending sets aside. What it does not need goes back to the search."""

from dataclasses import replace

from rankbox.model.oracle import Stop
from rankbox.storage.about import Plan
from rankbox.study.stages.interval import LEAST_PAIRS
from rankbox.study.stages.race import looks
from rankbox.study.trials import Trials

SEARCH_SHARE = {False: 0.8, True: 0.6}
"""At least, of the trials or of the time: without noise, and with it."""
GOOD_PAIRS = 7
"""The fewest with which a verdict stands a stall, and shows a gain of twice the noise."""
LEAST_FOR_A_SEARCH = 20
"""Fewer trials than this cannot both find a new winner and give it a verdict."""
LEAST_JUDGED_PAIRS = 4
"""An exact judge must agree with itself in so many. One that guesses seldom does."""

_JUDGED_PASSES = 3
"""A fallible judge is asked up to so often about each unseen instance."""
_MOST_PAIRS, _MOST_FINAL, _MOST_TRIMMING = 50, 60, 24
"""However large the budget is. The last two are in trials."""
_SPARE_TRIMMING = 10
# So many trials of the budget pay for one trial, or for one pair. A small budget pays more for its
# early pairs, since a verdict needs some at any price.
_TO_TRIM_EXACTLY, _TO_TRIM, _TO_TRIM_INSTANCES = 5, 7, 16
_TO_EARLY_PAIRS, _TO_PAIRS = 6, 10
_TO_EARLY_INSTANCES, _TO_INSTANCES = 4, 8
_LEAST_FOR_A_VERDICT, _ENOUGH_FOR_AN_ENDING = 2 * LEAST_PAIRS + 2, 30


def resumed(history: Trials, budget: int, is_search_done: bool) -> Plan:
    """The stored plan where it still holds, so that a kill changes nothing. Else a new one."""
    spent, new = history.spent, new_plan(history, budget)
    old = history.about.plan or new
    chosen = (bytes.fromhex(key) for key in (old.winner, old.candidate) if key)
    if old.is_noisy != new.is_noisy or not all(map(history.allows, chosen)):
        return new
    if old.candidate and budget - spent < LEAST_FOR_A_SEARCH:
        # A verdict that has not been given yet just gets more pairs.
        look = new.look if spent >= old.end - 1 else old.look
        return old if budget == old.budget else replace(old, budget=budget, end=new.end, look=look)
    may_go_on = spent >= old.end - 1 if old.stop == "seconds" else not is_search_done
    if budget != old.budget or (old.stop != "budget" and may_go_on):
        return replace(new, trimmed_from=old.trimmed_from)
    return old


def new_plan(history: Trials, budget: int) -> Plan:
    spent, end = history.spent, max(budget, history.spent)
    left = end - spent
    if history.is_judged:
        ending = 2 * verdict_pairs(history, left)
    elif history.is_exact:
        ending = min(left // _TO_TRIM_EXACTLY, 2 * history.space.shape.n + _SPARE_TRIMMING)
    elif pairs := verdict_pairs(history, left):
        for_final = min(round(left * (1 - SEARCH_SHARE[True])) - 2 * pairs, _MOST_FINAL)
        ending = 2 * pairs + max(for_final, 0)
    else:
        ending = 0
    return Plan(budget, history.is_noisy, spent, end - ending, end, look=looks(history) + 1)


def cut_short(plan: Plan, history: Trials, stop: Stop) -> Plan:
    """For a search that has ended for a reason of its own. The ending shrinks with it."""
    spent, share = history.spent, SEARCH_SHARE[True]
    # With no setting left to try, each further instance is the best use of the budget.
    is_thorough = history.instances and stop == "exhausted"
    ending = max(round(spent * (1 - share) / share), _ENOUGH_FOR_AN_ENDING)
    end = plan.end if is_thorough else min(spent + ending, plan.end)
    return replace(plan, search_end=spent, end=end, stop=stop)


def verdict_pairs(history: Trials, trials: int) -> int:
    """The most that are set aside, of so many trials in all."""
    if trials < _LEAST_FOR_A_VERDICT:
        return 0
    if history.is_judged and not (history.is_noisy or history.test_instances):
        return min(max(LEAST_JUDGED_PAIRS, len(history.searched_instances)), trials // 3)
    if history.instances:
        early = min(trials // _TO_EARLY_INSTANCES, 2 * GOOD_PAIRS)
        passes = _JUDGED_PASSES if history.is_judged and history.is_noisy else 1
        most = passes * len(history.test_instances) or _MOST_PAIRS
        return min(max(LEAST_PAIRS, early, trials // _TO_INSTANCES), most)
    price = _TO_EARLY_INSTANCES if history.is_judged else _TO_EARLY_PAIRS  # A sign says little.
    early = min(trials // price, GOOD_PAIRS)
    return max(LEAST_PAIRS, early, min(trials // _TO_PAIRS, _MOST_PAIRS))


def trimming_trials(history: Trials, trials: int) -> int:
    """The same for trimming."""
    share = trials // (_TO_TRIM_INSTANCES if history.instances else _TO_TRIM)
    return min(share, _MOST_TRIMMING) // 2 * 2 if trials >= LEAST_FOR_A_SEARCH else 0
