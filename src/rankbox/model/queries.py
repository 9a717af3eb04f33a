"""What an algorithm may yield. A query describes a point; the oracle makes and evaluates it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rankbox.model.bits import Point, flipped, mask, unpack
from rankbox.model.handle import Handle, point_of
from rankbox.model.rules import ModelViolation
from rankbox.model.sampler import FEW, Sampler


class Query:
    __slots__ = ()

    def realize(self, sampler: Sampler) -> Point:
        raise NotImplementedError


class Uniform(Query):
    """The only 0-ary unbiased operator."""

    __slots__ = ()

    def realize(self, sampler: Sampler) -> Point:
        return sampler.uniform_point()


class Variation(Query):
    """Any unbiased operator: `rule` sees the parents' classes and counts the flips in each."""

    __slots__ = ("_parents", "_rule", "_settings")

    def __init__(
        self, rule: Callable[..., ArrayLike], parents: Sequence[Handle], settings: dict[str, Any]
    ) -> None:
        self._rule = rule
        self._parents = parents
        self._settings = settings

    def realize(self, sampler: Sampler) -> Point:
        if not self._parents:
            raise ModelViolation("an operator needs a parent; the only one without is uniform()")
        partition = sampler.partition(sampler.parent_points(self._parents))
        counts = self._rule(partition.classes, sampler.rng, **self._settings)
        return sampler.flip_in_classes(partition, counts)


class Flip(Query):
    """The unary fast path: `count` uniformly chosen bits of one parent flip."""

    __slots__ = ("_count", "_parent")

    def __init__(self, parent: Handle, count: int = 1) -> None:
        self._parent = parent
        self._count = count

    def realize(self, sampler: Sampler) -> Point:
        parent, count, n = point_of(self._parent, sampler.rules), self._count, sampler.n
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
        if not 0 < count <= n or count % 1:
            raise ModelViolation(f"cannot flip {count} of {n} bits")
        if count <= FEW:
            return flipped(parent, n, sampler.few_positions(count))
        return parent ^ mask(sampler.rng.choice(n, count, replace=False), n)


class FlipWhereDifferent(Query):
    """The binary fast path: up to `count` bits of x flip, uniform among those that differ in y."""

    __slots__ = ("_count", "_parents")

    def __init__(self, x: Handle, y: Handle, count: int = 1) -> None:
        self._parents = (x, y)
        self._count = count

    def realize(self, sampler: Sampler) -> Point:
        x, y = sampler.parent_points(self._parents)
        if self._count < 0:
            raise ModelViolation(f"cannot flip {self._count} bits")
        different = unpack(x ^ y, sampler.n).view(np.bool_).nonzero()[0]
        if self._count >= len(different):
            return y
        if self._count == 1:
            return flipped(x, sampler.n, (int(different[sampler.rng.integers(len(different))]),))
        return x ^ mask(sampler.rng.choice(different, self._count, replace=False), sampler.n)


class FlipAt(Query):
    """A parent with the named positions flipped. Only in the unrestricted models."""

    __slots__ = ("_parent", "_positions")

    def __init__(self, parent: Handle, *positions: int) -> None:
        self._parent = parent
        self._positions = positions

    def realize(self, sampler: Sampler) -> Point:
        sampler.allow_any_point()
        sampler.allow_flips()
        positions = {int(position) for position in self._positions}
        if not all(0 <= position < sampler.n for position in positions):
            raise ValueError(f"positions run from 0 to {sampler.n - 1}, not {self._positions}")
        return flipped(point_of(self._parent, sampler.rules), sampler.n, positions)


class Packed(Query):
    """A point that is in its shape's layout already. Only in the unrestricted models."""

    __slots__ = ("point",)

    def __init__(self, point: Point) -> None:
        self.point = point

    def realize(self, sampler: Sampler) -> Point:
        sampler.allow_any_point()
        return self.point


class Realized(Packed):
    """A point that has passed the model's checks already. For the oracle's side only."""

    __slots__ = ()

    def realize(self, sampler: Sampler) -> Point:
        return self.point
