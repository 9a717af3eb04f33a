"""How many comparisons `choose` needs to reach a hidden optimum, and how long a judge waits."""

import contextlib
import itertools
import statistics
import time
from collections.abc import Callable

import numpy as np

import rankbox
from bench._tables import Table

RUNS = 100
BUDGET = 3000

Preference = Callable[[np.ndarray], int]
"""The liking for a setting, given which of its switches are right. All right is best."""


class _Found(Exception):
    pass


def weighted(n: int, matter: int, rng: np.random.Generator) -> Preference:
    weights = rng.permutation(np.pad(rng.integers(1, 10**9, matter), (0, n - matter)))
    return lambda right: int(weights[right].sum())


def equal(n: int, matter: int, rng: np.random.Generator) -> Preference:
    counted = rng.permutation(n) < matter
    return lambda right: int(right[counted].sum())


def paired(n: int, matter: int, rng: np.random.Generator) -> Preference:
    """Hidden pairs, where two wrong switches are better than one, so single flips get stuck."""
    first, second = rng.permutation(n)[:matter].reshape(2, -1)
    return lambda right: int(np.array([1, 0, 2])[right[first] * 1 + right[second]].sum())


def run(n: int, liking: Preference, target: np.ndarray, seed: int) -> tuple[int | None, float]:
    """The comparisons until the optimum has been shown, and the longest wait in seconds."""
    best = liking(np.ones(n, bool))
    times = [time.perf_counter()]

    def compare(a: np.ndarray, b: np.ndarray) -> int:
        times.append(time.perf_counter())
        likings = liking(a == target), liking(b == target)
        if best in likings:
            raise _Found
        return likings[0] - likings[1]

    found = True
    with contextlib.suppress(_Found):
        rankbox.choose(compare, n, BUDGET, seed)
        found = False
    wait = max(later - earlier for earlier, later in itertools.pairwise(times))
    return len(times) - 1 if found else None, wait


def tables() -> list[Table]:
    cases = [
        ("linear", weighted, 64, 64),
        ("linear, 32 matter", weighted, 64, 32),
        ("linear, 8 matter", weighted, 64, 8),
        ("linear, 8 matter", weighted, 200, 8),
        ("equal weights, 8 matter", equal, 64, 8),
        ("pairs that mislead", paired, 12, 12),
    ]
    rankbox.choose(lambda a, b: 0, 2)  # Imports are no part of a wait.
    rows = []
    for name, make, n, matter in cases:
        rngs = (np.random.default_rng(seed) for seed in range(RUNS))
        counts, waits = zip(
            *(
                run(n, make(n, matter, rng), rng.integers(2, size=n), seed)
                for seed, rng in enumerate(rngs)
            ),
            strict=True,
        )
        solved = [count for count in counts if count is not None]
        figures = f"{statistics.mean(solved):.0f}", str(max(solved)), f"{max(waits) * 1000:.1f} ms"
        rows.append([name, str(n), f"{len(solved)} of {RUNS}", *figures])
    header = ["preference", "n", "solved", "mean comparisons", "most", "longest wait"]
    return [Table("choose", header, rows)]
