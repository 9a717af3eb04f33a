"""What `tune`, `compare` and `check` share: the options that run and read a command."""

import contextlib
import functools
import math
import re
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self, TypeVar

import click

from rankbox.cli._common import direction_of, failed_job, say, wrong_use
from rankbox.commands.command import Command, Site
from rankbox.commands.reading import Reader
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.study.settings import MAX_WORKERS
from rankbox.study.units import MEASURED, UnitError

if TYPE_CHECKING:
    from rankbox.commands.objective import CommandObjective
    from rankbox.study.summary import Summary

_Function = TypeVar("_Function", bound=Callable[..., Any])

COUNT, FEW = click.IntRange(min=1), click.IntRange(1, MAX_WORKERS)
_LAST_EXIT_CODE = 255


def _seconds(ctx: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise click.BadParameter(f"must be a positive number of seconds, not {value:g}")
    return value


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
running_options = together(
    click.option(
        "--instances", metavar="FOLDER_OR_LIST", help="The inputs that {instance} stands for."
    ),
    click.option(
        "--seconds", type=float, metavar="S", callback=_seconds, help="End after about S."
    ),
    click.option(
        "--timeout", type=float, metavar="SECONDS", callback=_seconds, help="A longer trial fails."
    ),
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
    click.option("--prepare", metavar="SCRIPT", help="Run this once for each setting, untimed."),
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


@dataclass
class Running:
    """Those of the `running_options` that say how a line becomes its metrics."""

    timeout: float | None
    score: re.Pattern[str] | None
    metric: dict[str, re.Pattern[str]]
    stderr: bool
    decimal_comma: bool
    ok_exit: list[int]
    workers: int | None
    dask: str | None

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> Self:
        return cls(**{own.name: options.pop(own.name) for own in fields(cls)})

    def reader(self, is_only_timed: bool) -> Reader | None:
        if self.metric or not is_only_timed:
            return Reader(self.score, self.decimal_comma, self.metric)
        if self.score or self.decimal_comma or self.stderr:
            raise click.UsageError(
                "--time reads no output, so it takes no --score, --decimal-comma or --stderr"
            )
        return None

    def run(self, objective: "CommandObjective", reader: Reader | None) -> "Summary":
        """To the end, or until a signal."""
        from rankbox.commands.cluster import workers_on_dask
        from rankbox.storage.store import StudyError
        from rankbox.study.progress import progress_line
        from rankbox.study.stages.run import Outage
        from rankbox.study.workers import Workers

        loop, site = objective.loop, Site()
        goal, cancel = loop.history.goal, site.cancel
        trial = Command(reader, goal.names, self.timeout, self.ok_exit, self.stderr, goal.is_named)
        with (
            failed_job(AllEvaluationsFailed, Outage, StudyError, UnitError),
            contextlib.ExitStack() as resources,
        ):
            resources.callback(site.folders.close)
            resources.callback(loop.close)
            answer = functools.partial(trial.answer, site=site)
            team = Workers(answer, self.workers or 1, None, cancel.is_set)
            if self.dask is not None:
                on_dask = workers_on_dask(
                    self.dask, trial, self.workers, loop.run.width, cancel, say
                )
                with wrong_use():
                    team = resources.enter_context(on_dask)
            with _cancelled_by_signals(cancel), progress_line(objective.progress):
                return objective.run(team)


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
