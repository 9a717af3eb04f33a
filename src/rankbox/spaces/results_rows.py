"""The rows of a table of results: how each trial ended, and what it measured."""

import functools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

from rankbox.model.scores import Score
from rankbox.spaces import tools
from rankbox.spaces.choice_cells import YES, ChoiceCells
from rankbox.spaces.numerals import Numerals
from rankbox.spaces.results_columns import Columns
from rankbox.spaces.score_cells import ScoreCells, is_blank
from rankbox.spaces.tables import unmarked
from rankbox.spaces.text import quoted

T = TypeVar("T")

_NO_FAILURE = ("0", "0.0", "false", "no")
_CUT = ("1", "1.0", "1,0", *YES)
"""`export` writes 1, and other programs may save that in their own way."""


@dataclass(frozen=True)
class Outcome:
    line: int
    cells: list[str]
    score: Score
    metrics: dict[str, Score]
    cause: str | None
    is_cut: bool
    instance: str | None


class Outcomes:
    """Those of the finished trials."""

    def __init__(
        self, columns: Columns, choices: dict[int, ChoiceCells], is_command: bool, like: Score
    ) -> None:
        self._columns, self._is_text = columns, isinstance(like, str)
        measured = [at for at in (columns.score, *columns.metrics) if at is not None]
        numeric = [*measured, *(column for column, own in choices.items() if own.is_numeric)]
        texts = {cells[at] for _, cells in columns.body for at in numeric}
        self.numerals = Numerals(texts, columns.header.delimiter)
        self._scores = {
            at: ScoreCells(self.numerals, is_command, like if at == columns.score else None).read
            for at in measured
        }
        self.unfinished: Counter[str] = Counter()
        """How many rows were passed over, by their state."""

    def __iter__(self) -> Iterator[Outcome]:
        columns = self._columns
        for (line, cells), state in zip(columns.body, columns.states, strict=True):
            if state.lower() in tools.UNFINISHED:
                self.unfinished[state] += 1
            elif outcome := self._outcome(line, cells, state):
                yield outcome
            else:
                self.unfinished["no result"] += 1

    def read(self, reader: Callable[[str], T], line: int, column: int, cell: str) -> T:
        """An error keeps its type, and gains its place."""
        try:
            return reader(cell)
        except ValueError as error:
            shown = quoted(cell) if cell else "the empty cell"
            name = quoted(self._columns.name(column))
            error.args = (f"line {line}, column {name}: {shown} {error}",)
            raise

    def _outcome(self, line: int, cells: list[str], state: str) -> Outcome | None:
        def text(column: int | None) -> str:
            return "" if column is None else unmarked(cells[column])

        def number(column: int) -> Score:
            return self.read(self._scores[column], line, column, text(column))

        columns = self._columns
        is_cut = text(columns.cut).strip().lower() in _CUT
        outcome = functools.partial(
            Outcome, line, cells, is_cut=is_cut, instance=text(columns.instance).strip() or None
        )
        failure = text(columns.failure).strip()
        cause = None if is_blank(failure) or failure.lower() in _NO_FAILURE else failure
        # What a trial had measured before it failed is no result.
        if state.lower() in tools.FAILED:
            return outcome(None, {}, cause or f"its state was {state}")
        if failure and columns.header.is_export and not text(columns.score):
            cause = failure
        score = None
        # Any text is a score in a study of texts.
        is_text = self._is_text and not cause and not is_cut
        if columns.score is not None and (is_text or not is_blank(text(columns.score))):
            score = number(columns.score)
        metrics = {
            name: number(at) for at, name in columns.metrics.items() if not is_blank(text(at))
        }
        if columns.tool.name and not cause and not is_cut:
            results = [text(column) for column in columns.results] or map(text, self._scores)
            if all(map(is_blank, results)):
                failed = outcome(None, {}, "it had no score")
                return failed if columns.tool.blank_is_failure else None
        return outcome(score, metrics, cause)
