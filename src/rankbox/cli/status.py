"""`rankbox status`: how far a study is, and its best setting so far."""

import contextlib
import sys
from collections.abc import Callable, Iterator

import click

from rankbox.cli._common import json_option, wrong_use
from rankbox.cli._watching import follow, watch_option
from rankbox.report import json, text
from rankbox.study.summarize import summarize
from rankbox.study.trials import read_trials


@click.command("status")
@click.argument("study", metavar="FILE")
@json_option
@watch_option
def command(study: str, as_json: bool, watch: bool) -> None:
    """Count a study's trials, and show its best setting so far. It changes nothing."""
    with _screen(is_live=watch and not as_json and sys.stdout.isatty()) as put:

        def show() -> bool:
            with wrong_use():
                summary = summarize(read_trials(study))
            gap = "\n" if watch and not summary.has_ended else ""
            put(json.of_status(summary) if as_json else text.of_status(summary) + gap)
            return summary.has_ended

        if watch:
            follow(study, show)
        else:
            show()


@contextlib.contextmanager
def _screen(is_live: bool) -> Iterator[Callable[[str], None]]:
    """Gives a function that shows a text if it is new: in the last one's place, or below it."""
    if is_live:
        from rich.live import Live
        from rich.text import Text

        with Live(auto_refresh=False) as live:
            yield lambda text: live.update(Text(text), refresh=True)
        return
    last = None

    def put(text: str) -> None:
        nonlocal last
        if text != last:
            click.echo(last := text)

    yield put
