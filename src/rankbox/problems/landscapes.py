"""The standard problems with two optima, a valley, or no signal."""

from rankbox.model import checks
from rankbox.model.bits import Point
from rankbox.problems.base import HiddenTarget


class TwoMax(HiddenTarget):
    """The right bits or the wrong ones, whichever are more. Either of its two optima solves it."""

    def _evaluate(self, point: Point) -> int:
        wrong = self._distance(point)
        return max(wrong, self.n - wrong)


class Needle(HiddenTarget):
    """1 at the target, and 0 everywhere else."""

    def _evaluate(self, point: Point) -> int:
        return int(self._distance(point) == 0)


class Jump(HiddenTarget):
    """OneMax plus K, but fewer than K wrong bits score only their number, and so lead away."""

    def __init__(self, n: int, k: int, seed: int | None = None) -> None:
        super().__init__(n, seed)
        self.k = checks.whole_number(k, f"the K of jump at n = {n}", 1, self.n)

    def _evaluate(self, point: Point) -> int:
        wrong = self._distance(point)
        return wrong if 0 < wrong < self.k else self.k + self.n - wrong


class Plateau(HiddenTarget):
    """OneMax, but all points with 1 to K wrong bits tie.

    After Antipov and Doerr 2021.
    """

    def __init__(self, n: int, k: int, seed: int | None = None) -> None:
        super().__init__(n, seed)
        self.k = checks.whole_number(k, f"the K of plateau at n = {n}", 1, self.n)

    def _evaluate(self, point: Point) -> int:
        wrong = self._distance(point)
        return self.n - max(wrong, self.k) if wrong else self.n
