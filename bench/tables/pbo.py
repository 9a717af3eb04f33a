"""ioh's 25 PBO problems: `auto` beside three peers, on instances that were not used to tune it."""

import itertools
import statistics
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from bench.peers.bit_strings import PEERS, one_plus_one_ea, ours, run_until
from bench.table import Table
from rankbox.problems import Pbo

N = 100
BUDGET = 5000
FUNCTIONS = range(1, 26)
INSTANCES = 37, 83
"""The first hides the optimum by an XOR, and the second by a permutation."""
SEEDS = range(1, 6)
OURS = "rankbox"
OPTIMIZERS = {
    OURS: ours("auto"),
    "(1+1) EA": one_plus_one_ea,
    "nevergrad": PEERS["nevergrad DiscreteLenglerOnePlusOne"],
    "pymoo": PEERS["pymoo GA"],
}


@dataclass(frozen=True)
class Run:
    solved: bool
    best: float
    """Before the instance scales it, so that runs on two instances can be averaged."""
    queries: int
    seconds: float


def runs_of(name: str, function: int) -> list[Run]:
    optimizer, runs = OPTIMIZERS[name], []
    run_until(optimizer, Pbo(function, 1, N).ioh, N, 200, 0)  # Leaves the imports out of the times.
    for instance, seed in itertools.product(INSTANCES, SEEDS):
        f = Pbo(function, instance, N)
        outcome = run_until(optimizer, f.ioh, N, BUDGET, 100 * instance + seed, f.optimum)
        solved = f.optimum is not None and outcome.best >= f.optimum
        plain = f.ioh.state.current_best_internal.y
        runs.append(Run(solved, plain, outcome.queries, outcome.seconds))
    return runs


def mean_best(runs: list[Run]) -> float:
    return round(statistics.fmean(run.best for run in runs), 9)


def summary(measured: dict[tuple[str, int], list[Run]]) -> Table:
    top = {f: max(mean_best(measured[name, f]) for name in OPTIMIZERS) for f in FUNCTIONS}
    rows = []
    for name in OPTIMIZERS:
        runs = [run for function in FUNCTIONS for run in measured[name, function]]
        solved = statistics.fmean(run.solved for run in runs)
        leads = sum(mean_best(measured[name, f]) == top[f] for f in FUNCTIONS)
        seconds = statistics.fmean(run.seconds for run in runs if run.queries == BUDGET)
        rows.append([name, f"{solved:.0%}", str(leads), f"{seconds:.2f}"])
    header = ["optimizer", "runs solved", "best or equal, of 25", "seconds"]
    return Table("pbo", header, rows)


def tables() -> list[Table]:
    cases = [(name, function) for function in FUNCTIONS for name in OPTIMIZERS]
    with ProcessPoolExecutor() as pool:
        measured = dict(zip(cases, pool.map(runs_of, *zip(*cases, strict=True)), strict=True))
    return [summary(measured)]
