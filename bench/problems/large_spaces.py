"""Losses over many choices with many values. Each seed draws other choices and other optima."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Loss = Callable[[np.ndarray], float | None]
"""Of the codes. None is a failure, and 0 the optimum."""


@dataclass(frozen=True)
class Problem:
    kind: Callable[[int, int, np.random.Generator], Loss]
    n: int
    values: int
    is_ordered: bool = True

    def loss(self, seed: int) -> Loss:
        return self.kind(self.n, self.values, np.random.default_rng([seed, self.n]))

    def space(self) -> dict[str, object]:
        values = range(self.values) if self.is_ordered else [f"v{i}" for i in range(self.values)]
        return {f"x{i}": values for i in range(self.n)}


def squares(dominant: int, faint: float) -> Callable[..., Loss]:
    """Squared distances, with a few weights of 1 and the rest below `faint`."""

    def kind(n: int, values: int, rng: np.random.Generator) -> Loss:
        weights, best = faint * rng.random(n), rng.integers(values, size=n)
        weights[rng.choice(n, dominant, replace=False)] = 1
        return lambda x: float(weights @ ((x - best) / (values - 1)) ** 2)

    return kind


def basin(dominant: int, share: float) -> Callable[..., Loss]:
    """Flat but for a box in a few choices, which holds this share of the space."""

    def kind(n: int, values: int, rng: np.random.Generator) -> Loss:
        few, radius = rng.choice(n, dominant, replace=False), share ** (1 / dominant) / 2
        best = rng.uniform(radius, 1 - radius, dominant)
        return lambda x: min(1.0, float(np.abs(x[few] / (values - 1) - best).max() / radius))

    return kind


def failing(limits: int, dominant: int) -> Callable[..., Loss]:
    """Squared distances, but a trial fails if any of a few choices lies in its wrong half."""

    def kind(n: int, values: int, rng: np.random.Generator) -> Loss:
        loss = squares(dominant, 1e-4)(n, values, rng)
        few, is_low = rng.choice(n, limits, replace=False), rng.random(limits) < 0.5
        return lambda x: loss(x) if ((x[few] < values / 2) == is_low).all() else None

    return kind


def valley(n: int, values: int, rng: np.random.Generator) -> Loss:
    """Four choices act only through sums of them, and the rest are faint."""
    few, turn = rng.choice(n, 4, replace=False), np.linalg.qr(rng.normal(size=(4, 4)))[0]
    best, rest = rng.random(4), squares(0, 1e-4)(n, values, rng)
    return lambda x: float(np.abs(turn @ (x[few] / values - best)) @ [2, 1, 1, 0.5]) + rest(x)


def lookups(n: int, values: int, rng: np.random.Generator) -> Loss:
    """Each value has a random cost. Four choices count a thousand times as much as the rest."""
    costs = rng.random((n, values)) / 1000
    costs[rng.choice(n, 4, replace=False)] *= 1000
    costs -= costs.min(axis=1, keepdims=True)
    return lambda x: float(costs[np.arange(n), x].sum())


DEVELOPED_ON = {
    "3 dominate, the rest faint": Problem(squares(3, 1e-3), 129, 1000),
    "3 matter, the rest idle": Problem(squares(3, 0), 100, 1000),
    "a basin of 3% in 3": Problem(basin(3, 0.03), 200, 100),
    "15 of 16 trials fail": Problem(failing(4, 3), 200, 20),
    "3 dominate among 1,000": Problem(squares(3, 1e-3), 1000, 1000),
    "all matter": Problem(squares(0, 1), 200, 100),
}
REPORTED_ON = {
    "5 dominate, the rest faint": Problem(squares(5, 1e-2), 50, 100),
    "4 dominate, the rest faint": Problem(squares(4, 1e-4), 2000, 1000),
    "6 matter, the rest idle": Problem(squares(6, 0), 500, 50),
    "a basin of 5% in 2": Problem(basin(2, 0.05), 1000, 1000),
    "7 of 8 trials fail": Problem(failing(3, 4), 401, 100),
    "a slanted valley in 4": Problem(valley, 128, 1000),
    "4 dominate, no order": Problem(lookups, 150, 8, is_ordered=False),
}
