"""Query counts on Mastermind, of coin weighing and of `auto`."""

from bench.measure import with_margin
from bench.table import Table
from bench.tables.query_counts import counts
from rankbox.decoding.detecting import DetectingMatrix
from rankbox.theory.weighing import weighing_bound

CASES = [(4, 100, 30), (6, 100, 30), (3, 1000, 20), (4, 1000, 20), (6, 1000, 20), (4, 10_000, 3)]


def tables() -> list[Table]:
    rows = []
    for colours, n, runs in CASES:
        measured = [
            with_margin([q / n for q in counts(algorithm, f"mastermind:{colours}", n, runs)], 3)
            for algorithm in ("coin-weighing", "auto")
        ]
        computed = weighing_bound(n, colours), (colours - 1) * DetectingMatrix(n).rows
        rows.append(
            [str(colours), f"{n:,}", str(runs), *measured, *(f"{q / n:.3f}" for q in computed)]
        )
    header = [
        "colours",
        "n",
        "runs",
        "`coin-weighing`",
        "`auto`",
        "proven bound",
        "a matrix a colour",
    ]
    return [Table("mastermind", header, rows)]
