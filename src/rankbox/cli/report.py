"""`rankbox report`: one HTML page on an experiment or a study."""

from pathlib import Path

import click

from rankbox.cli._common import failed_job, say, wrong_use
from rankbox.cli._watching import follow, watch_option

_PATH = click.Path(path_type=Path)


@click.command("report")
@click.argument("source", metavar="DIR|STUDY", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--out", type=_PATH, metavar="FILE",
    help="The page.  [default: DIR/report.html, or STUDY.report.html]",
)  # fmt: skip
@click.option("--svg", type=_PATH, metavar="FOLDER", help="Also save every plot as an SVG file.")
@click.option("--csv", type=_PATH, metavar="FILE", help="Also save the table as CSV.")
@watch_option
def command(
    source: Path, out: Path | None, svg: Path | None, csv: Path | None, watch: bool
) -> None:
    """Write one HTML page on an experiment's folder or a study file.

    The page needs no network. The experiment or study may still be running.
    """
    from rankbox.lab import ExperimentError, write_report

    with failed_job(ExperimentError), wrong_use():
        try:
            if watch:
                _follow(source, out, svg, csv)
            page = write_report(source, out, svg=svg, csv=csv)
        except OSError as error:
            if out or not str(error.filename).endswith("report.html"):
                raise
            raise click.ClickException(
                f"cannot write {error.filename}: {error.strerror}; name another place with --out"
            ) from None
    for path in filter(None, (page, svg, csv)):
        click.echo(f"Wrote {path}")


def _follow(source: Path, out: Path | None, svg: Path | None, csv: Path | None) -> None:
    """Until the study ends. However this ends, the last page does not load itself again."""
    from rankbox.lab.experiments.results import is_results_file
    from rankbox.report import study
    from rankbox.report.files import default_page
    from rankbox.report.parts import Outputs
    from rankbox.report.study_view import StudyView

    if source.is_dir() or is_results_file(source):
        raise click.UsageError("--watch follows a study, and not an experiment")
    outputs = Outputs(out or default_page(source), svg, csv)
    outputs.check_spares(source)
    say(f"Writing {outputs.page} whenever the study changes. Open it, and end this with Ctrl-C.")

    def write() -> bool:
        if not (view := StudyView(source)).summary.has_ended:
            study.write(view, source.name, outputs, reloads=True)
        return view.summary.has_ended

    try:
        follow(str(source), write)
    except SystemExit:
        study.write(StudyView(source), source.name, outputs)
        raise
