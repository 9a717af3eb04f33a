"""What `tune`, `compare` and `check` share: the options that run and read a command."""

import contextlib
import functools
import re
import signal
import sys
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from dataclasses import dataclass, fields
from typing import Any, Self, TypeVar

import click

from rankbox.cli._common import Duration, direction_of, failed_job, say, wrong_use
from rankbox.cli._dry_run import dry_run
from rankbox.commands.command import Command, Site
from rankbox.commands.config_file import ConfigFile
from rankbox.commands.instance_list import read_instances
from rankbox.commands.objective import CommandObjective
from rankbox.commands.reading import Reader
from rankbox.commands.recipe import Setup
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.storage.store import StudyError
from rankbox.study.progress import progress_line
from rankbox.study.settings import MAX_WORKERS
from rankbox.study.stages.run import Outage
from rankbox.study.summary import Summary
from rankbox.study.units import MEASURED, UnitError
from rankbox.study.workers import Interrupted, Workers

_Function = TypeVar("_Function", bound=Callable[..., Any])

COUNT, FEW = click.IntRange(min=1), click.IntRange(1, MAX_WORKERS)
_LAST_EXIT_CODE = 255


def _pattern(ctx: click.Context, option: click.Parameter, text: str | None) -> Any:
    try:
        return None if text is None else re.compile(text, re.MULTILINE)
    except (re.error, RecursionError, OverflowError) as error:
        raise click.BadParameter(f"{text!r} is no regular expression: {error}") from None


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


def together(*options: Callable[[Any], Any]) -> Callable[[_Function], _Function]:
    return lambda function: functools.reduce(lambda f, own: own(f), reversed(options), function)


goal_options = together(
    click.option("--minimize", is_flag=True, help="A lower score is better."),
    click.option("--maximize", is_flag=True, help="A higher score is better."),
    click.option("--min", "lower", metavar="NAME", multiple=True, help="Minimize a metric."),
    click.option("--max", "higher", metavar="NAME", multiple=True, help="Maximize a metric."),
    click.option("--limit", "limits", metavar="LIMIT", multiple=True, help="As in 'cpu <= 0.1'."),
    click.option("--time", "timed", is_flag=True, help="Score the wall time. Implies --noisy."),
)
setup_options = together(
    click.option(
        "--template", metavar="FILE", multiple=True, help="Write this file for each setting."
    ),
    click.option("--prepare", metavar="SCRIPT", help="Run this once for each setting, untimed."),
    click.option("--start", metavar="SCRIPT", help="Start a service before each trial, untimed."),
    click.option("--ready", metavar="SCRIPT", help="Repeat this until it exits with 0."),
    click.option(
        "--warmup",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="First run the command N times, unmeasured.",
    ),
    click.option("--stop", metavar="SCRIPT", help="Run this after each trial, whatever happened."),
)
instances_option = click.option(
    "--instances", metavar="FOLDER_OR_LIST", help="The inputs that {instance} stands for."
)
test_instances_option = click.option(
    "--test-instances", metavar="FOLDER_OR_LIST", help="Others, which only the verdict sees."
)
running_options = together(
    instances_option,
    click.option("--seconds", type=Duration(), help="End after about this long, as in 10m."),
    click.option("--timeout", type=Duration(), help="A longer trial fails."),
    click.option("--noisy", is_flag=True, help="The same setting may score differently each time."),
    click.option("--score", metavar="REGEX", callback=_pattern, help="Where the score stands."),
    click.option(
        "--metric", metavar="NAME=REGEX", multiple=True, callback=_metrics, help="Where one stands."
    ),
    click.option("--stderr", is_flag=True, help="Read standard error too."),
    click.option("--decimal-comma", is_flag=True, help="Read 1,5 as one and a half."),
    click.option(
        "--ok-exit",
        metavar="CODES",
        multiple=True,
        callback=_exit_codes,
        help="Success, as in 10,20.",
    ),
    setup_options,
    click.option("--dry-run", is_flag=True, help="Show what would run, and make one trial."),
    click.option(
        "--workers", type=FEW, help="Trials at once.  [default: 1, or the cluster's threads]"
    ),
    click.option("--dask", metavar="ADDRESS", help="Run the command on this cluster's workers."),
)


def direction_of_score(minimize: bool, maximize: bool, is_named: bool, timed: bool) -> str | None:
    """None if the goal names its metrics."""
    if is_named and (minimize or maximize or timed):
        raise click.UsageError(
            "--min and --max take the place of --minimize, --maximize and --time; "
            "the score is named score, and the time wall"
        )
    if not (is_named or minimize or maximize):
        raise click.UsageError("give either --minimize or --maximize, or --min or --max a metric")
    return None if is_named else direction_of(minimize, maximize)


def setup_from(options: dict[str, Any]) -> Setup:
    """It takes the `setup_options` out of them."""
    with wrong_use():
        files = tuple(map(ConfigFile.read, options.pop("template")))
    for name, count in Counter(file.name for file in files).items():
        if count > 1:
            raise click.UsageError(f"{count} templates would be written to {name}; rename one")
    steps = {name: options.pop(name) for name in ("prepare", "start", "ready", "stop", "warmup")}
    return Setup(**steps, files=files)


def instances_from(options: dict[str, Any]) -> dict[str, list[str]]:
    """Those of the two options that are given, as lists. Raises ValueError."""
    if options["test_instances"] is not None and options["instances"] is None:
        raise click.UsageError("--test-instances are for the verdict; the search needs --instances")
    given = (name for name in ("instances", "test_instances") if options[name] is not None)
    return {name: read_instances(options[name], say) for name in given}


@dataclass
class Running:
    """Those of the `running_options` that say how a line becomes its metrics."""

    timeout: float | None
    ok_exit: list[int]
    workers: int | None
    dask: str | None
    dry_run: bool
    reader: Reader

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> Self:
        reader = Reader(*map(options.pop, ("score", "decimal_comma", "metric", "stderr")))
        names = (own.name for own in fields(cls) if own.name != "reader")
        return cls(**{name: options.pop(name) for name in names}, reader=reader)

    def needed_reader(self, is_only_timed: bool) -> Reader | None:
        if self.reader.metrics or not is_only_timed:
            return self.reader
        if self.reader.options():
            raise click.UsageError(
                "--time reads no output, so it takes no --score, --decimal-comma or --stderr"
            )
        return None

    def refuse_the_unmeasurable(self, metrics: Iterable[str]) -> None:
        if sys.platform == "win32" and self.dask is None:
            for name in {"cpu", "memory"}.intersection(metrics):
                raise click.UsageError(f"{name} cannot be measured on Windows; wall can")

    def run(self, objective: CommandObjective, reader: Reader | None, as_json: bool) -> Summary:
        """To the end, or until a signal. A dry run exits."""
        from rankbox.commands.cluster import workers_on_dask

        loop, site = objective.loop, Site()
        goal, cancel = loop.history.goal, site.cancel
        trial = Command(reader, goal.names, self.timeout, self.ok_exit, goal.is_named)
        self.refuse_the_unmeasurable(goal.names)
        with (
            failed_job(AllEvaluationsFailed, Outage, StudyError, UnitError),
            contextlib.ExitStack() as resources,
        ):
            resources.callback(loop.close)
            answer = functools.partial(trial.answer, site=site)
            team = Workers(answer, self.workers or 1, None, cancel.is_set)
            if self.dask is not None:
                on_dask = workers_on_dask(
                    self.dask, trial, self.workers, loop.run.width, cancel, say
                )
                with wrong_use():
                    team = resources.enter_context(on_dask)
            with cancelled_by_signals(cancel), contextlib.closing(site):
                if not self.dry_run:
                    with progress_line(objective.progress):
                        return objective.run(team)
                with contextlib.suppress(Interrupted, CancelledError):
                    dry_run(objective, team, as_json)
                raise SystemExit(130 if cancel.is_set() else 0)


@contextlib.contextmanager
def cancelled_by_signals(cancel: threading.Event) -> Iterator[None]:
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
