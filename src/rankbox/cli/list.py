"""`rankbox list`: the algorithms and the problems."""

import inspect

import click

from rankbox import algorithms
from rankbox.model import Algorithm
from rankbox.model.options import parameters, spell
from rankbox.model.population import population_of
from rankbox.problems.names import CLASSES, LANDSCAPES, WITH_K

_NAME_WIDTH = 22


@click.command("list")
def command() -> None:
    """List the algorithms, with their models, and the problems."""
    click.echo("Algorithms")
    for algorithm in map(algorithms.get, algorithms.names()):
        population = population_of(algorithm)
        model = f"{algorithm.model}, {population}" if population else algorithm.model
        defaults = {name: option.default for name, option in parameters(algorithm.search).items()}
        _print_entry(algorithm.name, algorithm.summary)
        details = {
            "model:": f"{model}{_arities(algorithm)}",
            "options:": spell(defaults),
            "proven on:": _classes(algorithm),
            "source:": algorithm.source,
        }
        for label, text in details.items():
            if text:
                click.echo(f"{'':{_NAME_WIDTH + 5}}{label:<10} {text}")
        click.echo()
    click.echo("Problems")
    numbered = {f"{name}:K": problem for name, problem in WITH_K.items()}
    for name, problem in {**CLASSES, **LANDSCAPES, **numbered}.items():
        _print_entry(name, (inspect.getdoc(problem) or "").partition("\n")[0])
    _print_entry("mastermind:K", "The number of positions that have the right one of K colours.")
    _print_entry("pbo:F:INSTANCE", "Function 1 to 25 of ioh's PBO suite; needs the extra 'pbo'.")


def _print_entry(name: str, summary: str) -> None:
    click.echo(f"  {click.style(name.ljust(_NAME_WIDTH), bold=True)} {summary}")


def _classes(algorithm: Algorithm) -> str:
    names = list(algorithm.proven_on)
    if set(names) >= set(CLASSES):
        first, *_, last = CLASSES
        names = [f"{first} to {last} below", *(name for name in names if name not in CLASSES)]
    return ", ".join(names) or "nothing"


def _arities(algorithm: Algorithm) -> str:
    if algorithm.least_arity is None:
        return ""
    small, large = algorithm.least_arity(100), algorithm.least_arity(1000)
    return f"; takes --arity from {large}" + ("" if small == large else " at n = 1000")
