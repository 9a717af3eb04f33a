"""Shares the queries among the parts, in favour of those that find improvements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rankbox.algorithms.auto.climber import Climber
from rankbox.model import Steps

_MOST_WINS = 4


@dataclass
class Part:
    """One way to improve the leader. A turn of it is finite."""

    turn: Callable[[], Steps[object]]
    share: float
    wins: int = 0
    queries: float = 0
    repeats: int = 0

    def debt(self) -> float:
        # A repeat costs time but no query. Its charge rises steeply as the part runs dry.
        charge = 2 + (self.repeats / (self.queries + 100)) ** 2 * 4
        return (self.queries + charge * self.repeats) / (
            self.share * (1 + min(self.wins, _MOST_WINS))
        )


def take_turns(leader: Climber, parts: Sequence[Part]) -> Steps[None]:
    """The part with the least debt goes next. Ends when every point has been asked for."""
    memory, points = leader.memory, 2**leader.memory.n
    while len(memory) < points:
        part = min(parts, key=Part.debt)
        queries, repeats, best = len(memory), memory.repeats, memory.best
        yield from part.turn()
        part.queries += 1 + len(memory) - queries
        part.repeats += memory.repeats - repeats
        if memory.best is not best:
            part.wins += 1
            part.queries /= 2
            for other in parts:
                other.repeats = 0
            leader.move([memory.best])
            yield from leader.wake()
