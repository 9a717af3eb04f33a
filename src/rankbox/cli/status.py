"""`rankbox status`: how far a study is, and its best setting so far."""

import click

from rankbox.cli._common import json_option, wrong_use


@click.command("status")
@click.argument("study", metavar="FILE")
@json_option
def command(study: str, as_json: bool) -> None:
    """Count a study's trials, and show its best setting so far. It changes nothing."""
    from rankbox.report import json, text
    from rankbox.study.summarize import summarize
    from rankbox.study.trials import read_trials

    with wrong_use():
        summary = summarize(read_trials(study))
    click.echo(json.of_status(summary) if as_json else text.of_status(summary))
