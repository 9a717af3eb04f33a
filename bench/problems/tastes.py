"""Made-up tastes for `choose`, and judges who answer by them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

Compare = Callable[[Any, Any], float]

MIXED = {
    **{f"amount{i}": range(9) for i in range(3)},
    **{f"kind{i}": ["a", "b", "c", "d"] for i in range(3)},
    **{f"switch{i}": [False, True] for i in range(4)},
}
CLASHES = 4


@dataclass(frozen=True)
class Taste:
    space: Any
    liking: Callable[[Any], float]
    mean: float
    """The liking of a random setting, on average."""
    best: float

    def share(self, setting: Any) -> float:
        """How much of the way from a random setting to the optimum this one has come."""
        return (self.liking(setting) - self.mean) / (self.best - self.mean)

    def judge(self, blur: float, slips: float, rng: np.random.Generator) -> Compare:
        def compare(a: Any, b: Any) -> float:
            felt = self.liking(a) - self.liking(b) + rng.normal(0, blur)
            return -felt if rng.random() < slips else felt

        return compare


def linear(n: int, rng: np.random.Generator) -> Taste:
    """Each switch has a weight: a normal number times an exponential one."""
    weights = rng.normal(size=n) * rng.exponential(size=n)
    return Taste(n, lambda x: float(weights @ x), weights.sum() / 2, weights @ (weights > 0))


def clashing(rng: np.random.Generator) -> Taste:
    """On MIXED. An amount is best inside its range, and some pairs of best values clash."""
    choices = list(MIXED.values())
    effects = [
        -rng.exponential(2) * ((np.array(values) - rng.uniform(1, 7)) / 4) ** 2
        if isinstance(values, range)
        else rng.exponential() * rng.normal(size=len(values))
        for values in choices
    ]
    likings = sum(np.ix_(*effects))
    codes = np.indices(likings.shape, sparse=True)
    is_best = [own == effect.argmax() for own, effect in zip(codes, effects, strict=True)]
    pairs = list(itertools.combinations(range(len(choices)), 2))
    for first, second in rng.choice(pairs, CLASHES, replace=False):
        likings -= rng.uniform(1, 4) * (is_best[first] & is_best[second])

    def liking(setting: dict[str, Any]) -> float:
        return float(likings[tuple(MIXED[name].index(setting[name]) for name in MIXED)])

    return Taste(MIXED, liking, likings.mean(), likings.max())
