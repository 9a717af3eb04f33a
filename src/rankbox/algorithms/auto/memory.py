"""The memory through which every part asks, so that no point is evaluated twice."""

import hashlib
from collections.abc import Callable, Generator, Iterable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

from rankbox.algorithms.auto.breakers import Breakers
from rankbox.algorithms.auto.variation import Positions, Variation
from rankbox.model import Context, Handle, Model, Steps, uniform
from rankbox.model.bits import Point
from rankbox.model.context import Proposal
from rankbox.model.queries import Packed
from rankbox.model.rules import RunModel

_Outcome = TypeVar("_Outcome")

Wanted: TypeAlias = dict[bytes, Point]
"""New points, by their digests."""

Turn: TypeAlias = Generator[Wanted, None, _Outcome]
"""Yields the new points that it wants, and goes on once the memory holds their ranks."""

REFUSED = Handle(None, None, RunModel(1, Model()))
"""The rank of a point that the rules refuse, or that holds a breaker. It ties with failures."""


class Seen(NamedTuple):
    point: Point
    rank: Handle


class Memory(Variation):
    """Keeps a digest and a rank for each evaluated point, and of the points only the best."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.shape, context.rng)
        x0 = context.shape.draw(context.rng) if context.x0 is None else context.x0
        self.start = context.shape.pack(x0)
        self.best = Seen(self.start, REFUSED)
        self.free_answers = 0
        """How often it answered without a query, for a point that is known or refused."""
        self.round: Wanted = {}
        """The points that go out next."""
        self.listeners: list[Callable[[Seen], None]] = []
        self.batch = context.batch
        self.gains: set[bytes] = set()
        """The digests of the points that have gained since the last round went out."""
        self.feed = context.feed
        self._running: set[bytes] = set()
        self._start_is_given = context.x0 is not None and not (context.known or context.feed)
        self._ranks: dict[bytes, Handle] = {}
        self._breakers: Breakers | None = None

    def __len__(self) -> int:
        return len(self._ranks)

    @property
    def room(self) -> int:
        """How many more points the next round needs."""
        return self.batch - len(self.round)

    @property
    def has_failures(self) -> bool:
        return self._breakers is not None or self.best.rank.failed

    def is_new(self, point: Point) -> bool:
        """Whether asking for it would add a query."""
        key = self._key(point)
        is_asked = key in self._ranks or key in self.round or key in self._running
        return not is_asked and self._allows(point)

    def has_answered(self, wanted: Wanted) -> bool:
        return not self.feed or wanted.keys() <= self._ranks.keys()

    def want(self, wanted: Wanted) -> None:
        """Put into the next round those of the points that are not out yet."""
        if self.feed:
            out = self._running | (wanted.keys() & self._ranks.keys())
            wanted = {key: point for key, point in wanted.items() if key not in out}
        self.round |= wanted

    def await_call(self) -> Steps[None]:
        """In a shared run: hand out the round, and go on when a worker is free."""
        assert self.feed
        yield [Proposal(self.shape.unpack(self.canonical(x))) for x in self.round.values()]
        self.round = {}
        self._running = {self._key(self.shape.pack(each.codes)) for each in self.feed.running}

    def _allows(self, point: Point, insists: bool = True) -> bool:
        if not insists and self._breakers and self._breakers.rule_out(self.canonical(point)):
            return False
        return not self.shape.has_rule or self.shape.allows(self.shape.unpack(point))

    def ask(self, points: Sequence[Point], insists: bool = False) -> Turn[list[Seen]]:
        """Rank the points. The new ones go out in one round, with breakers too if it `insists`."""
        keys, ranks = list(map(self._key, points)), self._ranks
        pairs = list(zip(keys, points, strict=True))
        new = {key: x for key, x in pairs if key not in ranks and self._allows(x, insists)}
        self.free_answers += len(points) - len(new)
        if new:
            yield new
        return [Seen(point, ranks.get(key, REFUSED)) for key, point in pairs]

    def ask_one(self, point: Point, insists: bool = False) -> Turn[Seen]:
        key = self._key(point)
        if key not in self._ranks and self._allows(point, insists):
            yield {key: point}
        else:
            self.free_answers += 1
        return Seen(point, self._ranks.get(key, REFUSED))

    def ask_changes(self, base: Seen, groups: Iterable[Positions]) -> Turn[list[Seen]]:
        """Rank `base` with each group changed in turn."""
        return self.ask([self.changed(base.point, group) for group in groups])

    def evaluate_round(self) -> Steps[None]:
        """Query the round's points. Of several that gain, only the best is among the `gains`."""
        self.gains = set()
        if self.feed:
            return (yield from self.await_call())
        queries: list[object] = [Packed(self.canonical(x)) for x in self.round.values()]
        if self._start_is_given:
            # The oracle takes uniform() as the sign that the search starts at x0 by itself.
            queries[0], self._start_is_given = uniform(), False
        handles = yield queries
        for (key, point), handle in zip(self.round.items(), handles, strict=True):
            if self._keep(key, self.canonical(point), handle):
                self.gains = {key}
        self.round = {}

    def learn(self, handles: Iterable[Handle]) -> None:
        """Take in answers that it did not ask for."""
        for handle in handles:
            point = self.shape.pack(handle.bits)
            if self._keep(key := _digest(point), point, handle):
                self.gains.add(key)

    def _keep(self, key: bytes, point: Point, handle: Handle) -> bool:
        """The point is canonical, as that of any handle is."""
        rank = self._ranks[key] = handle.without_point()
        for listen in self.listeners:
            listen(Seen(point, rank))
        if self._breakers is None and rank.failed and not self.best.rank.failed:
            self._breakers = Breakers(self.shape, self.best.point)
        if self._breakers:
            self._breakers.hear(point, rank.failed)
        is_gain = self.best.rank < rank and not self.best.rank.failed
        if self.best.rank < rank:
            self.best = Seen(point, rank)
        return is_gain

    def _key(self, point: Point) -> bytes:
        """Points that differ only in inactive choices share it, and so share one answer."""
        return _digest(self.canonical(point))


def _digest(point: Point) -> bytes:
    return hashlib.sha256(point.data).digest()[:16]
