"""`auto` on plain, sparse and noisy functions."""

from collections.abc import Callable

import numpy as np

import rankbox
from bench.measure import with_margin
from bench.table import Table
from bench.tables.query_counts import counts
from rankbox import problems

RUNS = 100
NOISY_BUDGET = 5000


def sparse(n: int, matter: int, seed: int) -> int:
    """The queries to solve a linear function in which only some switches have a weight."""
    rng = np.random.default_rng(seed)
    weights = rng.permutation(np.pad(1 + rng.choice(10**6, matter, False), (0, n - matter)))
    target = rng.integers(2, size=n)
    best = weights.sum()
    return rankbox.maximize(lambda x: weights @ (x == target), n, target=best, seed=seed).queries


def plain() -> Table:
    cases = {
        ("OneMax", 100): counts("auto", "onemax", 100, RUNS),
        ("OneMax", 1000): counts("auto", "onemax", 1000, RUNS),
        ("BinaryValue*", 1100): counts("auto", "binaryvalue-star", 1100, RUNS),
        ("random linear", 1000): counts("auto", "linear", 1000, RUNS),
        ("monotone, not linear", 1000): counts("auto", "monotone", 1000, RUNS),
        ("LeadingOnes", 100): counts("auto", "leadingones", 100, RUNS),
        ("8 switches matter", 200): [sparse(200, 8, seed) for seed in range(RUNS)],
        ("8 switches matter", 10_000): [sparse(10_000, 8, seed) for seed in range(RUNS)],
    }
    rows = [
        [name, f"{n:,}", with_margin(queries), f"{max(queries):,}"]
        for (name, n), queries in cases.items()
    ]
    return Table("auto", ["function", "n", "mean queries", "most"], rows)


def with_noise(f: problems.Problem, deviation: float, seed: int) -> Callable[[np.ndarray], float]:
    rng = np.random.default_rng(seed)
    return lambda x: f(x) + rng.normal(0, deviation)


def noise(n: int = 50) -> Table:
    rows = []
    for deviation in (1, 3):
        row = [str(deviation)]
        for noisy in (True, False):
            missing = []
            for seed in range(RUNS):
                f = problems.OneMax(n, seed)
                noised = with_noise(f, deviation, seed)
                result = rankbox.maximize(noised, n, budget=NOISY_BUDGET, seed=seed, noisy=noisy)
                missing.append(n - f(result.x))
            row += [f"{missing.count(0)} of {RUNS}", f"{np.mean(missing):.2f}"]
        rows.append(row)
    header = ["deviation", "optimum found", "mean wrong bits", "without `noisy`", "mean wrong bits"]
    return Table("noise", header, rows)


def tables() -> list[Table]:
    return [plain(), noise()]
