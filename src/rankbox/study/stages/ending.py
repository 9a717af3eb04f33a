"""How a study ends under noise or over instances: three questions, each put to the race.

Which finalist is best? Is a shorter line as good? What does that gain? The trials that no question
needs go back to the search.
"""

import functools
import itertools
from collections.abc import Sequence

from rankbox.model.favourite import LEAST_AGREEMENTS
from rankbox.model.oracle import Stop
from rankbox.storage.record import SEARCH, TRIM, VERDICT
from rankbox.study.stages import verdict
from rankbox.study.stages.final import Final, Pick
from rankbox.study.stages.limits import LEAST_FRESH
from rankbox.study.stages.plan import LEAST_FOR_A_SEARCH, cut_short, new_plan, trimming_trials
from rankbox.study.stages.race import Race, race
from rankbox.study.stages.run import Run, Stage
from rankbox.study.stages.shorter import shorter, trials_to_trim

_CLEARLY = 2
"""In standard errors."""
_LAST_STRETCH = 4
"""So few spare trials go to the search at once. Of more it gets half, and the final looks again."""


def search_as_planned(run: Run) -> Stage[bool]:
    """Whether it has made any trial."""
    history, before = run.history, run.history.spent
    while (left := run.plan.search_end - history.count) > 0 and (yield from run.search_on(left)):
        history.keep_plan(run.plan, winner=None, candidate=None, trimmed_from=None)
    yield from run.finish_round()
    if not history.is_exact and history.spent < run.plan.search_end:
        stop = run.search.stop
        plan = cut_short(run.plan, history, stop) if stop else run.plan
        history.keep_plan(plan, search_end=history.spent)
    return history.spent > before


def end_by_race(run: Run) -> Stage[Stop]:
    history, budget = run.history, run.budget
    run.search.resume()
    while True:
        yield from _pick(run)
        if history.instances:
            yield from _search_before_the_verdict(run)
        yield from verdict.give(run)
        if not verdict.has_room_for_another(run):
            break
        plan, rest = run.plan, new_plan(history, history.spent + run.room)
        history.keep_plan(rest, budget=plan.budget, end=plan.end)
        if not (yield from search_as_planned(run)):
            history.keep_plan(plan)
            break
    # No new winner could get its verdict, but the summary names one that looks better.
    while run.plan.stop == "budget" and (yield from run.search_on(run.room)):
        pass
    yield from run.finish_round()
    if budget.is_late() and budget.left and history.spent < run.plan.end:
        stop = "seconds" if run.plan.stop == "budget" else run.plan.stop
        history.keep_plan(run.plan, end=history.spent, stop=stop)
    is_planned = run.plan.stop != "budget" or not budget.left
    return run.plan.stop if is_planned else run.search.stop or "finished"


def _pick(run: Run) -> Stage[None]:
    """Settle the plan's winner, and then its candidate."""
    history = run.history
    yield from race(run, VERDICT, functools.partial(_open_about_noise, run))
    while not run.plan.candidate:
        run.search.catch_up(with_a_batch=True, with_the_race=False)
        final = Final(run)
        if not run.plan.winner:
            yield from race(run, TRIM, functools.partial(_open_in_final, run, final))
            spare, pick = _finalist(run, final)
            if spare > 0 and run.plan.stop == "budget":
                stretch = spare if spare <= _LAST_STRETCH else -(-spare // 2)
                history.keep_plan(run.plan, search_end=history.spent + stretch)
                if (yield from search_as_planned(run)):
                    continue
            history.keep_plan(run.plan, winner=pick.key.hex())
        yield from race(run, TRIM, functools.partial(_open_in_trimming, run, final))
        if line := _line(run, final):
            history.keep_plan(run.plan, candidate=line.key.hex())
        else:
            history.keep_plan(run.plan, winner=None)


def _open_about_noise(run: Run) -> Sequence[bytes]:
    """A search that has ended early may have made too few repeats to show how large it is."""
    history, favourite = run.history, run.favourite
    is_known = history.instances or run.plan.winner or history.count_repeats() >= LEAST_AGREEMENTS
    may_repeat = run.room > LEAST_FOR_A_SEARCH and not history.has_failed(favourite)
    return [favourite] if may_repeat and not is_known else ()


def _open_in_final(run: Run, final: Final) -> Sequence[bytes]:
    spare, pick = _finalist(run, final)
    return pick.to_race if spare >= len(pick.to_race) else ()


def _finalist(run: Run, final: Final) -> tuple[int, Pick]:
    """With the trials that are spare, if the best so far is to be trimmed and get its verdict."""
    leader = final.winner(0, LEAST_FRESH).key
    needs, most = verdict.needs(run, final, leader), trimming_trials(run.history, run.whole)
    spare = run.room - needs.trials - trials_to_trim(final, leader, most)
    return spare, final.winner(max(0, spare), needs.own)


def _open_in_trimming(run: Run, final: Final) -> Sequence[bytes]:
    return line.to_race if (line := _line(run, final)) else ()


def _line(run: Run, final: Final) -> Pick | None:
    """What trimming has left of the winner. None if that has failed since, and another is best."""
    winner = bytes.fromhex(run.plan.winner or "")
    if any(row.stage == TRIM and row.state == "failed" for row in run.history.of(winner)):
        run.search.catch_up(with_a_batch=True)
        if _finalist(run, final)[1].key != winner:
            return None
    needs = verdict.needs(run, final, winner)
    return shorter(final, winner, max(0, run.room - needs.trials), needs.own)


def _search_before_the_verdict(run: Run) -> Stage[None]:
    """Over instances, with the trials that it has no use for. A clearly better find takes over."""
    history, candidate = run.history, run.plan.candidate_key

    def spare() -> int:
        rounds = Race(history, VERDICT).lacking(verdict.entrants(run, candidate))
        sums = itertools.accumulate(len(missing) for _, missing in rounds)
        needed = max(itertools.takewhile(run.room.__ge__, sums), default=0)
        return run.room if candidate == run.baseline else run.room - needed

    while run.plan.stop == "budget" and (yield from run.search_on(spare())):
        pass
    if history.answers[-1].stage == SEARCH and history.spent > run.plan.search_end and run.room:
        final = Final(run)
        found = final.winner(0, 0).key
        [lead] = final.duels.leads(found, [candidate])
        is_better = candidate == run.baseline or lead.size > _CLEARLY * lead.error
        if is_better and verdict.needs(run, final, found).trials <= run.room:
            history.keep_plan(run.plan, candidate=found.hex())
