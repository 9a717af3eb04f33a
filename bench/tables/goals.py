"""Limits, fronts and cut-offs on tables of measured software, beside Optuna's samplers."""

import functools
import itertools
import sys

import numpy as np

from bench.peers.small_budgets import OURS
from bench.problems import tabular, two_metrics
from bench.problems.two_metrics import NAMES, load
from bench.table import Table
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings

SEEDS, CUT_SEEDS = range(6), 10
MARKS = (25, 50, 100)
SEARCHERS = (OURS, "TPE", "NSGA-II", "random search")
CUTOFF = 2


def tables() -> list[Table]:
    if tabular.folder() is None:
        print("Without their folder, the tables of goals are left out.", file=sys.stderr)
        return []
    rows = [[searcher, ranks(searcher, False), ranks(searcher, True)] for searcher in SEARCHERS]
    return [Table("goals", ["search", "within a limit", "a front"], rows), cutoffs()]


def ranks(searcher: str, is_front: bool) -> str:
    """Their geometric mean at each mark."""
    found = []
    for name, seed in itertools.product(NAMES, SEEDS):
        table, rows = load(name), two_metrics.run(searcher, name, is_front, seed, MARKS[-1])
        within = functools.partial(table.rank_within, limit=table.limit)
        found.append([(table.front_rank if is_front else within)(rows[:mark]) for mark in MARKS])
    means = np.exp(np.log(found).mean(axis=0))
    return " / ".join(f"{mean:.{int(mean < 9.95)}f}" for mean in means)


def cut_run(name: str, seed: int, cutoff: float | None) -> tuple[float, float]:
    """The total and the best time. A trial is stopped at `cutoff` times the best so far."""
    table, total, best = tabular.load(name), 0.0, np.inf
    settings = Settings.checked(
        table.space, direction="minimize", budget=MARKS[-1], seed=seed, allowed=table.allowed,
        has_cuts=cutoff is not None,
    )  # fmt: skip
    loop = Loop(settings, None)
    while trial := loop.ask():
        seconds, bound = table(loop.history.setting(trial.key)), best * (cutoff or np.inf)
        if seconds > bound:
            loop.tell(trial.number, {"score": bound}, is_cut=True)
        else:
            loop.tell(trial.number, seconds)
        total, best = total + min(seconds, bound), min(best, seconds)
    return total, best


def cutoffs() -> Table:
    rows = []
    for name in ("7z", "BDBC"):
        runs = np.array(
            [[cut_run(name, s, own) for s in range(CUT_SEEDS)] for own in (None, CUTOFF)]
        )
        total, best = np.exp(np.log(runs[1] / runs[0]).mean(axis=0))
        ranks = np.exp(np.log(np.vectorize(tabular.load(name).rank)(runs[..., 1])).mean(axis=1))
        rows.append([name, f"{total:.2f}", f"{best:.3f}", *(f"{rank:.1f}" for rank in ranks)])
    header = ["table", "total time, ratio", "best time, ratio", "rank without", "rank with"]
    return Table("goals-cutoff", header, rows)
