"""Why trials or previews failed, and the choices that go with that, in the words of `tune`."""

from rankbox.report.study_view import StudyView
from rankbox.storage.record import Record
from rankbox.study.stages import blame
from rankbox.study.trials import Trials


def lines(study: StudyView) -> list[str]:
    trials = _previews(study) if study.is_judged else study.trials
    return list(blame.failures(trials))


def first_line(study: StudyView) -> str | None:
    """The command of the first trial that failed."""
    failed = (row for row in study.rows if row.state == "failed")
    row = min(failed, key=lambda row: row.number, default=None)
    return study.line(study.trials.codes(row.key), row.instance) if row else None


def _previews(study: StudyView) -> Trials:
    """Each setting that was shown, as a trial that worked or failed."""
    trials, causes = Trials(study.space, study.about, study.goal), study.about.failed_previews
    shown = dict.fromkeys(
        [*(key for a, b, _ in study.trials.comparisons for key in (a, b)), *causes]
    )
    for number, key in enumerate(shown):
        if key in causes:
            trials.remember(Record(number, key, state="failed", cause=causes[key]))
        else:
            trials.remember(Record(number, key, state="done", score=0))
    return trials
