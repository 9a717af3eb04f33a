"""All trials of a study, the pending ones too. Nothing else numbers a trial or stores one."""

import contextlib
import dataclasses
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, cast

from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.spaces.space import Space
from rankbox.storage import exact
from rankbox.storage.about import StudyAbout
from rankbox.storage.record import ADDED, Record
from rankbox.storage.store import Contents, as_study_error
from rankbox.storage.study_file import StudyFile
from rankbox.study.goal import Goal
from rankbox.study.instances import Instances
from rankbox.study.settings import Settings
from rankbox.study.trials import Trials


def about_of(settings: Settings) -> dict[str, Any]:
    """What a study file keeps of the run. None leaves an entry to the file."""
    return {
        "answers": "scores",
        **settings.space.about(),
        **settings.goal.about(),
        "has instances": settings.instances is not None,
        "algorithm": settings.algorithm.name,
        "noisy": settings.noisy,
        "seed": settings.seed if settings.is_seed_given else None,
        "batch": settings.batch,
        "budget": settings.budget or 0,
    }


class History(Trials):
    """Changes wait in memory until `save`. With no file, and unless it `keeps` them, answers are
    only counted, so that a long run on many bits fits in memory."""

    def __init__(
        self,
        space: Space,
        about: dict[str, Any],
        goal: Goal,
        origin: Codes,
        file: StudyFile | None,
        keeps: bool = True,
        instances: Instances | None = None,
    ) -> None:
        if file and any(row.state == "cut" for row in file.contents.answers):
            goal = dataclasses.replace(goal, has_cuts=True)
        super().__init__(space, file.about if file else cast(StudyAbout, about), goal, origin)
        self.file, self._keeps, self._inputs = file, keeps, instances
        self.revision = file.revisions.latest if file else 0
        self.unit = ""
        """What follows a score in a sentence."""
        self._unsaved: dict[int, Record] = {}
        self._removed: list[int] = []
        self._replaced: dict[int, list[int]] = {}
        """For a trial that is tried again: the failures that the file keeps until its answer."""
        self._has_saved = False
        self.last_done: Record | None = None
        self._reset([])
        if file:
            with as_study_error(file.path):
                self._take_in(file.contents)

    @property
    def count(self) -> int:
        """What the budget has to cover."""
        return self.spent + len(self.pending)

    @property
    def inherited(self) -> int:
        """The last trial that the search was told of before its first query."""
        return self.about.get("inherited", 0)

    def inherit(self) -> None:
        self.about["inherited"] = self.last_number

    def until(self, spent: int, since: int = 0) -> list[Record]:
        """The rows of a stretch of the budget."""
        return [row for row in self._paid[since:spent] if row.number not in self.void]

    def queue(self, wishes: Iterable[Record]) -> list[Record]:
        """Give the trials their numbers. They are pending from now on."""
        return [self._put(self._numbered(wish)) for wish in wishes]

    def start(self, number: int, worker: str | None) -> None:
        self._put(dataclasses.replace(self.pending[number], worker=worker, started=time.time()))

    def is_pending(self, number: int) -> bool:
        return number in self.pending or number in self.stranded

    def is_answered(self, number: int) -> bool:
        return 0 < number <= self._last_answered and not self.is_pending(number)

    def answer(self, number: int, seconds: float | None, **outcome: Any) -> Record:
        row = self.pending.get(number) or self.stranded[number]
        if seconds is None and row.started is not None:
            seconds = max(0.0, time.time() - row.started)
        self.about["verdict"] = None
        row = dataclasses.replace(row, worker=None, started=None, seconds=seconds, **outcome)
        return self._put(row)

    def add(self, key: bytes, instance: str | None, **outcome: Any) -> Record:
        """A result from elsewhere."""
        self.about["verdict"] = None
        self.trim_afresh()
        return self._put(self._numbered(Record(0, key, ADDED, instance=instance, **outcome)))

    def withdraw(self, rows: Iterable[Record]) -> None:
        """Pending trials that will not be made."""
        for row in list(rows):
            del self.pending[row.number]
            self._unsaved.pop(row.number, None)
            if self.file and not self._replaced.pop(row.number, None):
                self._removed.append(row.number)
        self.last_number = max([self._last_answered, *self.pending, *self.stranded])

    def forget(self, rows: Iterable[Record]) -> None:
        """Answers that say nothing of their settings. Their share of the budget is free again."""
        if numbers := {row.number for row in rows}:
            self._removed += numbers
            self._unsaved = {n: row for n, row in self._unsaved.items() if n not in numbers}
            self.about["removals"] = self.about.get("removals", 0) + 1
            rest = [*self.answers, *self.pending.values(), *self.stranded.values()]
            self._reset([row for row in rest if row.number not in numbers])

    def retry(self, failed: Sequence[Record]) -> None:
        """Make each setting pending again, in the place of its first failure."""
        self.forget(failed)
        alike: dict[object, list[Record]] = {}
        for row in failed:
            alike.setdefault((row.key, row.instance), []).append(row)
        for row, *more in alike.values():
            if not (self.file and self.file.worker):
                self._replaced[row.number] = [own.number for own in (row, *more)]
            self._put(Record(row.number, row.key, revision=row.revision, instance=row.instance))
        kept = {number for numbers in self._replaced.values() for number in numbers}
        self._removed = [number for number in self._removed if number not in kept]

    def trim_afresh(self) -> None:
        if plan := self.about.get("plan"):
            self.about["plan"] = plan | {"trimmed_from": None}

    def publish(
        self, named: tuple[bytes, Score] | None, verdict: dict[str, Any] | None, has_ended: bool
    ) -> None:
        """Store the recommendation, for all who read the file."""
        entries: StudyAbout = {
            "recommended": named[0].hex() if named else None,
            "value": exact.encode(named[1]) if named else None,
            "verdict": verdict,
            "ended without a score": has_ended and not named,
        }
        assert self.file
        if all((self.about.get(key) or None) == (new or None) for key, new in entries.items()):
            return
        # A file of an older version stays as it is while its readers would name the same setting.
        is_implied = not (self.about.get("recommended") or self._has_saved or verdict)
        is_implied &= not self.file.is_revised and not self.goal.is_named
        if is_implied and named and named[0] in (self.leader() or ()):
            return
        self.about.update(entries)
        self.save()

    def save(self) -> None:
        self._has_saved = True
        if self.file:
            self.file.save(self._unsaved.values(), self._removed)
        self._unsaved, self._removed = {}, []

    @contextlib.contextmanager
    def turn(self) -> Iterator[list[Record] | None]:
        """Hold a shared file. Gives what others have answered, or None if they removed answers."""
        if not (self.file and self.file.worker):
            yield []
            return
        with self.file.turn():
            contents, is_whole = self.file.news(len(self.answers))
            known = len(self.rows)
            if is_whole:
                self._reset([])
            self._take_in(contents)
            yield None if is_whole else self.rows[known:]
            if self._unsaved or self._removed:
                self.save()
            self.file.save_about()

    def _reset(self, rows: Sequence[Record]) -> None:
        self.answers: list[Record] = []
        """The `rows`, and those that are `void`."""
        self.void: set[int] = set()
        """The numbers of the answers with a value that is gone, or without a metric of the goal."""
        self.pending: dict[int, Record] = {}
        self.stranded: dict[int, Record] = {}
        """Pending trials that the space or its rules no longer have. They can still be told."""
        self._paid: list[Record] = []
        self.clear()
        self.spent = self.last_number = self._last_answered = 0
        for row in rows:
            self._note(row)

    def _numbered(self, row: Record) -> Record:
        return dataclasses.replace(row, number=self.last_number + 1, revision=self.revision)

    def _put(self, row: Record) -> Record:
        if row.state != "pending":
            self._removed += self._replaced.pop(row.number, [])
        if self.file and row.number not in self._replaced:
            self._unsaved[row.number] = row
        self._note(row)
        return row

    def _take_in(self, contents: Contents) -> None:
        assert self.file
        self.pending.clear()
        self.stranded.clear()
        self.last_number = self._last_answered
        for row in (*contents.answers, *contents.pending):
            if row.revision < self.revision:
                key = self.file.revisions.latest_key(row.revision, row.key)
                row = dataclasses.replace(row, key=key, revision=self.revision) if key else row
            self._note(row)

    def _has_instance(self, row: Record) -> bool:
        return not self._inputs or row.instance in self._inputs.by_name

    def _note(self, row: Record) -> None:
        self.last_number = max(self.last_number, row.number)
        is_current = row.revision == self.revision
        if row.state == "pending":
            is_sound = is_current and self.allows(row.key) and self._has_instance(row)
            (self.pending if is_sound else self.stranded)[row.number] = row
            return
        self.pending.pop(row.number, None)
        self.stranded.pop(row.number, None)
        self._last_answered = max(self._last_answered, row.number)
        judged = self.goal.judged(row) if is_current else None
        if judged is None:
            self.void.add(row.number)
        elif (row := judged).state == "done":
            self.last_done = row
        self.spent += row.stage != ADDED
        if self._keeps:
            self.answers.append(row)
            self._paid += [row] * (row.stage != ADDED)
            if judged:
                self.remember(row)
