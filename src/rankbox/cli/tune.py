"""`rankbox tune`: find the setting with which a command scores best."""

import contextlib
import shlex
import sys
from typing import Any

import click

from rankbox.cli._common import (
    earlier_option,
    failed_job,
    json_option,
    revise_option,
    say,
    seed_option,
    wrong_use,
)
from rankbox.cli._running import (
    COUNT,
    FEW,
    Running,
    direction_of_score,
    goal_options,
    instances_from,
    running_options,
    setup_from,
    test_instances_option,
)
from rankbox.commands.child import system_bytes
from rankbox.commands.reading import Reader
from rankbox.commands.template import Template
from rankbox.commands.tuning import Tuning
from rankbox.report import json, text
from rankbox.spaces.files import read_space
from rankbox.storage.about import About
from rankbox.study import wording
from rankbox.study.stages import blame
from rankbox.study.summary import Summary
from rankbox.study.units import Number

_LARGEST_FACTOR = 1_000_000


def _number(ctx: click.Context, option: click.Parameter, text: str | None) -> Number | None:
    if text is None:
        return None
    with contextlib.suppress(ValueError):
        float(text)
        return Reader().read(text).number
    raise click.BadParameter(f"must be a plain number, in the first trial's unit, not {text!r}")


def _factor(ctx: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 1 <= value <= _LARGEST_FACTOR:
        raise click.BadParameter(f"must be a factor from 1 to {_LARGEST_FACTOR:,}, not {value:g}")
    return value


@click.command("tune")
@click.argument("space")
@click.argument("words", metavar="-- COMMAND ARG... {} ARG...", nargs=-1)
@goal_options
@click.option(
    "--budget",
    type=COUNT,
    help="The most trials, with those already in the study.  [default: 100, and 4 a choice; "
    "five times that with --instances]",
)
@click.option("--target", metavar="SCORE", callback=_number, help="Search until this is reached.")
@click.option("--patience", type=COUNT, metavar="T", help="Search until T trials gain nothing.")
@click.option("--finish", is_flag=True, help="Search no more, and give the study its verdict.")
@running_options
@test_instances_option
@click.option(
    "--cutoff", type=float, metavar="F", callback=_factor, help="End a trial at F times the best."
)
@click.option("--batch", type=FEW, metavar="B", help="Propose B trials before hearing of them.")
@click.option("--study", metavar="FILE", help="Keep every trial here, and resume from it.")
@click.option("--retry-failed", is_flag=True, help="Try the study's failed settings again.")
@revise_option
@earlier_option
@click.option(
    "--shared", is_flag=True, help="No worker waits for a batch, and other runs may join the study."
)
@click.option("--algorithm", default="auto", show_default=True, help="See: rankbox list.")
@seed_option
@json_option
def command(
    space: str,
    words: tuple[str, ...],
    minimize: bool,
    maximize: bool,
    lower: tuple[str, ...],
    higher: tuple[str, ...],
    timed: bool,
    study: str | None,
    as_json: bool,
    **search: Any,
) -> None:
    """Find the setting with which a command scores best.

    SPACE is a file with one choice a line, as ON, ON | OFF or A | B | C, a table with the columns
    on, off and name, or a .toml file of named choices. {name} stands for that choice's value, and
    {} for the arguments of all others. The score is the last number that the command prints on
    standard output. Other metrics are wall, cpu, memory, each --metric, and the keys of a JSON
    object that ends the output. Several of --min and --max give a front.

    \b
      rankbox tune flags.txt --minimize --study run.db -- ./build-and-measure {}
      rankbox tune space.toml --min score --limit 'cpu <= 0.1' -- ./compress {}
      rankbox tune space.toml --minimize --instances inputs/ -- ./solver {} {instance}
      rankbox tune space.toml --maximize --noisy --template app.conf.in \\
          --start './serve {config}' --ready './ping {port}' -- ./load {port}
    """
    direction = direction_of_score(minimize, maximize, bool(lower or higher), timed)
    if not words:
        raise click.UsageError("give the command after --, with {} where the switches go")
    running, setup = Running.taken_from(search), setup_from(search)
    reader = running.needed_reader(timed and not search["limits"])
    running.refuse_the_unmeasurable([*lower, *higher])  # Before the study's file is made.
    if running.dry_run:
        study, search["finish"] = None, False
    with failed_job(), wrong_use():
        search |= instances_from(search)
        template = Template(words, read_space(space), setup, search["instances"] is not None)
        tuning = Tuning(
            template, direction, timed=timed, read_with=running.reader.options(),
            minimize=lower, maximize=higher, path=study, say=say,
            log=None if sys.stderr.isatty() else say, **search,
        )  # fmt: skip
    with contextlib.closing(tuning.loop):
        _warn(tuning)
        found = running.run(tuning, reader, as_json)
    _report(tuning, found, as_json, study)


def _warn(tuning: Tuning) -> None:
    history, template = tuning.loop.history, tuning.template
    for warning in (*template.space.warnings, *template.warnings):
        say(f"Warning: {warning}.")
    if warning := history.opening_warning():
        say(f"Warning: {warning}")
    if history.changes(tuning.baseline):
        start = template.to_paste(history.setting(tuning.baseline))
        say(f"The rules refuse the defaults, so gains are measured against:\n  {start}")
    if not (history.file and history.rows and (before := history.file.before)):
        return
    path = history.file.path
    if (words := before.command or template.words) != template.words:
        say(
            f"Warning: {path} holds the scores of another command, and they will be reused:"
            f"\n  {shlex.join(words)}"
        )
    for option in _other_options(before, history.about):
        say(f"Warning: the scores in {path} had another {option}, and they will be reused.")
    if edited := tuning.files.changed_since(before.files):
        say(
            f"Warning: {' and '.join(edited)} changed since the scores in {path} were measured, "
            f"and they will be reused. If they no longer hold, name another study, with --earlier "
            f"{shlex.quote(str(path))} to learn from this one."
        )
    if (options := list(before.read_with)) != list(history.about.read_with):
        say(
            f"Warning: the scores in {path} were read with "
            f"{shlex.join(options) or 'neither --score nor --decimal-comma'}, and they will be "
            "reused; name another study file to start afresh."
        )


def _other_options(then: About, now: About) -> list[str]:
    before, after = ({"prepare": own.prepare, **own.setup} for own in (then, now))
    names = ("template", "prepare", "start", "ready", "warmup", "stop")
    return [f"--{name}" for name in names if before.get(name) != after.get(name)]


def _report(tuning: Tuning, found: Summary, as_json: bool, study: str | None) -> None:
    history = tuning.loop.history
    if found.best:
        asides = [wording.made_earlier(found)] if tuning.repeats_a_verdict else []
        if as_json:
            click.echo(system_bytes(json.of_tuning(found, tuning.template)))
        else:
            click.echo(system_bytes(text.of_tuning(found, tuning.template, asides, study)))
        for remark in [*found.sentences, *asides] if as_json else ():
            say(remark)
    for note in tuning.closing_notes():
        say(f"\n{note}")
    if failures := "\n".join(map(str, blame.failures(history))):
        say(f"\nTrials that failed:\n{failures}")
    if tuning.first_failure:
        say(f"\nThe first trial that failed:\n{tuning.first_failure}")
    if failures and study:
        say("\nOnce their cause is gone, as with a longer --timeout, give --retry-failed.")
    if tuning.fault:
        raise click.ClickException(
            f"{tuning.fault}. Above is the best so far. Once that is mended, as by making room on "
            "the disk, the same command goes on from the trials that the file has."
        )
    if not found.stop:
        how = (
            f"Every finished trial is in {study}. Run the same command again to go on."
            if study
            else "With --study FILE, a run keeps its trials and the same command resumes it."
        )
        say(f"\nInterrupted. {how}")
        raise SystemExit(130)
    if not found.within_limits:
        limits = " and ".join(map(str, history.goal.limits))
        raise click.ClickException(f"no setting was found to keep {limits}; above is the nearest")
