"""rankbox beside the two peers that take up to a second a trial: Optuna's GPSampler and SMAC."""

from bench.peers.small_budgets import OURS, progress_by_problem
from bench.problems.switches import REPORTED_ON
from bench.table import Table

SEEDS = 3
MARKS = (25, 50, 100)


def tables() -> list[Table]:
    budgets = {OURS: 200, "GPSampler": 100, "SMAC": 100}
    # The others only set the scale of progress, as they do in the part `costly`.
    others = dict.fromkeys(("TPE", "nevergrad", "(1+1) EA", "random search"), 200)
    progress = progress_by_problem(budgets | others, REPORTED_ON, SEEDS)
    rows = []
    for name in budgets:
        cells = [f"{progress[name][:, trials - 1].mean():.2f}" for trials in MARKS]
        ahead = (progress[name][:, 99] > progress[OURS][:, 99]).sum()
        rows.append(
            [
                name,
                *(cell.replace("-", "−") for cell in cells),
                "" if name == OURS else f"{ahead} of {len(REPORTED_ON)}",
            ]
        )
    return [Table("slow", ["trials", *map(str, MARKS), "problems where it leads after 100"], rows)]
