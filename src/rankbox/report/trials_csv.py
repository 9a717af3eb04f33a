"""A study's trials as CSV, with a column for each choice."""

import json
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.shape import Codes
from rankbox.report.spreadsheet import as_csv
from rankbox.report.study_view import StudyView
from rankbox.storage.keys import codes_of
from rankbox.storage.record import VERDICT
from rankbox.study.columns import Columns, choice_names, header, plain_cause

_OUTCOMES = {1: "won", 0: "tied", -1: "lost", None: "no answer"}


def trials_csv(path: FilePath) -> bytes:
    """A row for each trial, or for each side of each comparison. Raises StudyError."""
    return as_csv(_table(StudyView(path)))


def _table(study: StudyView) -> Iterator[Sequence[object]]:
    return (_questions if study.is_judged else _trials)(study, _Settings(study))


class _Settings:
    """Their cells: today's choices, and then those that a revision has removed."""

    def __init__(self, study: StudyView) -> None:
        self._study, self._revisions = study, study.contents.revisions()
        layouts = self._revisions.layouts if self._revisions.latest else []
        self._now = [c.name for c in (*layouts[-1].coded, *layouts[-1].choices)] if layouts else []
        self.names = choice_names(study.about, study.space, self._revisions)
        self._removed = self.names[len(study.choice_names) + len(study.fixed) :]

    def cells(self, key: bytes, revision: int) -> list[object]:
        was = self._revisions.values(revision, key) if self._revisions.latest else {}
        if latest := self._revisions.latest_key(revision, key):
            cells = _values(self._study, codes_of(latest, self._study.space))
        else:
            cells = [
                _of_choice(was[name]) if name in was else None for name in dict.fromkeys(self._now)
            ]
        return cells + [_of_choice(was[name]) if name in was else None for name in self._removed]


def _questions(study: StudyView, settings: _Settings) -> Iterator[Sequence[object]]:
    """A column that no row needs is left out."""
    rows = [row for row in study.contents.answers if not row.is_free]
    has_verdict = any(row.stage == VERDICT for row in rows)
    before = [*(["phase"] if has_verdict else []), *(["instance"] if study.about.instances else [])]
    failure = ["failure"] if any(any(row.faults) or row.cause for row in rows) else []
    yield header(["comparison", "side", *before], settings.names, ["outcome", *failure])
    for number, row in enumerate(rows, 1):
        where = [{"phase": row.stage, "instance": row.instance}[name] for name in before]
        for side, key, fault, sign in zip("ab", row.keys, row.faults, (1, -1), strict=True):
            outcome = "failed" if fault else _OUTCOMES[row.score and sign * row.score]
            cause = (
                [plain_cause(fault or row.cause) if fault or row.cause else None] if failure else []
            )
            yield [number, side, *where, *settings.cells(key, row.revision), outcome, *cause]


def _trials(study: StudyView, settings: _Settings) -> Iterator[Sequence[object]]:
    columns = Columns(study.goal, study.about, study.contents.answers)
    yield columns.header(settings.names)
    for row in study.contents.answers:
        before, after = columns.cells(row)
        results = (None if value is None else _cell(value) for value in after)
        yield [*before, *settings.cells(row.key, row.revision), *results]


def _values(study: StudyView, codes: Codes) -> list[object]:
    cells = [*zip(study.choice_names, study.values(codes), strict=True), *study.fixed.items()]
    inactive = study.inactive(codes)
    return [None if name in inactive else _of_choice(value) for name, value in cells]


def _of_choice(value: Any) -> object:
    """Only a compound's value is a tuple or a dict here, since a file has others as text."""
    is_compound = type(value) in (tuple, dict)
    return json.dumps(value, ensure_ascii=False) if is_compound else _cell(value)


def _cell(value: Any) -> object:
    """A number stays one, with all its digits. All else is text, and is marked so if need be."""
    if type(value) is int:
        return Decimal(value)  # An int does not print any number of digits.
    if isinstance(value, float | Decimal) and value not in (math.inf, -math.inf):
        return value
    return str(value)
