"""Progress over 25 to 200 trials beside the peers, on bits and on the tables, and its plot."""

import functools
import sys

import numpy as np

from bench.measure import fastest
from bench.peers.bit_strings import ours
from bench.peers.small_budgets import (
    ON_BITS,
    OURS,
    best_scores,
    progress_by_problem,
    ranks_of,
)
from bench.plots import save, tidy
from bench.problems import tabular
from bench.problems.switches import REPORTED_ON, hidden
from bench.table import Table

BITS_SEEDS, TABLE_SEEDS = 10, 20
BITS_MARKS, TABLE_MARKS = (25, 50, 100, 200), (25, 50, 100)
PEERS = ("TPE", "nevergrad", "(1+1) EA")
ON_TABLES = (OURS, "TPE", "nevergrad", "random search")
# Means of 30 runs after 100 measurements, from PromiseTune's RQ1: SMAC's and the best tool's.
PUBLISHED = {"LLVM": ("199.69", "199.68"), "BDBC": ("0.372", "0.354"), "7z": ("5,045", "4,293")}

Curves = dict[str, np.ndarray]
"""By optimizer. A row for each problem or table, and a column for each trial."""


def on_bits(progress: Curves) -> list[Table]:
    def cells(curve: np.ndarray, form: str = ".2f") -> list[str]:
        return [format(curve[trials - 1], form).replace("-", "−") for trials in BITS_MARKS]

    best_peer = np.max([progress[name] for name in PEERS], axis=0)
    rows = [[name, *cells(curves.mean(axis=0))] for name, curves in progress.items()]
    lead = (progress[OURS] - best_peer).mean(axis=0)
    rows.append([f"{OURS}'s lead over each problem's best peer", *cells(lead, "+.2f")])
    each = [
        [name, str(n), " / ".join(cells(own)), " / ".join(cells(peer))]
        for (name, (n, _)), own, peer in zip(
            REPORTED_ON.items(), progress[OURS], best_peer, strict=True
        )
    ]
    return [
        Table("costly-bits", ["trials", *map(str, BITS_MARKS)], rows),
        Table("costly-problems", ["problem", "switches", OURS, "the best peer"], each),
    ]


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
    return Table("costly-tables", ["table", "settings", *ranks], rows)


def beside_published() -> Table:
    rows = []
    for name, published in PUBLISHED.items():
        optimum = min(score for score in tabular.load(name).scores.values() if score is not None)
        digits = len(published[0].partition(".")[2])
        mean = best_scores(OURS, name, 30)[:, -1].mean()
        rows.append([name, f"{optimum:,.{digits}f}", f"{mean:,.{digits}f}", *published])
    header = ["table", "optimum", OURS, "SMAC, published", "the best published"]
    return Table("costly-published", header, rows)


def times() -> Table:
    rows = []
    for label in ("contamination", "feature selection", "coverage"):
        n, f = REPORTED_ON[label][0], hidden(REPORTED_ON[label], 0)
        jobs = {
            name: functools.partial(optimizer, f, n, 200, 0)
            for name, optimizer in {OURS: ours("auto"), "TPE": ON_BITS["TPE"]}.items()
        }
        own, tpe = fastest(jobs, rounds=3).values()
        rows.append([str(n), f"{own:.2f}", f"{tpe:.2f}", f"{own / tpe:.2f}"])
    return Table("costly-time", ["switches", f"{OURS}, seconds", "TPE, seconds", "ratio"], rows)


def plot(progress: Curves, ranks: Curves) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    left, right = figure.subplots(1, 2)
    for index, (name, curves) in enumerate(progress.items()):
        label = {OURS: "rankbox", "TPE": "Optuna's TPE"}.get(name, name)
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
    found = [*on_bits(progress), times()]
    if tabular.folder() is None:
        print("Without their folder, the seven tables and the plot are left out.", file=sys.stderr)
        return found
    ranks = {
        name: np.array([ranks_of(name, table, TABLE_SEEDS) for table in tabular.NAMES])
        for name in ON_TABLES
    }
    plot(progress, ranks)
    return [*found, on_tables(ranks), beside_published()]
