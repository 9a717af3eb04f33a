"""`rankbox compare`: is one command better than another?"""

from typing import Any

import click

from rankbox.cli._common import say, wrong_use
from rankbox.cli._comparing import compare, comparing_options
from rankbox.cli._running import Running, direction_of_score, goal_options, setup_from
from rankbox.commands.comparing import Scripts
from rankbox.commands.instance_list import read_instances
from rankbox.study.goal import Goal


@click.command("compare")
@click.argument("a", metavar="'COMMAND A'")
@click.argument("b", metavar="'COMMAND B'")
@goal_options
@comparing_options
def command(
    a: str,
    b: str,
    minimize: bool,
    maximize: bool,
    lower: tuple[str, ...],
    higher: tuple[str, ...],
    limits: tuple[str, ...],
    timed: bool,
    **options: Any,
) -> None:
    """Run two commands in turns, until it is clear whether B is better than A.

    Each is run by sh. The goal is a low wall time, unless you give another. It exits with 3 if the
    budget ends before a requirement is shown, and with 4 if that is refuted or B breaks a limit.

    \b
      rankbox compare './old input' './new input'
      rankbox compare --allow-loss 2% --maximize './bench main' './bench branch'
    """
    running, setup = Running.taken_from(options), setup_from(options)
    if not (minimize or maximize or lower or higher):
        if not limits and (running.reader.pattern or running.reader.decimal_comma):
            raise click.UsageError("to compare a score, give --minimize or --maximize")
        minimize = timed = True
    direction = direction_of_score(minimize, maximize, bool(lower or higher), timed)
    if len(lower + higher) > 1:
        raise click.UsageError("a comparison has one --min or --max; make the others limits")
    reader, source = running.needed_reader(timed and not limits), options["instances"]
    with wrong_use():
        plain = "wall" if timed else "score"
        goal = Goal.checked(direction or "", None, limits, lower, higher, plain)
        scripts = Scripts(a, b, setup, source is not None)
        instances = None if source is None else read_instances(source, say)
    compare(scripts, goal, running, reader, instances, options, {})
