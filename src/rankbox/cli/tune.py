"""`rankbox tune`: find the setting with which a command scores best."""

import contextlib
import functools
import math
import re
import shlex
import signal
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from rankbox.cli._common import (
    direction_of,
    failed_job,
    json_option,
    revise_option,
    say,
    seed_option,
    wrong_use,
)
from rankbox.commands.command import Command, Site
from rankbox.commands.reading import Reader
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.study.settings import MAX_WORKERS
from rankbox.study.units import MEASURED, Number, UnitError

if TYPE_CHECKING:
    from rankbox.commands.tuning import Tuning
    from rankbox.study.summary import Summary

_COUNT, _FEW = click.IntRange(min=1), click.IntRange(1, MAX_WORKERS)
_LAST_EXIT_CODE, _LARGEST_FACTOR = 255, 1_000_000


def _seconds(ctx: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter(f"must be a positive number of seconds, not {value:g}")
    return value


def _pattern(ctx: click.Context, option: click.Parameter, text: str | None) -> Any:
    try:
        return None if text is None else re.compile(text, re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise click.BadParameter(f"{text!r} is no regular expression: {error}") from None


def _number(ctx: click.Context, option: click.Parameter, text: str | None) -> Number | None:
    if text is None:
        return None
    with contextlib.suppress(ValueError):
        float(text)
        return Reader().read(text).number
    raise click.BadParameter(f"must be a plain number, in the first trial's unit, not {text!r}")


def _metrics(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    patterns = {}
    for text in texts:
        name, _, pattern = text.partition("=")
        if not (re.fullmatch(r"[\w.-]+", name := name.strip()) and pattern):
            raise click.BadParameter(f"must be NAME=REGEX, as in 'size=(\\d+) bytes', not {text!r}")
        if name in patterns or name in MEASURED or name == "score":
            raise click.BadParameter(f"there is a metric named {name} already; take another name")
        patterns[name] = _pattern(ctx, option, pattern)
    return patterns


def _exit_codes(ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[int]:
    codes = [code.strip() for text in texts for code in text.split(",")]
    if odd := [c for c in codes if not re.fullmatch("[0-9]{1,3}", c) or int(c) > _LAST_EXIT_CODE]:
        raise click.BadParameter(f"takes codes up to {_LAST_EXIT_CODE} as in 10,20, not {odd[0]!r}")
    return list(map(int, codes))


def _factor(ctx: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 1 <= value <= _LARGEST_FACTOR:
        raise click.BadParameter(f"must be a factor from 1 to {_LARGEST_FACTOR:,}, not {value:g}")
    return value


@click.command("tune")
@click.argument("space")
@click.argument("words", metavar="-- COMMAND ARG... {} ARG...", nargs=-1)
@click.option("--minimize", is_flag=True, help="A lower score is better.")
@click.option("--maximize", is_flag=True, help="A higher score is better.")
@click.option(
    "--min", "lower", metavar="NAME", multiple=True, help="Minimize a metric; several give a front."
)
@click.option("--max", "higher", metavar="NAME", multiple=True, help="Maximize a metric.")
@click.option("--limit", "limits", metavar="LIMIT", multiple=True, help="As in 'cpu <= 0.1'.")
@click.option(
    "--budget",
    type=_COUNT,
    help="The most trials, with those already in the study.  [default: 100, and 4 a choice; "
    "five times that with --instances]",
)
@click.option(
    "--instances", metavar="FOLDER_OR_LIST", help="The inputs that {instance} stands for."
)
@click.option(
    "--test-instances", metavar="FOLDER_OR_LIST", help="Others, which only the verdict sees."
)
@click.option("--target", metavar="SCORE", callback=_number, help="Search until this is reached.")
@click.option("--seconds", type=float, metavar="S", callback=_seconds, help="End after about S.")
@click.option("--patience", type=_COUNT, metavar="T", help="Search until T trials gain nothing.")
@click.option(
    "--timeout", type=float, metavar="SECONDS", callback=_seconds, help="A longer trial fails."
)
@click.option("--time", "timed", is_flag=True, help="Score the wall time. Implies --noisy.")
@click.option("--noisy", is_flag=True, help="The same setting may score differently each time.")
@click.option("--score", metavar="REGEX", callback=_pattern, help="Where the score stands.")
@click.option(
    "--metric", metavar="NAME=REGEX", multiple=True, callback=_metrics, help="Where one stands."
)
@click.option("--stderr", is_flag=True, help="Read standard error too.")
@click.option(
    "--ok-exit", metavar="CODES", multiple=True, callback=_exit_codes, help="Success, as in 10,20."
)
@click.option("--prepare", metavar="SCRIPT", help="Run this once for each setting, untimed.")
@click.option(
    "--cutoff", type=float, metavar="F", callback=_factor, help="End a trial at F times the best."
)
@click.option("--decimal-comma", is_flag=True, help="Read 1,5 as one and a half.")
@click.option(
    "--workers", type=_FEW, help="Trials at once.  [default: 1, or the cluster's threads]"
)
@click.option("--batch", type=_FEW, metavar="B", help="Propose B trials before hearing of them.")
@click.option("--dask", metavar="ADDRESS", help="Run the command on this cluster's workers.")
@click.option("--study", metavar="FILE", help="Keep every trial here, and resume from it.")
@click.option("--retry-failed", is_flag=True, help="Try the study's failed settings again.")
@revise_option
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
    instances: str | None,
    test_instances: str | None,
    timeout: float | None,
    timed: bool,
    score: re.Pattern[str] | None,
    metric: dict[str, re.Pattern[str]],
    stderr: bool,
    ok_exit: list[int],
    prepare: str | None,
    decimal_comma: bool,
    workers: int | None,
    dask: str | None,
    study: str | None,
    as_json: bool,
    **search: Any,
) -> None:
    """Find the setting with which a command scores best.

    SPACE is a file with one choice a line, as ON, ON | OFF or A | B | C, a table with the columns
    on, off and name, or a .toml file of named choices. {name} stands for that choice's value, and
    {} for the arguments of all others. The score is the last number that the command prints on
    standard output. Other metrics are wall, cpu, memory, each --metric, and the keys of a JSON
    object that ends the output.

    \b
      rankbox tune flags.txt --minimize --study run.db -- ./build-and-measure {}
      rankbox tune space.toml --min score --limit 'cpu <= 0.1' -- ./compress {}
      rankbox tune space.toml --minimize --instances inputs/ -- ./solver {} {instance}
    """
    from rankbox.commands.cluster import workers_on_dask
    from rankbox.commands.instance_list import read_instances
    from rankbox.commands.template import Template
    from rankbox.commands.tuning import Tuning
    from rankbox.spaces.files import read_space
    from rankbox.storage.store import StudyError
    from rankbox.study.progress import progress_line
    from rankbox.study.stages.run import Outage
    from rankbox.study.workers import Workers

    if (lower or higher) and (minimize or maximize or timed):
        raise click.UsageError(
            "--min and --max take the place of --minimize, --maximize and --time; "
            "the score is named score, and the time wall"
        )
    if not (lower or higher or minimize or maximize):
        raise click.UsageError("give either --minimize or --maximize, or --min or --max a metric")
    direction = None if lower or higher else direction_of(minimize, maximize)
    if not words:
        raise click.UsageError("give the command after --, with {} where the switches go")
    if test_instances is not None and instances is None:
        raise click.UsageError("--test-instances are for the verdict; the search needs --instances")
    reads = not timed or search["limits"] or metric
    if not reads and (score or decimal_comma or stderr):
        raise click.UsageError(
            "--time reads no output, so it takes no --score, --decimal-comma or --stderr"
        )
    reader, site = Reader(score, decimal_comma, metric) if reads else None, Site()
    cancel, read_with = site.cancel, reader.options() if reader else []
    read_with += ["--stderr"] if stderr else []
    with (
        failed_job(AllEvaluationsFailed, Outage, StudyError, UnitError),
        contextlib.ExitStack() as resources,
    ):
        with wrong_use():
            resources.callback(site.folders.close)
            template = Template(words, read_space(space), prepare, instances is not None)
            for name, source in (("instances", instances), ("test_instances", test_instances)):
                search[name] = None if source is None else read_instances(source, say)
            tuning = Tuning(
                template, direction, timed=timed, read_with=read_with,
                minimize=lower, maximize=higher, path=study, say=say,
                log=None if sys.stderr.isatty() else say, **search,
            )  # fmt: skip
            resources.callback(tuning.loop.close)
            goal = tuning.loop.history.goal
            trial = Command(reader, goal.names, timeout, ok_exit, stderr, goal.is_named)
            answer = functools.partial(trial.answer, site=site)
            team = Workers(answer, workers or 1, None, cancel.is_set)
            if dask is not None:
                on_dask = workers_on_dask(dask, trial, workers, tuning.loop.run.width, cancel, say)
                team = resources.enter_context(on_dask)
        _warn(tuning)
        with _cancelled_by_signals(cancel), progress_line(tuning.loop.__str__):
            found = tuning.run(team)
    _report(tuning, found, as_json, study)


def _warn(tuning: "Tuning") -> None:
    history, template = tuning.loop.history, tuning.template
    for warning in (*template.space.warnings, *template.warnings):
        say(f"Warning: {warning}.")
    if warning := history.opening_warning():
        say(f"Warning: {warning}")
    if history.changes(tuning.baseline):
        start = template.to_paste(history.setting(tuning.baseline))
        say(f"The rules refuse the defaults, so gains are measured against:\n  {start}")
    if not (history.file and history.rows and (earlier := history.file.earlier)):
        return
    path = history.file.path
    if (words := earlier.command or template.words) != template.words:
        say(
            f"Warning: {path} holds the scores of another command, and they will be reused:"
            f"\n  {shlex.join(words)}"
        )
    if earlier.prepare != template.prepare:
        say(f"Warning: the scores in {path} had another --prepare, and they will be reused.")
    if (options := list(earlier.read_with)) != list(history.about.read_with):
        say(
            f"Warning: the scores in {path} were read with "
            f"{shlex.join(options) or 'neither --score nor --decimal-comma'}, and they will be "
            "reused; name another study file to start afresh."
        )


def _report(tuning: "Tuning", found: "Summary", as_json: bool, study: str | None) -> None:
    from rankbox.commands import process
    from rankbox.report import json, text
    from rankbox.study.stages import blame

    history = tuning.loop.history
    if found.best:
        report = (json.of_tuning if as_json else text.of_tuning)(found, tuning.template)
        click.echo(process.system_bytes(report))
        for remark in found.sentences if as_json else ():
            say(remark)
    for note in tuning.closing_notes():
        say(f"\n{note}")
    if failures := "\n".join(blame.failures(history)):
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


@contextlib.contextmanager
def _cancelled_by_signals(cancel: threading.Event) -> Iterator[None]:
    """Trials run in process groups of their own, which these signals would leave running."""
    others = (getattr(signal, name, None) for name in ("SIGHUP", "SIGQUIT"))
    heeded = [number for number in others if number and signal.getsignal(number) != signal.SIG_IGN]
    first = threading.Lock()

    def handle(*_: object) -> None:
        # A second handler may run within the first, and would wait for the lock that `set` holds.
        if first.acquire(blocking=False):
            cancel.set()

    with contextlib.ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM, *heeded):
            restore.callback(signal.signal, number, signal.signal(number, handle))
        yield
