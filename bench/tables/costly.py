"""Progress over 25 to 200 trials beside the peers, on bits and on the tables, and its plot."""

import sys

import numpy as np

from bench.peers.small_budgets import (
    OURS,
    progress_by_problem,
    ranks_of,
)
from bench.plots import save, tidy
from bench.problems import tabular
from bench.problems.switches import REPORTED_ON
from bench.table import Table

BITS_SEEDS, TABLE_SEEDS = 10, 20
BITS_MARKS, TABLE_MARKS = (25, 50, 100, 200), (25, 50, 100)
PEERS = ("TPE", "nevergrad", "(1+1) EA")
ON_TABLES = (OURS, "TPE", "nevergrad", "random search")

Curves = dict[str, np.ndarray]
"""By optimizer. A row for each problem or table, and a column for each trial."""


def on_bits(progress: Curves) -> Table:
    rows = [
        [name, *(f"{curves[:, trials - 1].mean():.2f}".replace("-", "−") for trials in BITS_MARKS)]
        for name, curves in progress.items()
    ]
    return Table("switches", ["trials", *map(str, BITS_MARKS)], rows)


def on_tables(ranks: Curves) -> Table:
    def cells(which: list[int]) -> list[str]:
        means = [np.exp(np.log(curves[which]).mean(axis=0)) for curves in ranks.values()]
        return [
            " / ".join(f"{mean[t - 1]:.{int(mean[t - 1] < 99)}f}" for t in TABLE_MARKS)
            for mean in means
        ]

    names = tabular.NAMES
    held_out = [i for i, name in enumerate(names) if name not in tabular.DEVELOPED_ON]
    rows = [
        [name + "*" * (i in held_out), f"{len(tabular.load(name).scores):,}", *cells([i])]
        for i, name in enumerate(names)
    ]
    rows.append(["the three with a *", "", *cells(held_out)])
    rows.append(["all seven", "", *cells(list(range(len(names))))])
    return Table("software", ["table", "settings", *ranks], rows)


def plot(progress: Curves, ranks: Curves) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    for index, (name, curves) in enumerate(progress.items()):
        label = {"TPE": "Optuna's TPE"}.get(name, name)
        style = {"color": f"C{index}", "lw": 3 if name == OURS else 1.3}
        left.plot(range(10, 201), curves.mean(axis=0)[9:], label=label, **style)
        if name in ranks:
            right.semilogy(range(10, 101), np.exp(np.log(ranks[name]).mean(axis=0))[9:], **style)
    left.set(xlabel="trials", ylabel="progress", ylim=(-0.3, 1.05))
    right.set(xlabel="trials", ylabel="rank of the best setting found")
    right.invert_yaxis()
    right.set_ylim(top=1)
    right.yaxis.set_major_formatter("{x:,.0f}")
    tidy(left, "Nine problems of 30 to 100 switches")
    tidy(right, "Seven tables of measured software")
    left.legend(frameon=False, fontsize=9, loc="lower right", ncols=2)
    save(figure, "costly.svg")


def tables() -> list[Table]:
    budgets = dict.fromkeys((OURS, *PEERS, "random search"), 200)
    progress = progress_by_problem(budgets, REPORTED_ON, BITS_SEEDS)
    found = [on_bits(progress)]
    if tabular.folder() is None:
        print("Without their folder, the seven tables and the plot are left out.", file=sys.stderr)
        return found
    ranks = {
        name: np.array([ranks_of(name, table, TABLE_SEEDS) for table in tabular.NAMES])
        for name in ON_TABLES
    }
    plot(progress, ranks)
    return [*found, on_tables(ranks)]
