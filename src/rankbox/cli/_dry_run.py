"""`--dry-run`: what two settings would run, and what one trial of the first gives."""

import shlex
from collections.abc import Iterator, Mapping

import click

from rankbox.commands.child import system_bytes
from rankbox.commands.command import Attempt, Task
from rankbox.commands.objective import CommandObjective
from rankbox.commands.process import Failure
from rankbox.commands.reading import SCORE
from rankbox.commands.recipe import Recipe
from rankbox.report.json import exact_json, of_recipe
from rankbox.storage.record import Record
from rankbox.study.bounds import check_units
from rankbox.study.units import is_unit
from rankbox.study.workers import Workers


def dry_run(objective: CommandObjective, workers: Workers, as_json: bool) -> None:
    """The objective has no file. Raises Interrupted."""
    history, examples = objective.loop.history, objective.examples()
    instance = next(iter(history.searched_instances), None)
    tasks = {
        title: objective.task(Record(1, key, instance=instance)) for title, key in examples.items()
    }
    for title, task in () if as_json else tasks.items():
        click.echo(system_bytes("\n".join([f"{title}:", *_steps(task.recipe), ""])))
    attempt = _attempt(next(iter(tasks.values())), workers)
    objective.warn(attempt)
    title, readings = next(iter(tasks)), attempt.result
    if isinstance(readings, Failure):
        said = f":\n{readings.complaint}" if readings.complaint else "."
        raise click.ClickException(f"the trial failed: {readings.cause}{said}")
    assert isinstance(readings, Mapping)
    metrics = objective.scoring.metrics(readings, title)
    check_units(history.goal, history.about)
    if as_json:
        recipes = [of_recipe(task.recipe) for task in tasks.values()]
        click.echo(exact_json({"settings": recipes, "metrics": metrics}))
        return
    click.echo(f"One trial of {title if len(title) == 1 else title.lower()} gave:")
    for name in dict.fromkeys([*history.goal.names, *(own for own in metrics if own != SCORE)]):
        unit = f" {readings[name].unit.strip()}" if is_unit(readings[name].unit) else ""
        source = f', from "{readings[name].line}"' if readings[name].line else ""
        click.echo(system_bytes(f"  {name} = {metrics[name]}{unit}{source}"))


def _attempt(task: Task, workers: Workers) -> Attempt:
    executor = workers.executor
    found: Attempt = (
        executor.submit(workers.call, task).result() if executor else workers.call(task)
    )
    return found


def _steps(recipe: Recipe) -> Iterator[str]:
    """In the order in which a trial takes them."""
    for name, text in recipe.files.items():
        yield f"  {name}"
        yield from (f"    {line}".rstrip() for line in text.splitlines())
    scripts = recipe.scripts
    last = {"stop": scripts.pop("stop")} if "stop" in scripts else {}
    for name, text in {**scripts, "command": shlex.join(recipe.line), **last}.items():
        yield f"  {name:9}{text}"
