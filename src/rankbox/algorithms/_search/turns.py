"""Shares the queries among the parts, in favour of those that find improvements."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from rankbox.algorithms._search.climber import BATCH, Climber
from rankbox.algorithms._search.memory import Memory
from rankbox.model import Steps

_MOST_WINS = 4
# A repeat costs time but no query. The charge keeps a part that has run dry from spinning.
_REPEAT_CHARGE = 2
# Once the parts have repeated themselves this often for each point there is, they are done.
_REPEATS_PER_POINT = 4


@dataclass
class Part:
    """One way to improve the leader. A turn of it is finite."""

    turn: Callable[[], Steps[object]]
    share: float
    wins: int = 0
    queries: float = 0
    repeats: int = 0

    def debt(self) -> float:
        spent = self.queries + _REPEAT_CHARGE * self.repeats
        return spent / (self.share * (1 + min(self.wins, _MOST_WINS)))


def take_turns(leader: Climber, parts: Sequence[Part]) -> Steps[None]:
    """The part with the least debt goes next. Ends only where few points are left to find."""
    memory, points = leader.memory, 2**leader.memory.n
    while len(memory) < points and memory.repeats // _REPEATS_PER_POINT < points:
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


def visit_the_rest(memory: Memory) -> Steps[None]:
    """Ask for every point that is left, those nearest to the best one first."""
    centre, positions = memory.best, range(memory.n)
    flips = itertools.chain.from_iterable(
        itertools.combinations(positions, distance + 1) for distance in positions
    )
    while groups := list(itertools.islice(flips, 8 * BATCH)):
        yield from memory.ask_flips(centre, groups)
