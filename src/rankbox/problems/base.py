"""What all problems share."""

import functools
import numbers
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rankbox.model import checks
from rankbox.model.bits import DENSE_LIMIT, Bits, Point, count_ones, pack, unpack
from rankbox.model.randomness import settled_seed, stream
from rankbox.model.scores import Score
from rankbox.model.shape import Shape
from rankbox.problems.inheritance import optimum_of_subclass

_Given = TypeVar("_Given")


class Problem:
    """A function of n positions to maximize. `optimum` is its best value, or None if unknown."""

    n: int
    optimum: Score
    _colours = 2

    def __call__(self, x: ArrayLike) -> Score:
        shape = shape_of(self)
        return self._evaluate(shape.pack(shape.checked(x, "a point")))

    def _evaluate(self, point: Point) -> Score:
        raise NotImplementedError


class BestAtTarget(Problem):
    """A problem that has its optimum at a hidden point."""

    _target: Point

    @functools.cached_property
    def optimum(self) -> Score:
        own = self._evaluate(self._target)
        return own if _is_built_in(self) else optimum_of_subclass(self, self._colours, own)


class HiddenTarget(BestAtTarget):
    """A function of bits whose `target` is uniform, and drawn from the seed."""

    def __init__(self, n: int, seed: int | None = None) -> None:
        self.n = checks.size(n)
        rng = stream(settled_seed(seed), "problem")
        self._target = pack(rng.integers(2, size=self.n, dtype=np.uint8))
        self._draw_instance(rng)

    @property
    def target(self) -> Bits:
        return unpack(self._target, self.n)

    def _draw_instance(self, rng: "np.random.Generator") -> None:
        """Draw whatever else the class hides."""

    def _distance(self, point: Point) -> int:
        """The number of wrong bits."""
        return count_ones(point ^ self._target, self.n)

    def _right(self, point: Point) -> Bits:
        """1 at each position where the point agrees with the target."""
        return np.logical_not(unpack(point ^ self._target, self.n)).view(np.uint8)


def shape_of(problem: Problem) -> Shape:
    return _even_shape(problem.n, problem._colours)


def space_of(f: object, n: _Given) -> _Given | Shape:
    """What a run of `f` searches. For a problem with colours, its own n stands for its shape."""
    if isinstance(f, Problem) and f._colours != 2 and isinstance(n, numbers.Integral):
        _check_size(f, int(n))
        return shape_of(f)
    return n


def on_points(f: Callable[[Bits], Score], n: int) -> Callable[[Point], Score]:
    """`f` as a function of the points of `space_of(f, n)`. Built-in problems need no unpacking."""
    if isinstance(f, Problem):
        _check_size(f, n)
        if _is_built_in(f):
            return f._evaluate
    if n <= DENSE_LIMIT or isinstance(space_of(f, n), Shape):
        return lambda point: f(point.copy())
    return lambda point: f(unpack(point, n))


def _is_built_in(problem: Problem) -> bool:
    """Whether its values are those of `_evaluate`, and no subclass stands in between."""
    return type(problem).__call__ is Problem.__call__


def _check_size(problem: Problem, n: int) -> None:
    if problem.n != n:
        unit = "bits" if problem._colours == 2 else "positions"
        raise ValueError(f"n is {n}, but the problem has {problem.n} {unit}")


# A shape takes longer to make than a small problem takes to evaluate.
_even_shape = functools.lru_cache(16)(Shape)
