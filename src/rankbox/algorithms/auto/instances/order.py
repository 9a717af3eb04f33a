"""The runs on one instance, in the order of their ranks."""

import bisect
from typing import NamedTuple, TypeAlias

from rankbox.model import Handle

Key: TypeAlias = tuple[int, ...]
"""A setting's codes."""

# It holds this many runs: the best quarter of them, and the latest.
_WINDOW = 128


class Ranked(NamedTuple):
    key: Key
    rank: Handle
    number: int


class InstanceOrder:
    def __init__(self) -> None:
        self.levels: list[list[Ranked]] = []
        """From the worst to the best. The runs of a level tie."""
        self.runs = 0
        self.failed: dict[Key, None] = {}
        """The settings that failed here, in order."""

    @property
    def has_worked(self) -> bool:
        return bool(self.levels) and not self.levels[-1][0].rank.failed

    def add(self, run: Ranked) -> None:
        levels = self.levels
        self.runs += 1
        if run.rank.failed:
            self.failed[run.key] = None
        place = bisect.bisect_left(levels, run.rank, key=lambda level: level[0].rank)
        if place == len(levels) or run.rank < levels[place][0].rank:
            levels.insert(place, [])
        levels[place].append(run)
        if self.runs > _WINDOW:
            lower = [each for level in levels for each in level][: -_WINDOW // 4]
            oldest = min(each.number for each in lower)
            kept = ([each for each in level if each.number != oldest] for level in levels)
            self.levels = list(filter(None, kept))
