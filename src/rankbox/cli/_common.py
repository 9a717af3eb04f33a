"""Options and error handling that the commands share."""

import contextlib
import json
import math
import re
from collections.abc import Iterator

import click

from rankbox.model.rules import Arity


class _ArityType(click.ParamType):  # type: ignore[type-arg]
    name = "K"

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> Arity:
        if value in ("inf", "*"):
            return math.inf
        if not value.isdecimal() or int(value) < 1:
            self.fail(f"must be a whole number of at least 1, or inf, not {value!r}", param, ctx)
        return int(value)


class Duration(click.ParamType):  # type: ignore[type-arg]
    """In seconds, from a number or from a time such as 90s, 10m or 1h30m."""

    name = "TIME"

    def __init__(self, may_be_zero: bool = False) -> None:
        self._may_be_zero = may_be_zero

    def convert(
        self, value: str, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        seconds = _seconds(str(value).strip())
        if not (0 < seconds < math.inf or (self._may_be_zero and seconds >= 0)):
            wanted = "a positive number of seconds, or a time such as 90s, 10m or 2h"
            self.fail(f"must be {wanted}, not {value}", param, ctx)
        return seconds


def _seconds(text: str) -> float:
    """NaN if the text is no time."""
    from rankbox.study.units import seconds_in

    with contextlib.suppress(ValueError):
        return float(text)
    part = r"([0-9]+(?:\.[0-9]+)?|\.[0-9]+) *([^\W\d]+) *"
    if not re.fullmatch(f"(?:{part})+", text):
        return math.nan
    return sum(float(n) * float(seconds_in(unit) or math.nan) for n, unit in re.findall(part, text))


size_option = click.option("-n", type=int, required=True, help="The number of bits or positions.")
arity_option = click.option(
    "--arity", type=_ArityType(), help="Use the K-ary unbiased model; inf for unbounded."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), help="Repeats a run exactly.  [default: a fresh one]"
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
earlier_option = click.option(
    "--earlier",
    metavar="FILE",
    multiple=True,
    help="Learn from a related job's study or CSV file. It may be repeated.",
)
revise_option = click.option(
    "--revise", is_flag=True, help="Take a changed SPACE, and keep the study's trials."
)


def say(message: str) -> None:
    click.echo(message, err=True)


def direction_of(minimize: bool, maximize: bool) -> str:
    if minimize == maximize:
        raise click.UsageError("give either --minimize or --maximize")
    return "minimize" if minimize else "maximize"


@contextlib.contextmanager
def wrong_use() -> Iterator[None]:
    """A bad argument in this block exits with 2 and its message. A full disk is none."""
    try:
        yield
    except (TypeError, ValueError) as error:
        from rankbox.storage.store import StudyFault

        if isinstance(error, StudyFault):
            raise click.ClickException(str(error)) from error
        raise click.UsageError(str(error)) from error
    except ImportError as error:
        raise click.ClickException(str(error)) from error


@contextlib.contextmanager
def failed_job(*kinds: type[Exception]) -> Iterator[None]:
    """An error of these kinds, or of the system, exits with 1 and its message."""
    expected: tuple[type[Exception], ...] = (OSError, *kinds)
    try:
        yield
    except expected as error:
        raise click.ClickException(str(error)) from error


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, allow_nan=False))
