"""Mastermind with black pegs only: OneMax with more than two colours (the paper's Section 1)."""

import numpy as np

from rankbox.model import checks
from rankbox.model.bits import Point
from rankbox.problems.base import HiddenTarget, shape_of

MAX_COLOURS = 256


class Mastermind(HiddenTarget):
    """The number of positions that have the colour of the hidden `target`.

    A point is n whole numbers from 0 to `colours` − 1. `shape` says so to a `Study`, or to
    `maximize` where the game is wrapped in another function.
    """

    def __init__(self, n: int, colours: int, seed: int | None = None) -> None:
        self._colours = checked_colours(colours)
        super().__init__(n, seed)
        self.shape, self._codes = shape_of(self), self.target

    @property
    def colours(self) -> int:
        return self._colours

    def _evaluate(self, point: Point) -> int:
        return int(np.count_nonzero(self.shape.unpack(point) == self._codes))


def checked_colours(colours: object) -> int:
    return checks.whole_number(colours, "the number of colours", 2, MAX_COLOURS)
