"""The memory through which every part asks, so that no point is evaluated twice."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankbox.model import Context, Handle, Steps, uniform
from rankbox.model.bits import Point, flipped, mask, pack, unpack
from rankbox.model.queries import Packed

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
        ranks = self._ranks
        keys = [hashlib.blake2b(point.data, digest_size=16).digest() for point in points]
        new = {key: point for key, point in zip(keys, points, strict=True) if key not in ranks}
        self.repeats += len(points) - len(new)
        fresh = {}
        if new:
            # The oracle takes uniform() as the sign that the search starts at x0 by itself.
            handles = yield [uniform() if x is self._x0 else Packed(x) for x in new.values()]
            for (key, point), handle in zip(new.items(), handles, strict=True):
                fresh[key] = Seen(point, handle)
                if not ranks or self.best.rank < handle:
                    self.best = fresh[key]
                ranks[key] = handle.without_point()
        return [fresh.get(key) or Seen(x, ranks[key]) for key, x in zip(keys, points, strict=True)]

    def ask_one(self, point: Point) -> Steps[Seen]:
        return (yield from self.ask([point]))[0]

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
