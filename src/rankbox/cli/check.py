"""`rankbox check`: is a study's result still better than its baseline?"""

from typing import Any

import click

from rankbox.cli._common import say, wrong_use
from rankbox.cli._comparing import compare, comparing_options
from rankbox.cli._result import result_of
from rankbox.cli._running import Running, setup_from
from rankbox.commands.comparing import TwoSettings
from rankbox.commands.instance_list import read_instances
from rankbox.commands.reading import Reader
from rankbox.commands.recipe import Setup
from rankbox.commands.template import Template
from rankbox.study.summarize import summarize
from rankbox.study.summary import Summary
from rankbox.study.trials import read_trials
from rankbox.study.units import stored_unit


@click.command("check")
@click.argument("study")
@click.argument("words", metavar="-- COMMAND ARG... {} ARG...", nargs=-1)
@comparing_options
def command(study: str, words: tuple[str, ...], **options: Any) -> None:
    """Run a study's result (B) beside its baseline (A) again, as rankbox compare does.

    The goal, the limits, the instances and how to read the output come from the study, which stays
    as it is. The command is given as for rankbox tune.

    \b
      rankbox check run.db --require-gain 5% -- ./build-and-measure {}
    """
    if not words:
        raise click.UsageError("give the command after --, with {} where the switches go")
    running, source = Running.taken_from(options), options["instances"]
    setup = setup_from(options)
    with wrong_use():
        found = summarize(read_trials(study))
        if found.is_judged:
            raise ValueError(f"{study} holds a judge's comparisons, and has no score to check")
        about, goal, (space, best) = found.about, found.goal, result_of(found, study)
        instances = about.instances and (about.instances.test or about.instances.search)
        instances = instances if source is None else read_instances(source, say)
        for warning in _doubts(found, setup):
            say(f"Warning: {warning}.")
        template = Template(words, space, setup, instances is not None)
    for warning in template.warnings:
        say(f"Warning: {warning}.")
    running.reader = Reader.of_options(about.read_with) | running.reader
    sides = TwoSettings(template, *(space.setting(own.codes) for own in (found.baseline, best)))
    units = {name: unit for name in goal.names if (unit := stored_unit(about, name)) is not None}
    reader = running.needed_reader(goal.names == ["wall"] and not about.read_with)
    compare(sides, goal, running, reader, instances, options, units)


def _doubts(found: Summary, setup: Setup) -> list[str]:
    is_same = found.best is not None and found.best.key == found.baseline.key
    had = {"prepare": found.about.prepare, **found.about.setup, "others": None}
    given = {**vars(setup), "template": setup.files}
    left_out = " and ".join(f"--{name}" for name in had if had[name] and not given[name])
    doubts = {
        "the study has not finished, so B is its best setting so far": not found.stop,
        "the study's result is its baseline, so A and B are the same": is_same,
        f"the study had {left_out}, and check runs only what you give it again": left_out,
    }
    return [doubt for doubt, applies in doubts.items() if applies]
