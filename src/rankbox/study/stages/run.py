"""What the stages share: they queue trials in the history, and yield until those are answered.

All decisions fall between rounds, so the order in which workers answer changes none. A round is
stored with its first answer, so a run that was killed finishes that round first.
"""

import functools
import itertools
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

import numpy as np

from rankbox.model.randomness import stream
from rankbox.storage.about import Plan
from rankbox.storage.record import CHECK, SEARCH, Record
from rankbox.study.budget import Budget
from rankbox.study.history import History
from rankbox.study.search import SearchStage
from rankbox.study.settings import Settings

_Outcome = TypeVar("_Outcome")

Stage: TypeAlias = Generator[None, None, _Outcome]
"""It is resumed whenever a worker is free and the queue is empty."""

_LONGEST_ROUND = 32
"""Of the search, unless the batch is larger. It bounds what an outage can waste."""
_FIRST_STREAK, _LONGEST_STREAK = 3, 12
"""So many failures in a row call for a check. Each check that passes doubles the number."""
_CHECKS = 2
"""One failure may be chance."""


class Outage(RuntimeError):
    """A setting that worked now fails."""


@dataclass
class Run:
    settings: Settings
    history: History
    search: SearchStage
    budget: Budget
    is_guarded: bool
    """Whether failures may mean that the objective itself is broken, as a command can be."""
    workers: int = 1

    @property
    def width(self) -> int:
        """How many trials a round should have."""
        return max(self.search.batch, self.settings.shared * self.workers)

    @property
    def plan(self) -> Plan:
        assert self.history.about.plan
        return self.history.about.plan

    @property
    def room(self) -> int:
        """How many more trials the plan has, and the time allows."""
        return max(0, min(self.plan.end - self.history.count, self.budget.affordable))

    @property
    def whole(self) -> int:
        """How many trials the plan is to have in all."""
        return self.history.count - self.plan.start + self.room

    @functools.cached_property
    def baseline(self) -> bytes:
        return self.history.key(self.settings.opening[0])

    @property
    def favourite(self) -> bytes:
        return (self.search.favourite() or [self.baseline])[0]

    def chance(self, step: int) -> "np.random.Generator":
        """Randomness that depends on the seed and the step alone, so a resumed run repeats it."""
        own = int(stream(self.settings.seed, "verdict").integers(2**63))
        return np.random.default_rng([own, step])

    def search_on(self, most: int) -> Stage[bool]:
        """The search's next round, or in a shared study its next trial. False if it has none."""
        size = 1 if self.settings.shared else max(self.width, _LONGEST_ROUND)
        most = 0 if self.budget.is_late() else min(most, self.budget.left, size)
        has_asked = most > 0 and self.search.ask(most) > 0
        if has_asked and self.settings.shared and not self._is_check_due():
            yield
        else:
            yield from self.finish_round()
        return has_asked

    def measure(self, wishes: Iterable[Record]) -> Stage[None]:
        """A round of these trials, as far as the budget goes."""
        self.history.queue(list(wishes)[: self.budget.left])
        yield from self.finish_round()

    def finish_round(self) -> Stage[None]:
        yield from self._wait()
        if self._is_check_due():
            yield from self.check()

    def resume(self) -> Stage[None]:
        """Finish the round that was open when the last run ended."""
        is_only_search = all(row.stage == SEARCH for row in self.history.pending.values())
        if not (self.settings.shared and is_only_search):
            yield from self.finish_round()

    def check(self) -> Stage[None]:
        """If the last trials failed, try a setting that worked. Raises Outage."""
        history = self.history
        streak = self._streak()
        if not (streak and self.budget.left and (sound := self._most_reliable())):
            return
        for _ in range(_CHECKS):
            history.queue([Record(0, sound.key, CHECK, instance=sound.instance)])
            yield from self._wait()
            if (check := history.of(sound.key)[-1]).state != "failed":
                return
            history.forget([check])
        # Trials that ran beside the last one with a score may have met the outage too.
        since = min(row.number for row in streak) - self.workers + 1
        suspects = [row for row in history.until(history.spent) if row.number >= since]
        history.forget(dropped := [row for row in suspects if row.state == "failed"])
        history.trim_afresh()
        history.save()
        raise Outage(
            f"a setting that worked before now fails, so the last {len(dropped)} failures say "
            "nothing of their settings, and are not kept"
        )

    def _wait(self) -> Stage[None]:
        while self.history.pending:
            yield

    def _streak(self) -> list[Record]:
        """The latest failures in a row, by their numbers."""
        if not self.is_guarded:
            return []
        recent = self.history.rows[-2 * max(_LONGEST_ROUND, self.width) :]
        latest = sorted(recent, key=lambda row: -row.number)
        return list(itertools.takewhile(lambda row: row.state == "failed", latest))

    def _is_check_due(self) -> bool:
        if (streak := len(self._streak())) < 2:
            return False
        checks = sum(row.stage == CHECK for row in self.history.rows)
        return streak >= min(_FIRST_STREAK << checks, _LONGEST_STREAK) or self.budget.left == 1

    def _most_reliable(self) -> Record | None:
        history = self.history

        def doubt(row: Record) -> tuple[bool, int, bytes]:
            return history.has_failed(row.key), len(history.changes(row.key)), row.key

        done = {row.key: row for row in history.rows if row.state == "done"}
        allowed = (row for row in done.values() if history.allows(row.key))
        return min(allowed, key=doubt, default=None)
