"""Tuning a SAT solver over instances, beside irace, SMAC and a plain sum."""

import functools
import shutil
import statistics
import subprocess
from collections.abc import Sequence

from bench.measure import with_margin
from bench.peers import configurators
from bench.problems.solver import cost, formulas
from bench.table import Table

FAMILIES = ("random", "mixed", "crafted")
SLOW_FAMILIES = FAMILIES[:2]
SEEDS, LONG_SEEDS, SMAC_SEEDS = 10, 5, 3
RUNS, LONG_RUNS = 520, 2000
OURS, SUM = "rankbox", "`auto` on the sum over eight"
TUNERS = {
    OURS: configurators.over_instances,
    "irace": configurators.irace,
    SUM: configurators.summed,
    "SMAC": configurators.smac,
}
# Added to a seed, for formulas that no tuner has seen.
_NEW = 1000


def tables() -> list[Table]:
    rows = [(name, RUNS) for name in (OURS, "irace", SUM)]
    return [beside("instances", rows, SEEDS, FAMILIES)] if _has_programs() else []


def slow_tables() -> list[Table]:
    if not _has_programs():
        return []
    long = [(name, LONG_RUNS) for name in (OURS, "irace", SUM)] + [(OURS, LONG_RUNS // 3)]
    return [
        beside("instances-long", long, LONG_SEEDS, SLOW_FAMILIES),
        beside("instances-smac", [(OURS, RUNS), ("SMAC", RUNS)], SMAC_SEEDS, SLOW_FAMILIES),
    ]


def beside(table: str, tuners: list[tuple[str, int]], seeds: int, families: Sequence[str]) -> Table:
    """Each tuner with its number of runs. The others are compared with the first, seed by seed."""
    rows = []
    for family in families:
        shares = [[share(*tuner, family, seed + 1) for seed in range(seeds)] for tuner in tuners]
        for (name, runs), own in zip(tuners, shares, strict=True):
            excess = [mine - first for mine, first in zip(own, shares[0], strict=True)]
            rows.append(
                [
                    family,
                    name,
                    f"{runs:,}",
                    with_margin(own, 2),
                    f"{statistics.median(own):.2f}",
                    f"{min(own):.2f} to {max(own):.2f}",
                    "" if own is shares[0] else with_margin(excess, 2).replace("-", "−"),
                ]
            )
    header = ["family", "tuner", "runs", f"mean of {seeds}", "median", "range", "above rankbox by"]
    return Table(table, header, rows)


@functools.cache
def share(tuner: str, runs: int, family: str, seed: int) -> float:
    """The advised setting's cost on new formulas, over that of the defaults."""
    setting, new = TUNERS[tuner](formulas(family, seed), runs, seed), formulas(family, _NEW + seed)
    return sum(cost(setting, each) for each in new) / sum(cost({}, each) for each in new)


def _has_programs() -> bool:
    load = ["Rscript", "-e", "library(irace)"]
    has_both = shutil.which("cadical") and shutil.which("Rscript")
    if has_both and not subprocess.run(load, capture_output=True, check=False).returncode:
        return True
    print("The tables over instances need cadical, and Rscript with irace 4.")
    return False
