"""The monotone closure of a class (Section 3): the same order of points, with other values."""

import math
from collections.abc import Callable
from fractions import Fraction

from rankbox.model.bits import Point
from rankbox.model.randomness import settled_seed, stream
from rankbox.model.scores import Score, as_score
from rankbox.problems.base import Problem, on_points, own_shape

_STAIR = 1009


def random_rescaling(seed: int | None = None) -> Callable[[Score], Score]:
    """A strictly increasing function with irregular steps, exact on ints, floats and fractions."""
    a, b, shift = stream(settled_seed(seed), "rescaling").integers(1, _STAIR, size=3).tolist()

    def rescale(value: Score) -> Score:
        exact = value if isinstance(value, int) else Fraction(value)
        floor = math.floor(exact)
        # Each stair is higher than any jitter, so the order holds.
        return (exact + _STAIR * floor + (a * floor * floor + b * floor) % _STAIR - shift) ** 3

    return rescale


class Rescaled(Problem):
    """h(problem(x)) for a strictly increasing h: the one given, or else one drawn from the seed."""

    def __init__(
        self, problem: Problem, seed: int | None = None, h: Callable[[Score], Score] | None = None
    ) -> None:
        self.n = problem.n
        self._colours = getattr(problem, "_colours", 2)
        self.shape = own_shape(problem)
        self._inner = on_points(problem, problem.n)
        self._h = h or random_rescaling(seed)
        self.optimum = None if problem.optimum is None else self._h(problem.optimum)

    def _evaluate(self, point: Point) -> Score:
        score = as_score(self._inner(point))
        return None if score is None else self._h(score)
