"""Which column of a table of results holds what, whichever tool wrote it."""

import re
from collections.abc import Iterable, Sequence

from rankbox.spaces import tools
from rankbox.spaces.results_header import Header, listed
from rankbox.spaces.score_cells import is_blank, is_number
from rankbox.spaces.tables import rows, unmarked
from rankbox.spaces.text import quoted

_NAMED = ("score", "failure", "instance", "cut")
_UNNAMED = r"value|values_\d+|mean_test_score"
_COUNTER = re.compile(
    r"|Unnamed: \d+|_.+|(trial|run)?[ _]?(id|index|number|#)?|comparison|seed|rank", re.IGNORECASE
)
"""Numbers that are no results."""


class Columns:
    def __init__(self, lines: list[str], header: Header, choices: Sequence[str]) -> None:
        self.header, self.tool = header, header.tool(choices)
        self.notes: list[str] = []
        self.choices = header.take_choices(choices, self.tool)
        # A header with none of the choices may be any line, so its rows need not fit it.
        self.body = _body(lines, header) if any(at is not None for at in self.choices) else []
        self.score, self.failure, self.instance, self.cut = header.take(_NAMED)
        self.metrics: dict[int, str] = {}
        self.states = self._take_states()
        self.results = self._matching(self.tool.results, header.left)
        """Of what the tool has optimized."""
        self.spare: list[int] = []
        """What else might be results."""

    def name(self, column: int) -> str:
        return unmarked(self.header.cells[column]).strip()

    def take_results(self, metrics: Sequence[str], aims: Sequence[str], plain: str | None) -> None:
        """`aims` are what results without names stand for, in their order.

        `plain` is what the study calls its score, or None if it needs only named metrics.
        """
        header, tool, results = self.header, self.tool, self.results
        if self.score is None and plain:
            [self.score] = header.take([plain])
        for prefix in (*tool.metric_prefixes, ""):
            lacking = [name for name in metrics if name not in self.metrics.values()]
            self._take_metrics(lacking, prefix)
        header.take(["trial", "phase"])  # The study numbers its trials itself.
        is_unnamed = not any(column in self.metrics for column in results)
        if is_unnamed and len(results) == len(aims) and not {*aims} & {*self.metrics.values()}:
            for column, aim in zip(results, aims, strict=True):
                if self._matching(_UNNAMED, [column]):
                    self.metrics[column] = aim
                    self._note_taken(column, aim)
        spare = results or self._spare_numbers()
        if self.score is None and len(spare) == 1 and (results or not self.metrics):
            [self.score] = spare
            if self.score not in self.metrics:
                self._note_taken(self.score, "the score")
        self.spare = [column for column in spare if column in header.left]

    def take_spare_as_metrics(self) -> None:
        self.metrics |= {column: self.header.left.pop(column) for column in self.spare}
        names = listed(list(self.metrics.values()))
        self.notes.append(f"no column is named score, so the metrics are {names}")

    def require_results(self, metrics: Sequence[str], needs_score: bool) -> None:
        if self.score is None and (needs_score or not self.metrics):
            spare = listed([self.name(column) for column in self.spare])
            problem = f"any of {spare} may hold" if self.spare[1:] else "no column holds"
            others = f", or after the metrics {listed(metrics)}" if metrics else ""
            raise ValueError(
                f"line {self.header.line}: {problem} the results; name one score{others}"
            )

    def ignored(self) -> list[str]:
        """A tool's bookkeeping goes without saying."""
        own = self._matching(self.tool.own, left := self.header.left)
        return [name for column, name in left.items() if name and column not in own]

    def _take_states(self) -> list[str]:
        """For each row, as the table has it. A column of other words is like any other."""
        for column in self._matching(tools.STATE_COLUMN, self.header.left):
            # Old versions of Optuna write TrialState.COMPLETE.
            states = [cells[column].strip().removeprefix("TrialState.") for _, cells in self.body]
            others = set(map(str.lower, states)) - {"", *tools.FINISHED}
            unknown = others - tools.FAILED - tools.UNFINISHED
            if unknown and unknown == others and self.tool is tools.PLAIN:
                continue
            for (line, _), state in zip(self.body, states, strict=True):
                if state.lower() in unknown:
                    raise ValueError(
                        f"line {line}, column {quoted(self.name(column))}: {quoted(state)} is no "
                        "state of a trial; write finished, failed or stopped"
                    )
            del self.header.left[column]
            return states
        return [""] * len(self.body)

    def _take_metrics(self, names: Sequence[str], prefix: str) -> None:
        own = self._matching(self.tool.own, self.header.left)
        titles = [self.tool.synonyms.get(name, prefix + name) for name in names]
        for column, name in zip(self.header.take(titles), names, strict=True):
            # Optuna's duration is a text, and no metric of that name.
            if column is not None and (column not in own or self._is_numeric(column)):
                self.metrics[column] = name

    def _note_taken(self, column: int, meaning: str) -> None:
        self.header.left.pop(column, None)
        whose = f"{self.tool.name}'s" if self.tool.name else "the"
        unit = f", which is in {self.tool.unit}," if self.tool.unit else ""
        self.notes.append(f"took {whose} column {quoted(self.name(column))}{unit} as {meaning}")

    def _matching(self, pattern: str, columns: Iterable[int]) -> list[int]:
        return [at for at in columns if re.fullmatch(pattern, self.tool.spelled(self.name(at)))]

    def _spare_numbers(self) -> list[int]:
        prefix, left = self.tool.choice_prefix, self.header.left
        known = {*self._matching(self.tool.own, left)}
        known |= {*self._matching(f"{prefix}.+", left if prefix else ())}
        rest = (at for at, name in left.items() if at not in known and not _COUNTER.fullmatch(name))
        return list(filter(self._is_numeric, rest))

    def _is_numeric(self, column: int) -> bool:
        filled = {cells[column] for _, cells in self.body if not is_blank(cells[column])}
        return bool(filled) and all(is_number(unmarked(cell)) for cell in filled)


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
