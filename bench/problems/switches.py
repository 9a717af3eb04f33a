"""Problems on bits that stand in for costly ones. All are maximized, and None is a failure.

Each kind comes in two variants of other sizes and make. `auto` was developed on the first, and
the docs report on the second. A seed draws the instance, and the shuffle and XOR that hide it.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

Objective = Callable[[np.ndarray], float | None]
Rng = np.random.Generator


def _features(rng: Rng, rows: int, n: int, correlation: float) -> np.ndarray:
    gaps = abs(np.subtract.outer(np.arange(n), np.arange(n)))
    return rng.normal(size=(rows, n)) @ np.linalg.cholesky(correlation**gaps).T


def feature_selection(n: int, rng: Rng, useful: int, rows: int) -> Objective:
    """The held-out accuracy of a nearest-centroid classifier, less a small price a feature."""
    labels = rng.integers(2, size=rows) * 2 - 1
    shift = np.where(rng.permutation(n) < useful, rng.uniform(0.15, 0.6, n), 0)
    data = (_features(rng, rows, n, 0.5) + np.outer(labels, shift)) * rng.uniform(0.7, 2, n)
    train = rows // 5
    votes = data[train:] * (labels[:train] @ data[:train]) * labels[train:, None]
    return lambda x: float(np.mean(votes @ x > 0) - 0.0005 * x.sum())


def best_subset(n: int, rng: Rng, useful: int, rows: int) -> Objective:
    """Minus the BIC of a least-squares fit on the chosen columns."""
    data = _features(rng, rows, n, 0.7)
    y = data @ np.where(rng.permutation(n) < useful, rng.normal(size=n), 0) + rng.normal(size=rows)
    gram, moments = data.T @ data, data.T @ y

    def f(x: np.ndarray) -> float:
        used = np.flatnonzero(x)
        explained = moments[used] @ np.linalg.solve(gram[np.ix_(used, used)], moments[used])
        return float(-rows * np.log((y @ y - explained) / rows) - len(used) * np.log(rows))

    return f


def maxsat(n: int, rng: Rng, width: int, clauses: int) -> Objective:
    """The weight of the satisfied clauses."""
    variables = np.array([rng.choice(n, width, replace=False) for _ in range(clauses)])
    wanted, weights = rng.integers(2, size=variables.shape), rng.integers(1, 100, clauses)
    return lambda x: float(weights @ (x[variables] == wanted).any(axis=1))


def contamination(n: int, rng: Rng, price: float) -> Objective:
    """Prevention along a food supply chain, over 100 simulations (Hu et al. 2010)."""
    start = rng.beta(1, 30, 100)
    spread, cleaned = rng.beta(1, 17 / 3, (n, 100)), rng.beta(1, 3 / 7, (n, 100))

    def f(x: np.ndarray) -> float:
        share, cost = start, (1 + price) * x.sum()
        for stage, prevents in enumerate(x.tolist()):
            share = (
                (1 - cleaned[stage]) * share if prevents else share + spread[stage] * (1 - share)
            )
            cost += np.count_nonzero(share > 0.1) / 100
        return -float(cost)

    return f


def labs(n: int, rng: Rng) -> Objective:
    """The merit factor of a sequence with low autocorrelation."""

    def f(x: np.ndarray) -> float:
        overlaps = np.correlate(2 * x - 1, 2 * x - 1, "full")[n:]
        return float(n * n / (2 * overlaps @ overlaps))

    return f


def spin_glass(n: int, rng: Rng, width: int) -> Objective:
    """Gaussian couplings on a torus."""
    grid = np.arange(n).reshape(-1, width)
    neighbours = np.array([np.roll(grid, 1, axis).ravel() for axis in (0, 1)])
    couplings = rng.normal(size=(2, n))
    return lambda x: float(np.sum(couplings * (2 * x - 1) * (2 * x[neighbours] - 1)))


def knapsack(n: int, rng: Rng, room: float) -> Objective:
    """An overfull knapsack fails."""
    weights = rng.uniform(1, 10, n)
    worth = weights * rng.uniform(0.3, 1.7, n)
    return lambda x: float(worth @ x) if weights @ x <= room * weights.sum() else None


def unequal_effects(n: int, rng: Rng, spread: float) -> Objective:
    """A sum of log-normal weights."""
    weights = rng.lognormal(0, spread, n)
    return lambda x: float(weights @ x)


def coverage(n: int, rng: Rng, items: int) -> Objective:
    """The weight that the chosen sets cover, less their prices."""
    covers, weights = rng.random((items, n)) < 4 / n, rng.exponential(size=items)
    prices = weights @ covers * rng.uniform(0.1, 0.6, n)
    return lambda x: float(weights @ (covers @ x > 0) - prices @ x)


Problem = tuple[int, Callable[[int, Rng], Objective]]

DEVELOPED_ON: dict[str, Problem] = {
    "feature selection": (40, partial(feature_selection, useful=12, rows=600)),
    "best subset": (60, partial(best_subset, useful=10, rows=200)),
    "MaxSAT": (60, partial(maxsat, width=2, clauses=400)),
    "contamination": (25, partial(contamination, price=0.01)),
    "LABS": (50, labs),
    "spin glass": (36, partial(spin_glass, width=6)),
    "knapsack": (50, partial(knapsack, room=0.45)),
    "unequal effects": (100, partial(unequal_effects, spread=1.5)),
    "coverage": (80, partial(coverage, items=300)),
}
REPORTED_ON: dict[str, Problem] = {
    "feature selection": (64, partial(feature_selection, useful=15, rows=800)),
    "best subset": (45, partial(best_subset, useful=12, rows=120)),
    "MaxSAT": (80, partial(maxsat, width=3, clauses=500)),
    "contamination": (30, partial(contamination, price=0)),
    "LABS": (40, labs),
    "spin glass": (49, partial(spin_glass, width=7)),
    "knapsack": (70, partial(knapsack, room=0.5)),
    "unequal effects": (75, partial(unequal_effects, spread=2)),
    "coverage": (100, partial(coverage, items=250)),
}


def hidden(problem: Problem, seed: int) -> Objective:
    n, make = problem
    rng = np.random.default_rng([seed, n])
    f, order, flips = make(n, rng), rng.permutation(n), rng.integers(2, size=n)
    return lambda x: f(np.asarray(x, int)[order] ^ flips)
