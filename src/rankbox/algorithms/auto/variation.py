"""The two ways in which `auto` makes a point from others. They hide whether choices are bits."""

from collections.abc import Iterable, Sequence

import numpy as np

from rankbox.model import Shape
from rankbox.model.bits import Point, flipped, mask
from rankbox.model.kinds.kind import Mask, Rng

Positions = Sequence[int]

_FEW = 16


class Variation:
    def __init__(self, shape: Shape, rng: Rng) -> None:
        self.shape = shape
        self.n = shape.n
        self.rng = rng
        self.canonical = shape.canonical_point
        self._last_value: dict[int, int] = {}

    def changed(self, point: Point, positions: Positions) -> Point:
        """With another value at each of these positions. A bit flips."""
        if not self.shape.is_bits:
            child, other = point.copy(), self.shape.plain.other
            child[list(positions)] = [
                other(i, int(point[i]), self._last_value, self.rng) for i in positions
            ]
            return child
        if len(positions) <= _FEW:
            return flipped(point, self.n, positions)
        return point ^ mask(positions, self.n)

    def blend(self, point: Point, donor: Point, positions: Positions) -> Point:
        """With the donor's values at these positions."""
        if self.shape.is_bits and len(point) != self.n:
            return point ^ ((point ^ donor) & mask(positions, self.n))
        child, places = point.copy(), np.asarray(positions, np.intp)
        child[places] = donor[places]
        return child

    def active(self, point: Point, positions: Positions) -> Positions:
        """Those of the positions whose choices are active at this point."""
        if not self.shape.has_conditions:
            return positions
        is_active = self.shape.active(self.shape.unpack(point))
        return [i for i in positions if is_active[i]]

    def swapped(self, point: Point) -> Point:
        """With the values of two choices of one size swapped, if there are two that differ."""
        codes, sizes = self.shape.unpack(point), self.shape.sizes
        one = self.rng.integers(self.n)
        if len(others := np.flatnonzero((sizes == sizes[one]) & (codes != codes[one]))):
            other = self.rng.choice(others)
            codes[one], codes[other] = codes[other], codes[one]
        return self.shape.pack(codes)

    def differs(self, x: Point, y: Point) -> Mask:
        return self.shape.unpack(x ^ y) != 0  # type: ignore[no-any-return]

    def shuffled(self, positions: Iterable[int]) -> list[int]:
        order = list(positions)
        self.rng.shuffle(order)
        return order
