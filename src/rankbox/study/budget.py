"""What a run may still spend: trials, and time."""

import math
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rankbox.study.history import History

UNLIMITED = 10**18
_FIRST_PACE = 0.01
"""Until a run has made a trial, one is taken to need this share of its time."""


class Clock:
    def __init__(self, seconds: float | None, has_begun: bool = False) -> None:
        self.has_begun = has_begun
        self.share = 1.0
        """Of the time: no trial starts once so much has passed."""
        self._seconds = seconds or math.inf
        self._start = time.monotonic()

    def is_late(self) -> bool:
        """However short the time, there is one trial to report."""
        return self.has_begun and time.monotonic() >= self._start + self.share * self._seconds


class Budget(Clock):
    def __init__(self, history: "History", trials: int | None, seconds: float | None) -> None:
        super().__init__(seconds, history.spent > 0)
        self._history = history
        self._trials, self._spent_before = trials or UNLIMITED, history.spent

    @property
    def trials(self) -> int:
        """Less those that are out with a value that is gone, since they may still be told."""
        return self._trials - self._history.owed

    def cover(self, trials: int) -> None:
        self._trials = max(self._trials, trials)

    @property
    def left(self) -> int:
        return max(0, self.trials - self._history.count)

    @property
    def affordable(self) -> int:
        """Of those that are left, how many the time has room for at this run's pace."""
        passed, made = time.monotonic() - self._start, self._history.spent - self._spent_before
        if (seconds := self._seconds * max(self.share, 1) - passed) == math.inf:
            return self.left
        pace = passed / made if made > 0 and passed else _FIRST_PACE * self._seconds
        return min(self.left, max(0, math.ceil(seconds / pace)))

    @property
    def overdrawn(self) -> int:
        """By how many trials, as after the budget of a study was lowered."""
        return max(0, self._history.count - self.trials)
