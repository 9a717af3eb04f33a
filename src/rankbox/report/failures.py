"""Why trials or previews failed, and the choices that go with that, in the words of `tune`."""

import itertools

from rankbox.report.study_view import StudyView
from rankbox.study.stages import blame

_QUOTE = "> "


def paragraphs(study: StudyView) -> list[tuple[str, str]]:
    """Each with its kind: a cause, the words of what has failed, or a companion."""
    lines = (blame.of_questions if study.is_judged else blame.failures)(study.trials)
    found = []
    for kind, run in itertools.groupby(map(str.lstrip, lines), _kind):
        if kind == "words":
            found.append((kind, "\n".join(line.removeprefix(_QUOTE) for line in run)))
        else:
            found += [(kind, line) for line in run]
    return found


def _kind(line: str) -> str:
    if line.startswith(_QUOTE):
        return "words"
    return "companion" if line.startswith("with ") else "cause"


def first_line(study: StudyView) -> str | None:
    """The command of the first trial that failed."""
    failed = (row for row in study.rows if row.state == "failed")
    row = min(failed, key=lambda row: row.number, default=None)
    return study.line(study.trials.codes(row.key), row.instance) if row else None
