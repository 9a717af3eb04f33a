"""The columns of a table of trials, which the CSV file and the data frame share."""

import re
from collections.abc import Sequence
from typing import Any

from rankbox.spaces.results_header import EXPORTED, distinct
from rankbox.spaces.space import NamedSpace, Space
from rankbox.storage.about import About
from rankbox.storage.record import Record
from rankbox.storage.revisions import Revisions
from rankbox.study.goal import Goal

_CONTROL = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\(B|[\0-\x08\x0b\x0c\x0e-\x1f]")


def choice_names(about: About, space: Space, revisions: Revisions | None) -> list[str]:
    """Those that vary, those with a single value, and those that a revision has removed."""
    varied = about.space.get("names") or list(map(space.label, range(space.shape.n)))
    layouts = revisions.layouts if revisions and revisions.latest else []
    named = [space] if "space" in about.space and isinstance(space, NamedSpace) else []
    others = (choice.name for own in (*named, *layouts) for choice in own.choices)
    return list(dict.fromkeys([*varied, *others]))


class Columns:
    """Those beside the choices. One that no trial needs is left out."""

    def __init__(self, goal: Goal, about: About, rows: Sequence[Record]) -> None:
        self._goal, self._has_instances = goal, bool(about.instances)
        whole = (goal.metrics(row) for row in rows if row.state != "cut")
        has_plain = any(own.get(goal.plain_name) is not None for own in whole)
        self._score = goal.plain_name if has_plain else goal.names[0]
        named = dict.fromkeys(name for row in rows for name in row.metrics or ())
        self._metrics = [name for name in named if name != goal.plain_name]

    def header(self, choices: Sequence[str]) -> list[str]:
        instance = ["instance"] if self._has_instances else []
        cut = ["cut"] if self._goal.has_cuts else []
        metrics = distinct(self._metrics, [*EXPORTED, *instance, *cut])
        return header(["trial", "phase", *instance], choices, ["score", "failure", *metrics, *cut])

    def cells(self, row: Record) -> tuple[list[Any], list[Any]]:
        """Those before the choices, and those after them."""
        goal, is_cut = self._goal, row.state == "cut"
        metrics = {} if is_cut else goal.metrics(row)
        failure = plain_cause(row.cause) if (goal.judged(row) or row).state == "failed" else None
        score = None if failure else metrics.get(self._score)
        instance = [row.instance] if self._has_instances else []
        cut = [int(is_cut)] if goal.has_cuts else []
        after = [score, failure, *map(metrics.get, self._metrics), *cut]
        return [row.number, row.stage, *instance], after


def header(before: Sequence[str], choices: Sequence[str], after: Sequence[str]) -> list[str]:
    """No two alike. Our own columns keep their names, so that scripts can rely on them."""
    return [*before, *distinct(choices, [*before, *after]), *after]


def plain_cause(text: str | None) -> str:
    """Without a terminal's colours and controls."""
    return _CONTROL.sub("", text or "").strip() or "failed"
