"""The experiment's table: what the runs of each cell add up to."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from rankbox.lab.experiments.budget import queries_at
from rankbox.lab.experiments.grid import Cell
from rankbox.lab.experiments.results import Results
from rankbox.lab.experiments.summary import mean_interval
from rankbox.model import Model
from rankbox.model.scores import Score
from rankbox.storage import exact
from rankbox.study.amounts import as_float

_HEADER = (
    "problem", "algorithm", "n", "arity", "model", "runs", "solved", "unsolved", "no_optimum",
    "failed", "success_rate", "ert", "ert_low", "ert_high", "median_best", "skipped",
)  # fmt: skip


@dataclass(frozen=True)
class End:
    """How a run ended. Solved ones compare by their queries, and the others by their best score."""

    is_solved: bool
    queries: int
    best: Score

    def __lt__(self, other: "End") -> bool:
        """Whether this one did worse."""
        if self.is_solved or other.is_solved:
            return other.is_solved and (not self.is_solved or other.queries < self.queries)
        return other.best is not None and (self.best is None or bool(self.best < other.best))


@dataclass
class Row:
    cell: Cell
    model: Model
    model_in_words: str = ""
    """With the population, if the algorithm is held to one."""
    statuses: Counter[str] = field(default_factory=Counter)
    queries: list[int] = field(default_factory=list)
    """Of every run. One whose count was lost is charged the whole budget."""
    best: list[float] = field(default_factory=list)
    errors: dict[str, list[int]] = field(default_factory=dict)
    """The numbers of the failed runs, by their error."""
    ends: dict[int, End] = field(default_factory=dict)
    """By the run's number, if the experiment is paired."""

    @property
    def runs(self) -> int:
        return len(self.queries)

    @property
    def success_rate(self) -> float | None:
        """None where no run could be told to be solved."""
        if not self.runs or (self.statuses["no optimum"] and not self.statuses["solved"]):
            return None
        return self.statuses["solved"] / self.runs

    @property
    def ert(self) -> float | None:
        """The expected running time: the queries of all runs, for each solved one."""
        if self.success_rate is None:
            return None
        return sum(self.queries) / self.statuses["solved"] if self.success_rate else math.inf

    @property
    def interval(self) -> tuple[float, float] | None:
        """For the mean queries. Unsolved runs were cut short, so with any there is none."""
        if self.success_rate != 1 or self.runs < 2:
            return None
        _, low, high = mean_interval(self.queries)
        return max(low, 1.0), high

    @property
    def median_best(self) -> float | None:
        usable = self.best and all(map(math.isfinite, self.best))
        return statistics.median_low(self.best) if usable else None


def summarize(results: Results) -> list[Row]:
    rows = [
        Row(cell, model, results.model_in_words(cell)) for cell, model in results.models.items()
    ]
    for row in rows:
        budget = queries_at(results.budget, row.cell.n)
        for run, outcome in results.outcomes(row.cell):
            row.statuses[outcome.status] += 1
            row.queries.append(budget if outcome.queries is None else outcome.queries)
            best = exact.decode(outcome.best) if outcome.best else None
            if outcome.best:
                row.best.append(as_float(best))
            if results.paired:
                row.ends[run] = End(outcome.status == "solved", row.queries[-1], best)
            if outcome.error:
                row.errors.setdefault(outcome.error, []).append(run)
    return rows


def as_table(rows: Iterable[Row], skipped: dict[Cell, str]) -> Iterator[list[object]]:
    yield [*_HEADER]
    for row in rows:
        counts = (row.statuses[key] for key in ("solved", "unsolved", "no optimum", "failed"))
        yield [
            *vars(row.cell).values(), row.model_in_words, row.runs, *counts, row.success_rate,
            row.ert, *(row.interval or (None, None)), row.median_best, None,
        ]  # fmt: skip
    for cell, reason in skipped.items():
        known = vars(cell) | {"runs": 0, "skipped": reason}
        yield [known.get(title) for title in _HEADER]
