"""Results that were measured elsewhere, as CSV: a column for each choice, and the scores."""

import functools
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.choice_cells import YES, ChoiceCells, choice_cells
from rankbox.spaces.numerals import Numerals
from rankbox.spaces.results_header import Header, listed
from rankbox.spaces.scales import Reals
from rankbox.spaces.score_cells import ScoreCells, is_blank, is_number
from rankbox.spaces.space import NamedSpace, Space
from rankbox.spaces.tables import rows, unmarked
from rankbox.spaces.text import quoted, read_text

MAX_BYTES = 200_000_000

_NAMED_COLUMNS = ("score", "failure", "instance", "cut")
_NO_FAILURE = ("0", "false", "no")
_CUT = ("1", "1.0", "1,0", *YES)
"""`export` writes 1, and other programs may save that in their own way."""


@dataclass(frozen=True)
class Row:
    line: int
    codes: Codes
    score: Score
    """None if the trial failed, or if the table has only metrics."""
    metrics: dict[str, Score]
    """Those whose cells are filled."""
    cause: str | None
    """Why the trial failed. None if it did not."""
    instance: str | None


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    notes: list[str]
    """What the user should hear, such as the columns that were ignored."""


def read_results(
    path: FilePath,
    space: Space,
    about: Mapping[str, Any],
    metrics: Collection[str] = (),
    like: Score = None,
) -> Table:
    """The table's results, or a ValueError that names the file, the line, the cell and the cure.

    `space`, `about` and `metrics` are the stored study's. `like` is one of its scores, if it has
    any: a cell does not show whether it stands for a float, a Decimal or a text.
    """
    if about["answers"] == "comparisons":
        raise ValueError(f"cannot add {path}: the study holds a person's comparisons, not scores")
    lines = read_text(path, MAX_BYTES).split("\n")
    if not any(map(str.strip, lines)):
        raise ValueError(f"{path} is empty; it needs a header, and a row for each result")
    try:
        return _Reader(lines, space, about, metrics, like).table()
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None


class _Reader:
    def __init__(
        self,
        lines: list[str],
        space: Space,
        about: Mapping[str, Any],
        metrics: Collection[str],
        like: Score,
    ) -> None:
        self._space, self._like = space, like
        self._notes: list[str] = []
        choices = choice_cells(space, about)
        names = [cells.choice.name for cells in choices]
        header = self._header = Header.find(lines, [*names, "score", *metrics])
        self._choices = self._choice_columns(choices)
        self._body = _body(lines, header)
        self._score, self._failure, self._instance, cut = header.take(_NAMED_COLUMNS)
        if cut is not None:
            self._leave_out_cut(cut)
        self._metrics = self._metric_columns([name for name in metrics if name != "score"])
        self._readers = self._cell_readers(is_command=about["answers"].startswith("a command's"))
        if any(line.strip(f" {header.delimiter}") for line in lines[: header.line - 1]):
            self._notes.append(f"ignored the text above the header, which is line {header.line}")
        if ignored := [name for name in header.left.values() if name]:
            noun = "columns" if len(ignored) > 1 else "column"
            self._notes.append(f"ignored the {noun} {listed(ignored)}")
        if (unit := (about.get("unit") or "").strip()) and self._score is not None:
            self._notes.append(f"the scores were taken to be in {unit}, as the study's own are")

    def table(self) -> Table:
        return Table([self._row(line, cells) for line, cells in self._body], self._notes)

    def _leave_out_cut(self, column: int) -> None:
        whole = [(line, row) for line, row in self._body if row[column].strip().lower() not in _CUT]
        if dropped := len(self._body) - len(whole):
            trials = "trial that was" if dropped == 1 else "trials that were"
            self._notes.append(f"left out {dropped:,} {trials} cut short")
        self._body = whole

    def _cell_readers(self, is_command: bool) -> dict[int, Callable[[str], Any]]:
        measured = [column for column in (self._score, *self._metrics) if column is not None]
        numeric = [*measured, *(column for column, own in self._choices.items() if own.is_numeric)]
        texts = {cells[column] for _, cells in self._body for column in numeric}
        numerals = Numerals(texts, self._header.delimiter)
        readers: dict[int, Callable[[str], Any]] = {}
        for column in measured:
            like = self._like if column == self._score else None
            readers[column] = ScoreCells(numerals, is_command, like).read
        for column, own in self._choices.items():
            self._refuse_too_many(column, own.choice, numerals)
            readers[column] = functools.cache(functools.partial(own.code, numerals=numerals))
        return readers

    def _refuse_too_many(self, column: int, choice: NamedChoice, numerals: Numerals) -> None:
        """Before any row is read, since the row that passes the limit comes late."""
        if isinstance(own := choice.set_values, Reals) and len(self._body) > (limit := len(own)):
            texts = {unmarked(cells[column]) for _, cells in self._body}
            values = {number for text in texts for number in numerals.meanings(text)[:1]}
            if len(values) > limit:
                raise ValueError(
                    f"column {quoted(choice.name)}: it has {len(values):,} different values, and "
                    f"the limit for this real number is {limit:,}; round them, or add fewer rows"
                )

    def _choice_columns(self, choices: list[ChoiceCells]) -> dict[int, ChoiceCells]:
        header = self._header
        columns = header.take_choices([own.choice.name for own in choices])
        pairs = list(zip(columns, choices, strict=True))
        if missing := [c.choice.name for at, c in pairs if at is None and c.position is not None]:
            raise ValueError(
                f"line {header.line}: there is no column for {listed(missing)}; each choice "
                f"needs one, and the header has {listed(header.cells)}"
            )
        return {column: own for column, own in pairs if column is not None}

    def _metric_columns(self, names: list[str]) -> dict[int, str]:
        header = self._header
        pairs = zip(header.take(names), names, strict=True)
        found = {column: name for column, name in pairs if column is not None}
        header.take(["trial", "phase"])  # The study numbers its trials itself.
        if self._score is None and not names:
            numeric = [name for at, name in header.left.items() if name and self._is_numeric(at)]
            pairs = zip(header.take(numeric), numeric, strict=True)
            found = {column: name for column, name in pairs if column is not None}
            self._notes.append(f"no column is named score, so the metrics are {listed(numeric)}")
        if self._score is None and not found:
            raise ValueError(
                f"line {header.line}: no column holds the results; name one "
                + (f"score, or after the metrics {listed(names)}" if names else "score")
            )
        if missing := [name for name in names if name not in found.values()]:
            self._notes.append(f"there is no column for {listed(missing)}, which the study has")
        return found

    def _is_numeric(self, column: int) -> bool:
        filled = [cells[column] for _, cells in self._body if not is_blank(cells[column])]
        return bool(filled) and all(is_number(unmarked(cell)) for cell in filled)

    def _read(self, line: int, column: int, cell: str) -> Any:
        try:
            return self._readers[column](cell)
        except ValueError as error:
            name = quoted(unmarked(self._header.cells[column]).strip())
            shown = quoted(cell) if cell else "the empty cell"
            raise ValueError(f"line {line}, column {name}: {shown} {error}") from None

    def _codes(self, line: int, cells: list[str]) -> Codes:
        space = self._space
        codes, blanks = space.defaults.copy(), {}

        def take(column: int) -> None:
            code = self._read(line, column, cells[column])
            if (position := self._choices[column].position) is not None:
                codes[position] = code

        for column, own in self._choices.items():
            if own.choice.when is not None and is_blank(unmarked(cells[column])):
                blanks[own.choice.name] = column
            else:
                take(column)
        # Only an inactive choice may be blank. One whose value looks blank may wake others.
        while blanks and isinstance(space, NamedSpace):
            if not (due := blanks.keys() - space.inactive(codes)):
                break
            take(blanks.pop(min(due, key=space.activity.turns.__getitem__)))
        return space.shape.canonical(codes)

    def _row(self, line: int, cells: list[str]) -> Row:
        def text(column: int | None) -> str:
            return "" if column is None else unmarked(cells[column])

        codes = self._codes(line, cells)
        failure = text(self._failure).strip()
        cause = None if is_blank(failure) or failure.lower() in _NO_FAILURE else failure
        # Any text is a score in a study of texts.
        is_text = isinstance(self._like, str) and not cause
        score = None
        if self._score is not None and (is_text or not is_blank(text(self._score))):
            score = self._read(line, self._score, text(self._score))
        filled = [column for column in self._metrics if not is_blank(text(column))]
        metrics = {self._metrics[at]: self._read(line, at, text(at)) for at in filled}
        if cause and score is not None:
            raise ValueError(
                f"line {line}: there is both a score and the failure {quoted(cause)}; empty one"
            )
        if not cause and score is None and not metrics:
            raise ValueError(
                f"line {line}: there is no {'metric' if self._score is None else 'score'}; "
                "write one, or say why the trial failed in a column named failure"
            )
        return Row(line, codes, score, metrics, cause, text(self._instance).strip() or None)


def _body(lines: list[str], header: Header) -> list[tuple[int, list[str]]]:
    """The rows of results, each with its line and as many cells as the header."""
    (_, names), *below = rows(lines, header.line - 1, header.delimiter, header.is_spaced)
    body = []
    for line, cells in below:
        # Files that were joined repeat their header.
        if cells == names or (len(cells) == 1 and cells[0].lstrip().startswith("#")):
            continue
        if len(cells) != len(names):
            cure = (
                f"put a cell that holds {header.delimiter!r} in double quotes"
                if len(cells) > len(names)
                else "write every cell, the empty ones too"
            )
            raise ValueError(
                f"line {line}: the header has {len(names)} cells, and this row {len(cells)}; {cure}"
            )
        body.append((line, cells))
    if not body:
        raise ValueError(f"line {header.line}: there are no results below the header")
    return body
