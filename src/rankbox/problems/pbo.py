"""The 25 problems of ioh's PBO suite, with its stated optima corrected."""

import math
from typing import Any

from rankbox.model import checks
from rankbox.model.bits import Point, unpack
from rankbox.problems.base import Problem

_ONEMAX, _LABS, _MIS, _QUEENS, _TRAP, _NK = 1, 18, 22, 23, 24, 25
_ON_A_GRID = (20, 21, _QUEENS)


class Pbo(Problem):
    """Function `function` of the suite. `ioh` is the real problem, with its counter and loggers."""

    def __init__(self, function: int, instance: int, n: int) -> None:
        self.function = checks.whole_number(function, "the PBO function", 1, 25)
        self.instance = checks.whole_number(instance, "the PBO instance", 1, 100)
        self.n = checks.size(n)
        if function in _ON_A_GRID and math.isqrt(n) ** 2 != n:
            raise ValueError(f"PBO function {function} lies on a grid: n must be a square, not {n}")
        if function in (_LABS, _MIS) and n < 2:
            raise ValueError(f"PBO function {function} needs an n of at least 2")
        self.ioh = _load(self.function, self.instance, self.n)
        self.optimum = self._true_optimum()

    def _evaluate(self, point: Point) -> float:
        return float(self.ioh(unpack(point, self.n)))

    def _true_optimum(self) -> float | None:
        if self.function in (_LABS, _NK):
            return None
        if self.function == _MIS:
            return self._scaled(round(_load(_MIS, 1, self.n).optimum.y))
        if self.function == _QUEENS and self.n in (4, 9):
            # Boards of side 2 and 3 hold one queen fewer than they have rows.
            return self._scaled(math.isqrt(self.n) - 1)
        if self.function == _TRAP and self.n % 5:
            return None
        return float(self.ioh.optimum.y)

    def _scaled(self, plain: int) -> float:
        """A plain value on this instance's scale, which all functions share, to the last digit."""
        return float(_load(_ONEMAX, self.instance, plain).optimum.y)


def _load(function: int, instance: int, n: int) -> Any:
    try:
        import ioh
    except ImportError as error:
        raise ImportError(
            "the PBO problems need the ioh package: install rankbox with its extra 'pbo'"
        ) from error
    return ioh.get_problem(function, instance, n, ioh.ProblemClass.PBO)
