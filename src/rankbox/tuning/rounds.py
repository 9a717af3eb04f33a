"""Makes trials in rounds, stores each answer, and notices when the command itself has gone down.

All decisions fall between rounds, so the order in which workers answer changes none. The study
notes the open round with its first answer, so a run that was killed finishes that round first.
"""

import dataclasses
import math
import shlex
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any

from rankbox.storage.store import SEARCH, Observation
from rankbox.study.ask_tell import AskTell, Trial
from rankbox.study.workers import evaluate, idle_workers
from rankbox.tuning.command import Failure, Interrupted
from rankbox.tuning.ledger import CHECK, Ledger
from rankbox.tuning.reading import Reading
from rankbox.tuning.scoring import Scoring
from rankbox.tuning.template import Template

_LONGEST_ROUND = 32
"""Of the search, unless the batch is larger. It bounds what an outage can waste."""
_FIRST_STREAK, _LONGEST_STREAK = 3, 12
"""So many failures in a row call for a check. Each check that passes doubles the number."""


class Outage(RuntimeError):
    """A setting that worked now fails."""


@dataclass(frozen=True)
class Crew:
    """Who answers command lines, and who hears of it."""

    answer: Callable[[list[str]], Reading | Failure]
    workers: int = 1
    executor: Executor | None = None
    cancel: threading.Event = field(default_factory=threading.Event)
    say: Callable[[str], None] = lambda message: None


@dataclass(frozen=True)
class _Round:
    start: int
    """The number of rows before it."""
    streak: int = 0
    """The failures in a row before it."""
    trusted: int = 0
    """The rows before the last round in which something worked."""
    phase: str = SEARCH
    size: int = 0
    jobs: Sequence[tuple[int, str, Any]] = ()
    """Outside the search: each trial's number, key in hex, and note."""


@dataclass(frozen=True)
class _Job:
    number: int
    key: bytes
    x: list[str]
    note: Any = None
    trial: Trial | None = None


class Rounds:
    def __init__(
        self, ledger: Ledger, study: AskTell, template: Template, crew: Crew, budget: int
    ) -> None:
        self._ledger, self._study, self._template, self._crew = ledger, study, template, crew
        self._budget = budget
        self._scoring = Scoring(ledger, crew.say)
        self._may_idle = crew.workers > ledger.batch
        self.first_failure = ""
        self.closing_time = math.inf
        """No trial starts after this moment of `time.monotonic`, except for a check."""
        stored, spent = ledger.about.get("round"), len(ledger.rows)
        self._round = _Round(**stored) if stored else _Round(spent, trusted=spent)

    @property
    def left(self) -> int:
        return max(0, self._budget - len(self._ledger.rows))

    def is_late(self) -> bool:
        return time.monotonic() >= self.closing_time

    def resume(self) -> None:
        """Finish the round that was open when the last run ended."""
        done = {row.trial for row in self._ledger.rows[self._round.start :]}
        missing = min(self._round.size - len(done), self.left)
        jobs = [self._job(n, bytes.fromhex(key), note) for n, key, note in self._round.jobs]
        jobs = [job for job in jobs if job.number not in done and self._ledger.allows(job.key)]
        self._finish((self._asked(missing) if self._round.phase == SEARCH else jobs)[:missing])

    def search(self, most: int) -> bool:
        """The search's next round. False if it has none."""
        most, batch = min(most, self.left), self._ledger.batch
        jobs = [] if self.is_late() else self._asked(min(most, max(batch, _LONGEST_ROUND)))
        if self._may_idle and 0 < len(jobs) < min(most, self._crew.workers):
            self._may_idle = False
            self._crew.say(f"Note: {idle_workers(self._crew.workers, self._study, '--batch ')}.")
        if jobs:
            self._note(phase=SEARCH, size=len(jobs))
            self._finish(jobs)
        return bool(jobs)

    def measure(self, phase: str, keys: Sequence[bytes], notes: Sequence[Any] = ()) -> None:
        """A round of these settings, as far as the budget goes."""
        first = self._next_number()
        jobs = [
            self._job(first + i, key, notes[i] if notes else None)
            for i, key in enumerate(keys[: self.left])
        ]
        listed = [(job.number, job.key.hex(), job.note) for job in jobs]
        self._note(phase=phase, size=len(jobs), jobs=listed)
        self._finish(jobs)

    def check(self) -> None:
        """If the last trials failed, try a setting that worked. Raises Outage."""
        ledger = self._ledger
        if not (self._round.streak and self.left and (key := self._most_reliable())):
            return
        job = self._job(self._next_number(), key)
        failures: list[Failure] = []

        def tell(job: _Job, answer: Reading | Failure) -> None:
            if isinstance(answer, Failure):
                failures.append(answer)
            else:
                self._note(phase=CHECK, size=1)
                self._store(job, answer)

        for attempt in range(2):  # One failure may be chance.
            self._evaluate([job], tell, math.inf)
            if len(failures) == attempt:
                self._finish([])
                return
        before = len(ledger.rows)
        ledger.remove_failures(self._round.trusted)
        raise Outage(
            f"a setting that worked before now fails, so the last {before - len(ledger.rows)} "
            f"failures say nothing of their settings, and are not kept:\n{_told(job, failures[0])}"
        )

    def _finish(self, jobs: list[_Job]) -> None:
        self._evaluate(jobs, self._store, self.closing_time)
        rows, ended = self._ledger.rows, self._round
        streak, trusted = ended.streak, ended.trusted
        for row in sorted(rows[ended.start :], key=lambda row: row.trial):
            streak, trusted = (streak + 1, trusted) if row.score is None else (0, ended.start)
        self._note(start=len(rows), streak=streak, trusted=trusted, size=0, jobs=[])
        if streak >= 2:
            checks = sum(row.phase == CHECK for row in rows)
            if streak >= min(_FIRST_STREAK << checks, _LONGEST_STREAK) or self.left == 1:
                self.check()

    def _evaluate(self, jobs: list[_Job], tell: Callable[[_Job, Any], None], until: float) -> None:
        crew, queue = self._crew, iter(jobs)

        def heed() -> None:
            if crew.cancel.is_set():
                raise Interrupted

        def ask() -> _Job | None:
            return None if crew.cancel.is_set() or time.monotonic() >= until else next(queue, None)

        def told(job: _Job, answer: Reading | Failure) -> None:
            heed()  # A signal's handler runs on this thread, so a worker may have missed it.
            tell(job, answer)

        try:
            evaluate(ask, told, crew.answer, crew.workers, crew.executor)
        finally:
            heed()

    def _store(self, job: _Job, answer: Reading | Failure) -> None:
        if isinstance(answer, Failure):
            score, note = None, (job.note or {}) | {"cause": answer.cause}
            self.first_failure = self.first_failure or _told(job, answer)
        else:
            score, note = self._scoring.score(answer, job.x), job.note
        self._ledger.about |= {"recommended": None, "verdict": None}
        if job.trial:
            self._study.record(job.trial, score, note)
        else:
            row = Observation(job.number, job.key, score, self._round.phase, note)
            self._ledger.add_observation(row)

    def _asked(self, most: int) -> list[_Job]:
        study, ledger, waiting = self._study, self._ledger, iter(self._study.pending)
        jobs: list[_Job] = []
        while len(jobs) < most and (trial := next(waiting, None) or study.ask()):
            key = ledger.key(ledger.space.codes(trial.x, "a trial"))
            if row := ledger.made_elsewhere(key):
                study.record(trial, row.score, row.note)
            else:
                jobs.append(_Job(trial.number, key, self._template.line(trial.x), trial=trial))
        return jobs

    def _job(self, number: int, key: bytes, note: Any = None) -> _Job:
        return _Job(number, key, self._template.line(self._ledger.setting(key)), note)

    def _next_number(self) -> int:
        rows = self._ledger.rows
        return 1 + max([len(rows), *(row.trial for row in rows if row.phase != SEARCH)])

    def _most_reliable(self) -> bytes | None:
        ledger = self._ledger

        def doubt(key: bytes) -> tuple[bool, int, bytes]:
            return ledger.has_failed(key), len(ledger.changes(key)), key

        scored = {row.point for row in ledger.rows if row.score is not None}
        return min(filter(ledger.allows, scored), key=doubt, default=None)

    def _note(self, **changes: Any) -> None:
        self._round = dataclasses.replace(self._round, **changes)
        self._ledger.about["round"] = dataclasses.asdict(self._round)


def _told(job: _Job, failure: Failure) -> str:
    said = f":\n{failure.complaint}" if failure.complaint else "."
    return f"  {shlex.join(job.x)}\n{failure.cause}{said}"
