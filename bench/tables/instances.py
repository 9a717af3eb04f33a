"""Tuning a SAT solver over instances, beside irace and a plain sum."""

import shutil
import subprocess

import numpy as np

from bench.measure import with_margin
from bench.peers import configurators
from bench.problems.solver import cost, formulas
from bench.table import Table

FAMILIES = ("random", "mixed", "crafted")
SEEDS, RUNS = range(1, 11), 520
TUNERS = {
    "rankbox": configurators.over_instances,
    "irace": configurators.irace,
    "rankbox on the sum over eight": configurators.summed,
}
# Added to a seed, for formulas that no tuner has seen.
_NEW = 1000


def tables() -> list[Table]:
    if not _has_programs():
        return []
    return [Table("instances", ["formulas", *TUNERS, "irace less rankbox"], [*map(row, FAMILIES)])]


def row(family: str) -> list[str]:
    shares = np.array([[share(tuner, family, seed) for seed in SEEDS] for tuner in TUNERS])
    cells = [with_margin(own.tolist(), 2) for own in (*shares, shares[1] - shares[0])]
    return [family, *(cell.replace("-", "−") for cell in cells)]


def share(tuner: str, family: str, seed: int) -> float:
    """The advised setting's cost on new formulas, over that of the defaults."""
    setting, new = TUNERS[tuner](formulas(family, seed), RUNS, seed), formulas(family, _NEW + seed)
    return sum(cost(setting, each) for each in new) / sum(cost({}, each) for each in new)


def _has_programs() -> bool:
    load = ["Rscript", "-e", "library(irace)"]
    has_both = shutil.which("cadical") and shutil.which("Rscript")
    if has_both and not subprocess.run(load, capture_output=True, check=False).returncode:
        return True
    print("The tables over instances need cadical, and Rscript with irace 4.")
    return False
