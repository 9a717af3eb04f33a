"""Tests between every two algorithms of a paired experiment, run against run."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from rankbox.lab.experiments.summary import mean_interval
from rankbox.lab.report.table import Row

LEVEL = 0.05

_HEADER = (
    "problem", "n", "first", "second", "wins", "ties", "losses", "mean_saving", "saving_low",
    "saving_high", "test", "p", "p_holm",
)  # fmt: skip


@dataclass(frozen=True)
class PairedTest:
    problem: str
    n: int
    first: str
    second: str
    wins: int
    """The runs in which the first did better."""
    ties: int
    losses: int
    saving: tuple[float, float, float] | None
    """The first's mean saving in queries and its 95% interval, if both solved every run."""
    test: str
    p: float
    p_holm: float = 1.0
    """Adjusted for all comparisons at this problem and size."""

    @property
    def is_significant(self) -> bool:
        return self.p_holm < LEVEL


def compare_all(rows: Sequence[Row]) -> list[PairedTest]:
    """For the rows of one problem and size."""
    found = [each for pair in itertools.combinations(rows, 2) if (each := _compare(*pair))]
    adjusted = holm([each.p for each in found])
    return [dataclasses.replace(each, p_holm=p) for each, p in zip(found, adjusted, strict=True)]


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down: the k-th least of m is multiplied by m − k + 1, and the order is kept."""
    order = np.argsort(p_values)
    scaled = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [min(1.0, p) for p in scaled[np.argsort(order)].tolist()]


def as_table(comparisons: Iterable[PairedTest]) -> Iterator[list[object]]:
    yield [*_HEADER]
    for each in comparisons:
        yield [
            each.problem, each.n, each.first, each.second, each.wins, each.ties, each.losses,
            *(each.saving or [None] * 3), each.test, each.p, each.p_holm,
        ]  # fmt: skip


def _compare(first: Row, second: Row) -> PairedTest | None:
    """The one that the test leans to comes first."""
    pairs = [(end, second.ends[run]) for run, end in first.ends.items() if run in second.ends]
    if len(pairs) < 2:
        return None
    wins, losses = sum(b < a for a, b in pairs), sum(a < b for a, b in pairs)
    if all(a.is_solved and b.is_solved for a, b in pairs):
        savings = np.array([b.queries - a.queries for a, b in pairs])
        unequal = savings[savings != 0]
        lean = (np.sign(unequal) * stats.rankdata(abs(unequal))).sum()
        saving, test = mean_interval(savings.tolist()), "Wilcoxon"
        p = float(stats.wilcoxon(unequal).pvalue) if len(unequal) > 1 else 1.0
    else:
        # An unsolved run was cut short, so only who did better is known, and not by how much.
        saving, test, lean = None, "sign", wins - losses
        p = float(stats.binomtest(wins, wins + losses).pvalue) if wins + losses else 1.0
    if lean < 0:
        first, second, wins, losses = second, first, losses, wins
        saving = saving and (-saving[0], -saving[2], -saving[1])
    cell, ties = first.cell, len(pairs) - wins - losses
    names = cell.variant, second.cell.variant
    return PairedTest(cell.problem, cell.n, *names, wins, ties, losses, saving, test, p)
