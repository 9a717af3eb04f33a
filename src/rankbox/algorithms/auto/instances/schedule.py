"""Which setting has met which instance, and where it should run next."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from rankbox.model import Handle

Key: TypeAlias = tuple[int, ...]
"""A setting's codes."""


class Schedule:
    """An instance gets so many `tries` before a run works there. If all fail, it may be broken."""

    def __init__(self, instances: int, is_noisy: bool, tries: int) -> None:
        self._instances, self._is_noisy, self._tries = instances, is_noisy, tries
        self.met: defaultdict[Key, dict[int, list[Handle]]] = defaultdict(dict)
        """Each setting's answers, by instance."""
        self.failed: defaultdict[int, dict[Key, Handle]] = defaultdict(dict)
        """By instance."""
        self.worked = Counter[Key]()
        """How many of each setting's runs gave a score."""
        self.blamed: set[Key] = set()
        """Each has failed where a setting worked."""
        self.heard = 0
        self._answers = Counter[int]()
        self._solved: set[int] = set()
        self._running: defaultdict[Key, set[int]] = defaultdict(set)
        self._ahead: list[int] = []
        """Started instances that are not broken, the one most in need of a run first."""
        self._roomy: set[int] = set()
        self._started: set[int] = set()
        self._hard: set[int] = set()
        """Some setting works on each, and another has failed there though it works elsewhere."""

    def add(self, key: Key, instance: int, rank: Handle) -> dict[Key, Handle]:
        """Returns the failures that this answer shows to be their settings' own."""
        was_solved = instance in self._solved
        self.heard += 1
        self._answers[instance] += 1
        self.met[key].setdefault(instance, []).append(rank)
        if rank.failed:
            self.failed[instance][key] = rank
            blamed = {key: rank} if was_solved else {}
        else:
            self.worked[key] += 1
            self._solved.add(instance)
            blamed = {} if was_solved else self.failed[instance]
        self.blamed.update(blamed)
        return blamed

    def betters(self, key: Key, others: Iterable[Key]) -> list[Key]:
        """Those that beat it somewhere, and lose to it on none of its instances."""
        own = self.met[key]

        def is_better(theirs: dict[int, list[Handle]]) -> bool:
            pairs = [(theirs[i][0], own[i][0]) for i in own] if own.keys() <= theirs.keys() else []
            return all(a >= b for a, b in pairs) and any(a > b for a, b in pairs)

        return [other for other in others if is_better(self.met[other])]

    def arrange(self, running: Iterable[tuple[Key, int]], room: float) -> None:
        """Before a proposal. With `room` runs an instance is full."""
        loads = self._answers.copy()
        self._running.clear()
        for key, instance in running:
            self._running[key].add(instance)
            loads[instance] += 1
        fullness = {
            i: load / (room if i in self._solved else self._tries)
            for i, load in loads.items()
            if not self._is_broken(i)
        }
        self._started = set(loads)
        self._hard = {i for i in self._solved if any(key in self.worked for key in self.failed[i])}
        self._roomy = {
            i
            for i in fullness
            if fullness[i] < 1 or (self._has_only_failed(i) and loads[i] == self._answers[i])
        }
        # One that is full of runs of which none has worked yet waits, if another can take its turn.
        ready = [i for i in fullness if i in self._roomy or i in self._solved or not self.worked]
        self._ahead = sorted(ready, key=lambda i: (fullness[i], i))

    def is_new(self, key: Key) -> bool:
        return key not in self.met and key not in self._running

    def is_untested(self, key: Key) -> bool:
        """Whether it is new, or has only failed where all did, though others work elsewhere."""
        has_told = key in self.worked or key in self.blamed or key in self._running
        return self.is_new(key) or (bool(self.worked) and not has_told)

    def runs(self, key: Key) -> int:
        """Those that gave a score, or may yet."""
        return self.worked[key] + len(self._running.get(key, ()))

    def running(self) -> list[Key]:
        return list(self._running)

    def needs_a_reference(self) -> bool:
        """Whether the next run is to show that an instance works: all that do are full."""
        is_full = self._solved.isdisjoint(self._roomy)
        return is_full and (bool(self._roomy) or len(self._started) < self._instances)

    def unsolved(self) -> list[int]:
        """The instances with tries left on which all runs have failed, though others work."""
        busy = {instance for own in self._running.values() for instance in own}
        failing = (i for i in self._answers if self._has_only_failed(i) and i not in busy)
        return sorted(i for i in failing if self.worked and self._answers[i] < self._tries)

    def place(self, key: Key) -> int | None:
        """An instance with room, or else a new one, or else the least full one."""
        met, running = self.met.get(key, {}), self._running.get(key, ())
        free = [i for i in self._ahead if i not in running and (self._is_noisy or i not in met)]
        # Where all have failed, only a setting that works elsewhere can show who is to blame.
        sound = [i for i in free if key in self.worked or not self._has_only_failed(i)]
        # One that has worked only on easy instances shows on a hard one whether it is sound.
        is_unproven = key in self.worked and self._hard.isdisjoint([*met, *running])
        hard = (i for i in free if is_unproven and i in self._hard)
        roomy = (i for i in sound if i in self._roomy and i not in met)
        fresh = (i for i in range(self._instances) if i not in self._started)
        least_met = sorted(sound or free, key=lambda i: len(met.get(i, ())))
        return next(itertools.chain(hard, roomy, fresh, least_met), None)

    def _has_only_failed(self, instance: int) -> bool:
        return instance in self._answers and instance not in self._solved

    def _is_broken(self, instance: int) -> bool:
        failed = self.failed[instance] if self._has_only_failed(instance) else {}
        are_several = self._answers[instance] >= self._tries and len(failed) > 1
        return are_several and any(key in self.worked for key in failed)
