"""`rankbox judge`: find the best setting by asking a person which of two is better."""

import contextlib
import sys
from typing import TYPE_CHECKING

import click

from rankbox.cli._common import failed_job, seed_option, wrong_use
from rankbox.model.bits import Bits

if TYPE_CHECKING:
    from rankbox.judging.choose import Questions
    from rankbox.spaces.switches import Switch

_SIGNS = {"a": 1, "b": -1, "tie": 0}
_WORDS = {"a": "a", "b": "b", "=": "tie"} | {
    spelling: word for word in ("tie", "undo", "quit") for spelling in (word, word[0])
}


@click.command("judge")
@click.argument("switches")
@click.option("--study", metavar="FILE", help="Keep every answer here, and resume from it.")
@click.option(
    "--budget",
    type=click.IntRange(min=1),
    help="The most questions in all.  [default: the switches, plus 16 or more]",
)
@seed_option
def command(switches: str, study: str | None, budget: int | None, seed: int | None) -> None:
    """Find the best setting by saying which of two you prefer.

    SWITCHES is a file with one switch a line, as ON or ON | OFF, or a table with the columns on,
    off and name. Answer each question with a, b, tie, undo or quit.
    """
    from rankbox.judging.choose import Questions
    from rankbox.spaces.switches import description, read_switches
    from rankbox.storage.store import StudyError

    with wrong_use():
        known = read_switches(switches)
        questions = Questions(
            len(known), budget, seed, study, [0] * len(known), **description(known)
        )
    interrupted = False
    with contextlib.closing(questions), failed_job(StudyError):
        try:
            _interview(questions, known)
        except KeyboardInterrupt:
            interrupted = True
    _conclude(questions, known, study)
    if interrupted:
        raise SystemExit(130)


def _interview(questions: "Questions", switches: list["Switch"]) -> None:
    click.echo("A is the best setting so far, and B differs from it as shown.")
    most = min(questions.budget, 2 ** len(switches) - 1)  # Each question puts one setting out.
    while pair := questions.pair():
        click.secho(f"\nQuestion {questions.answered + 1} of at most {most}", bold=True)
        click.echo(_difference(switches, *pair))
        word = _read_answer()
        if word == "quit":
            return
        if word != "undo":
            questions.answer(_SIGNS[word])
        elif questions.answered:
            questions.undo()
        else:
            click.echo("There is no answer to undo.")


def _read_answer() -> str:
    while True:
        click.echo("Which is better? [a, b, tie, undo, quit] ", nl=False)
        line = sys.stdin.buffer.readline(1000).decode("utf-8-sig", errors="replace")
        typed = line.strip()
        if not line or not sys.stdin.isatty():
            click.echo(typed)
        if not line:
            return "quit"
        if typed.lower() in _WORDS:
            return _WORDS[typed.lower()]
        click.echo("Type a or b, t for a tie, u to take the last answer back, or q to stop.")


def _difference(switches: list["Switch"], a: Bits, b: Bits) -> str:
    from rich.cells import cell_len

    rows = [("", "A", "B")] + [
        (switch.label, _state(switch, in_a), _state(switch, in_b))
        for switch, in_a, in_b in zip(switches, a, b, strict=True)
        if in_a != in_b
    ]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "".join(
            f"  {cell}{' ' * (width - cell_len(cell))} "
            for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
    if shared := [switch.label for switch, both in zip(switches, a & b, strict=True) if both]:
        lines.append(f"  On in both: {', '.join(shared)}")
    return "\n".join(lines)


def _state(switch: "Switch", is_on: bool) -> str:
    if switch.off:
        return switch.on if is_on else switch.off
    return "on" if is_on else "off"


def _conclude(questions: "Questions", switches: list["Switch"], study: str | None) -> None:
    result = questions.result()
    count = f"{result.comparisons:,} answer{'' if result.comparisons == 1 else 's'}"
    click.secho(f"\nThe best setting{'' if result.stop else ' so far'}, after {count}:", bold=True)
    for switch, is_on in zip(switches, result.x, strict=True):
        text = switch.on if is_on else switch.off
        detail = f" ({text})" if text and text != switch.label else ""
        click.echo(f"  {'on ' if is_on else 'off'}  {switch.label}{detail}")
    if result.stop == "exhausted":
        click.echo("Every setting has been shown.")
    elif study:
        larger = " with a larger --budget" if result.stop else ""
        click.echo(f"Your answers are in {study}. Run the same command{larger} to go on.")
    elif not result.stop:
        click.echo("With --study FILE, your answers are kept and the same command resumes.")
