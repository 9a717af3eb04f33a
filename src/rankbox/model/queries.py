"""What an algorithm may yield. A query describes a point; the oracle makes and evaluates it.

A parent is a handle or another query. The inner query's point is made but never evaluated, so
`mutate(crossover(x, y))` is one query, whose parents are x and y.
"""

import numbers
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankbox.model.bits import Point, flipped, mask, unpack
from rankbox.model.handle import Handle, point_of
from rankbox.model.rules import ModelViolation
from rankbox.model.sampler import FEW, Sampler

Parent: TypeAlias = "Handle | Query"
Call: TypeAlias = tuple[str, Sequence[Parent], Sequence[object]]


class Query:
    __slots__ = ()

    def realize(self, sampler: Sampler) -> Point:
        raise NotImplementedError

    def call(self) -> Call:
        """As the algorithm wrote it: the operator's name, its parents and its other arguments."""
        return "point", (), ()

    def handles(self) -> Iterator[Handle]:
        """The queried points that this one comes from, through any inner queries."""
        for parent in self.call()[1]:
            yield from parent.handles() if isinstance(parent, Query) else (parent,)

    def _parent_points(self, parents: Sequence[Parent], sampler: Sampler) -> list[Point]:
        for parent in parents:
            if isinstance(parent, Query):
                return self._composed_points(parents, sampler)
        return sampler.parent_points(parents)  # type: ignore[arg-type]

    def _composed_points(self, parents: Sequence[Parent], sampler: Sampler) -> list[Point]:
        """Unbiased operators compose to an unbiased one on all their distinct handles."""
        sampler.allow_flips()
        arity = len(set(map(id, self.handles())))
        if not arity:
            raise ModelViolation(
                "an operator needs the handle of a queried point, but has only queries as "
                "parents: x = yield uniform() gives a handle"
            )
        sampler.allow_arity(arity)
        return [
            parent.realize(sampler)
            if isinstance(parent, Query)
            else point_of(parent, sampler.rules)
            for parent in parents
        ]


class Uniform(Query):
    """The only 0-ary unbiased operator."""

    __slots__ = ()

    def realize(self, sampler: Sampler) -> Point:
        return sampler.uniform_point()

    def call(self) -> Call:
        return "uniform", (), ()


class Variation(Query):
    """Any unbiased operator: `rule` sees the parents' classes and counts the flips in each."""

    __slots__ = ("_parents", "_rule", "_settings")

    def __init__(
        self, rule: Callable[..., ArrayLike], parents: Sequence[Parent], settings: dict[str, Any]
    ) -> None:
        self._rule = rule
        self._parents = parents
        self._settings = settings

    def realize(self, sampler: Sampler) -> Point:
        if not self._parents:
            raise ModelViolation("an operator needs a parent; the only one without is uniform()")
        partition = sampler.partition(self._parent_points(self._parents, sampler))
        counts = self._rule(partition.classes, sampler.rng, **self._settings)
        return sampler.flip_in_classes(partition, counts)

    def call(self) -> Call:
        name = getattr(self._rule, "__name__", "operator")
        return name, self._parents, [*self._settings.values()]


class Flip(Query):
    """The unary fast path: `count` uniformly chosen bits of one parent flip."""

    __slots__ = ("_count", "_parent")

    def __init__(self, parent: Parent, count: int = 1) -> None:
        self._parent = parent
        self._count = count

    def realize(self, sampler: Sampler) -> Point:
        count, n = self._count, sampler.n
        try:
            parent = point_of(self._parent, sampler.rules)  # type: ignore[arg-type]
        except ModelViolation:
            if not isinstance(self._parent, Query):
                raise
            [parent] = self._composed_points([self._parent], sampler)
        if not sampler.max_arity:
            sampler.allow_arity(1)
        if count == 1 and sampler.is_dense_bits:
            # The commonest query of all, so `flipped` is spelled out.
            child, position = parent.copy(), next(sampler.any_position)
            child[position] = 0 if child[position] else 1
            return child
        if count == 0:
            return parent
        sampler.allow_flips()
        # Programs rely on a small whole float, such as 2.0, passing for a count.
        if type(count) is not int and count not in range(FEW + 1):
            _check_count(count, "flip")
        if not 0 < count <= n:
            raise ModelViolation(f"cannot flip {count} of {n} bits")
        return sampler.flip_any(parent, count)

    def call(self) -> Call:
        return "flip", [self._parent], [] if self._count == 1 else [self._count]


class Mutate(Query):
    """Standard bit mutation: each bit flips with probability `rate`, which by default is 1/n."""

    __slots__ = ("_parent", "_rate")

    def __init__(self, parent: Parent, rate: float | None = None) -> None:
        self._parent = parent
        self._rate = rate

    def realize(self, sampler: Sampler) -> Point:
        [parent] = self._parent_points([self._parent], sampler)
        rate = 1 / sampler.n if self._rate is None else _probability(self._rate, "mutate's rate")
        return sampler.flip_any(parent, sampler.rng.binomial(sampler.n, rate))

    def call(self) -> Call:
        return "mutate", [self._parent], [] if self._rate is None else [self._rate]


class Crossover(Query):
    """Uniform crossover: each bit comes from y with probability `share`, and otherwise from x."""

    __slots__ = ("_parents", "_share")

    def __init__(self, x: Parent, y: Parent, share: float = 0.5) -> None:
        self._parents = (x, y)
        self._share = share

    def realize(self, sampler: Sampler) -> Point:
        x, y = self._parent_points(self._parents, sampler)
        different = _different(x, y, sampler.n)
        share = _probability(self._share, "crossover's share")
        is_taken = sampler.rng.random(len(different)) < share
        return x ^ mask(different[is_taken], sampler.n)

    def call(self) -> Call:
        return "crossover", self._parents, [] if self._share == 0.5 else [self._share]


class FlipWhereDifferent(Query):
    """The binary fast path: up to `count` bits of x flip, uniform among those that differ in y."""

    __slots__ = ("_count", "_parents")

    def __init__(self, x: Parent, y: Parent, count: int = 1) -> None:
        self._parents = (x, y)
        self._count = count

    def realize(self, sampler: Sampler) -> Point:
        x, y = self._parent_points(self._parents, sampler)
        if self._count < 0:
            raise ModelViolation(f"cannot flip {self._count} bits")
        different = _different(x, y, sampler.n)
        if self._count >= len(different):
            return y
        if self._count == 1:
            return flipped(x, sampler.n, (int(different[sampler.rng.integers(len(different))]),))
        _check_count(self._count, "flip_where_different")
        return x ^ mask(sampler.rng.choice(different, self._count, replace=False), sampler.n)

    def call(self) -> Call:
        return "flip_where_different", self._parents, [] if self._count == 1 else [self._count]


class FlipAt(Query):
    """A parent with the named positions flipped. Only in the unrestricted models."""

    __slots__ = ("_parent", "_positions")

    def __init__(self, parent: Parent, *positions: int) -> None:
        self._parent = parent
        self._positions = positions

    def realize(self, sampler: Sampler) -> Point:
        sampler.allow_any_point("a position of the algorithm's own choice")
        sampler.allow_flips()
        try:
            positions = {int(position) for position in self._positions}
        except TypeError:
            raise TypeError("flip_at takes positions one by one: flip_at(x, *positions)") from None
        if not all(0 <= position < sampler.n for position in positions):
            raise ValueError(f"positions run from 0 to {sampler.n - 1}, not {self._positions}")
        if isinstance(self._parent, Query):
            return flipped(self._parent.realize(sampler), sampler.n, positions)
        return flipped(point_of(self._parent, sampler.rules), sampler.n, positions)

    def call(self) -> Call:
        return "flip_at", [self._parent], self._positions


class Packed(Query):
    """A point that is in its shape's layout already. Only in the unrestricted models."""

    __slots__ = ("point",)

    def __init__(self, point: Point) -> None:
        self.point = point

    def realize(self, sampler: Sampler) -> Point:
        sampler.allow_any_point("a point of the algorithm's own choice")
        return self.point


class Realized(Packed):
    """A point that has passed the model's checks already. For the oracle's side only."""

    __slots__ = ()

    def realize(self, sampler: Sampler) -> Point:
        return self.point


def realized(query: object, sampler: Sampler) -> Point:
    """The point for whatever an algorithm yielded: a query, or the point's own codes."""
    if isinstance(query, Query):
        return query.realize(sampler)
    sampler.allow_any_point()
    shape = sampler.rules.shape
    return shape.pack(shape.checked(query, "a queried point"))


def _different(x: Point, y: Point, n: int) -> NDArray[np.intp]:
    return unpack(x ^ y, n).view(np.bool_).nonzero()[0]


def _check_count(count: object, operator: str) -> None:
    if not isinstance(count, numbers.Integral):
        raise ModelViolation(
            f"cannot flip {count!r} bits: the count of {operator} must be a whole number of type "
            f"int, not a {type(count).__name__}"
        )


def _probability(value: Any, name: str) -> float:
    if not isinstance(value, float | numbers.Real) or not 0 <= float(value) <= 1:
        raise ModelViolation(f"{name} is a probability from 0 to 1, not {value!r}")
    return float(value)
