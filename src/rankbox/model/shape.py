"""The space of choices as algorithms see it: no names and no values, only counts and order."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankbox.model import bits
from rankbox.model.bits import Point

Codes: TypeAlias = NDArray[Any]
"""For each choice, the number of its value, from 0. Where all choices have two, these are bits."""

Rule: TypeAlias = Callable[[Codes], bool]

MAX_VALUES = 2**53
"""Of one choice. Up to here, floats tell all codes apart."""


class Shape:
    """`sizes[i]` counts the values of choice i, and `ordered[i]` says if their codes are in order.

    A point of a shape that `is_bits` has the layout of `bits.py`. Any other is an `int64` array.
    """

    def __init__(
        self, n: int, sizes: ArrayLike = 2, ordered: ArrayLike = False, rule: Rule | None = None
    ) -> None:
        self.n = n
        # Broadcast, so that a million bits cost no memory here, and read-only for the same price.
        self.sizes: NDArray[np.int64] = np.broadcast_to(np.array(sizes, np.int64), (n,))
        self.ordered: NDArray[np.bool_] = np.broadcast_to(np.array(ordered, np.bool_), (n,))
        self.is_bits = bool(np.all(np.equal(sizes, 2)))
        self.has_rule = rule is not None
        self._rule = rule

    def allows(self, codes: Codes) -> bool:
        """Whether the user's rules let this setting be evaluated. Asking costs no query."""
        return self._rule is None or self._rule(codes)

    @functools.cached_property
    def count(self) -> int:
        """The number of settings, allowed or not."""
        return 1 << self.n if self.is_bits else math.prod(self.sizes.tolist())

    def draw(self, rng: "np.random.Generator") -> Codes:
        """A uniform setting, allowed or not."""
        if self.is_bits:
            return rng.integers(2, size=self.n, dtype=np.uint8)
        return rng.integers(self.sizes)

    def pack(self, codes: Codes) -> Point:
        return bits.pack(codes) if self.is_bits else codes.astype(np.int64)

    def unpack(self, point: Point) -> Codes:
        return bits.unpack(point, self.n) if self.is_bits else point.copy()

    def checked(self, codes: object, what: str) -> Codes:
        """`codes` as an array, or a ValueError that calls it `what`."""
        if self.is_bits:
            return bits.checked(codes, self.n, what)
        array = np.asarray(codes)
        if array.shape != (self.n,):
            raise ValueError(f"{what} must be {self.n} codes, but has shape {array.shape}")
        if array.dtype.kind not in "biu" or ((array < 0) | (array >= self.sizes)).any():
            raise ValueError(f"{what} must hold whole numbers from 0 to below each choice's size")
        return array.astype(np.int64)
