"""Puts a session's questions in the terminal, and says how a judged study has ended."""

import sys

import click
from rich.cells import cell_len, set_cell_size

from rankbox.judging.content import decoded, harmless
from rankbox.judging.judged_study import JudgedStudy, Row
from rankbox.judging.outputs import Output
from rankbox.judging.session import Session
from rankbox.study import wording
from rankbox.study.notes import counted

_SIGNS = {"a": 1, "b": -1, "tie": 0}
_WORDS = {"a": "a", "b": "b", "=": "tie"} | {
    spelling: word for word in ("tie", "skip", "undo", "quit") for spelling in (word, word[0])
}
_MOST_LINES = 60
_MOST_CHARACTERS = 10_000


def interview(session: Session) -> None:
    click.echo(
        "A is the best setting so far, and B differs from it as shown."
        if session.history.is_exact
        else "A and B differ as shown. A slip is forgiven, so a pair may come again."
    )
    while session.question:
        click.secho(f"\nQuestion {session.history.spent + 1} of at most {session.most}", bold=True)
        if subject := session.subject:
            click.echo(harmless(subject))
        for side, preview in zip("AB", session.previews(waits=True), strict=False):
            assert preview
            _show(side, preview)
        click.echo(harmless(_difference(*map(session.study.rows, session.pair()))))
        word = _read_answer()
        if word == "quit":
            break
        if word == "skip":
            session.skip()
        elif word != "undo":
            session.answer(_SIGNS[word])
        elif session.history.questions:
            session.undo()
        else:
            click.echo("There is no answer to undo.")
    session.is_finished = True
    session.previews(waits=True)  # The favourite may be new, and must not be one that fails.


def conclude(study: JudgedStudy, with_line: bool, with_notes: bool) -> None:
    summary, favourite = study.loop.summary, study.favourite()
    stop, count = summary.stop, counted(summary.counts.spent, "answer")
    click.secho(f"\nThe best setting{'' if stop else ' so far'}, after {count}:", bold=True)
    for row in study.rows(favourite):
        if row.is_on is None:
            click.echo(harmless(f"  {row.title}: {row.shown}"))
        else:
            detail = f" ({row.text})" if row.text and row.text != row.title else ""
            click.echo(harmless(f"  {'on ' if row.is_on else 'off'}  {row.title}{detail}"))
    if summary.verdict:
        click.echo(harmless(wording.verdict_text(summary)))
    elif said := summary.sentences if with_notes else summary.on_earlier:
        click.echo(harmless(" ".join(said)))
    if summary.rival:
        click.echo(f"The rival:\n  {harmless(study.line_to_paste(summary.rival.codes))}")
    if with_line and (line := study.line_to_paste(favourite)):
        click.echo(f"To paste:\n  {harmless(line)}")
    if study.loop.history.key(favourite) in study.stage.ruled_out:
        click.echo("Its preview failed, and no setting with a preview has won yet.")
    if stop == "exhausted":
        click.echo("Every setting has been shown.")
    elif stop == "finished":
        click.echo("No other question could be found.")
    elif study.path:
        larger = " with a larger --budget" if stop else ""
        click.echo(f"The answers are in {study.path}. Run the same command{larger} to go on.")
    elif not stop:
        click.echo("With --study FILE, the answers are kept and the same command resumes.")


def _read_answer() -> str:
    while True:
        click.echo("Which is better? [a, b, tie, skip, undo, quit] ", nl=False)
        line = sys.stdin.buffer.readline(1000).decode("utf-8-sig", errors="replace")
        typed = line.strip()
        if not line or not sys.stdin.isatty():
            click.echo(typed)
        if not line:
            return "quit"
        if typed.lower() in _WORDS:
            return _WORDS[typed.lower()]
        click.echo(
            "Type a or b, t for a tie, s to skip, u to take the last answer back, or q to stop."
        )


def _show(side: str, preview: Output) -> None:
    click.secho(f"{side} failed, so it loses:" if preview.error else f"{side}:", bold=True)
    if not preview.path:
        text = preview.error or ""
    elif preview.path.suffix == ".txt":
        text = decoded(preview.path.read_bytes())
    else:
        text = f"See {preview.path}, or use --web."
    lines = harmless(text[:_MOST_CHARACTERS], keeps_colour=True).splitlines()
    click.secho("\n".join(f"  | {line}" for line in lines[:_MOST_LINES]))
    if len(lines) > _MOST_LINES or len(text) > _MOST_CHARACTERS:
        click.echo(f"  The rest is in {preview.path}" if preview.path else "  ...")


def _difference(a: list[Row], b: list[Row]) -> str:
    pairs = list(zip(a, b, strict=True))
    rows = [("", "A", "B"), *((x.title, x.shown, y.shown) for x, y in pairs if x != y)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [f"  {'   '.join(map(set_cell_size, row, widths))}".rstrip() for row in rows]
    shared = [x for x, y in pairs if x == y]
    if on := [row.title for row in shared if row.is_on]:
        lines.append(f"  On in both: {', '.join(on)}")
    if same := [f"{row.title}: {row.shown}" for row in shared if row.is_on is None]:
        lines.append(f"  The same in both: {', '.join(same)}")
    return "\n".join(lines)
