"""`rankbox tune`: find the switches with which a command scores best."""

import contextlib
import json
import math
import shlex
import signal
import threading
from collections.abc import Iterator
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import click

from rankbox.cli._common import failed_job, json_option, seed_option, wrong_use
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.study.settings import MAX_WORKERS

if TYPE_CHECKING:
    from rankbox.tuning.command import Command
    from rankbox.tuning.tuning import Tuning


@click.command("tune")
@click.argument("switches")
@click.argument("template", metavar="-- COMMAND ARG... {} ARG...", nargs=-1)
@click.option("--minimize", is_flag=True, help="A lower score is better.")
@click.option("--maximize", is_flag=True, help="A higher score is better.")
@click.option(
    "--budget",
    type=click.IntRange(min=1),
    help="The most trials, with those already in the study.  [default: 100, and 4 a switch]",
)
@click.option("--timeout", type=float, metavar="SECONDS", help="A longer trial counts as failed.")
@click.option("--workers", type=click.IntRange(1, MAX_WORKERS), default=1, help="Trials at once.")
@click.option("--time", "timed", is_flag=True, help="Score the wall time. Implies --noisy.")
@click.option("--noisy", is_flag=True, help="The same setting may score differently each time.")
@click.option("--study", metavar="FILE", help="Keep every trial here, and resume from it.")
@click.option("--algorithm", default="auto", show_default=True, help="See: rankbox list.")
@seed_option
@json_option
def command(
    switches: str,
    template: tuple[str, ...],
    minimize: bool,
    maximize: bool,
    timeout: float | None,
    workers: int,
    timed: bool,
    study: str | None,
    as_json: bool,
    **search: Any,
) -> None:
    """Find the switches with which a command scores best.

    SWITCHES is a file with one switch a line, as ON or ON | OFF, or a table with the columns on,
    off and name. {} stands for the chosen ones. The score is the last number that the command
    prints on standard output.

    \b
      rankbox tune flags.txt --minimize --study run.db -- ./build-and-measure {}
    """
    from rankbox.spaces.switches import read_switches
    from rankbox.storage.store import StudyError
    from rankbox.study.progress import progress_line
    from rankbox.tuning.command import Command
    from rankbox.tuning.tuning import Tuning

    if minimize == maximize:
        raise click.UsageError("give either --minimize or --maximize")
    if not template:
        raise click.UsageError("give the command after --, with {} where the switches go")
    if timeout is not None and not 0 < timeout < math.inf:
        raise click.UsageError(f"--timeout must be a positive number of seconds, not {timeout:g}")
    with wrong_use():
        tuned = Command(template, read_switches(switches), timeout, timed)
        tuning = Tuning(tuned, "minimize" if minimize else "maximize", path=study, **search)
    if tuning.earlier_command not in (None, list(template)):
        click.echo(
            f"Warning: {study} holds the scores of another command, and they will be reused:\n"
            f"  {shlex.join(tuning.earlier_command)}",
            err=True,
        )
    with (
        failed_job(AllEvaluationsFailed, StudyError, UnicodeError),
        _cancelled_by_signals(tuning.cancel),
        progress_line(tuning.study.__str__),
    ):
        tuning.run(workers)
    with contextlib.suppress(AllEvaluationsFailed):  # An early Ctrl-C leaves nothing to report.
        report = _report(tuning, tuned)
        click.echo(_as_json(report) if as_json else _as_text(report, " s" if timed else ""))
    if tuning.first_failure:
        click.echo(f"\nThe first trial that failed:\n{tuning.first_failure}", err=True)
    if not tuning.study.done:
        how = (
            f"Every finished trial is in {study}. Run the same command again to go on."
            if study
            else "With --study FILE, a run keeps its trials and the same command resumes it."
        )
        click.echo(f"\nInterrupted. {how}", err=True)
        raise SystemExit(130)


@contextlib.contextmanager
def _cancelled_by_signals(cancel: threading.Event) -> Iterator[None]:
    """Trials run in process groups of their own, which these signals would leave running."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    with contextlib.ExitStack() as restore:
        for number in numbers:
            restore.callback(signal.signal, number, signal.signal(number, lambda *_: cancel.set()))
        yield


def _report(tuning: "Tuning", tuned: "Command") -> dict[str, Any]:
    from rankbox.spaces.switches import chosen_arguments

    result = tuning.study.result
    return {
        "args": chosen_arguments(tuned.switches, result.x),
        "value": tuning.typical_score(result.x),
        "queries": result.queries,
        "all_off": tuning.typical_score(tuning.all_off),
        "on": [switch.label for switch, bit in zip(tuned.switches, result.x, strict=True) if bit],
        "command": tuned.line(result.x),
        "failed": tuning.failed,
        "stop": result.stop or "interrupted",
        "seed": result.seed,
    }


def _as_json(report: dict[str, Any]) -> str:
    # The json module would round a Decimal, whose own text is a valid JSON number.
    members = (
        f'  "{key}": {value if isinstance(value, Decimal) else json.dumps(value)}'
        for key, value in report.items()
    )
    return "{\n" + ",\n".join(members) + "\n}"


def _as_text(report: dict[str, Any], unit: str) -> str:
    start, best = report["all_off"], report["value"]
    ending = {"budget": "the budget is spent", "exhausted": "every setting was tried"}
    lines = [
        f"trials   {report['queries']:,} ({report['failed']:,} failed); "
        f"{ending.get(report['stop'], report['stop'])}; seed {report['seed']}",
        f"all off  {'failed' if start is None else f'{start}{unit}'}",
        f"{'best' if report['stop'] != 'interrupted' else 'best yet':9}{best}{unit}",
    ]
    if start is not None:
        lines.append(f"gain     {_gain(start, best, unit)}")
    return "\n".join([*lines, "", shlex.join(report["command"])])


def _gain(start: int | Decimal, best: int | Decimal, unit: str) -> str:
    if best == start:
        return "none"
    side = "lower" if best < start else "higher"
    try:
        difference = max(best, start) - min(best, start)
        share = f" ({difference / abs(Decimal(start)):.1%})" if start else ""
    except ArithmeticError:  # An exponent beyond Decimal's arithmetic.
        return side
    return f"{difference}{unit} {side}{share}"
