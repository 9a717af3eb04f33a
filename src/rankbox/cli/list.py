"""`rankbox list`: the algorithms and the problems."""

import inspect

import click

from rankbox import algorithms
from rankbox.model import Algorithm
from rankbox.problems.names import CLASSES


@click.command("list")
def command() -> None:
    """List the algorithms, with their models, and the problems."""
    page = click.HelpFormatter()
    with page.section("Algorithms"):
        page.write_dl([(name, _describe(algorithms.get(name))) for name in algorithms.names()])
    with page.section("Problems"):
        summaries = [
            (name, (inspect.getdoc(problem) or "").partition("\n")[0])
            for name, problem in CLASSES.items()
        ]
        pbo = ("pbo:F:INSTANCE", "Function 1 to 25 of ioh's PBO suite; needs the extra 'pbo'.")
        page.write_dl([*summaries, pbo])
    click.echo(page.getvalue(), nl=False)


def _describe(algorithm: Algorithm) -> str:
    return (
        f"{algorithm.summary} Model: {algorithm.model}{_arities(algorithm)}. "
        f"Proven on: {', '.join(algorithm.proven_on) or 'nothing'}. Source: {algorithm.source}."
    )


def _arities(algorithm: Algorithm) -> str:
    if algorithm.least_arity is None:
        return ""
    small, large = algorithm.least_arity(100), algorithm.least_arity(1000)
    return f"; any arity from {large}" + ("" if small == large else " at n = 1000")
