"""`rankbox add`: put results that were measured elsewhere into a study."""

import contextlib
from typing import TYPE_CHECKING

import click

from rankbox.cli._common import failed_job, say, wrong_use

if TYPE_CHECKING:
    from rankbox.spaces.results_csv import Row
    from rankbox.study.goal import Goal


@click.command("add")
@click.argument("study")
@click.argument("table", metavar="FILE.csv")
def command(study: str, table: str) -> None:
    """Add results from a CSV file. The search learns from them, and they cost no budget.

    The file is one that `rankbox export` wrote, or any with a column for each choice and one named
    score, or one for each metric. If a row is wrong, nothing is added.
    """
    from rankbox.spaces.results_csv import read_results
    from rankbox.storage.keys import key_of
    from rankbox.storage.store import StudyError, read_rows
    from rankbox.study.amounts import as_decimal
    from rankbox.study.goal import Goal
    from rankbox.study.reopen import reopened
    from rankbox.study.units import shown_unit

    with wrong_use():
        stored = read_rows(study)
        scores = [row.score for row in stored.answers if row.score is not None]
        like = next((score for score in scores if not isinstance(score, int)), None)
        about, space, goal = stored.about, stored.space(), Goal.stored(stored.about)
        entries = {**about.space, "answers": about.answers, "unit": shown_unit(about).strip()}
        names = dict.fromkeys(goal.names if goal.is_named else ())
        measured = (item for row in stored.answers for item in (row.metrics or {}).items())
        names |= dict.fromkeys(name for name, own in measured if as_decimal(own) is not None)
        names.pop(goal.plain_name, None)
        found = read_results(
            table, space, entries, names, scores[0] if scores and like is None else like
        )
        answers = [_answer(row, goal, table) for row in found.rows]
        inputs = {name for names in about.instances or () for name in names}
        for row in (row for row in found.rows if inputs and row.instance not in inputs):
            raise ValueError(f"{table}, line {row.line}: name one of the study's under instance")
        loop = reopened(study, about)
    with contextlib.closing(loop), wrong_use(), failed_job(StudyError):
        points = [loop.history.codes(key_of(row.codes, space)) for row in found.rows]
        rows = zip(points, answers, found.rows, strict=True)
        loop.add((x, row.instance if inputs else None, y, row.cause) for x, y, row in rows)
    for note in found.notes:
        say(f"Note: {note}")
    if refused := [
        row.line
        for x, row in zip(points, found.rows, strict=True)
        if not loop.history.space.shape.allows(x)
    ]:
        say(
            f"Note: the rules refuse {len(refused):,} of the settings, the first in line "
            f"{refused[0]}. They are kept, but cannot be the result."
        )
    click.echo(
        f"Added {len(found.rows):,} {'result' if len(found.rows) == 1 else 'results'} to {study}."
    )


def _answer(row: "Row", goal: "Goal", table: str) -> object:
    if row.cause is not None:
        return None
    metrics = row.metrics | ({} if row.score is None else {goal.plain_name: row.score})
    if missing := [name for name in goal.names if name not in metrics]:
        raise ValueError(f"{table}, line {row.line}: the study needs a value for {missing[0]}")
    return metrics if row.metrics else row.score
