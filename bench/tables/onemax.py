"""OneMax beside the peers: queries, time and memory to reach the optimum, and their plot."""

import statistics

from bench.measure import in_new_process, plain_onemax
from bench.peers.bit_strings import PEERS, Outcome, bare_loop, ours, run_until
from bench.plots import save, tidy
from bench.table import Table

SIZES = (10, 32, 100, 316, 1000)
IN_TABLE = (100, 1000)
BUDGET = 100_000
SECONDS = 20
REFERENCE = "nevergrad DiscreteOnePlusOne"

FAST = {"rankbox": ours("auto"), "bare RLS loop": bare_loop}
OPTIMIZERS = FAST | PEERS


def solve(name: str, n: int) -> list[Outcome]:
    """Several runs, up to the first that misses the optimum."""
    optimizer, outcomes = OPTIMIZERS[name], []
    run_until(optimizer, plain_onemax(n, 0), n, 12, 0)  # Leaves the imports out of the times.
    for seed in range(1, 21 if name in FAST else 6):
        # Some peers plan by the budget, so it grows with n and is ample for each of them.
        budget = min(BUDGET, 200 * n)
        outcomes.append(run_until(optimizer, plain_onemax(n, seed), n, budget, seed, n, SECONDS))
        if outcomes[-1].best < n:
            break
    return outcomes


def mean(outcomes: list[Outcome], field: str) -> float:
    return statistics.fmean(getattr(outcome, field) for outcome in outcomes)


def plot(curves: dict[str, dict[int, float]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, curve in curves.items():
        width = 3 if name == "rankbox" else 1.3
        axes.loglog(list(curve), list(curve.values()), "o-", label=name, lw=width, ms=4)
    axes.set(xlabel="n, the number of on/off choices", ylabel="mean queries to the optimum")
    tidy(axes, "OneMax: fewer is better")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.0f}")
    axes.legend(frameon=False, fontsize=9)
    save(figure, "peers.svg")


def tables() -> list[Table]:
    measured = {}
    for name in OPTIMIZERS:
        for n in SIZES:
            measured[name, n] = in_new_process(solve, name, n)
            if measured[name, n][0][-1].best < n:
                break
    curves: dict[str, dict[int, float]] = {name: {} for name in OPTIMIZERS}
    rows = []
    for (name, n), (outcomes, megabytes) in sorted(measured.items(), key=lambda item: item[0][1]):
        queries, seconds = mean(outcomes, "queries"), mean(outcomes, "seconds")
        costs = [f"{megabytes:.0f}"]
        if outcomes[-1].best < n:
            missed = f"stopped at {outcomes[-1].best} of {n} after {outcomes[-1].queries:,}"
            rows.append([f"{n:,}", name, missed, "", "", *costs])
            continue
        curves[name][n] = queries
        if n in IN_TABLE:
            speed = mean(measured[REFERENCE, n][0], "seconds") / seconds
            times = [f"{seconds * 1e3:,.1f}", f"{speed:,.1f}×"]
            rows.append([f"{n:,}", name, f"{queries:,.0f}", *times, *costs])
    plot(curves)
    header = ["n", "optimizer", "queries", "ms", "speed", "peak MB"]
    return [Table("onemax", header, rows)]
