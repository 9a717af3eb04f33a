"""Which setting a search names under noise, where the best single score is mostly luck.

Settings that are sound come first, then those with enough repeats, and of these the best estimate
wins. Each search brings its own estimate, and names its favourite to `context.recommend`.
"""

from collections.abc import Container, Mapping, Sequence
from typing import TypeVar

from rankbox.model.handle import Handle

_Key = TypeVar("_Key")

MOST_REPEATS_KEPT = 63
"""Of one setting. More would hardly move their median, and each costs memory and time."""
LEAST_AGREEMENTS = 4
"""Fewer repeats often agree by luck on a coarse timer."""


class Agreement:
    """Whether a metric of a noisy run is exact after all, as a size is beside a time."""

    def __init__(self) -> None:
        self._firsts: dict[object, object] = {}
        self._agreements, self._has_differed = 0, False

    def add(self, setting: object, value: object) -> None:
        if not self._has_differed:
            self._agreements += setting in self._firsts
            self._has_differed = self._firsts.setdefault(setting, value) != value

    @property
    def is_exact(self) -> bool:
        return self._agreements >= LEAST_AGREEMENTS and not self._has_differed


def median(repeats: Sequence[Handle]) -> Handle:
    """Ranks have no mean. This is the middle one, or the worse of the two in the middle."""
    return sorted(repeats)[(len(repeats) - 1) // 2]


def finalists(
    repeats: Mapping[_Key, int], enough: int, unsound: Container[_Key] = ()
) -> list[_Key]:
    """The settings that may be named. Where none meets a demand, those that come nearest."""
    sound = [key for key in repeats if key not in unsound] or list(repeats)
    enough = min(enough, max((repeats[key] for key in sound), default=0))
    return [key for key in sound if repeats[key] >= enough]


def best_median(handles: Sequence[Handle], keys: Sequence[bytes]) -> Handle:
    """With no model: of the settings with at least half as many repeats as any other."""
    repeats: dict[bytes, list[Handle]] = {}
    for key, handle in zip(keys, handles, strict=True):
        repeats.setdefault(key, []).append(handle)
    counts = {key: len(own) for key, own in repeats.items()}
    return max(median(repeats[key]) for key in finalists(counts, max(counts.values()) // 2))
