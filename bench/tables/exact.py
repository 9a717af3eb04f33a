"""Exact complexities."""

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
    found = [exact(problem, n, feedback) for n in range(SIZES.start, largest + 1)]
    cells = [f"{'' if own.is_tight else '≥ '}{own.complexity}" for own in found]
    return [problem, feedback, *cells, *[""] * (len(SIZES) - len(cells))]


def tables() -> list[Table]:
    rows = [
        row(problem, feedback, largest)
        for problem, sizes in LARGEST.items()
        for feedback, largest in zip(("values", "ranks"), sizes, strict=True)
    ]
    return [Table("exact", ["class", "feedback", f"n = {SIZES.start}", *map(str, SIZES[1:])], rows)]
