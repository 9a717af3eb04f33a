"""`rankbox convert`: another tuner's parameter file as a space."""

import click

from rankbox.cli._common import failed_job, say, wrong_use


@click.command("convert")
@click.argument("file", metavar="FILE")
def command(file: str) -> None:
    """Print the TOML space for a parameter file of irace, or a .pcs file of SMAC.

    \b
      rankbox convert parameters.txt > space.toml

    Conditions, forbidden combinations and defaults carry over. What cannot is refused with its
    line.
    """
    from rankbox.spaces.convert import convert

    with wrong_use():
        toml, warnings = convert(file)
    for warning in warnings:
        say(f"Warning: {warning}")
    with failed_job():
        click.echo(toml.encode(), nl=False)  # TOML is UTF-8 in any locale.
