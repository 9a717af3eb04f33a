"""What all problems share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rankbox.model import checks
from rankbox.model.bits import DENSE_LIMIT, Bits, Point, checked, pack, unpack
from rankbox.model.randomness import settled_seed, stream
from rankbox.model.scores import Score


class Problem:
    """A function of n bits to maximize. `optimum` is its best value, or None if that is unknown."""

    n: int
    optimum: Score

    def __call__(self, x: ArrayLike) -> Score:
        return self._evaluate(pack(checked(x, self.n, "a point")))

    def _evaluate(self, point: Point) -> Score:
        raise NotImplementedError


class HiddenTarget(Problem):
    """A problem whose only optimum is a uniform `target`, drawn from the seed."""

    def __init__(self, n: int, seed: int | None = None) -> None:
        self.n = checks.size(n)
        rng = stream(settled_seed(seed), "problem")
        self._target = pack(rng.integers(2, size=self.n, dtype=np.uint8))
        self._draw_instance(rng)
        self.optimum = self._evaluate(self._target)

    @property
    def target(self) -> Bits:
        return unpack(self._target, self.n)

    def _draw_instance(self, rng: "np.random.Generator") -> None:
        """Draw whatever else the class hides."""

    def _right(self, point: Point) -> Bits:
        """1 at each position where the point agrees with the target."""
        return np.logical_not(unpack(point ^ self._target, self.n)).view(np.uint8)


def on_points(f: Callable[[Bits], Any], n: int) -> Callable[[Point], Any]:
    """`f` as a function of the oracle's points. Built-in problems need no unpacking."""
    if isinstance(f, Problem):
        if f.n != n:
            raise ValueError(f"n is {n}, but the problem has {f.n} bits")
        if type(f).__call__ is Problem.__call__:
            return f._evaluate
    if n <= DENSE_LIMIT:
        return lambda point: f(point.copy())
    return lambda point: f(unpack(point, n))
