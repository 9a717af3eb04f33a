"""Exact complexities, and the time and memory of the largest in each row."""

import multiprocessing
import resource
import time

from bench.table import Table
from rankbox.model.rules import Feedback
from rankbox.theory import exact

# The largest n with values and with ranks.
LARGEST = {
    "onemax": (9, 8),
    "binaryvalue": (5, 5),
    "binaryvalue-star": (5, 4),
    "leadingones": (6, 6),
    "leadingones-star": (4, 4),
    "mastermind:3": (5, 5),
    "mastermind:4": (4, 4),
    "mastermind:6": (4, 3),
}
SIZES = range(2, 10)


def row(problem: str, feedback: Feedback, largest: int) -> list[str]:
    cells = [""] * len(SIZES)
    for index, n in enumerate(range(SIZES.start, largest + 1)):
        start = time.process_time()
        found = exact(problem, n, feedback)
        cells[index] = f"{'' if found.is_tight else '≥ '}{found.complexity}"
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return [problem, feedback, *cells, f"{seconds:.2g}", f"{megabytes:.0f}"]


def tables() -> list[Table]:
    jobs = [
        (problem, feedback, largest)
        for problem, sizes in LARGEST.items()
        for feedback, largest in zip(("values", "ranks"), sizes, strict=True)
    ]
    # A new process for each row, so that its peak of memory is its own.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.starmap(row, jobs, chunksize=1)
    header = ["class", "feedback", f"n = {SIZES.start}", *map(str, SIZES[1:]), "seconds", "MB"]
    return [Table("exact", header, rows)]
