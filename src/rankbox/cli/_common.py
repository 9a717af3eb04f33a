"""Options and error handling that the commands share."""

import contextlib
import json
import math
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


size_option = click.option("-n", type=int, required=True, help="The number of bits or positions.")
arity_option = click.option(
    "--arity", type=_ArityType(), help="Use the K-ary unbiased model; inf for unbounded."
)
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), help="Repeats a run exactly.  [default: a fresh one]"
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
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
