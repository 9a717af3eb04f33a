"""`rankbox experiment`: make the runs of a TOML file."""

import dataclasses
from pathlib import Path

import click

from rankbox.cli._common import failed_job, json_option, print_json, say, wrong_use


@click.command("experiment")
@click.argument("spec", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), required=True, metavar="DIR",
    help="The folder for the results.",
)  # fmt: skip
@click.option(
    "--workers", type=click.IntRange(min=1), help="Local processes.  [default: one for each core]"
)
@click.option("--dask", metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
@click.option("--retry-failed", is_flag=True, help="Make the failed runs again.")
@json_option
def command(
    spec: Path, out: Path, workers: int | None, dask: str | None, retry_failed: bool, as_json: bool
) -> None:
    """Run problems × algorithms × sizes × arities from a TOML file.

    The same command resumes after a kill, and adds only what is new after a change. SPEC:

    \b
      problems = ["onemax", "pbo:2:1", "my_module:my_problem"]
      algorithms = ["rls", "mu-plus-one+mu=[1, 4, 16]"]
      sizes = [64, 256]
      arities = ["own", 2, 4, inf]  # optional, as are the rest
      runs = 10
      seed = 1
      budget = "10 * n * ln(n)"     # or a number
      paired = true                 # the same instances for all, with paired tests
    """
    from rankbox.lab import ExperimentError, run_experiment

    try:
        with failed_job(ExperimentError), wrong_use():
            tally = run_experiment(
                spec, out, workers=workers, dask=dask, retry_failed=retry_failed, progress=True,
                notify=say,
            )  # fmt: skip
    except KeyboardInterrupt:
        raise click.ClickException("interrupted; the same command resumes") from None
    counts = dataclasses.asdict(tally)
    if as_json:
        print_json(counts)
    else:
        total = counts.pop("runs")
        counts["with no known optimum"] = counts.pop("no_optimum")
        counts["from earlier"] = counts.pop("reused")
        parts = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        click.echo(f"{total:,} runs in {out}: {parts}.\nNext: rankbox report {out}")
    if tally.failed:
        raise click.ClickException(
            f"{tally.failed:,} of {tally.runs:,} runs failed. The report lists why, "
            "and --retry-failed makes them again."
        )
