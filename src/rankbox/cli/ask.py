"""`rankbox ask`: hand out a study's next trials, to be run anywhere."""

import contextlib
import math
import os

import click

from rankbox.cli._common import (
    Duration,
    direction_of,
    earlier_option,
    failed_job,
    revise_option,
    say,
    seed_option,
    wrong_use,
)
from rankbox.report.json import exact_json
from rankbox.spaces.files import read_space
from rankbox.storage.store import StudyError, as_study_error, read_contents
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings

NOTHING_LEFT = 3


@click.command("ask")
@click.argument("space")
@click.option("--study", metavar="FILE", required=True, help="It is made if it does not exist.")
@click.option("--minimize", is_flag=True, help="A lower score is better.")
@click.option("--maximize", is_flag=True, help="A higher score is better.")
@click.option("--min", "lower", metavar="NAME", multiple=True, help="A metric to minimize.")
@click.option("--max", "higher", metavar="NAME", multiple=True, help="A metric to maximize.")
@click.option("--limit", "limits", metavar="'NAME <= NUMBER'", multiple=True, help="Or with >=.")
@click.option(
    "--budget",
    type=click.IntRange(min=1),
    help="The most trials of the study.  [default: the study's, or 1000 and 20 a choice]",
)
@click.option("--count", type=click.IntRange(min=1), default=1, metavar="K", help="Ask for K.")
@click.option("--noisy", is_flag=True, help="The same setting may score differently each time.")
@click.option(
    "--again",
    type=Duration(may_be_zero=True),
    help="First hand out again the trials that have been pending for so long.",
)
@revise_option
@earlier_option
@seed_option
def command(
    space: str,
    study: str,
    minimize: bool,
    maximize: bool,
    lower: tuple[str, ...],
    higher: tuple[str, ...],
    limits: tuple[str, ...],
    budget: int | None,
    count: int,
    noisy: bool,
    again: float | None,
    revise: bool,
    earlier: tuple[str, ...],
    seed: int | None,
) -> None:
    """Print the next trials of a study, a line of JSON each.

    A line has the trial's number, its setting and its args. Give its score to `rankbox tell`, at
    any time and from any process. With nothing left to ask, this prints nothing and exits with 3.

    \b
      rankbox ask space.toml --study run.db --minimize --budget 100
    """
    if (lower or higher) and (minimize or maximize):
        raise click.UsageError("--min and --max take the place of --minimize and --maximize")
    direction = "minimize" if lower or higher else direction_of(minimize, maximize)
    with wrong_use():
        choices = read_space(space)
        names = [choice.name for choice in choices.choices]
        choices.check_arguments(names)
        with as_study_error(study):
            stored = read_contents(study, answers=False) if os.path.exists(study) else None
        if stored:
            budget, noisy = budget or stored.about.budget or None, noisy or stored.about.noisy
        settings = Settings.checked(
            choices, direction=direction, budget=budget, noisy=noisy, seed=seed, revise=revise,
            first=[{}] * choices.shape.allows(choices.defaults), shared=True,
            minimize=lower, maximize=higher, limits=limits, has_units=True, earlier=earlier,
        )  # fmt: skip
        loop = Loop(settings, study)
    with failed_job(StudyError), contextlib.closing(loop):
        for warning in choices.warnings:
            say(f"Warning: {warning}.")
        if warning := loop.history.opening_warning():
            say(f"Warning: {warning}")
        for asked in range(count):
            if not (row := loop.ask(math.inf if again is None else again)):
                raise SystemExit(0 if asked else NOTHING_LEFT)
            setting = loop.history.setting(row.key)
            args = choices.arguments_of(setting, setting)
            click.echo(exact_json({"trial": row.number, "setting": setting, "args": args}))
