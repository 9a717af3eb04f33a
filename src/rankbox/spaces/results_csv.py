"""Results that were measured elsewhere, as CSV: a column for each choice, and the scores."""

import contextlib
import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.choice_cells import ChoiceCells, NoValue, OtherNumber, choice_cells
from rankbox.spaces.numerals import Numerals
from rankbox.spaces.results_columns import Columns
from rankbox.spaces.results_header import Header, listed, no_header
from rankbox.spaces.results_rows import Outcome, Outcomes
from rankbox.spaces.scales import Reals
from rankbox.spaces.score_cells import is_blank
from rankbox.spaces.space import NamedSpace, Space
from rankbox.spaces.tables import unmarked
from rankbox.spaces.text import quoted, read_text
from rankbox.spaces.tools import PLAIN, Tool

MAX_BYTES = 200_000_000

_ABSENT = object()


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
    tool: Tool
    """The one whose own column gave the results."""


@dataclass(frozen=True)
class RelatedRow:
    values: dict[int, Any]
    """By position in the space's codes. A number may lie between the choice's own, or beyond."""
    metrics: dict[str, Score]
    """The table's plain score is under "score". A failure has none, and a cut trial may not."""
    is_cut: bool
    instance: str | None


def read_results(
    path: FilePath,
    space: Space,
    about: Mapping[str, Any],
    metrics: Collection[str] = (),
    like: Score = None,
    aims: Sequence[str] = (),
    plain: str | None = "score",
) -> Table:
    """The table's results, or a ValueError that names the file, the line, the cell and the cure.

    `space`, `about` and `metrics` are the stored study's. `like` is one of its scores, if it has
    any: a cell does not show whether it stands for a float, a Decimal or a text. `aims` and `plain`
    are as for `Columns.take_results`.
    """
    if about["answers"] == "comparisons":
        raise ValueError(f"cannot add {path}: the study holds a judge's comparisons, not scores")
    choices, names = choice_cells(space, about), [name for name in metrics if name != "score"]
    wanted = [own.choice.name for own in choices]
    with _lines(path) as lines:
        header = Header.find(lines, [*wanted, plain or "score", "score", *names])
        if header.is_guess and header.tool(wanted) is PLAIN:
            raise no_header([*wanted, "score", *names])
        columns = Columns(lines, header, wanted)
        _require_columns(columns, choices)
        columns.take_results(names, aims, plain)
        if columns.score is None and not names and columns.spare and columns.tool is PLAIN:
            columns.take_spare_as_metrics()
        columns.require_results(names, needs_score=plain is not None and columns.tool is not PLAIN)
        addition = _Addition(
            space, columns, choices, about["answers"].startswith("a command's"), like
        )
        rows = addition.rows()
    is_tools = any(at == columns.score or at in columns.metrics for at in columns.results)
    tool, notes = columns.tool if is_tools else PLAIN, [*addition.notes, *columns.notes]
    if missing := [name for name in names if name not in columns.metrics.values()]:
        notes.append(f"there is no column for {listed(missing)}, which the study has")
    if any(line.strip(f" {header.delimiter}") for line in lines[: header.line - 1]):
        notes.append(f"ignored the text above the header, which is line {header.line}")
    if ignored := columns.ignored():
        notes.append(f"ignored the {'columns' if ignored[1:] else 'column'} {listed(ignored)}")
    if (unit := (about.get("unit") or "").strip()) and columns.score is not None and not tool.unit:
        notes.append(f"the scores were taken to be in {unit}, as the study's own are")
    return Table(rows, notes, tool)


def read_related(
    path: FilePath, space: Space, about: Mapping[str, Any], metrics: Collection[str]
) -> tuple[list[RelatedRow], bool | None]:
    """The finished rows of a related job's table, with what they have of this space and metrics.

    Results that have only numbers for names, as Optuna's `values_0`, are the `metrics` in order.
    With the rows comes whether a lower score is better, if the tool that wrote them settles that.
    """
    choices, names = choice_cells(space, about), [name for name in metrics if name != "score"]
    wanted = [own.choice.name for own in choices]
    with _lines(path) as lines:
        header = Header.find(lines, [*wanted, "score", *names])
        columns = Columns(lines, header, wanted)
        found = _by_column(columns, choices)
        varied = {at: own for at, own in found.items() if own.position is not None}
        if not varied:
            raise ValueError(
                f"line {header.line}: no column matches a choice; the space has "
                f"{listed(wanted)}, and the file has {listed([*filter(None, header.cells)])}"
            )
        columns.take_results(names, aims=names if names[1:] else (), plain=None)
        columns.require_results(names, needs_score=False)
        rows = list(_related(Outcomes(columns, found, is_command=False, like=None), varied))
    tool = columns.tool if columns.score in columns.results else PLAIN
    return rows, False if tool.maximizes else True if tool.unit else None


@contextlib.contextmanager
def _lines(path: FilePath) -> Iterator[list[str]]:
    """An error in reading them gains the file's name."""
    lines = read_text(path, MAX_BYTES, allows_controls=True).split("\n")
    if not any(map(str.strip, lines)):
        raise ValueError(f"{path} is empty; it needs a header, and a row for each result")
    try:
        yield lines
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None


def _by_column(columns: Columns, choices: list[ChoiceCells]) -> dict[int, ChoiceCells]:
    return {at: own for at, own in zip(columns.choices, choices, strict=True) if at is not None}


def _related(outcomes: Outcomes, choices: dict[int, ChoiceCells]) -> Iterator[RelatedRow]:
    def value(own: ChoiceCells, cell: str) -> Any:
        try:
            return own.value(cell, outcomes.numerals)
        except NoValue:
            return _ABSENT

    readers = [
        (at, own.position, functools.cache(functools.partial(value, own)))
        for at, own in choices.items()
        if own.position is not None
    ]
    for row in outcomes:
        metrics = row.metrics | ({} if row.score is None else {"score": row.score})
        read = ((i, outcomes.read(own, row.line, at, row.cells[at])) for at, i, own in readers)
        values = {position: own for position, own in read if own is not _ABSENT}
        # A row of dashes or units is no failed trial.
        if values or metrics:
            yield RelatedRow(values, {} if row.cause else metrics, row.is_cut, row.instance)


def _require_columns(columns: Columns, choices: list[ChoiceCells]) -> None:
    """A conditional choice needs none until it is active."""
    pairs = zip(columns.choices, choices, strict=True)
    absent = [own.choice for at, own in pairs if at is None and own.position is not None]
    if missing := [choice.name for choice in absent if choice.when is None]:
        raise _no_column(missing, columns.header.line, columns.header)


def _no_column(names: list[str], line: int, header: Header) -> ValueError:
    return ValueError(
        f"line {line}: there is no column for {listed(names)}; each choice needs one, and the "
        f"header has {listed(header.cells)}"
    )


class _Addition:
    """Rows of the study's own job. Each has a whole setting of its space, and a result."""

    def __init__(
        self,
        space: Space,
        columns: Columns,
        choices: list[ChoiceCells],
        is_command: bool,
        like: Score,
    ) -> None:
        self._space, self._columns, self._choices = space, columns, _by_column(columns, choices)
        present = self._choices.values()
        self._absent = [
            c.choice.name for c in choices if c not in present and c.position is not None
        ]
        self._outcomes = Outcomes(columns, self._choices, is_command, like)
        numerals = self._outcomes.numerals
        self._readers = {}
        for column, own in self._choices.items():
            self._refuse_too_many(column, own.choice, numerals)
            self._readers[column] = functools.cache(functools.partial(own.codes, numerals=numerals))
        self.notes: list[str] = []

    def rows(self) -> list[Row]:
        rows, cut, outside, partial = [], 0, [], 0
        for own in self._outcomes:
            if own.is_cut:
                cut += 1
                continue
            try:
                rows.append(self._row(own))
            except OtherNumber as error:
                outside.append(str(error).replace("; write one of", ", which are"))
            except NoValue:
                # Optuna's trial may fail before it has drawn all its values.
                if not (own.cause and any(is_blank(own.cells[at]) for at in self._choices)):
                    raise
                partial += 1
        self._note_left_out(cut, "that {was} cut short")
        self._note_left_out(partial, "that failed without a whole setting")
        if unfinished := self._outcomes.unfinished:
            states = ", ".join(f"{count:,} {state}" for state, count in unfinished.most_common(8))
            self._note_left_out(unfinished.total(), "that did not finish", f" ({states})")
        if outside:
            first = f", as in {outside[0]}. Give the file as --earlier to learn from such rows too"
            self._note_left_out(len(outside), "outside the space", first)
        if not rows:
            raise ValueError(f"no row can be added: {'; '.join(self.notes)}")
        return rows

    def _note_left_out(self, count: int, why: str, detail: str = "") -> None:
        if count:
            noun, was = ("trial", "was") if count == 1 else ("trials", "were")
            self.notes.append(f"left out {count:,} {noun} {why.format(was=was)}{detail}")

    def _refuse_too_many(self, column: int, choice: NamedChoice, numerals: Numerals) -> None:
        """Before any row is read, since the row that passes the limit comes late."""
        body = self._columns.body
        if isinstance(own := choice.set_values, Reals) and len(body) > (limit := len(own)):
            texts = {unmarked(cells[column]) for _, cells in body}
            values = {n for text in texts for n in numerals.meanings(text)[:1] if n in own}
            if len(values) > limit:
                raise ValueError(
                    f"column {quoted(choice.name)}: it has {len(values):,} different values, and "
                    f"the limit for this real number is {limit:,}; round them, or add fewer rows"
                )

    def _codes(self, line: int, cells: list[str]) -> Codes:
        space = self._space
        codes, outside = space.defaults.copy(), []
        later: dict[str, int | None] = dict.fromkeys(self._absent)

        def take(column: int) -> None:
            try:
                own = self._outcomes.read(self._readers[column], line, column, cells[column])
            except OtherNumber as error:
                outside.append(error)  # A typo in another cell is still an error.
                return
            if (position := self._choices[column].position) is not None:
                codes[position : position + len(own)] = own

        for column, own in self._choices.items():
            if own.choice.when is not None and is_blank(unmarked(cells[column])):
                later[own.choice.name] = column
            else:
                take(column)
        # Only an inactive choice may be blank. One whose value looks blank may wake others.
        while later and not outside and isinstance(space, NamedSpace):
            if not (due := later.keys() - space.inactive(codes)):
                break
            name = min(due, key=space.activity.turns.__getitem__)
            if (at := later.pop(name)) is None:
                raise _no_column([name], line, self._columns.header)
            take(at)
        if outside:
            raise outside[0]
        return space.shape.canonical(codes)

    def _row(self, own: Outcome) -> Row:
        codes = self._codes(own.line, own.cells)
        if own.cause and own.score is not None:
            raise ValueError(
                f"line {own.line}: there is both a score and the failure {quoted(own.cause)}; "
                "empty one"
            )
        if not own.cause and own.score is None and not own.metrics:
            lacking = "metric" if self._columns.score is None else "score"
            raise ValueError(
                f"line {own.line}: there is no {lacking}; "
                "write one, or say why the trial failed in a column named failure"
            )
        return Row(own.line, codes, own.score, own.metrics, own.cause, own.instance)
