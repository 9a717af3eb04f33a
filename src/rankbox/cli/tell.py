"""`rankbox tell`: give a trial that `ask` has handed out its score."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from decimal import Decimal, InvalidOperation

import click

from rankbox.cli._common import failed_job, say, wrong_use
from rankbox.commands.reading import Reader, Reading
from rankbox.commands.scoring import Scoring
from rankbox.storage.store import StudyError, read_rows
from rankbox.study.loop import Loop
from rankbox.study.reopen import reopened
from rankbox.study.units import check_usable

_HOW = "give one score, or NAME=VALUE for each metric, or the output in quotes, or --failed"


@click.command("tell", context_settings={"ignore_unknown_options": True})
@click.argument("study", metavar="FILE")
@click.argument("trial", type=int)
@click.argument("words", metavar="SCORE | NAME=VALUE... | OUTPUT", nargs=-1)
@click.option("--failed", is_flag=True, help="The trial has no score. A cause may follow.")
def command(study: str, trial: int, words: tuple[str, ...], failed: bool) -> None:
    """Give a pending trial its score, or its metrics. A trial that is told twice counts once.

    Anything but plain numbers is read as rankbox tune reads a command's output.

    \b
      rankbox tell run.db 7 -12.5
      rankbox tell run.db 8 "$(./measure)"
      rankbox tell run.db 9 size=4120 time=0.3s
      rankbox tell run.db 10 --failed 'ran out of memory'
    """
    if not (words or failed):
        raise click.UsageError(_HOW)
    with wrong_use():
        loop = reopened(study, read_rows(study, answers=False).about)
    with contextlib.closing(loop), wrong_use(), failed_job(StudyError):
        score, cause = (None, " ".join(words) or None) if failed else (_answer(words, loop), None)
        if not loop.tell(trial, score, cause):
            say(f"Trial {trial} was told before, and its first answer stays.")


def _answer(words: tuple[str, ...], loop: Loop) -> object:
    goal = loop.history.goal
    texts = {name: text for name, _, text in (word.rpartition("=") for word in words)}
    if len(words) > 1 or not texts.keys().isdisjoint(goal.names):
        if not all(texts):
            raise click.UsageError(_HOW)
        if len(texts) < len(words):
            raise click.UsageError("a metric is given twice")
        return {name: _value(name, text, loop) for name, text in texts.items()}
    if not goal.is_named or _number(words[0]) is not None:
        return _value(goal.plain_name, words[0], loop)
    with _unread():
        readings = Reader().read_all(words[0], goal.names)
    return _in_the_studys_units(readings, loop)


def _value(name: str, text: str, loop: Loop) -> object:
    """A plain number is in the unit that the study has for it, if it has one."""
    if (number := _number(text)) is not None:
        if number is not math.nan:
            loop.unit_of(name, "")
        return number
    with _unread():
        reading = Reader().read(text)
    return _in_the_studys_units({name: reading}, loop).get(name)


def _in_the_studys_units(readings: Mapping[str, Reading], loop: Loop) -> dict[str, object]:
    # Without the options that would settle a doubt, nothing is guessed.
    for name, own in readings.items():
        if own.doubt and name in loop.history.goal.names:
            raise click.UsageError(f"{own.doubt[0]!r} has several meanings; give a plain number")
    metrics = Scoring(loop, lambda remark: None).metrics(readings, "The trial")
    return {name: _number(str(number)) for name, number in metrics.items()}


@contextlib.contextmanager
def _unread() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise click.UsageError(f"the trial {error}; give a finite number, or --failed") from None


def _number(text: str) -> int | float | Decimal | None:
    """A float, unless that would lose digits. NaN marks a failure, as in Python."""
    with contextlib.suppress(ValueError):
        return int(text)
    try:
        if (number := Decimal(text)).is_qnan():
            return math.nan
        check_usable(number)
    except InvalidOperation:
        return None
    except ValueError:
        raise click.UsageError(
            f"a score is finite and has an exponent of at most six digits, unlike {text!r}; for "
            "none, give --failed"
        ) from None
    return float(number) if Decimal(repr(float(number))) == number else number
