"""The two ways in which `auto` makes a point from others. They hide whether choices are bits."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from rankbox.model import Shape
from rankbox.model.bits import Point, flipped, mask
from rankbox.model.shape import UNSET_SHARE

Positions = Sequence[int]

_FEW = 16


class Variation:
    def __init__(self, shape: Shape, rng: "np.random.Generator") -> None:
        self.shape = shape
        self.n = shape.n
        self.rng = rng
        self.canonical = shape.canonical_point
        self._last_value: dict[int, int] = {}

    def changed(self, point: Point, positions: Positions) -> Point:
        """With another value at each of these positions. A bit flips."""
        if not self.shape.is_bits:
            child = point.copy()
            child[list(positions)] = [self._other(i, int(point[i])) for i in positions]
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

    def differs(self, x: Point, y: Point) -> NDArray[np.bool_]:
        return self.shape.unpack(x ^ y) != 0  # type: ignore[no-any-return]

    def shuffled(self, positions: Iterable[int]) -> list[int]:
        order = list(positions)
        self.rng.shuffle(order)
        return order

    def _other(self, position: int, code: int) -> int:
        size = int(self.shape.sizes[position])
        if lowest := int(self.shape.unset[position]):
            if not code:
                return int(self.rng.integers(1, size))
            if self.rng.random() < UNSET_SHARE:
                return 0
        if self.shape.ordered[position]:
            # Steps of every order of magnitude are as likely, so a long range is searched fast.
            goes_up = code == lowest or (code < size - 1 and self.rng.random() < 0.5)
            step = int((size - code if goes_up else code - lowest + 1) ** self.rng.random())
            return code + step if goes_up else code - step
        # Values without an order take turns, so that sweeps try them all before any twice.
        other = (self._last_value.get(position, code) + 1) % size
        self._last_value[position] = other = (other + (other == code)) % size
        return other
