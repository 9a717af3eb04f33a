"""What a run tells its user on the way: how far it is, and where it was interrupted."""

import contextlib
import logging
import sys
from collections.abc import Callable, Iterator, Sequence

import numpy as np

import rankbox
from rankbox.model.oracle import AllEvaluationsFailed, Outcome
from rankbox.model.scores import Score

LOG = logging.getLogger("rankbox")

_LONGEST_SHOWN = 3000


@contextlib.contextmanager
def progress_line(describe: Callable[[], str], enabled: bool = True) -> Iterator[None]:
    """Show `describe()` on a terminal. A timer polls it, so the block's work pays nothing."""
    if not (enabled and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    spinner = Spinner("dots")

    def render() -> Spinner:
        spinner.update(text=Text(describe()))
        return spinner

    console = Console(stderr=True)
    with Live(console=console, get_renderable=render, transient=True, redirect_stdout=False):
        yield


def standing(queries: int, budget: int | None, best: Score) -> str:
    spent = f"{queries:,} of {budget:,}" if budget else f"{queries:,}"
    return f"{spent} trials, " + ("no score yet" if best is None else f"best {shown(best)}")


@contextlib.contextmanager
def reporting_interrupt(result: Callable[[], Outcome], study: object) -> Iterator[None]:
    """If Ctrl-C or the study's file ends the run, print the best so far and how to go on."""
    try:
        yield
    except KeyboardInterrupt:
        lines = "rankbox was interrupted.", *_best(result), _how_to_go_on(study)
        print(*lines, sep="\n", file=sys.stderr)
        raise
    except ValueError as error:
        if study is not None and isinstance(error, rankbox.StudyError):
            how = "Once that is mended, the same call goes on from the trials that the file has."
            error.add_note("\n".join([*_best(result), how]))
        raise


def explain(
    error: Exception,
    settings: Sequence[object],
    instance: str | None,
    result: Callable[[], Outcome],
    remedy: str,
    study: object,
) -> None:
    """Note on the objective's exception what it was called with, and how the run can go on."""
    where = "" if instance is None else f" on the instance {instance}"
    trying = f"rankbox was trying {' beside '.join(map(shown, settings))}{where}."
    with contextlib.suppress(Exception):  # No other error may take this one's place.
        error.add_note("\n".join([trying, *_best(result), remedy, _how_to_go_on(study)]))


def how_to_catch(error: Exception) -> str:
    return f"If f raised this, catch={type(error).__name__} makes it a failed trial instead."


def cause_of(error: BaseException) -> str:
    return f"{type(error).__name__}: {shown(error)}".removesuffix(": ")


def _how_to_go_on(study: object) -> str:
    if study is None:
        return 'To go on from the best, pass it as x0. study="run.db" would keep all answers.'
    return f"Every answer is in {study}. Make the same call again to go on."


def _best(result: Callable[[], Outcome]) -> Iterator[str]:
    with contextlib.suppress(AllEvaluationsFailed):
        best = result()
        score = "" if best.value is None else f"{shown(best.value)} at "
        yield f"The best so far is {score}x = {shown(best.x)}."


def shown(value: object) -> str:
    if isinstance(value, np.ndarray) and value.ndim == 1:
        value = value[:_LONGEST_SHOWN].tolist()  # As a user would type it.
    try:
        text = str(value)
    except ValueError:  # Python refuses to print very long integers.
        return "a number too long to show"
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."
