"""`rankbox tell`: give a trial that `ask` has handed out its score."""

import contextlib
import math
from decimal import Decimal, InvalidOperation

import click

from rankbox.cli._common import failed_job, say, wrong_use


@click.command("tell", context_settings={"ignore_unknown_options": True})
@click.argument("study", metavar="FILE")
@click.argument("trial", type=int)
@click.argument("words", metavar="SCORE | NAME=VALUE...", nargs=-1)
@click.option("--failed", is_flag=True, help="The trial has no score. A cause may follow.")
def command(study: str, trial: int, words: tuple[str, ...], failed: bool) -> None:
    """Give a pending trial its score, or its metrics. A trial that is told twice counts once.

    \b
      rankbox tell run.db 7 -12.5
      rankbox tell run.db 9 size=4120 seconds=0.3
      rankbox tell run.db 8 --failed 'ran out of memory'
    """
    from rankbox.storage.store import StudyError, read_rows
    from rankbox.study.reopen import reopened

    score, cause = (None, " ".join(words) or None) if failed else (_answer(words), None)
    with wrong_use():
        loop = reopened(study, read_rows(study, answers=False).about)
    with contextlib.closing(loop), wrong_use(), failed_job(StudyError):
        if not loop.tell(trial, score, cause):
            say(f"Trial {trial} was told before, and its first answer stays.")


def _answer(words: tuple[str, ...]) -> object:
    if len(words) == 1 and "=" not in words[0]:
        return _number(words[0])
    named = [word.rpartition("=") for word in words]
    if not named or not all(name for name, _, _ in named):
        raise click.UsageError("give one score, or NAME=VALUE for each metric, or --failed")
    if len(metrics := {name: _number(text) for name, _, text in named}) < len(named):
        raise click.UsageError("a metric is given twice")
    return metrics


def _number(text: str) -> int | float | Decimal:
    """A float, unless that would lose digits. NaN marks a failure, as in Python."""
    from rankbox.study.units import check_usable

    with contextlib.suppress(ValueError):
        return int(text)
    try:
        if (number := Decimal(text)).is_qnan():
            return math.nan
        check_usable(number)
    except (InvalidOperation, ValueError):
        raise click.UsageError(
            f"a score is a plain number such as -1.5e3, finite and with an exponent of at most "
            f"six digits, not {text!r}; for none, give --failed"
        ) from None
    return float(number) if Decimal(repr(float(number))) == number else number
