"""`rankbox export`: an experiment's results in another tool's format."""

from pathlib import Path

import click

from rankbox.cli._common import failed_job, wrong_use


@click.command("export")
@click.argument("folder", metavar="DIR", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--ioh", "out", type=click.Path(path_type=Path), required=True, metavar="OUT",
    help="The folder for IOHprofiler's log files.",
)  # fmt: skip
def command(folder: Path, out: Path) -> None:
    """Write an experiment's results in IOHprofiler's format.

    Whatever that format cannot hold exactly is named on standard error.
    """
    from rankbox.lab import ExperimentError, export_ioh

    with failed_job(ExperimentError), wrong_use():
        remarks = export_ioh(folder, out)
    for remark in remarks:
        click.echo(remark, err=True)
    click.echo(f"Wrote {out}")
