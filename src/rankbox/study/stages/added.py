"""Where scores are exact, a run measures the results from elsewhere that its verdict rests on."""

from rankbox.storage.record import ADDED, TRIM, Record
from rankbox.study.stages.run import Run, Stage

_LEADERS = 3
"""Scores that prove wrong may still be in the right order, so their best are worth a trial."""


def measure_added(run: Run, with_spare_trials: bool = False) -> Stage[None]:
    """The search takes added settings for known, and would never try them."""
    history, budget = run.history, run.budget
    if not history.unmeasured:
        return
    added = [row for row in history.rows if row.stage == ADDED and row.state == "done"]
    ranked = dict.fromkeys(row.key for row in sorted(added, key=history.rank, reverse=True))
    leaders = list(filter(history.allows, ranked))
    while budget.left and not budget.is_late():
        keys = [run.baseline, history.top(), *history.about.first]
        if history.doubts_added:
            keys += leaders if with_spare_trials else leaders[:_LEADERS]
        if not (due := [key for key in dict.fromkeys(keys) if key and key in history.unmeasured]):
            return
        # A command's first trial runs alone.
        yield from run.measure(
            Record(0, key, TRIM) for key in due[: run.width if history.spent else 1]
        )
