"""Ten problems of real numbers from 0 to 1, some with words. Each gives a setting's regret."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import ioh
import numpy as np

Regret = Callable[[dict[str, Any]], float]
WORDS = ("a", "b", "c", "d")


class Problem(NamedTuple):
    numbers: int
    words: int
    make: Callable[[int], Regret]
    """The instance for a seed."""

    @property
    def number_names(self) -> list[str]:
        return [f"x{i}" for i in range(self.numbers)]

    @property
    def word_names(self) -> list[str]:
        return [f"w{i}" for i in range(self.words)]


def _bbob(function: int, dimension: int, seed: int) -> Regret:
    f = ioh.get_problem(function, seed + 1, dimension)
    return lambda setting: f([10 * setting[f"x{i}"] - 5 for i in range(dimension)]) - f.optimum.y


def bbob(function: int, dimension: int) -> Problem:
    return Problem(dimension, 0, functools.partial(_bbob, function, dimension))


def _mixed(seed: int) -> Regret:
    """Each word has a cost, and the first one also moves the numbers' optimum."""
    rng = np.random.default_rng([seed, 1])
    centres = rng.uniform(0.25, 0.75, 4) + rng.uniform(-0.15, 0.15, (len(WORDS), 4))
    costs = [rng.permutation(len(WORDS)) * weight for weight in (0.1, 0.03, 0.01)]

    def regret(setting: dict[str, Any]) -> float:
        words = [WORDS.index(setting[f"w{i}"]) for i in range(3)]
        off = np.array([setting[f"x{i}"] for i in range(4)]) - centres[words[0]]
        return off**2 @ [4, 2, 1, 0.5] + sum(c[w] for c, w in zip(costs, words, strict=True))

    return regret


DEVELOPED_ON = {
    "sphere": bbob(1, 8),
    "Rosenbrock": bbob(8, 4),
    "rotated ellipsoid": bbob(10, 3),
    "Schaffer": bbob(17, 6),
    "three among twelve idle": Problem(9, 6, functools.partial(_bbob, 14, 3)),
}
REPORTED_ON = {
    "ellipsoid": bbob(2, 5),
    "attractive sector": bbob(6, 3),
    "different powers": bbob(14, 10),
    "Gallagher's peaks": bbob(21, 4),
    "numbers and words": Problem(4, 3, _mixed),
}
