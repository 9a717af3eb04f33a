"""`rankbox export`: a study's trials, or an experiment's results, for another tool."""

from pathlib import Path

import click

from rankbox.cli._common import failed_job, say, wrong_use
from rankbox.cli._result import result_of
from rankbox.commands.config_file import ConfigFile
from rankbox.commands.exporting import exported
from rankbox.study.summarize import summarize
from rankbox.study.trials import read_trials

_PATH = click.Path(path_type=Path)


@click.command("export")
@click.argument("source", metavar="STUDY|DIR", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--csv", type=_PATH, metavar="FILE",
    help="The file for a study's trials.  [default: standard output]",
)  # fmt: skip
@click.option(
    "--ioh", type=_PATH, metavar="OUT", help="The folder for an experiment's IOHprofiler logs."
)
@click.option("--template", metavar="FILE", help="Print this file for the recommended setting.")
@click.option(
    "--port", type=click.IntRange(1, 65535), envvar="RANKBOX_PORT",
    help="What {port} stands for in it.  [default: its line is left out]",
)  # fmt: skip
def command(
    source: Path, csv: Path | None, ioh: Path | None, template: str | None, port: int | None
) -> None:
    """Write a study's trials as CSV or its result as a file, or an experiment for IOHprofiler.

    The CSV has a column for each choice, and is safe to open in a spreadsheet. Whatever
    IOHprofiler's format cannot hold exactly is named on standard error.

    \b
      rankbox export run.db > trials.csv
      rankbox export run.db --template app.conf.in > app.conf
      rankbox export results --ioh logs
    """
    from rankbox.lab.experiments.results import is_results_file

    is_experiment = source.is_dir() or is_results_file(source)
    if template is not None and (csv or ioh or is_experiment):
        raise click.UsageError("--template takes a study, and neither --csv nor --ioh")
    if is_experiment and (csv or not ioh):
        raise click.UsageError(
            "an experiment is exported with --ioh OUT; for its table, see rankbox report --csv"
        )
    if ioh and not is_experiment:
        raise click.UsageError("--ioh takes an experiment's folder; a study is exported as CSV")
    if template is not None:
        _export_result(source, template, port)
    elif ioh:
        _export_experiment(source if source.is_dir() else source.parent, ioh)
    else:
        _export_study(source, csv)


def _export_experiment(folder: Path, out: Path) -> None:
    from rankbox.lab import ExperimentError, export_ioh

    with failed_job(ExperimentError), wrong_use():
        remarks = export_ioh(folder, out)
    for remark in remarks:
        click.echo(remark, err=True)
    click.echo(f"Wrote {out}")


def _export_result(study: Path, path: str, port: int | None) -> None:
    with failed_job(), wrong_use():
        found = summarize(read_trials(study))
        (space, best), setup = result_of(found, study), found.about.setup
        text, doubts = exported(
            ConfigFile.read(path), space, space.setting(best.codes), setup, port
        )
    if not found.stop:
        doubts.append("the study has not finished, so this is its best setting so far")
    if not found.within_limits:
        doubts.append("this setting is not shown to keep the limits")
    for doubt in doubts:
        say(f"Warning: {doubt}.")
    click.echo(text.encode(), nl=False)


def _export_study(study: Path, file: Path | None) -> None:
    from rankbox.report.files import check_spares, write_whole
    from rankbox.report.trials_csv import trials_csv

    with failed_job(), wrong_use():
        data = trials_csv(study)
        if file:
            check_spares(file, study)
            write_whole(file, data)
    click.echo(f"Wrote {file}\n" if file else data, nl=False)
