"""The page on a study: the answer first, then what each choice is worth, then how it went."""

from datetime import datetime

from rankbox.report import (
    choices_csv,
    digits,
    failures,
    goal,
    instances,
    page,
    reading,
    study_plots,
)
from rankbox.report.parts import Outputs
from rankbox.report.study_view import StudyView, shown
from rankbox.report.worths import Worths
from rankbox.study.wording import caveat_text

_MOST_ROWS = 1000
_MOST_CARDS = 60
_MOST_CURVES = 8
_MOST_OPEN = 10
"""Longer lists fold the rest away."""


def write(study: StudyView, name: str, outputs: Outputs) -> None:
    found = reading.read(study)
    worths = Worths(study, found)
    contest = instances.contest(study) if study.trials.instances else None
    outcome = None if contest else goal.outcome(study)
    numbers = [own for own in (*worths.leading, *worths.kept) if worths.is_number(own)]
    numbers = [] if contest else numbers
    curves = list(filter(None, (study_plots.curve(worths, own) for own in numbers[:_MOST_CURVES])))
    course = instances.figure(contest) if contest else study_plots.progress(study)
    figures = [course] if course else []
    for figure in (*(outcome.figures if outcome else ()), *curves, *figures):
        outputs.save(figure)
    inactive = study.inactive(worths.best)
    outputs.write(
        page.TEMPLATES / "study.html",
        contest.table() if contest else choices_csv.table(worths, found.key is not None),
        study=study,
        name=name,
        made=datetime.now().astimezone(),
        aims=_aims(study),
        reading=found,
        counts=reading.counts(study),
        unfinished=reading.unfinished(study),
        notes=list(reading.history_notes(study)),
        worths=worths,
        range_text=digits.range_text,
        caveat_text=caveat_text,
        outcome=outcome,
        contest=contest,
        curves=curves,
        figures=figures,
        best=study.masked(worths.best),
        fixed={name: shown(value) for name, value in study.fixed.items() if name not in inactive},
        failures=failures.lines(study),
        first_failure=failures.first_line(study),
        most_rows=_MOST_ROWS,
        most_cards=_MOST_CARDS,
        most_open=_MOST_OPEN,
    )


def _aims(study: StudyView) -> str:
    if not study.goal.is_named:
        return study.about["direction"]
    return " and ".join(f"{direction} {name}" for name, direction in study.about["goal"]["aims"])
