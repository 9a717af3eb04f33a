"""Who proposes next: the part with the least debt. All of `auto`'s choices are made this way.

A part runs up debt with every query, and a gain halves that. The debt is measured against the
part's claim, which follows from what the answers have shown. Turns begin until the batch is full.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rankbox.algorithms.auto.memory import Memory, Turn, Wanted
from rankbox.algorithms.auto.nearest_first import NearestFirst
from rankbox.model import Search

# Each win multiplies a claim, up to this many, so that early luck cannot shut the others out.
_MOST_WINS = 4
# A free answer costs time, so it is charged like this many queries.
_FREE_CHARGE = 2
# The charge grows with the square of the free answers for each query, as a part runs dry. The
# queries are counted from a head start, which spares a new part. Both numbers are tuned.
_DRY_CHARGE, _HEAD_START = 4, 100
# After so many turns in a row that found nothing new, only `nearest` goes on looking.
_DRY_TURNS = 24


@dataclass(eq=False)
class Part:
    """One way to improve on the best point. A turn of it is finite."""

    turn: Callable[[], Turn[object]]
    claim: Callable[[], float]
    """Its share of the queries as things stand: 0 for none, and infinite to go next."""
    fills: bool = False
    """Whether several of its turns may run at once, to fill a batch."""
    wins: int = 0
    queries: float = 0
    free_answers: int = 0

    def urgency(self) -> float:
        """The inverse of its debt."""
        dryness = self.free_answers / (self.queries + _HEAD_START)
        charge = _FREE_CHARGE + dryness**2 * _DRY_CHARGE
        debt = 1 + self.queries + charge * self.free_answers
        return self.claim() * (1 + min(self.wins, _MOST_WINS)) / debt


@dataclass(eq=False)
class _Running:
    part: Part
    steps: Turn[object]
    wanted: Wanted | None = None
    has_gained: bool = False


def take_turns(memory: Memory, parts: Sequence[Part], nearest: NearestFirst) -> Search:
    """Runs until `nearest` finds no point left to ask for."""
    running: list[_Running] = []
    if memory.feed:
        memory.feed.listen = lambda handles, instances: memory.learn(handles)
        yield from memory.await_call()
    while True:
        running = [turn for turn in running if _advance(turn, memory, parts)]
        dry = 0
        while memory.room > 0 and dry < _DRY_TURNS:
            busy = [turn.part for turn in running if not turn.part.fills]
            part = max((part for part in parts if part not in busy), key=Part.urgency)
            if not part.claim():
                break
            part.queries += 1
            turn, room = _Running(part, part.turn()), memory.room
            if _advance(turn, memory, parts):
                running.append(turn)
            dry = dry + 1 if memory.room == room else 0
        if memory.room > 0:
            nearest.fill_round()
        if not memory.round:
            return "exhausted" if nearest.have_seen_all else None
        yield from memory.evaluate_round()
        for turn in running if memory.gains else ():
            turn.has_gained |= not memory.gains.isdisjoint(turn.wanted or ())


def _advance(turn: _Running, memory: Memory, parts: Sequence[Part]) -> bool:
    """Let the turn put its next points into the round. False once it has ended."""
    if turn.wanted and not memory.has_answered(turn.wanted):
        return True
    part, free_answers, room = turn.part, memory.free_answers, memory.room
    turn.wanted = next(turn.steps, None)
    part.free_answers += memory.free_answers - free_answers
    if turn.wanted is not None:
        memory.want(turn.wanted)
        part.queries += room - memory.room
        return True
    if turn.has_gained:
        part.wins += 1
        part.queries /= 2
        for other in parts:
            other.free_answers = 0
    return False
