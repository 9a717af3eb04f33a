"""The page on a study: the answer first, then what each choice is worth, then how it went."""

from datetime import datetime

from rankbox.report import choices_csv, goal_plots, headline, instances, page, preview, study_plots
from rankbox.report.digits import range_text, shown
from rankbox.report.parts import Outputs
from rankbox.report.study_view import StudyView
from rankbox.report.text import export_lines
from rankbox.report.worths import Worths
from rankbox.study import wording
from rankbox.study.notes import counted
from rankbox.study.stages import blame

_MOST_ROWS = 1000
_MOST_CARDS = 60
_MOST_CURVES = 8
_MOST_OPEN = 10
"""Longer lists fold the rest away."""


def write(study: StudyView, name: str, outputs: Outputs, reloads: bool = False) -> None:
    """With `reloads`, the page loads itself again and again."""
    summary, worths = study.summary, Worths(study)
    contest = instances.Contest(study) if study.about.instances and not study.is_judged else None
    metric_plots, curves = [], []
    if not contest:
        metric_plots = goal_plots.figures(study)
        notable = (*worths.leading, *worths.kept, *filter(worths.is_only_drawn, worths.unclear))
        numbers = [own for own in notable if worths.is_number(own)]
        drawn = (study_plots.curve(worths, own) for own in numbers[:_MOST_CURVES])
        curves = list(filter(None, drawn))
    course = instances.figure(contest) if contest else study_plots.progress(study)
    figures = [course] if course else []
    for figure in (*metric_plots, *curves, *figures):
        outputs.save(figure)
    inactive = study.inactive(worths.best)
    fixed = {k: shown(own, study.space) for k, own in study.fixed.items() if k not in inactive}
    outputs.write(
        page.TEMPLATES / "study.html",
        contest.table() if contest else choices_csv.table(worths),
        study=study,
        summary=summary,
        wording=wording,
        counted=counted,
        name=name,
        made=datetime.now().astimezone(),
        aims=_aims(study),
        kind=headline.kind(summary),
        scores=headline.scores(study),
        counts=headline.counts(study),
        unfinished=headline.unfinished(summary),
        background=headline.background(study),
        worths=worths,
        range_text=range_text,
        contest=contest,
        metric_plots=metric_plots,
        curves=curves,
        figures=figures,
        best=study.masked(worths.best),
        fixed=fixed,
        exports=export_lines(name, study.about.setup.get("template", [])),
        reloads=reloads,
        preview=preview.of_result(study),
        failures=list((blame.of_questions if study.is_judged else blame.failures)(study.trials)),
        first_failure=_first_failure(study),
        most_rows=_MOST_ROWS,
        most_cards=_MOST_CARDS,
        most_open=_MOST_OPEN,
    )


def _first_failure(study: StudyView) -> str | None:
    """The command of the first trial that failed."""
    failed = (row for row in study.rows if row.state == "failed")
    row = min(failed, key=lambda row: row.number, default=None)
    return study.line(study.trials.codes(row.key), row.instance) if row else None


def _aims(study: StudyView) -> str:
    if not study.goal.is_named:
        return study.about.direction
    return " and ".join(f"{aim.direction} {aim.name}" for aim in study.goal.aims)
