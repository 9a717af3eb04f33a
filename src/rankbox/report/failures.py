"""Why trials or previews failed, and the choices that go with that, in the words of `tune`."""

from rankbox.report.study_view import StudyView
from rankbox.study.stages import blame


def paragraphs(study: StudyView) -> list[blame.Paragraph]:
    return list((blame.of_questions if study.is_judged else blame.failures)(study.trials))


def first_line(study: StudyView) -> str | None:
    """The command of the first trial that failed."""
    failed = (row for row in study.rows if row.state == "failed")
    row = min(failed, key=lambda row: row.number, default=None)
    return study.line(study.trials.codes(row.key), row.instance) if row else None
