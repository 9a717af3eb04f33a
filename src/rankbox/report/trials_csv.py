"""A study's trials as CSV, with a column for each choice."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.shape import Codes
from rankbox.report.spreadsheet import as_csv
from rankbox.report.study_view import StudyView
from rankbox.spaces.results_header import EXPORTED, distinct
from rankbox.storage.keys import codes_of

_OUTCOMES = {1: "won", 0: "tied", -1: "lost"}
_CONTROL = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1b\(B|[\0-\x08\x0b\x0c\x0e-\x1f]")


def trials_csv(path: FilePath) -> bytes:
    """A row for each trial, or for each side of each comparison. Raises StudyError."""
    return as_csv(_table(StudyView(path)))


def _table(study: StudyView) -> Iterator[list[object]]:
    names = [*study.names, *study.fixed]
    if not study.is_judged:
        yield from _trials(study, names)
        return
    failed = study.about.failed_previews
    yield _header(["comparison", "side"], names, ["outcome", "failure"] if failed else ["outcome"])
    for number, (a, b, sign) in enumerate(study.trials.comparisons, 1):
        for side, key, own in (("a", a, sign), ("b", b, -sign)):
            outcome = "failed" if key in failed else _OUTCOMES[own]
            values = _values(study, codes_of(key, study.space))
            yield [number, side, *values, outcome, *([failed.get(key)] if failed else [])]


def _trials(study: StudyView, names: list[str]) -> Iterator[list[object]]:
    goal, revisions = study.goal, study.contents.revisions()
    layouts = revisions.layouts if revisions.latest else []
    now = [c.name for c in (*layouts[-1].varied, *layouts[-1].choices)] if layouts else []
    removed = list({c.name: c for old in layouts for c in old.choices if c.name not in now})
    measured = [{} if row.state == "cut" else goal.metrics(row) for row in study.contents.answers]
    named = dict.fromkeys(name for row in study.contents.answers for name in row.metrics or ())
    has_plain = any(own.get(goal.plain_name) is not None for own in measured)
    score = goal.plain_name if has_plain else goal.names[0]
    metrics = [name for name in named if name != goal.plain_name]
    cut = ["cut"] if goal.has_cuts else []
    instance = ["instance"] if study.about.instances else []
    columns = ["score", "failure", *distinct(metrics, [*EXPORTED, *instance, *cut]), *cut]
    yield _header(["trial", "phase", *instance], [*names, *removed], columns)
    for row, own in zip(study.contents.answers, measured, strict=True):
        was = revisions.values(row.revision, row.key) if layouts else {}
        if key := revisions.latest_key(row.revision, row.key):
            cells = _values(study, codes_of(key, study.space))
        else:
            cells = [_cell(was[name]) if name in was else None for name in dict.fromkeys(now)]
        cells += [_cell(was[name]) if name in was else None for name in removed]
        failure = _cause(row.cause) if (goal.judged(row) or row).state == "failed" else None
        results = [None if failure else own.get(score), *map(own.get, metrics)]
        first, *others = (None if value is None else _cell(value) for value in results)
        flags = [int(row.state == "cut")] if cut else []
        where = [row.instance] if instance else []
        yield [row.number, row.stage, *where, *cells, first, failure, *others, *flags]


def _cause(text: str | None) -> str:
    """Without a terminal's colours and controls."""
    return _CONTROL.sub("", text or "").strip() or "failed"


def _values(study: StudyView, codes: Codes) -> list[object]:
    varied = (study.value(position, code) for position, code in enumerate(codes.tolist()))
    cells = [*zip(study.names, varied, strict=True), *study.fixed.items()]
    inactive = study.inactive(codes)
    return [None if name in inactive else _cell(value) for name, value in cells]


def _header(before: list[str], names: list[str], after: list[str]) -> list[object]:
    """No two alike. Our own columns keep their names, so that scripts can rely on them."""
    return [*before, *distinct(names, [*before, *after]), *after]


def _cell(value: Any) -> object:
    """A number stays one, with all its digits. All else is text, and is marked so if need be."""
    if type(value) is int:
        return Decimal(value)  # An int does not print any number of digits.
    if isinstance(value, float | Decimal) and value not in (math.inf, -math.inf):
        return value
    return str(value)
