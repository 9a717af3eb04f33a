"""`rankbox run`: one algorithm on a test problem, several times."""

import os
import statistics
import sys
from collections.abc import Iterator

import click

from rankbox import theory
from rankbox.cli import _common, _trace
from rankbox.lab.experiments.entries import is_users, load_algorithm
from rankbox.lab.experiments.restriction import Restriction, restriction_of
from rankbox.lab.experiments.series import Series, SeriesRun
from rankbox.lab.experiments.summary import Runs, mean_interval
from rankbox.model import ModelViolation
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.rules import Arity
from rankbox.study.progress import progress_line
from rankbox.theory.bounds import tightest

_LONGEST_FIGURE = 1e15


@click.command("run")
@click.argument("problem")
@_common.size_option
@click.option(
    "--algorithm",
    default="auto",
    show_default=True,
    help="A name from `rankbox list`, or your own as module:name. Add +option=value to set one.",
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
@click.option("--trace", is_flag=True, help="Show each query, beside the ranks that it gives.")
@_common.json_option
def command(
    problem: str,
    n: int,
    algorithm: str,
    arity: Arity,
    runs: int,
    seed: int | None,
    budget: int | None,
    trace: bool,
    as_json: bool,
) -> None:
    """Count the queries that an algorithm needs on PROBLEM.

    PROBLEM is a name from `rankbox list`, such as onemax or jump:3, or your own as module:name.
    Run i has the seed SEED + i, and draws its own hidden target from it.
    """
    if is_users(algorithm) or is_users(problem):
        sys.path.append(os.getcwd())
    with _common.wrong_use():
        series = Series(problem, n, load_algorithm(algorithm), arity, seed, budget)
    with (
        _common.failed_job(AllEvaluationsFailed, ModelViolation),
        progress_line(lambda: f"run {len(series.done) + 1} of {runs}: {series.queries:,} queries"),
    ):
        made = series.run(runs, trace)
    held = restriction_of(algorithm)  # After the runs, since it may change an algorithm's state.
    if as_json:
        _common.print_json(_document(algorithm, series, made, held))
    else:
        _print_summary(series, made, held)


def _document(
    algorithm: str, series: Series, runs: Runs, held: Restriction | None
) -> dict[str, object]:
    return {
        "problem": series.problem,
        "n": series.shape.n,
        "algorithm": algorithm,
        "model": str(series.settings.model),
        **({"population": str(held)} if held else {}),
        "budget": series.settings.budget,
        "optimum_known": series.optimum_known,
        "mean_queries": runs.mean,
        "expected_running_time": runs.expected_running_time,
        "runs": [_run_document(run, series) for run in series.done],
    }


def _run_document(run: SeriesRun, series: Series) -> dict[str, object]:
    return {
        "seed": run.seed,
        "queries": run.queries,
        "solved": run.solved,
        "max_arity": run.max_arity,
        "ioh_evaluations": run.ioh_evaluations,
        "ioh_best": None if run.ioh_evaluations is None else run.value,
        **({"best": _trace.plain(run.value)} if is_users(series.problem) else {}),
        **({"trace": _trace.as_json(run.trace, series.shape)} if run.trace else {}),
    }


def _print_summary(series: Series, runs: Runs, held: Restriction | None) -> None:
    settings = series.settings
    model = f"{settings.model}, {held}" if held else settings.model
    click.echo(f"{settings.algorithm.name} on {series.problem}, n = {series.shape.n:,} ({model})")
    for run in series.done:
        if run.trace:
            title = [f"seed {run.seed}"] if len(series.done) > 1 else []
            table = _trace.as_table(run.trace, series.shape, settings.model, bool(held))
            click.echo("\n".join(f"  {line}" for line in (*title, *table)) + "\n")
    for label, text in _summary(series, runs, held):
        click.echo(f"  {label:<8} {text}")


def _summary(series: Series, runs: Runs, held: Restriction | None) -> Iterator[tuple[str, str]]:
    done, first = series.done, series.done[0]
    if len(done) > 1:
        yield "seeds", f"{first.seed} to {done[-1].seed}"
    else:
        yield "seed", str(first.seed)
    if series.optimum_known:
        yield "solved", runs.score
    else:
        yield "solved", "cannot tell: this problem's optimum is unknown"
    yield "queries", _queries(series, runs)
    if first.max_arity is not None:
        yield "arity", f"at most {max(run.max_arity or 0 for run in done)} used"
    values = [run.value for run in done]
    if first.ioh_evaluations is not None:
        mean = f"mean {statistics.fmean(values):.6g}, greatest " if len(values) > 1 else ""
        yield "best", f"{mean}{max(values):.6g}"
        yield "ioh", f"counted {sum(run.ioh_evaluations or 0 for run in done):,} evaluations in all"
    elif is_users(series.problem):
        yield "best", str(max(values))
    if not is_users(series.problem) and (span := _bounds(series, held)):
        yield "bounds", f"the model's best mean is {span}"


def _bounds(series: Series, held: Restriction | None) -> str | None:
    model, population = series.settings.model, held and not held.doubt and held.population
    memory = {key: getattr(population, key) for key in ("mu", "lam", "elitist") if population}
    known = theory.bounds(series.problem, series.shape.n, model.feedback, model.arity, **memory)
    low, high = tightest(known, "lower"), tightest(known, "upper")
    if not low:
        return None
    return f"from {_figure(*low)} to {_figure(*high)}" if high else f"at least {_figure(*low)}"


def _figure(value: float, bound: theory.Bound) -> str:
    return f"{value:{',.1f' if value < _LONGEST_FIGURE else '.3g'}} ({bound.source})"


def _queries(series: Series, runs: Runs) -> str:
    counts, n = runs.queries, series.shape.n
    if series.optimum_known and not runs.all_solved:
        # Their mean would flatter the algorithm, as these runs were cut short.
        if (expected := runs.expected_running_time) is None:
            return f"{sum(counts):,} in all; with no solved run there is no expected running time"
        return (
            f"expected running time {expected:,.1f} = {expected / n:.3g}n "
            "(all runs' queries for each solved run)"
        )
    mean, low, high = mean_interval(counts)
    if len(counts) == 1:
        return f"{counts[0]:,} = {mean / n:.3g}n (--runs gives a mean with a confidence interval)"
    return (
        f"mean {mean:,.1f} = {mean / n:.3g}n, 95% confidence interval {max(low, 1):,.1f} to "
        f"{high:,.1f}, range {min(counts):,} to {max(counts):,}"
    )
