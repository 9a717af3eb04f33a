"""What all problems share."""

import copy
import functools
import inspect
import numbers
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from rankbox.model import checks
from rankbox.model.bits import DENSE_LIMIT, Bits, Point, count_ones, unpack
from rankbox.model.randomness import settled_seed, stream
from rankbox.model.scores import Score, as_score
from rankbox.model.shape import Codes, Shape

_Given = TypeVar("_Given")

_PROBES = 64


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


class HiddenTarget(Problem):
    """A problem that has its optimum at `target`, which is uniform and drawn from the seed."""

    def __init__(self, n: int, seed: int | None = None) -> None:
        self.n = checks.size(n)
        shape, rng = shape_of(self), stream(settled_seed(seed), "problem")
        self._target = shape.pack(shape.draw(rng))
        self._draw_instance(rng)

    @property
    def target(self) -> Codes:
        return shape_of(self).unpack(self._target)

    @functools.cached_property
    def optimum(self) -> Score:
        """The score at the target. A subclass that overrides `__call__` may have other values.

        Then no point on a path from there to the far end may beat it. A copy is probed, so that a
        count which the subclass keeps of its calls stays true.
        """
        inherited = self._evaluate(self._target)
        # In `__init__`, something like `self.optimum += k` states the optimum.
        if _is_built_in(self) or _is_being_made(self):
            return inherited
        try:
            twin = copy.deepcopy(self)
        except TypeError:
            twin = copy.copy(self)
        at_target = as_score(twin(self.target))
        for distance in np.linspace(1, self.n, min(self.n, _PROBES), dtype=int):
            point = self.target
            point[:distance] = (point[:distance].astype(int) + 1) % self._colours
            score = as_score(twin(point.copy()))
            if score != as_score(twin(point)):
                return inherited  # Noise, so no single score says anything.
            if at_target is None or (score is not None and score > at_target):
                raise ValueError(
                    f"{type(self).__name__} overrides __call__, and its target is no longer its "
                    "best point: set self.optimum to its best score, or to None if that is unknown"
                )
        return at_target

    def _draw_instance(self, rng: "np.random.Generator") -> None:
        """Draw whatever else the class hides."""

    def _distance(self, point: Point) -> int:
        """The number of wrong bits."""
        return count_ones(point ^ self._target, self.n)

    def _right(self, point: Point) -> Bits:
        """1 at each bit where the point agrees with the target."""
        return np.logical_not(unpack(point ^ self._target, self.n)).view(np.uint8)


def shape_of(problem: Problem) -> Shape:
    return own_shape(problem) or _even_shape(problem.n, problem._colours)


def own_shape(f: object) -> Shape | None:
    shape = getattr(f, "shape", None)
    return shape if isinstance(shape, Shape) and (shape.has_rule or not shape.is_bits) else None


def space_of(f: object, n: _Given) -> _Given | Shape:
    """What a run of `f` searches. For a problem with a shape of its own, its n stands for that."""
    shape = shape_of(f) if isinstance(f, Problem) and f._colours != 2 else own_shape(f)
    if not (shape and isinstance(n, numbers.Integral)):
        return n
    _check_size(shape, int(n))
    return shape


def on_points(f: Callable[[Bits], Score], n: int) -> Callable[[Point], Score]:
    """`f` as a function of the points of `space_of(f, n)`. Built-in problems need no unpacking."""
    if isinstance(f, Problem):
        _check_size(shape_of(f), n)
        if _is_built_in(f):
            return f._evaluate
    if n <= DENSE_LIMIT or (isinstance(shape := space_of(f, n), Shape) and not shape.is_bits):
        return lambda point: f(point.copy())
    return lambda point: f(unpack(point, n))


def _is_built_in(problem: Problem) -> bool:
    """Whether its values are those of `_evaluate`, and no subclass stands in between."""
    return type(problem).__call__ is Problem.__call__


def _is_being_made(problem: object) -> bool:
    frame = inspect.currentframe()
    while frame and not (
        frame.f_code.co_name == "__init__" and frame.f_locals.get("self") is problem
    ):
        frame = frame.f_back
    return frame is not None


def _check_size(shape: Shape, n: int) -> None:
    if shape.n != n:
        unit = "bits" if shape.is_bits else "positions"
        raise ValueError(f"n is {n}, but the problem has {shape.n} {unit}")


# A shape takes longer to make than a small problem takes to evaluate.
_even_shape = functools.lru_cache(16)(Shape)
