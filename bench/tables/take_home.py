"""What a user takes home from a noisy job: the share of the possible gain that it misses."""

import sys
from collections.abc import Callable, Sequence

import numpy as np

from bench.problems import noisy_tables, tabular, two_metrics
from bench.problems.noisy_tables import Job, ours, tpe
from bench.table import Table

SEEDS = range(20)
MISSED, BROKEN, MISSED_OR_RIVAL = range(3)


def figures(job: Callable[[str], Job], names: Sequence[str]) -> list[np.ndarray]:
    """Ours and TPE's, each by table, seed and figure."""
    return [np.array([[run(job(n), seed) for seed in SEEDS] for n in names]) for run in (ours, tpe)]


def groups(names: Sequence[str]) -> dict[str, list[int]]:
    return {name: [i] for i, name in enumerate(names)} | {"all": list(range(len(names)))}


def mean(runs: np.ndarray) -> str:
    """With its standard error, where the tables are given and the seeds vary."""
    error = np.sqrt(runs.var(axis=1, ddof=1).sum() / len(SEEDS)) / len(runs)
    return f"{runs.mean():.3f} ± {error:.3f}"


def under_noise() -> Table:
    own, peer = figures(noisy_tables.with_noise, tabular.NAMES)
    columns = own[..., MISSED_OR_RIVAL], own[..., MISSED], peer[..., MISSED]
    rows = [
        [label, *(mean(column[which]) for column in columns)]
        for label, which in groups(tabular.NAMES).items()
    ]
    header = ["table", "the result, or else the rival", "the result", "TPE's best trial"]
    return Table("take-home-noise", header, rows)


def under_a_limit() -> Table:
    found = figures(noisy_tables.with_a_limit, two_metrics.NAMES)

    def cells(runs: np.ndarray) -> tuple[str, str]:
        broken = runs[..., BROKEN]
        return mean(runs[..., MISSED]), f"{broken.size - broken.sum():.0f} of {broken.size}"

    rows = [
        [label, *(cell for runs in found for cell in cells(runs[which]))]
        for label, which in groups(two_metrics.NAMES).items()
    ]
    header = ["table", "the result", "keep the limit", "TPE's best trial", "keep the limit"]
    return Table("take-home-limit", header, rows)


def tables() -> list[Table]:
    if tabular.folder() is None:
        print("Without their folder, the tables of noisy jobs are left out.", file=sys.stderr)
        return []
    return [under_noise(), under_a_limit()]
