"""Every point in turn, those nearest to the best one first. So a small space is exhausted."""

import itertools
import math
from collections import deque
from collections.abc import Iterator

from rankbox.algorithms.auto.climber import BATCH
from rankbox.algorithms.auto.memory import Memory, Seen, Turn
from rankbox.model.bits import Point

# Up to this many settings, rules cannot hide one: all are looked at.
_ALWAYS_LISTED = 2**20
# In a larger space, the search gives up after about so many choices in refused or known points.
_PATIENCE = 10_000_000
# Tries at a swap, for each point that is needed.
_SWAPS = 100
_FULL_SHARE = 50


class NearestFirst:
    def __init__(self, memory: Memory) -> None:
        self.have_seen_all = False
        self._memory = memory
        self._centre: Seen | None = None
        self._points: Iterator[Point] = iter(())
        is_small = memory.shape.count <= _ALWAYS_LISTED or not memory.shape.has_rule
        self._tries = None if is_small else _PATIENCE // (memory.n + 30)

    def share(self) -> float:
        """Listing pays once much of the space is known, since the other parts then run dry."""
        return _FULL_SHARE * (len(self._memory) / self._memory.shape.count)

    def visit(self) -> Turn[object]:
        """Ask for the next few points."""
        return self._memory.ask(list(itertools.islice(self._upcoming(), 2 * BATCH)), insists=True)

    def fill_round(self) -> None:
        """The last resort, when no part finds a new point."""
        memory = self._memory
        if len(memory) + len(memory.round) == memory.shape.count:
            self.have_seen_all = True
            return
        points = self._upcoming()
        if self._tries:
            # Under a rule on a count or a sum, the list may take too long to reach a swap.
            swaps = map(memory.swapped, [memory.best.point] * (_SWAPS * memory.room))
            points = itertools.chain(swaps, itertools.islice(points, self._tries))
        new = list(itertools.islice(filter(memory.is_new, points), max(memory.room, BATCH)))
        for wanted in memory.ask(new, insists=True):
            memory.round |= wanted

    def _upcoming(self) -> Iterator[Point]:
        """A new best point starts the list anew."""
        if self._centre is not self._memory.best:
            self._centre = self._memory.best
            around = self._around_active if self._memory.shape.has_conditions else self._around
            self._points = around(self._centre.point)
        return self._points

    def _around_active(self, centre: Point) -> Iterator[Point]:
        """Breadth first by changes of one active choice, which reach each setting once."""
        memory, shape = self._memory, self._memory.shape
        order = memory.shuffled(range(memory.n))
        centre = memory.canonical(centre)
        queue, listed = deque([centre]), {centre.tobytes()}
        yield centre
        while queue and len(listed) < shape.count:
            parent = queue.popleft()
            for position in memory.active(parent, order):
                for codes in shape.around(shape.unpack(parent), position):
                    point = shape.pack(shape.canonical(codes))
                    if point.tobytes() not in listed:
                        listed.add(point.tobytes())
                        queue.append(point)
                        yield point
        self.have_seen_all = True

    def _around(self, centre: Point) -> Iterator[Point]:
        memory = self._memory
        order = memory.shuffled(range(memory.n))
        for distance in range(memory.n + 1):
            for positions in itertools.combinations(order, distance):
                if memory.shape.is_bits:
                    yield memory.changed(centre, positions)
                    continue
                sizes = memory.shape.sizes[list(positions)].tolist()
                # Counted out, since `itertools.product` would spell out a long range.
                for number in range(math.prod(size - 1 for size in sizes)):
                    point, rest = centre.copy(), number
                    for position, size in zip(positions, sizes, strict=True):
                        rest, step = divmod(rest, size - 1)
                        point[position] = (point[position] + 1 + step) % size
                    yield point
        self.have_seen_all = True
