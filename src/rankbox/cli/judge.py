"""`rankbox judge`: find the best setting by asking a person which of two is better."""

import contextlib
import io
import shutil
import sys
import threading
import webbrowser
from typing import TYPE_CHECKING, Any

import click

from rankbox.cli._common import Duration, failed_job, say, seed_option, wrong_use
from rankbox.cli._running import setup_from, setup_options
from rankbox.commands.recipe import Setup

if TYPE_CHECKING:
    from rankbox.judging.session import Session


@click.command("judge")
@click.argument("path", metavar="SPACE")
@click.argument("words", metavar="[-- COMMAND...]", nargs=-1)
@click.option("--study", metavar="FILE", help="Keep every answer here, and resume from it.")
@click.option(
    "--budget",
    type=click.IntRange(min=1),
    help="The most questions in all.  [default: the single changes, plus 16 or more]",
)
@click.option(
    "--noisy/--exact",
    default=None,
    help="Forgive slips, or trust every answer.  "
    "[default: the study's; else exact only for switches in the terminal with no command]",
)
@click.option("--web", is_flag=True, help="Ask in the browser.")
@click.option("--port", type=click.IntRange(0, 65535), help="The page's.  [default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@click.option("--timeout", type=Duration(), help="A slower preview counts as failed.")
@click.option("--workers", type=click.IntRange(1, 64), default=1, help="Previews made at once.")
@setup_options
@seed_option
def command(
    path: str,
    words: tuple[str, ...],
    study: str | None,
    budget: int | None,
    noisy: bool | None,
    web: bool,
    port: int | None,
    no_browser: bool,
    timeout: float | None,
    workers: int,
    seed: int | None,
    **around: Any,
) -> None:
    """Find the best setting by saying which of two you prefer.

    SPACE is a file of switches, one a line as ON or ON | OFF, or a TOML file of named choices.
    COMMAND writes a setting's preview: text, an image, SVG, HTML or audio. In it, {} stands for
    the switches and {name} for a choice. In the terminal, answer a, b, tie, skip, undo or quit.

    \b
        rankbox judge styles.toml --web --study styles.db -- python chart.py {}
    """
    from rankbox.commands.template import Template
    from rankbox.judging import terminal
    from rankbox.judging.session import Session, was_noisy
    from rankbox.spaces.files import read_space
    from rankbox.storage.store import StudyError

    if not web and (port is not None or no_browser):
        raise click.UsageError("--port and --no-browser go with --web")
    if (setup := setup_from(around)) != Setup() and not words:
        raise click.UsageError("--template and the scripts serve a command; give that after --")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A preview may hold what the locale lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    with failed_job(), wrong_use():
        space = read_space(path)
        if noisy is None and (noisy := was_noisy(study)) is None:
            # Scripts that pipe answers in rely on A being the best so far.
            noisy = web or bool(words) or space.has_names
        template = Template(words, space, setup) if words else None
        for warning in [*space.warnings, *(template.warnings if template else ())]:
            say(f"Warning: {warning}")
        if words and "{" not in words[0] and not shutil.which(words[0]):
            raise click.ClickException(f"cannot run {words[0]}: it is missing or not executable")
        session = Session(
            space, template, study=study, budget=budget, seed=seed, noisy=noisy,
            timeout=timeout, workers=workers,
        )  # fmt: skip
    for warning in session.warnings:
        say(f"Warning: {warning}")
    interrupted = False
    with contextlib.closing(session), failed_job(StudyError):
        try:
            if web:
                _serve(session, port or 0, no_browser)
            else:
                terminal.interview(session)
        except KeyboardInterrupt:
            interrupted = True
    terminal.conclude(session, with_line=web or bool(words))
    if interrupted:
        raise SystemExit(130)


def _serve(session: "Session", port: int, no_browser: bool) -> None:
    from rankbox.judging.server import Server

    server = Server(session, port)
    click.echo(server.address)
    say("Answer in the browser at that address. Finish there, or press Ctrl-C.")
    if not session.questions.study:
        say("With --study FILE, your answers would outlast this run.")
    if not no_browser:
        # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.serve()
