"""The paper's point in one picture: what it costs to know ranks in place of values."""

import math
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from rankbox.decoding.detecting import DetectingMatrix
from rankbox.lab.claims.trials import Trials
from rankbox.lab.experiments.summary import Runs
from rankbox.model import Context, Search, algorithm
from rankbox.report import plots
from rankbox.study.settings import AnyAlgorithm


@algorithm(feedback="values", unrestricted_only=True, source="Lindström 1965")
def weighing_with_values(context: Context) -> Search:
    """OneMax from exact values: each row of a detecting matrix counts the target's ones in it."""
    matrix = DetectingMatrix(context.n)
    zeros = (yield np.zeros(context.n, np.uint8)).value
    ones_in_row = []
    for row in map(matrix.row, range(matrix.rows)):
        ones_in_row.append(((yield row).value - zeros + np.count_nonzero(row)) // 2)
    yield matrix.decode(np.array(ones_in_row))
    return None


@dataclass(frozen=True)
class Contrast:
    name: str
    sizes: tuple[int, ...]
    with_values: list[Runs]
    with_ranks: list[Runs]

    @property
    def factor(self) -> float:
        """How many times the queries ranks need, at the largest size."""
        return self.with_ranks[-1].mean / self.with_values[-1].mean

    @property
    def all_solved(self) -> bool:
        return all(runs.all_solved for runs in self.with_values + self.with_ranks)


def contrasts(trials: Trials) -> list[Contrast]:
    sizes = tuple(4**power for power in range(2, trials.pick(7, 9)))

    def measure(algorithm: AnyAlgorithm, problem: str) -> list[Runs]:
        return [trials.run(algorithm, problem, n, trials.pick(3, 5)) for n in sizes]

    return [
        Contrast(name, sizes, measure(with_values, problem), measure(with_ranks, problem))
        for name, problem, with_values, with_ranks in (
            ("OneMax", "onemax", weighing_with_values, "coin-weighing"),
            ("BinaryValue*", "binaryvalue-star", "halving", "sweep"),
        )
    ]


@plots.style()
def picture(pairs: list[Contrast]) -> Markup:
    axes = plots.chart("bits, n", "mean queries", log="xy", size=(5.2, 3.3))
    entries = []
    for index, pair in enumerate(pairs):
        look = plots.look(index)
        ranks, values = (
            [runs.mean if runs.all_solved else math.nan for runs in series]
            for series in (pair.with_ranks, pair.with_values)
        )
        axes.fill_between(pair.sizes, values, ranks, color=look["color"], alpha=0.1, linewidth=0)
        (solid,) = axes.plot(pair.sizes, ranks, **look)
        (dashed,) = axes.plot(pair.sizes, values, "--", markerfacecolor="white", **look)
        entries += [(solid, f"{pair.name} from ranks"), (dashed, f"{pair.name} from values")]
        if pair.all_solved:
            axes.annotate(
                f"× {pair.factor:,.{2 if pair.factor < 10 else 0}f}",
                (pair.sizes[-1], math.sqrt(ranks[-1] * values[-1])),
                xytext=(7, 0),
                textcoords="offset points",
                color=look["color"],
                fontweight="bold",
                va="center",
            )
    plots.legend(axes, entries)
    return plots.svg(axes, "Queries against n for OneMax and BinaryValue*, from ranks and values")
