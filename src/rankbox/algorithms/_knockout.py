"""A search for when comparisons are the cost: the best point meets one challenger at a time.

Whoever does not win is out for good. So no pair meets twice, circular preferences cannot make it
loop, and no point that was ever shown is known to beat the champion.
"""

import itertools
import math
from collections.abc import Generator, Iterator
from typing import TypeAlias, TypeVar

import numpy as np

from rankbox.model.bits import Bits

_Outcome = TypeVar("_Outcome")

Duels: TypeAlias = Generator[Bits, None, _Outcome]
"""Yields challengers. Each one's outcome must be recorded before the next is drawn."""

_TRIES = 20
"""After this many random jumps in a row to known points, the nearest new point is taken."""


class Knockout:
    def __init__(self, start: Bits) -> None:
        self.champion = start
        self._n = len(start)
        self._seen = {start.tobytes()}
        self._tied: set[bytes] = set()
        self._matters = np.zeros(self._n, np.bool_)

    def record(self, challenger: Bits, sign: int) -> None:
        """`sign` is 1 if the champion is better, -1 if the challenger is, and 0 for a tie."""
        key = challenger.tobytes()
        self._seen.add(key)
        if sign < 0:
            self.champion = challenger
            self._tied.clear()
        elif sign == 0:
            self._tied.add(key)

    def duels(self, rng: "np.random.Generator") -> Duels[None]:
        """Climb while single switches help, then jump. It ends when every point is out."""
        while True:
            before = self.champion
            yield from self._sweep(rng)
            if self.champion is not before:
                continue
            for positions in self._jumps(rng):
                yield from self._duel(positions)
                if self.champion is not before:
                    break
            else:
                return

    def _duel(self, positions: list[int]) -> Duels[bool]:
        """Whether flipping these switches ties. It asks only if that is not known."""
        challenger = self._flipped(positions)
        key = challenger.tobytes()
        if key not in self._seen:
            yield challenger
        return key in self._tied

    def _sweep(self, rng: "np.random.Generator") -> Duels[None]:
        """Try every switch once. Where most do nothing, one tie rules out a whole group."""
        known = rng.permutation(np.flatnonzero(self._matters)).tolist()
        untried = rng.permutation(np.flatnonzero(~self._matters)).tolist()
        for position in known:
            yield from self._duel([position])
        total, found = len(untried), 0
        while untried:
            # A group of this size ties about half the time, which is when an answer says most.
            size = max(1, int(math.log(2) * (total - len(untried) + 1) / (found + 1)))
            group = [untried.pop() for _ in range(min(size, len(untried)))]
            if (yield from self._duel(group)):
                continue
            # Whoever won, flipping the group is now a loss. Halve it down to the switch to blame.
            while len(group) > 1:
                half, rest = group[: len(group) // 2], group[len(group) // 2 :]
                if (yield from self._duel(half)):
                    group = rest
                else:
                    group = half
                    untried += rest
            self._matters[group] = True
            found += 1

    def _jumps(self, rng: "np.random.Generator") -> Iterator[list[int]]:
        """Sets of switches to flip together, each of which gives a new point."""
        by_distance = (
            list(positions)
            for count in range(1, self._n + 1)
            for positions in itertools.combinations(range(self._n), count)
        )
        while True:
            drawn = (self._random_jump(rng) for _ in range(_TRIES))
            new = (jump for jump in itertools.chain(drawn, by_distance) if self._is_new(jump))
            if (jump := next(new, None)) is None:
                return
            yield jump

    def _random_jump(self, rng: "np.random.Generator") -> list[int]:
        matters, idle = np.flatnonzero(self._matters), np.flatnonzero(~self._matters)
        # Mostly two or three switches, and now and then many.
        count = min(1 + int(rng.zipf(2)), len(matters))
        if rng.random() < len(idle) / self._n / 2:
            # Switches that do nothing alone may act together, and cost nothing to redraw.
            chosen = idle[rng.random(len(idle)) < rng.random()]
        elif rng.random() < 0.5:
            # People list related switches side by side.
            first = rng.integers(len(matters) - count + 1)
            chosen = matters[first : first + count]
        else:
            chosen = rng.choice(matters, count, replace=False)
        return [int(position) for position in chosen]

    def _is_new(self, positions: list[int]) -> bool:
        return self._flipped(positions).tobytes() not in self._seen

    def _flipped(self, positions: list[int]) -> Bits:
        point = self.champion.copy()
        point[positions] ^= 1
        return point
