"""`rankbox run`: one algorithm on a test problem, several times."""

import dataclasses
import os
import sys

import click

from rankbox import theory
from rankbox.cli import _common
from rankbox.lab.experiments.entries import is_users, load_algorithm
from rankbox.lab.experiments.series import Series
from rankbox.lab.experiments.summary import mean_interval
from rankbox.model import Algorithm, ModelViolation
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.rules import Arity
from rankbox.problems.names import is_class
from rankbox.study.progress import progress_line
from rankbox.theory.bounds import tightest


@click.command("run")
@click.argument("problem")
@_common.size_option
@click.option(
    "--algorithm",
    default="auto",
    show_default=True,
    help="A name from `rankbox list`, or your own as module:name.",
)
@_common.arity_option
@click.option("--runs", type=click.IntRange(min=1), default=1, show_default=True)
@_common.seed_option
@click.option(
    "--budget",
    type=click.IntRange(min=1),
    help="The most queries for a run.  [default: 10000 + 5n², or 10000 + 5(K − 1)n² with K "
    "colours, or 1000 + 20n with no known optimum]",
)
@_common.json_option
def command(
    problem: str,
    n: int,
    algorithm: str,
    arity: Arity,
    runs: int,
    seed: int | None,
    budget: int | None,
    as_json: bool,
) -> None:
    """Count the queries that an algorithm needs on PROBLEM.

    Run i has the seed SEED + i, and draws its own hidden target from it.
    """
    with _common.wrong_use():
        series = Series(problem, n, _load(algorithm), arity, seed, budget)
    with (
        _common.failed_job(AllEvaluationsFailed, ModelViolation),
        progress_line(lambda: f"run {len(series.runs) + 1} of {runs}: {series.queries:,} queries"),
    ):
        for _ in range(runs):
            series.run_next()
    if as_json:
        _common.print_json(_document(problem, algorithm, series))
    else:
        _print_summary(problem, series)


def _load(algorithm: str) -> Algorithm:
    if is_users(algorithm):
        sys.path.append(os.getcwd())
    return load_algorithm(algorithm)


def _document(problem: str, algorithm: str, series: Series) -> dict[str, object]:
    return {
        "problem": problem,
        "n": series.settings.n,
        "algorithm": algorithm,
        "model": str(series.settings.model),
        "budget": series.settings.budget,
        "optimum_known": series.optimum_known,
        "mean_queries": mean_interval([run.queries for run in series.runs])[0],
        "runs": [dataclasses.asdict(run) for run in series.runs],
    }


def _print_summary(problem: str, series: Series) -> None:
    settings, runs = series.settings, series.runs
    seeds = f"{runs[0].seed}" + (f" to {runs[-1].seed}" if len(runs) > 1 else "")
    lines = [("seeds" if len(runs) > 1 else "seed", seeds), ("solved", _solved(series))]
    lines.append(("queries", _queries([run.queries for run in runs], settings.n)))
    if runs[0].max_arity is not None:
        lines.append(("arity", f"at most {max(run.max_arity or 0 for run in runs)} used"))
    if values := [run.ioh_best for run in runs if run.ioh_best is not None]:
        mean = f"mean {mean_interval(values)[0]:.6g}, greatest " if len(values) > 1 else ""
        lines.append(("best", f"{mean}{max(values):.6g}"))
        counted = sum(run.ioh_evaluations or 0 for run in runs)
        lines.append(("ioh", f"counted {counted:,} evaluations in all"))
    if is_class(problem):
        bounds = theory.bounds(problem, settings.n, settings.model.feedback, settings.model.arity)
        lines.append(("bounds", f"the model's best mean is {_between(bounds)}"))
    click.echo(f"{settings.algorithm.name} on {problem}, n = {settings.n:,} ({settings.model})")
    for label, text in lines:
        click.echo(f"  {label:<8} {text}")


def _between(bounds: list[theory.Bound]) -> str:
    figures = (tightest(bounds, side) for side in ("lower", "upper"))
    return "from " + " to ".join(f"{value:,.1f} ({bound.source})" for value, bound in figures)


def _solved(series: Series) -> str:
    if not series.optimum_known:
        return "cannot tell: this problem's optimum is unknown"
    solved = sum(run.solved for run in series.runs)
    caveat = "; the queries below include the unsolved runs" if solved < len(series.runs) else ""
    return f"{solved} of {len(series.runs)}{caveat}"


def _queries(counts: list[int], n: int) -> str:
    mean, low, high = mean_interval(counts)
    if len(counts) == 1:
        return f"{counts[0]:,} = {mean / n:.3g}n (--runs gives a mean with a confidence interval)"
    return (
        f"mean {mean:,.1f} = {mean / n:.3g}n, 95% confidence interval {low:,.1f} to {high:,.1f}, "
        f"range {min(counts):,} to {max(counts):,}"
    )
