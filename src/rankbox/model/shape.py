"""The space of choices as algorithms see it: no names and no values, only counts and order."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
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

UNSET_SHARE = 0.2
"""No step leads to a number's unset value, so this share of draws and of changes goes there."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """Why different points may be one setting."""

    active: Callable[[Codes], NDArray[np.bool_]]
    """From rows of codes to a mask of the choices that count in each."""
    resting: Codes
    """The code that each choice has while it is inactive."""
    count: Callable[[], int] | None = None
    """The number of distinct settings, where it is known."""
    snap: Callable[[Codes], Codes] | None = None
    """For rows of codes. Where neighbouring codes share a value, it picks the same one of them."""


class Shape:
    """`sizes[i]` counts the values of choice i, and `ordered[i]` says if their codes are in order.

    An ordered choice may have `unset[i]`: its code 0 then stands apart from the order.

    A point of a shape that `is_bits` has the layout of `bits.py`. Any other is an `int64` array.
    """

    def __init__(
        self,
        n: int,
        sizes: ArrayLike = 2,
        ordered: ArrayLike = False,
        rule: Rule | None = None,
        conditions: Conditions | None = None,
        unset: ArrayLike = False,
    ) -> None:
        self.n = n
        # Broadcast, so that a million bits cost no memory here, and read-only for the same price.
        self.sizes: NDArray[np.int64] = np.broadcast_to(np.array(sizes, np.int64), (n,))
        self.ordered: NDArray[np.bool_] = np.broadcast_to(np.array(ordered, np.bool_), (n,))
        self.unset: NDArray[np.bool_] = np.broadcast_to(np.array(unset, np.bool_), (n,))
        self.is_bits = bool(np.all(np.equal(sizes, 2)))
        self.has_rule = rule is not None
        self._rule = rule
        self.has_conditions = conditions is not None
        self.conditions = conditions

    def with_rule(self, rule: Rule) -> "Shape":
        """The same choices, with this rule in place of their own."""
        return Shape(self.n, self.sizes, self.ordered, rule, self.conditions, self.unset)

    def in_order(self, codes: Codes) -> NDArray[np.bool_]:
        """Which of the codes have neighbours, in one row or in each of many."""
        return self.ordered & (codes >= self.unset)

    def stepped(self, codes: Codes, steps: NDArray[Any]) -> Codes:
        """Moved along their order as far as that goes. The other codes stay."""
        moved = np.clip(codes + steps, self.unset, self.sizes - 1)
        return np.where(self.in_order(codes), moved, codes).astype(codes.dtype)

    def allows(self, codes: Codes) -> bool:
        """Whether the user's rules let this setting be evaluated. Asking costs no query."""
        return self._rule is None or self._rule(self.canonical(codes))

    def as_settings(self, rows: Sequence[Codes]) -> list[Codes | None]:
        """The `canonical` codes of many settings at once, or None where the rules refuse one."""
        if self.conditions and rows:
            rows = list(self.canonical(np.array(rows)))
        return [codes if self._rule is None or self._rule(codes) else None for codes in rows]

    def active(self, codes: Codes) -> NDArray[np.bool_]:
        """Which choices count, in one row of codes or in each of many."""
        if self.conditions is None:
            return np.ones(codes.shape, np.bool_)
        return self.conditions.active(codes.reshape(-1, self.n)).reshape(codes.shape)

    def canonical(self, codes: Codes) -> Codes:
        """One row or many. Two points are one setting exactly when these codes agree."""
        if self.conditions is None:
            return codes
        if self.conditions.snap:
            codes = self.conditions.snap(codes.reshape(-1, self.n)).reshape(codes.shape)
        return np.where(self.active(codes), codes, self.conditions.resting).astype(codes.dtype)

    def canonical_point(self, point: Point) -> Point:
        return self.pack(self.canonical(self.unpack(point))) if self.has_conditions else point

    def key(self, codes: Codes) -> bytes:
        """The same for all codes of one setting."""
        return self.pack(self.canonical(codes)).tobytes()

    def is_setting(self, codes: Codes) -> bool:
        """Whether the point is allowed, and the one that stands for its setting."""
        is_canonical = not self.has_conditions or np.array_equal(codes, self.canonical(codes))
        return is_canonical and self.allows(codes)

    @functools.cached_property
    def count(self) -> int:
        """The number of distinct settings, allowed or not. Never too low, if it is not known."""
        if self.conditions and self.conditions.count:
            return self.conditions.count()
        return self.points

    @functools.cached_property
    def points(self) -> int:
        """The number of rows of codes. With conditions, several may be one setting."""
        return 1 << self.n if self.is_bits else math.prod(self.sizes.tolist())

    def draw(self, rng: "np.random.Generator") -> Codes:
        """A random setting, allowed or not."""
        if self.is_bits:
            return rng.integers(2, size=self.n, dtype=np.uint8)
        return self.draws(rng, 1).ravel()

    def draws(self, rng: "np.random.Generator", count: int) -> Codes:
        """A row each. They are uniform, but for the share that is unset."""
        codes = rng.integers(self.sizes, size=(count, self.n))
        if (is_rare := self.unset & (self.sizes > 1 / UNSET_SHARE)).any():
            codes[is_rare & (rng.random(codes.shape) < UNSET_SHARE)] = 0
        return codes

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
