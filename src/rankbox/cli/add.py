"""`rankbox add`: put results that were measured elsewhere into a study."""

import contextlib
import dataclasses
from decimal import Decimal

import click

from rankbox.cli._common import failed_job, say, wrong_use
from rankbox.spaces.results_csv import Row, Table, read_results
from rankbox.storage.about import About
from rankbox.storage.keys import key_of
from rankbox.storage.store import StudyError, read_rows
from rankbox.study.amounts import as_decimal
from rankbox.study.clashes import on_clashes
from rankbox.study.goal import Goal
from rankbox.study.notes import counted, sentence
from rankbox.study.reopen import reopened
from rankbox.study.units import converted, same_kind, shown_unit


@click.command("add")
@click.argument("study")
@click.argument("table", metavar="FILE.csv")
def command(study: str, table: str) -> None:
    """Add results from a CSV file. The search learns from them, and they cost no budget.

    The file is one that `rankbox export` wrote, or any with a column for each choice and one named
    score, or one for each metric, or a table of Optuna, Ray Tune, W&B, hyperfine or scikit-learn.
    Unfinished rows and numbers outside the space are left out. If a row is wrong, nothing is added.

    Results of another input, machine or version belong in --earlier of tune or ask.
    """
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
        like = scores[0] if scores and like is None else like
        plain = goal.plain_name if goal.plain_name in goal.names else None
        # A goal lists what it minimizes first, which tells nothing of the order in the table.
        is_in_order = len({aim.minimizes for aim in goal.aims}) == 1
        aims = [aim.name for aim in goal.aims if is_in_order and not plain]
        found = read_results(table, space, entries, names, like, aims, plain)
        answers = [_answer(_in_own_unit(row, found, about), goal, table) for row in found.rows]
        inputs = {name for names in about.instances or () for name in names}
        for row in (row for row in found.rows if inputs and row.instance not in inputs):
            raise ValueError(
                f"{table}, line {row.line}: the column instance must name one of the study's"
            )
        loop = reopened(study, about)
    with contextlib.closing(loop), wrong_use(), failed_job(StudyError):
        points = [loop.history.codes(key_of(row.codes, space)) for row in found.rows]
        rows = zip(points, answers, found.rows, strict=True)
        loop.add((x, row.instance if inputs else None, y, row.cause) for x, y, row in rows)
    for note in found.notes:
        say(f"Note: {note}")
    if found.tool.maximizes and goal.aims[0].minimizes:
        say(f"Warning: for {found.tool.name} a higher score is better, but the study minimizes.")
    if clash := on_clashes(loop.history):
        say(f"Note: {sentence(clash, about)}")
    allows = loop.history.space.shape.allows
    if refused := [row.line for x, row in zip(points, found.rows, strict=True) if not allows(x)]:
        say(
            f"Note: the rules refuse {len(refused):,} of the settings, the first in line "
            f"{refused[0]}. They are kept, but cannot be the result."
        )
    click.echo(f"Added {counted(len(found.rows), 'result')} to {study}.")


def _in_own_unit(row: Row, table: Table, about: About) -> Row:
    """hyperfine writes seconds, whatever unit the study has."""
    if not (table.tool.unit and row.score is not None and (unit := shown_unit(about).strip())):
        return row
    if not same_kind(table.tool.unit, unit):
        raise ValueError(f"{table.tool.name} measures times, and the study's scores are in {unit}")
    score = converted(Decimal(str(row.score)), table.tool.unit, unit)
    return dataclasses.replace(row, score=float(score) if isinstance(row.score, float) else score)


def _answer(row: Row, goal: Goal, table: str) -> object:
    if row.cause is not None:
        return None
    metrics = row.metrics | ({} if row.score is None else {goal.plain_name: row.score})
    if missing := [name for name in goal.names if name not in metrics]:
        raise ValueError(
            f"{table}, line {row.line}: the study needs a value for {missing[0]}, in a column of "
            f"that name; this row has {', '.join(metrics)}"
        )
    return metrics if row.metrics else row.score
