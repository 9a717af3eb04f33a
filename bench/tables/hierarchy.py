"""Queries that `auto` needs on hierarchical if-and-only-if (Watson, Hornby and Pollack 1998)."""

import statistics
from collections.abc import Callable

import numpy as np

import rankbox
from bench.table import Table

BUDGET = 200_000
# Choices, values of each, parts of a block, runs. `auto` was developed on 128 bits, other seeds.
CASES = [(64, 2, 2, 21), (128, 2, 2, 51), (256, 2, 2, 11), (243, 2, 3, 11), (64, 3, 2, 11)]


def hierarchy(n: int, values: int, parts: int, seed: int) -> tuple[Callable[..., int], int]:
    """The function and its optimum. A block of the tree scores its size if its choices all agree.

    The positions are shuffled, and each one's values are shifted at random.
    """
    rng = np.random.default_rng([seed, n])
    order, shift = rng.permutation(n), rng.integers(values, size=n)
    widths = [parts**height for height in range(n.bit_length()) if parts**height <= n]
    starts = np.concatenate([np.arange(0, n, width) for width in widths])
    sizes = np.concatenate([np.full(n // width, width) for width in widths])

    def f(x: np.ndarray | dict[str, str]) -> int:
        codes = np.array([int(value) for value in x.values()]) if isinstance(x, dict) else x
        row = ((codes + shift) % values)[order]
        seams = np.concatenate([[0], np.cumsum(row[1:] != row[:-1])])
        return int(sizes @ (seams[starts] == seams[starts + sizes - 1]))

    return f, n * len(widths)


def queries(n: int, values: int, parts: int, seed: int) -> int | None:
    f, optimum = hierarchy(n, values, parts, seed)
    space = n if values == 2 else {f"x{i}": list(map(str, range(values))) for i in range(n)}
    result = rankbox.maximize(f, space, budget=BUDGET, target=optimum, seed=seed)
    return result.queries if result.stop == "target" else None


def tables() -> list[Table]:
    rows = []
    for n, values, parts, runs in CASES:
        counts = [queries(n, values, parts, seed) for seed in range(1000, 1000 + runs)]
        spent = [count or BUDGET for count in counts]
        rows.append(
            [
                f"{n} bits" if values == 2 else f"{n} choices of {values} values",
                str(parts),
                f"{runs - counts.count(None)} of {runs}",
                f"{statistics.median(spent):,}",
                f"{max(spent):,}",
            ]
        )
    header = ["space", "parts of a block", "runs solved", "median queries", "most"]
    return [Table("hierarchy", header, rows)]
