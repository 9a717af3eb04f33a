"""`rankbox bounds`: what is proven about a class."""

from fractions import Fraction

import click

from rankbox import theory
from rankbox.cli import _common
from rankbox.lab.experiments.series import Series
from rankbox.lab.experiments.summary import mean_interval
from rankbox.model import Model
from rankbox.model.rules import Arity, Feedback
from rankbox.problems.names import colours_in
from rankbox.theory.bounds import Memory

_LARGEST_IN_FULL = 1e15
_RUNS = 10
# Of n times the colours, and half that with an arity. Up to here the runs take about a second.
_MAX_WORK = 10_000
_MEASURED = """\
Measured, and no guarantee: {algorithm} ({model}) took a mean of {mean_queries:,.1f} queries
over {runs} runs, with a 95% confidence interval from {interval[0]:,.1f} to {interval[1]:,.1f}."""
_WHO_KEEPS_THEOREM_6 = """\
coin-weighing keeps the order of Theorem 6. The paper's Algorithms 7 to 12 (sample-decode,
block-decode and verified-blocks) do not: as they run here they need Θ(n) queries, n/2 or more."""


@click.command("bounds")
@click.argument("problem")
@_common.size_option
@_common.arity_option
@click.option("--feedback", type=click.Choice(["ranks", "values"]), help="[default: both]")
@click.option("--mu", type=int, help="Restrict the memory to a population of this size.")
@click.option("--lam", type=int, help="The population's offspring at a time.  [default: 1]")
@click.option("--elitist", is_flag=True, help="The population must keep its best points.")
@_common.json_option
def command(
    problem: str, n: int, arity: Arity, feedback: Feedback | None, mu: int | None, lam: int | None,
    elitist: bool, as_json: bool,
) -> None:  # fmt: skip
    """Show the known bounds on the expected queries for PROBLEM.

    No algorithm of the model beats a lower bound, and some algorithm meets each upper bound.
    On OneMax and Mastermind, a few runs of coin-weighing show how far below its guarantee it stays.
    """
    kinds: list[Feedback] = [feedback] if feedback else ["ranks", "values"]
    with _common.wrong_use():
        memory = Memory.checked(mu, lam, elitist)
        found = {
            kind: theory.bounds(problem, n, kind, arity, mu=mu, lam=lam, elitist=elitist)
            for kind in kinds
        }
        if not all(found.values()):
            raise ValueError(f"{problem} is one function, and bounds are proven for classes only")
    restriction = f", {memory}" if memory else ""
    models = {kind: f"{Model(kind, arity)}{restriction}" for kind in kinds}
    measured = None if memory else _measure_weighing(problem, n, arity)
    if as_json:
        entries = [_entry(kind, models[kind], bound) for kind in kinds for bound in found[kind]]
        _common.print_json({"problem": problem, "n": n, "bounds": entries, "measured": measured})
    else:
        click.echo("\n\n".join(_section(problem, n, models[kind], found[kind]) for kind in kinds))
        if measured:
            click.echo(f"\n{_MEASURED.format(**measured)}")
        if problem == "onemax" and arity != 1 and not memory:
            click.echo(f"\n{_WHO_KEEPS_THEOREM_6}")


def _measure_weighing(problem: str, n: int, arity: Arity) -> dict[str, object] | None:
    """None where coin weighing does not solve the problem, or would take long."""
    colours = 2 if problem == "onemax" else colours_in(problem)
    if colours is None or arity == 1 or n * colours * (2 if arity else 1) > _MAX_WORK:
        return None
    series = Series(problem, n, "coin-weighing", arity, seed=1)
    mean, *interval = mean_interval(series.run(_RUNS).queries)
    return {
        "algorithm": "coin-weighing",
        "model": str(series.settings.model),
        "runs": _RUNS,
        "mean_queries": mean,
        "interval": interval,
    }


def _entry(feedback: Feedback, model: str, bound: theory.Bound) -> dict[str, object]:
    value = float(bound.value) if isinstance(bound.value, Fraction) else bound.value
    return {"feedback": feedback, "model": model, **vars(bound), "value": value}


def _section(problem: str, n: int, model: str, bounds: list[theory.Bound]) -> str:
    lines = [f"{problem} ({model})"]
    if figures := [(bound, float(bound.value)) for bound in bounds if bound.value is not None]:
        lines.append(f"  Expected queries at n = {n:,}:")
    for bound, value in figures:
        lines.append(f"    {bound.side} {_figure(value):>15}  {bound.statement} ({bound.source})")
    if asymptotic := [bound for bound in bounds if bound.value is None]:
        lines.append("  As n grows, which says nothing about any one size:")
        lines += [f"    {bound.side}  {bound.statement} ({bound.source})" for bound in asymptotic]
    return "\n".join(lines)


def _figure(value: float) -> str:
    return f"{value:,.3f}".rstrip("0").rstrip(".") if value < _LARGEST_IN_FULL else f"{value:.6g}"
