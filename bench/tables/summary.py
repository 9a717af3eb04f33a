"""Do all front ends agree on a study, and do its commands keep up with many rows?"""

import contextlib
import csv
import os
import resource
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from bench.table import ROOT, Table

MIXES = range(1000, 1100)
"""The seeds below were for development."""
ROWS, ROUNDS = (1000, 10_000), 3
SPACE = """[choices]
level = { from = 0, to = 19 }
codec = ["a", "b", "c"]
rate = { from = 0.0, to = 1.0 }
"""
CASES = {
    "one score": (["--minimize"], (0, 1)),
    "close reals": (["--minimize"], (0.001, 0.002)),
    "a front": (["--min", "size", "--min", "ms"], (0, 1)),
    "a noisy front on close reals": (["--min", "size", "--min", "ms", "--noisy"], (0.001, 0.002)),
}
"""The options of `ask`, and the ends between which the rows' rates lie."""


def checked(seed: int) -> tuple[int, int, str]:
    """The mix's steps, the figures that were compared, and what went wrong."""
    sys.path.insert(0, str(ROOT / "tests"))
    from agreement import check_life
    from mixes import Mix

    mix = Mix.drawn(seed)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        try:
            return len(mix.steps), check_life(mix), ""
        except AssertionError as error:
            return len(mix.steps), 0, f"{mix}: {error}"


def agreement() -> Table:
    with ProcessPoolExecutor() as pool:
        steps, figures, faults = zip(*pool.map(checked, MIXES), strict=True)
    for fault in filter(None, faults):
        print(fault, file=sys.stderr)
    counts = len(MIXES), sum(steps), sum(figures), sum(map(bool, faults))
    header = ["mixes", "steps", "figures that several front ends show", "mixes with a fault"]
    return Table("summary-mixes", header, [[f"{count:,}" for count in counts]])


def cpu_seconds(*words: str) -> float:
    def spent() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start, environment = spent(), os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-m", "rankbox", *words]
    subprocess.run(command, check=True, capture_output=True, env=environment)
    return spent() - start


def timed(options: list[str], ends: tuple[float, float], rows: int) -> dict[str, float]:
    rng = np.random.default_rng(rows)
    Path("space.toml").write_text(SPACE)
    with open("rows.csv", "w", newline="") as file:
        table = csv.writer(file)
        table.writerow(
            ["level", "codec", "rate", *(["size", "ms"] if "ms" in options else ["score"])]
        )
        for _ in range(rows):
            level, codec, share = rng.integers(20), rng.integers(3), rng.random()
            size, ms = 900 - 20 * level - 50 * share + 7 * codec, level**1.5 + 9 * share - codec
            rate = ends[0] + share * (ends[1] - ends[0])
            table.writerow([level, "abc"[codec], rate, size, *([ms] if "ms" in options else [])])
    shutil.rmtree("study", ignore_errors=True)
    os.mkdir("study")
    ask = ["ask", "space.toml", "--study", "study/run.db", "--seed", "1", *options]
    cpu_seconds(*ask)
    return {
        "add": cpu_seconds("add", "study/run.db", "rows.csv"),
        "status": cpu_seconds("status", "study/run.db"),
        "ask": cpu_seconds(*ask),
        "report": cpu_seconds("report", "study/run.db"),
    }


def many_rows() -> Table:
    table = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, case in CASES.items():
            rounds = [[timed(*case, rows) for rows in ROWS] for _ in range(ROUNDS)]
            cells = []
            for command in rounds[0][0]:
                few, many = (
                    min(own[command] for own in size) for size in zip(*rounds, strict=True)
                )
                cells.append(f"{few:.2f} to {many:.2f} s, {many / few:.1f}×")
            table.append([name, *cells])
    return Table("summary-rows", ["study", "`add`", "`status`", "`ask`", "`report`"], table)


def tables() -> list[Table]:
    return [many_rows(), agreement()]
