"""The space of choices as algorithms see it: no names and no values, only counts and order."""

import copy
import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankbox.model import bits
from rankbox.model.bits import Point
from rankbox.model.kinds.kind import Codes as Codes
from rankbox.model.kinds.kind import Compound, Kind, Mask, Rng
from rankbox.model.kinds.plain import Plain

Rule: TypeAlias = Callable[[Codes], bool]

Suspects: TypeAlias = Callable[[Codes], list[list[int]]]
"""For each part of the rules that a setting breaks, the positions that it reads."""

MAX_VALUES = 2**53
"""Of one choice. Up to here, floats tell all codes apart."""


@dataclass(frozen=True, eq=False)
class Conditions:
    """Why different points may be one setting."""

    active: Callable[[Codes], Mask]
    """From rows of codes to a mask of the choices that count in each."""
    resting: Codes
    """The code that each choice has while it is inactive."""
    count: Callable[[], int] | None = None
    """The number of distinct settings, where it is known."""
    snap: Callable[[Codes], Codes] | None = None
    """For rows of codes. Where neighbouring codes share a value, it picks the same one of them."""


class Shape:
    """`sizes[i]` counts the values of choice i, and `ordered[i]` says if their codes are in order.

    An ordered choice may have `unset[i]`: its code 0 then stands apart from the order. After
    these `plain` choices come the items of the `compounds`, with a position each.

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
        compounds: Sequence[Compound] = (),
    ) -> None:
        self.plain = plain = Plain(n, sizes, ordered, unset)
        own, *spans = end_to_end(kind.n for kind in (plain, *compounds))
        self.compounds = list(zip(spans, compounds, strict=True))
        self.kinds: list[tuple[slice, Kind]] = [*[(own, plain)] * bool(n), *self.compounds]
        """Each with its positions."""
        self.n = n + sum(kind.n for kind in compounds)
        self.sizes, self.ordered, self.unset = plain.sizes, plain.ordered, plain.unset
        if compounds:
            self.sizes = np.concatenate([kind.sizes for _, kind in self.kinds])
            self.ordered = np.concatenate([kind.ordered for _, kind in self.kinds])
            self.unset = np.pad(plain.unset, (0, self.n - n))
        self.is_bits = not compounds and bool(np.all(np.equal(sizes, 2)))
        self.has_rule = rule is not None
        self._rule = rule
        self.suspects: Suspects | None = None
        self.has_conditions = conditions is not None or bool(compounds)
        """Whether different points may be one setting."""
        self.conditions = conditions

    def with_rule(self, rule: Rule, suspects: Suspects | None = None) -> "Shape":
        """The same choices, with this rule in place of their own."""
        shape = copy.copy(self)
        shape.has_rule, shape._rule, shape.suspects = True, rule, suspects
        return shape

    def in_order(self, codes: Codes) -> Mask:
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
        if self.has_conditions and rows:
            rows = list(self.canonical(np.array(rows)))
        return [codes if self._rule is None or self._rule(codes) else None for codes in rows]

    def active(self, codes: Codes) -> Mask:
        """Which choices count, in one row of codes or in each of many."""
        if self.conditions is None:
            return np.ones(codes.shape, np.bool_)
        return self.conditions.active(self.snapped(codes).reshape(-1, self.n)).reshape(codes.shape)

    def snapped(self, codes: Codes) -> Codes:
        """One row or many, where each compound has the codes that stand for its value."""
        if not self.compounds:
            return codes
        rows = codes.reshape(-1, self.n).copy()
        for span, kind in self.compounds:
            rows[:, span] = kind.snapped(rows[:, span])
        return rows.reshape(codes.shape)

    def canonical(self, codes: Codes) -> Codes:
        """One row or many. Two points are one setting exactly when these codes agree."""
        codes = self.snapped(codes)
        if self.conditions is None:
            return codes
        if self.conditions.snap:
            codes = self.conditions.snap(codes.reshape(-1, self.n)).reshape(codes.shape)
        is_active = self.conditions.active(codes.reshape(-1, self.n)).reshape(codes.shape)
        return np.where(is_active, codes, self.conditions.resting).astype(codes.dtype)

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
        """The number of ways to give each choice a value. Several may be one setting."""
        if self.is_bits:
            return 1 << self.n
        return math.prod([*self.plain.sizes.tolist(), *(own.count for _, own in self.compounds)])

    @functools.cached_property
    def values(self) -> list[Sequence[Any]]:
        """For each choice, the codes of all its values. Only where the `points` are few."""
        of_compounds = (list(kind.every_value()) for _, kind in self.compounds)
        return [*map(range, self.plain.sizes.tolist()), *of_compounds]

    @functools.cached_property
    def sweep_length(self) -> int:
        """About how many single changes it takes to set each choice."""
        return sum(kind.sweep_length for _, kind in self.kinds)

    def joined(self, values: Sequence[Any]) -> Codes:
        """The codes for one of the `values` of each choice."""
        if self.compounds:
            return np.hstack(values)
        return np.array(values, np.uint8 if self.is_bits else np.int64)

    def draw(self, rng: Rng) -> Codes:
        """A random setting, allowed or not."""
        if self.is_bits:
            return rng.integers(2, size=self.n, dtype=np.uint8)
        return self.draws(rng, 1).ravel()

    def draws(self, rng: Rng, count: int) -> Codes:
        """A row each."""
        return np.hstack([kind.draws(rng, count) for _, kind in self.kinds])

    def neighbours(self, codes: Codes, rng: Rng, kinds: Sequence[tuple[slice, Kind]]) -> Codes:
        """Rows that are one change of one of these kinds away. They need not be canonical."""
        is_active, found = self.active(codes), [np.zeros((0, self.n), codes.dtype)]
        for span, kind in kinds:
            found.append(within(codes, span, kind.neighbours(codes[span], is_active[span], rng)))
        return np.concatenate(found)

    def kind_at(self, position: int) -> tuple[slice, Kind]:
        return next(own for own in self.kinds if position < own[0].stop)

    def around(self, codes: Codes, position: int) -> Iterator[Codes]:
        span, kind = self.kind_at(position)
        return (within(codes, span, own) for own in kind.around(codes[span], position - span.start))

    def moved(self, codes: Codes, position: int, code: int) -> Codes:
        span, kind = self.kind_at(position)
        return within(codes, span, kind.moved(codes[span], position - span.start, code))

    def landmarks(self, codes: Codes, position: int) -> list[int] | None:
        span, kind = self.kind_at(position)
        return kind.landmarks(codes[span], position - span.start)

    def alternatives(
        self, codes: Codes, origin: Codes, position: int, wanted: Iterable[int]
    ) -> tuple[int, dict[int, Codes]]:
        """The position's code once it is put back, and a row for that, its own and each wanted."""
        back = self.put_back(codes, origin, np.arange(self.n) == position)
        rows = {code: self.moved(codes, position, code) for code in wanted}
        rows |= {int(back[position]): back, int(codes[position]): codes}
        return int(back[position]), dict(sorted(rows.items()))

    def shortcuts(self, codes: Codes, origin: Codes) -> Iterator[Codes]:
        for at, kind in self.compounds:
            yield from (within(codes, at, own) for own in kind.shortcuts(codes[at], origin[at]))

    @functools.cached_property
    def is_absolute(self) -> Mask:
        """Of each position."""
        return np.concatenate([np.full(kind.n, kind.is_absolute) for _, kind in self.kinds])

    def differs(self, codes: Codes, origin: Codes) -> Mask:
        return np.concatenate([kind.differs(codes[at], origin[at]) for at, kind in self.kinds])

    def put_back(self, codes: Codes, origin: Codes, chosen: Mask) -> Codes:
        codes = codes.copy()
        for span, kind in self.kinds:
            if chosen[span].any():
                codes[span] = kind.put_back(codes[span], origin[span], chosen[span])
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


def end_to_end(lengths: Iterable[int]) -> list[slice]:
    """The positions of runs with these lengths, where each follows the last."""
    return list(itertools.starmap(slice, itertools.pairwise([0, *itertools.accumulate(lengths)])))


def within(codes: Codes, span: slice, part: Codes) -> Codes:
    """The codes with one row or many of a kind's own in their place."""
    rows = np.tile(codes, (*part.shape[:-1], 1))
    rows[..., span] = part
    return rows
