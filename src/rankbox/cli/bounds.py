"""`rankbox bounds`: what is proven about a class."""

import dataclasses
from fractions import Fraction

import click

from rankbox import theory
from rankbox.cli import _common
from rankbox.lab.experiments.measured import measure_weighing
from rankbox.model import Model
from rankbox.model.rules import Arity, Feedback

_WHO_KEEPS_THEOREM_6 = """\
coin-weighing keeps the order of Theorem 6. The paper's Algorithms 7 to 12 (sample-decode,
block-decode and verified-blocks) do not: as they run here they need Θ(n) queries, n/2 or more."""


@click.command("bounds")
@click.argument("problem")
@_common.size_option
@_common.arity_option
@click.option("--feedback", type=click.Choice(["ranks", "values"]), help="[default: both]")
@_common.json_option
def command(problem: str, n: int, arity: Arity, feedback: Feedback | None, as_json: bool) -> None:
    """Show the known bounds on the expected queries for PROBLEM.

    No algorithm of the model beats a lower bound, and some algorithm meets each upper bound.
    On OneMax and Mastermind, a few runs of coin-weighing show how far below its guarantee it stays.
    """
    kinds: list[Feedback] = [feedback] if feedback else ["ranks", "values"]
    with _common.wrong_use():
        found = {Model(kind, arity): theory.bounds(problem, n, kind, arity) for kind in kinds}
        if not all(found.values()):
            raise ValueError(f"{problem} is one function, and bounds are proven for classes only")
    measured = measure_weighing(problem, n, arity)
    if as_json:
        entries = [_entry(model, bound) for model, bounds in found.items() for bound in bounds]
        runs = measured and dataclasses.asdict(measured)
        _common.print_json({"problem": problem, "n": n, "bounds": entries, "measured": runs})
    else:
        click.echo("\n\n".join(_section(problem, n, *each) for each in found.items()))
        if measured:
            click.echo(f"\n{measured}")
        if problem == "onemax" and arity != 1:
            click.echo(f"\n{_WHO_KEEPS_THEOREM_6}")


def _entry(model: Model, bound: theory.Bound) -> dict[str, object]:
    value = float(bound.value) if isinstance(bound.value, Fraction) else bound.value
    return {"feedback": model.feedback, "model": str(model), **vars(bound), "value": value}


def _section(problem: str, n: int, model: Model, bounds: list[theory.Bound]) -> str:
    lines = [f"{problem} ({model})", f"  Expected queries at n = {n:,}:"]
    for bound in bounds:
        if bound.value is not None:
            figure = f"{float(bound.value):,.3f}".rstrip("0").rstrip(".")
            lines.append(f"    {bound.side} {figure:>15}  {bound.statement} ({bound.source})")
    if asymptotic := [bound for bound in bounds if bound.value is None]:
        lines.append("  As n grows, which says nothing about any one size:")
        lines += [f"    {bound.side}  {bound.statement} ({bound.source})" for bound in asymptotic]
    return "\n".join(lines)
