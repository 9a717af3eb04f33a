"""What `compare` and `check` share: the requirement, the race, and the exit code."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import click

from rankbox.cli._common import json_option, say, seed_option, wrong_use
from rankbox.cli._running import Running, running_options, together
from rankbox.commands.child import system_bytes
from rankbox.commands.comparing import Comparing, Sides
from rankbox.commands.reading import Reader
from rankbox.report.comparison import as_json, as_text
from rankbox.study.goal import Goal

_UNDECIDED, _REFUTED, _INTERRUPTED = 3, 4, 130


def _share(ctx: click.Context, option: click.Parameter, text: str | None) -> float | None:
    """A bare 0.05 or 5 could each mean two things, so only 0 goes without its sign."""
    if text is None:
        return None
    try:
        share = float(f"{text.strip().removesuffix('%').strip()}e-2")
    except ValueError:
        share = math.nan
    if not 0 <= share < math.inf or (share and not text.strip().endswith("%")):
        raise click.BadParameter(f"must be a percentage from 0% on, as in 5%, not {text!r}")
    return share


comparing_options = together(
    click.option(
        "--require-gain",
        metavar="SHARE",
        callback=_share,
        help="B must be better by this, as in 5%.",
    ),
    click.option(
        "--allow-loss",
        metavar="SHARE",
        callback=_share,
        help="B may be worse by no more than this.",
    ),
    click.option(
        "--budget", type=click.IntRange(min=2), help="The most trials, two a pair.  [default: 200]"
    ),
    running_options,
    seed_option,
    json_option,
)


def compare(
    sides: Sides,
    goal: Goal,
    running: Running,
    reader: Reader | None,
    instances: Sequence[str] | None,
    options: Mapping[str, Any],
    units: Mapping[str, str],
) -> None:
    gain, loss = options["require_gain"], options["allow_loss"]
    if gain is not None and loss is not None:
        raise click.UsageError("give either --require-gain or --allow-loss")
    with wrong_use():
        run = Comparing(
            sides, goal, gain if loss is None else -loss, say, instances=instances, units=units,
            budget=options["budget"], seconds=options["seconds"], seed=options["seed"],
            width=running.workers,
        )  # fmt: skip
    has_ended = running.run(run, reader, options["as_json"]).stop is not None
    found = run.found()
    mute = [side for side, own in zip("AB", found.metrics, strict=True) if not own]
    if has_ended and mute:
        raise click.ClickException(
            f"{mute[0]} never gave a score. The first failure:\n{run.first_failure}"
        )
    click.echo(system_bytes((as_json if options["as_json"] else as_text)(run, found)))
    for note in run.closing_notes():
        say(f"\n{note}")
    if run.first_failure:
        say(f"\nThe first trial that failed:\n{run.first_failure}")
    if not has_ended:
        raise SystemExit(_INTERRUPTED)
    if found.holds is False or (found.holds is None and run.least is not None):
        raise SystemExit(_UNDECIDED if found.holds is None else _REFUTED)
