"""The course of a study: the search alone, or search, trimming and verdict."""

import math

from rankbox.model.oracle import AllEvaluationsFailed, Stop
from rankbox.study.stages import instance_trim, limits, unseen, verdict
from rankbox.study.stages.conclusion import Conclusion, under_noise, without_noise
from rankbox.study.stages.interval import LEAST_PAIRS
from rankbox.study.stages.noisy_trim import trimmed
from rankbox.study.stages.plan import SEARCH_SHARE, Plan
from rankbox.study.stages.run import Run, Stage
from rankbox.study.stages.trim import trim_and_search

BROKEN_AFTER = 10
"""If this many trials fail before any succeeds, a command is taken to be broken."""


def begin(run: Run) -> None:
    """Settle what becomes of the stored failures, and catch up with the stored answers."""
    history, budget = run.history, run.budget
    failed = [row for row in history.until(history.spent) if row.state == "failed"]
    is_over = history.about.get("ended without a score") or not budget.left
    if failed and is_over and len(failed) == len(history.rows) and not run.settings.shared:
        _start_afresh(run)
    elif run.settings.retry_failed and (failed := [r for r in failed if history.allows(r.key)]):
        budget.trials = max(budget.trials, history.spent)
        history.retry(failed)
        history.about["plan"] = None
        run.search.start_anew()
    run.search.resume()
    if history.space.shape.has_rule or history.about.get("refused"):
        history.about["refused"] = [key.hex() for key in history.by_key if not history.allows(key)]


def course_of(run: Run) -> Stage[Conclusion | None]:
    """Raises AllEvaluationsFailed and Outage."""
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


def _with_verdict(run: Run) -> Stage[Conclusion]:
    history, budget = run.history, run.budget
    baseline = history.key(run.settings.opening[0])
    budget.share = math.inf
    plan = Plan.resumed(history, budget.trials, run.search.stop is not None).saved(history)
    yield from run.resume()
    yield from _find_a_score(run)
    budget.share = SEARCH_SHARE[history.is_noisy]
    while history.count < plan.search_end:
        if not (yield from run.search_on(plan.search_end - history.count)):
            break
        plan = plan.saved(history, winner=None, candidate=None, trimmed_from=None)
    yield from run.finish_round()
    if history.instances:
        return (yield from _end_over_instances(run, plan, baseline))
    if history.is_noisy:
        return (yield from _end_noisy(run, plan, baseline))
    budget.share = 1
    yield from trim_and_search(run, plan)
    yield from run.check()
    return without_noise(history, baseline, stop_of(run))


def stop_of(run: Run) -> Stop:
    return run.search.stop or ("seconds" if run.budget.left else "budget")


def _find_a_score(run: Run) -> Stage[None]:
    """The first trial runs alone: it sets a command's unit, and warms what the others need."""
    history = run.history
    while not history.top():
        failed = sum(row.state == "failed" for row in history.rows)
        most = BROKEN_AFTER - failed if run.is_guarded else run.budget.left
        if history.pending:
            yield
        elif not (yield from run.search_on(most if history.rows else 1)) and not history.top():
            _start_afresh(run)
            history.save()
            raise AllEvaluationsFailed.after(failed)


def _start_afresh(run: Run) -> None:
    """Where nothing has worked, failures say nothing of the settings."""
    history = run.history
    history.forget(row for row in history.until(history.spent) if row.state == "failed")
    history.about.update({"plan": None, "inherited": 0, "ended without a score": False})


def _end_over_instances(run: Run, plan: Plan, baseline: bytes) -> Stage[Conclusion]:
    history = run.history
    if history.spent < plan.search_end:
        plan = plan.cut_short(history, stop_of(run))
    run.budget.share = math.inf
    if plan.candidate:
        candidate = bytes.fromhex(plan.candidate)
    else:
        candidate = yield from instance_trim.trimmed(run, plan, baseline)
    plan = plan.saved(history, candidate=candidate.hex())
    yield from unseen.hold_trials(run, plan, candidate, baseline)
    yield from run.check()
    return unseen.conclusion(history, candidate, baseline, plan)


def _end_noisy(run: Run, plan: Plan, baseline: bytes) -> Stage[Conclusion]:
    history = run.history
    if history.spent < plan.search_end:
        plan = plan.cut_short(history, stop_of(run))
    run.budget.share = math.inf
    if not (winner := plan.winner):
        run.search.resume()
        favourite, _ = run.search.favourite() or (baseline, None)
        winner = verdict.challenger(history, favourite, baseline).hex()
    plan = plan.saved(history, winner=winner)
    if plan.candidate:
        candidate = bytes.fromhex(plan.candidate)
    else:
        candidate = yield from trimmed(run, plan, bytes.fromhex(winner))
    candidate = yield from limits.screened(run, plan, candidate, baseline)
    while True:
        plan = plan.saved(history, candidate=candidate.hex())
        yield from verdict.hold_trials(run, plan, candidate, baseline)
        # Trials are left over only if the candidate has failed them, and nothing is left of it.
        if candidate == baseline or plan.end - history.spent < 2 * LEAST_PAIRS:
            break
        candidate = verdict.challenger(history, baseline, baseline)
    yield from run.check()
    return under_noise(history, candidate, baseline, plan)
