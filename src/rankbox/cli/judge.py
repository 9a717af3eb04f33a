"""`rankbox judge`: find the best setting by asking a person or a script which of two is better."""

import contextlib
import io
import shutil
import sys
import threading
import webbrowser
from typing import TYPE_CHECKING, Any

import click

from rankbox.cli._common import (
    Duration,
    earlier_option,
    failed_job,
    json_option,
    revise_option,
    say,
    seed_option,
    wrong_use,
)
from rankbox.cli._running import (
    COUNT,
    FEW,
    cancelled_by_signals,
    instances_from,
    instances_option,
    setup_from,
    setup_options,
    test_instances_option,
)
from rankbox.commands.recipe import Setup
from rankbox.commands.template import Template
from rankbox.report import json
from rankbox.spaces.files import read_space
from rankbox.storage.store import StudyError
from rankbox.study.progress import progress_line
from rankbox.study.stages import blame
from rankbox.study.stages.run import Outage

if TYPE_CHECKING:
    from rankbox.judging.judged_study import JudgedStudy
    from rankbox.judging.session import Session


@click.command("judge")
@click.argument("path", metavar="SPACE")
@click.argument("words", metavar="[-- COMMAND...]", nargs=-1)
@click.option("--study", metavar="FILE", help="Keep every answer here, and resume from it.")
@click.option(
    "--budget",
    type=COUNT,
    help="The most questions in all.  [default: the single changes, plus 16 or more; "
    "five times that for --by with --instances]",
)
@click.option(
    "--noisy/--exact",
    default=None,
    help="Forgive slips, or trust every answer.  "
    "[default: the study's; else exact only for switches in the terminal with no command]",
)
@click.option("--by", metavar="SCRIPT", help="Let this script judge, in place of a person.")
@instances_option
@test_instances_option
@click.option(
    "--verdict/--no-verdict",
    default=None,
    help="End by setting the favourite against the defaults.  "
    "[default: with --by or --test-instances; else the study's]",
)
@click.option("--web", is_flag=True, help="Ask in the browser.")
@click.option("--port", type=click.IntRange(0, 65535), help="The page's.  [default: a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@click.option("--timeout", type=Duration(), help="A slower preview, or judge, has failed.")
@click.option("--workers", type=FEW, default=1, help="Previews, or with --by questions, at once.")
@click.option(
    "--batch",
    type=FEW,
    metavar="B",
    help="With --by: ask B questions before hearing of them.  "
    "[default: 1, and up to 8 with --instances]",
)
@setup_options
@revise_option
@earlier_option
@seed_option
@json_option
def command(
    path: str,
    words: tuple[str, ...],
    by: str | None,
    web: bool,
    port: int | None,
    no_browser: bool,
    workers: int,
    as_json: bool,
    **search: Any,
) -> None:
    """Find the best setting by saying which of two you prefer, or by letting a script say it.

    SPACE is a file of switches, one a line as ON or ON | OFF, or a TOML file of named choices.
    COMMAND writes a setting's preview: text, an image, SVG, HTML or audio. In it, {} stands for
    the switches and {name} for a choice. In the terminal, answer a, b, tie, skip, undo or quit.
    A script finds two outputs in the files $RANKBOX_A and $RANKBOX_B, and the input's name in
    $RANKBOX_INSTANCE. Its last line is a, b, tie or skip.

    \b
        rankbox judge styles.toml --web --study styles.db -- python chart.py {}
        rankbox judge space.toml --instances inputs/ --by ./better.sh -- ./make {} {instance}
    """
    from rankbox.judging import terminal

    _check(words, by, web, port is not None or no_browser, search)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A preview may hold what the locale lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    with failed_job(), wrong_use():
        study = _open(path, words, by is not None, web, search)
    for warning in study.warnings:
        say(f"Warning: {warning}")
    with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
        with contextlib.closing(study), failed_job(StudyError, Outage):
            if by is None:
                is_whole = _ask_a_person(study, workers, (port or 0) if web else None, no_browser)
            else:
                is_whole = _ask_a_script(study, by, search["timeout"], workers)
        terminal.conclude(study, with_line=web or bool(words), with_notes=by is not None)
    if as_json:
        click.echo(json.of_judging(study.loop.summary, study.favourite(), study.template))
    if not is_whole:
        raise SystemExit(130)


def _check(
    words: tuple[str, ...],
    by: str | None,
    web: bool,
    has_page_options: bool,
    search: dict[str, Any],
) -> None:
    faults = {
        "--port and --no-browser go with --web": has_page_options and not web,
        "--by takes the place of a person, so it goes without --web": by is not None and web,
        "--by needs a script": by is not None and not by.strip(),
        "--by compares a command's outputs; give that after --": by is not None and not words,
        "--batch goes with --by; a person gets one question at a time": search["batch"] and not by,
        "--test-instances are for the verdict, so they go without --no-verdict": (
            search["test_instances"] is not None and search["verdict"] is False
        ),
    }
    for message in (message for message, is_so in faults.items() if is_so):
        raise click.UsageError(message)


def _open(
    path: str, words: tuple[str, ...], is_program: bool, web: bool, search: dict[str, Any]
) -> "JudgedStudy":
    from rankbox.judging.judged_study import JudgedStudy, stored_about

    if (setup := setup_from(search)) != Setup() and not words:
        raise click.UsageError("--template and the scripts serve a command; give that after --")
    space, before = read_space(path), stored_about(study := search.pop("study"))
    search |= instances_from(search)
    if search["noisy"] is None:
        # Scripts that pipe answers in rely on A being the best so far.
        is_rich = web or bool(words or search["instances"]) or space.has_names
        search["noisy"] = before.noisy if before else is_rich
    if search["verdict"] is None:
        search["verdict"] = (
            is_program or search["test_instances"] or (before and before.with_verdict)
        )
    template = Template(words, space, setup, search["instances"] is not None) if words else None
    for warning in [*space.warnings, *(template.warnings if template else ())]:
        say(f"Warning: {warning}")
    if words and "{" not in words[0] and not shutil.which(words[0]):
        raise click.ClickException(f"cannot run {words[0]}: it is missing or not executable")
    return JudgedStudy(space, template, study, is_program=is_program, **search)


def _ask_a_script(study: "JudgedStudy", script: str, timeout: float | None, workers: int) -> bool:
    """False if it was interrupted."""
    from rankbox.judging.program import Program

    program = Program(study, script, timeout, say, None if sys.stderr.isatty() else say)
    with cancelled_by_signals(program.site.cancel), progress_line(study.loop.__str__):
        program.run(workers)
    if failures := "\n".join(map(str, blame.of_questions(study.loop.history))):
        say(f"\nWhat has failed:\n{failures}")
    return study.loop.has_ended


def _ask_a_person(study: "JudgedStudy", workers: int, port: int | None, no_browser: bool) -> bool:
    """The same. With no port it asks in the terminal."""
    from rankbox.judging import terminal
    from rankbox.judging.session import Session

    with contextlib.suppress(KeyboardInterrupt), contextlib.closing(Session(study, workers)) as own:
        terminal.interview(own) if port is None else _serve(own, port, no_browser)
        return True
    return False


def _serve(session: "Session", port: int, no_browser: bool) -> None:
    from rankbox.judging.server import Server

    server = Server(session, port)
    click.echo(server.address)
    say("Answer in the browser at that address. Finish there, or press Ctrl-C.")
    if not session.study.path:
        say("With --study FILE, your answers would outlast this run.")
    if not no_browser:
        # Some browsers do not return until they are closed.
        threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
    server.serve()
