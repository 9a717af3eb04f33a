"""The course of a judged study: the search, and then its favourite beside the baseline.

The search has weighed its finalists against each other all along, so there is no final.
"""

from rankbox.storage.record import VERDICT
from rankbox.study.questions import QuestionStage
from rankbox.study.stages.ending import search_as_planned
from rankbox.study.stages.plan import resumed, verdict_pairs
from rankbox.study.stages.race import race
from rankbox.study.stages.run import Run, Stage


def judged_course(run: Run) -> Stage[None]:
    if run.settings.verdict:
        run.history.keep_plan(resumed(run.history, run.budget.trials, run.search.stop is not None))
    yield from run.resume()
    if run.settings.verdict:
        yield from search_as_planned(run)
        yield from _verdict(run)
    while (yield from run.search_on(run.budget.left)):
        pass


def _verdict(run: Run) -> Stage[None]:
    history, plan = run.history, run.plan
    if not plan.candidate:
        assert isinstance(run.search, QuestionStage)
        # A search that has run out of questions leaves more of the budget than a verdict needs.
        end = min(history.spent + 2 * verdict_pairs(history, plan.end - plan.start), plan.end)
        history.keep_plan(plan, candidate=run.search.challenger(run.baseline).hex(), end=end)
    keys = [run.plan.candidate_key, run.baseline]
    yield from race(run, VERDICT, lambda: keys if keys[0] != keys[1] else ())
