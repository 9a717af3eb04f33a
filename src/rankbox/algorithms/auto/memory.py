"""The memory through which every part asks, so that no point is evaluated twice."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankbox.model import Context, Handle, Steps, uniform
from rankbox.model.bits import Point, flipped, mask, pack, unpack
from rankbox.model.queries import Packed, Query

Positions = Sequence[int]

_FEW = 16


class Seen(NamedTuple):
    """An evaluated point."""

    point: Point
    rank: Handle


class Memory:
    """Keeps a digest and a rank for each evaluated point, and of the points only the best."""

    best: Seen

    def __init__(self, context: Context) -> None:
        self.n = context.n
        self.rng = context.rng
        self.repeats = 0
        """How often it answered without a query."""
        self._ranks: dict[bytes, Handle] = {}
        self._x0 = None if context.x0 is None else pack(context.x0)

    def __len__(self) -> int:
        return len(self._ranks)

    def ask(self, points: Sequence[Point]) -> Steps[list[Seen]]:
        """Rank the points. Those that are new go out as one batch."""
        keys, ranks = list(map(_digest, points)), self._ranks
        new = {key: point for key, point in zip(keys, points, strict=True) if key not in ranks}
        self.repeats += len(points) - len(new)
        handles = (yield list(map(self._query, new.values()))) if new else []
        kept = dict(zip(new, map(self._keep, new, new.values(), handles), strict=True))
        return [kept.get(key) or Seen(x, ranks[key]) for key, x in zip(keys, points, strict=True)]

    def ask_one(self, point: Point) -> Steps[Seen]:
        key = _digest(point)
        if key in self._ranks:
            self.repeats += 1
            return Seen(point, self._ranks[key])
        return self._keep(key, point, (yield self._query(point)))

    def ask_flips(self, base: Seen, groups: Iterable[Positions]) -> Steps[list[Seen]]:
        """Rank `base` with each group flipped in turn."""
        return self.ask([self.flipped(base.point, group) for group in groups])

    def start(self) -> Point:
        """The point to ask for first."""
        return pack(self.rng.random(self.n) < 0.5) if self._x0 is None else self._x0

    def flipped(self, point: Point, positions: Positions) -> Point:
        if len(positions) <= _FEW:
            return flipped(point, self.n, positions)
        return point ^ mask(positions, self.n)

    def differences(self, x: Point, y: Point) -> NDArray[np.intp]:
        return unpack(x ^ y, self.n).nonzero()[0]

    def shuffled(self, positions: Iterable[int]) -> list[int]:
        order = list(positions)
        self.rng.shuffle(order)
        return order

    def _query(self, point: Point) -> Query:
        # The oracle takes uniform() as the sign that the search starts at x0 by itself.
        return uniform() if point is self._x0 else Packed(point)

    def _keep(self, key: bytes, point: Point, handle: Handle) -> Seen:
        seen = Seen(point, handle)
        if not self._ranks or self.best.rank < handle:
            self.best = seen
        self._ranks[key] = handle.without_point()
        return seen


def _digest(point: Point) -> bytes:
    return hashlib.sha256(point.data).digest()[:16]
