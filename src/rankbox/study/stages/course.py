"""The course of a study: the search alone, or search, trimming and verdict."""

import math

from rankbox.model.oracle import AllEvaluationsFailed, Stop
from rankbox.storage.record import SEARCH, Record
from rankbox.study.bounds import BASELINE_TRIALS
from rankbox.study.stages.added import measure_added
from rankbox.study.stages.ending import end_by_race, search_as_planned
from rankbox.study.stages.plan import SEARCH_SHARE, resumed
from rankbox.study.stages.run import Outage, Run, Stage
from rankbox.study.stages.trim import trim_and_search

BROKEN_AFTER = 10
"""If this many trials fail before any succeeds, a command is taken to be broken."""


def begin(run: Run) -> None:
    """Settle what becomes of the stored failures."""
    history, budget = run.history, run.budget
    failed = [row for row in history.until(history.spent) if row.state == "failed"]
    is_over = history.about.ended_without_a_score or not budget.left
    if failed and is_over and len(failed) == len(history.rows) and not run.settings.shared:
        history.start_afresh()
    elif run.settings.retry_failed and (failed := [r for r in failed if history.allows(r.key)]):
        budget.cover(history.spent)
        history.retry(failed)
        run.search.start_anew()
    if run.settings.finish and not run.settings.shared:
        history.withdraw(row for row in history.pending.values() if row.stage == SEARCH)


def course_of(run: Run) -> Stage[Stop | None]:
    """It gives the plan's reason to stop, if any. Raises AllEvaluationsFailed and Outage."""
    if run.history.is_judged:
        from rankbox.study.stages.judged import judged_course  # It needs SciPy, which loads slowly.

        return judged_course(run)
    if run.settings.verdict:
        return _with_verdict(run)
    return _guarded_search(run) if run.is_guarded else _search_alone(run)


def _guarded_search(run: Run) -> Stage[None]:
    run.budget.share = math.inf
    yield from run.resume()
    yield from _find_a_score(run)
    run.budget.share = 1
    while (yield from run.search_on(run.budget.left)):
        pass
    yield from run.check()


def _search_alone(run: Run) -> Stage[None]:
    history, budget, search = run.history, run.budget, run.search
    while not search.stop or (run.settings.shared and history.pending):
        if not (budget.left and not budget.is_late() and search.ask(1)):
            # Other processes may go on for longer than this one.
            is_over = run.settings.shared and (budget.is_late() or history.spent >= budget.trials)
            if is_over or not history.pending:
                search.settle()
                return
        yield


def _with_verdict(run: Run) -> Stage[Stop | None]:
    history, budget = run.history, run.budget
    budget.share = math.inf
    history.keep_plan(resumed(history, budget.trials, run.search.stop is not None))
    yield from run.resume()
    if history.is_exact:
        yield from measure_added(run)
    yield from _find_a_score(run)
    budget.share = SEARCH_SHARE[history.is_noisy]
    yield from search_as_planned(run)
    budget.share, stop = 1, None
    if history.is_exact:
        yield from trim_and_search(run, run.plan)
    else:
        stop = yield from end_by_race(run)
    yield from run.check()
    return stop


def stop_of(run: Run) -> Stop:
    return run.search.stop or ("seconds" if run.budget.left else "budget")


def _measure_the_baseline(run: Run) -> Stage[None]:
    """For a limit that is a multiple of its value."""
    history = run.history
    wanted = BASELINE_TRIALS if history.is_noisy else 1
    while len(history.of(run.baseline)) < wanted and (history.pending or run.budget.left):
        yield from run.measure([] if history.pending else [Record(0, run.baseline)])
    if limit := next((own for own in history.goal.limits if own.is_open and own.is_relative), None):
        history.forget(history.of(run.baseline))
        history.save()
        raise Outage(f"the limit {limit} needs a score of the baseline, which has none")


def _find_a_score(run: Run) -> Stage[None]:
    """The first trial runs alone: it sets a command's unit, and warms what the others need."""
    history = run.history
    if history.goal.is_relative:
        yield from _measure_the_baseline(run)
    while not history.top():
        failed = sum(row.state == "failed" for row in history.rows)
        most = BROKEN_AFTER - failed if run.is_guarded else run.budget.left
        if history.pending:
            yield
        elif not (yield from run.search_on(most if history.rows else 1)) and not history.top():
            history.start_afresh()
            history.save()
            raise AllEvaluationsFailed.after(failed)
