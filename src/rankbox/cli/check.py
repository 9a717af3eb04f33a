"""`rankbox check`: is a study's result still better than its baseline?"""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from rankbox.cli._common import say, wrong_use
from rankbox.cli._comparing import compare, comparing_options
from rankbox.cli._running import Running

if TYPE_CHECKING:
    from rankbox.spaces.file_space import FileSpace
    from rankbox.study.summary import Summary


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
    from rankbox.commands.comparing import TwoSettings
    from rankbox.commands.instance_list import read_instances
    from rankbox.commands.template import Template
    from rankbox.study.summarize import summarize
    from rankbox.study.trials import read_trials
    from rankbox.study.units import stored_unit

    if not words:
        raise click.UsageError("give the command after --, with {} where the switches go")
    running, source = Running.taken_from(options), options["instances"]
    with wrong_use():
        found = summarize(read_trials(study))
        about, goal, space = found.about, found.goal, _space(found, study)
        if not found.best:
            raise ValueError(f"{study} has no trial with a score, so it has no result to check")
        instances = about.instances and (about.instances.test or about.instances.search)
        instances = instances if source is None else read_instances(source, say)
        template = Template(words, space, options["prepare"], instances is not None)
    for warning in (*template.warnings, *_doubts(found, options["prepare"])):
        say(f"Warning: {warning}.")
    _read_as_the_study_did(running, about.read_with)
    sides = TwoSettings(
        template, *(space.setting(own.codes) for own in (found.baseline, found.best))
    )
    units = {name: unit for name in goal.names if (unit := stored_unit(about, name)) is not None}
    compare(
        sides,
        goal,
        running,
        running.reader(goal.names == ["wall"] and not about.read_with),
        instances,
        options,
        units,
    )


def _space(found: "Summary", study: str) -> "FileSpace":
    from rankbox.spaces.file_space import Entry, FileSpace
    from rankbox.spaces.space import NamedSpace

    if found.is_judged:
        raise ValueError(f"{study} holds a person's comparisons, and has no score to check")
    if found.goal.is_front:
        raise ValueError(
            f"{study} has a front and no single result; give two of its lines to compare"
        )
    if isinstance(found.space, FileSpace):
        return found.space
    if not isinstance(found.space, NamedSpace):
        raise ValueError(f"{study} is a study of plain bits, which have no place in a command")
    return FileSpace(
        (Entry(c, c.name, c.name.__str__) for c in found.space.choices), has_names=True
    )


def _doubts(found: "Summary", prepare: str | None) -> list[str]:
    is_same = found.best is not None and found.best.key == found.baseline.key
    doubts = {
        "the study has not finished, so B is its best setting so far": not found.stop,
        "the study's result is its baseline, so A and B are the same": is_same,
        "the study had a --prepare, which runs only if you give it again": found.about.prepare
        and not prepare,
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def _read_as_the_study_did(running: Running, read_with: Sequence[str]) -> None:
    """Where the options say nothing else."""
    words = iter(read_with)
    for word in words:
        if word == "--score":
            pattern = re.compile(next(words), re.MULTILINE)
            running.score = running.score or pattern
        elif word == "--metric":
            name, _, text = next(words).partition("=")
            running.metric.setdefault(name, re.compile(text, re.MULTILINE))
    running.stderr |= "--stderr" in read_with
    running.decimal_comma |= "--decimal-comma" in read_with
