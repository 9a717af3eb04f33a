"""The only writer of a study's trials, the pending ones too, and of its table `about`."""

import contextlib
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rankbox.model.oracle import Stop
from rankbox.storage import presence
from rankbox.storage.about import COMPARISONS, SCORES, About, Plan, VerdictEntry, space_entries
from rankbox.storage.earlier import EarlierCopy
from rankbox.storage.keys import key_of
from rankbox.storage.record import ADDED, NO_FAULTS, VERDICT, Record
from rankbox.storage.store import as_study_error
from rankbox.storage.study_file import StudyFile
from rankbox.study.favourite import Named, favourite
from rankbox.study.goal import Goal
from rankbox.study.notes import Kind, Note, sentence
from rankbox.study.settings import Settings
from rankbox.study.trials import Trials

_URGENT = {"stop", "ended_without_a_score", "recommended", "value", "verdict", "preview"}
_URGENT |= {"goal", "direction", "noisy", "with_verdict", "baseline", "first", "rules", "refused"}
"""The fields of `About` that change the summary. The others wait for the next answer."""


def about_of(settings: Settings) -> About:
    """What a study file keeps of a run's arguments."""
    space, goal, entries = settings.space, settings.goal, settings.space.about()
    has_baseline = settings.verdict or (goal.is_relative and settings.opening)
    return About(
        space=space_entries(entries),
        rules=entries.get("rules", ()),
        answers=COMPARISONS if settings.is_judged else SCORES,
        direction=goal.aims[0].direction,
        goal=goal.entry(),
        algorithm=settings.algorithm.name,
        noisy=settings.noisy,
        has_instances=settings.instances is not None,
        budget=settings.budget or 0,
        with_verdict=settings.verdict,
        baseline=key_of(settings.opening[0], space) if has_baseline else None,
        origin=key_of(settings.origin, space) if settings.verdict else None,
        first=tuple(key_of(x, space) for x in settings.opening[1:] if settings.verdict),
        seed=settings.seed if settings.is_seed_given else None,
        batch=settings.batch,
    )


class History(Trials):
    """Changes wait in memory until `save`. With no file, a long run on many bits fits in memory
    since it `keeps` no answers."""

    def __init__(
        self, settings: Settings, about: About, file: StudyFile | None, keeps: bool
    ) -> None:
        super().__init__(settings.space, replace(about, seed=settings.seed), settings.goal, keeps)
        self.file, self._settings = file, settings
        self._unsaved: dict[int, Record] = {}
        self._removed: list[int] = []
        self._replaced: dict[int, list[int]] = {}
        """For a trial that is tried again: the failures that the file keeps until its answer."""
        self._has_saved = False
        if file:
            with as_study_error(file.path):
                self._load(file.contents, file.revisions)

    @property
    def count(self) -> int:
        """What the budget has to cover."""
        return self.spent + len(self.pending)

    @property
    def owed(self) -> int:
        """The stranded trials that someone has taken, and may yet answer."""
        taken = (row for row in self.stranded.values() if row.started is not None)
        return sum(not row.worker or presence.is_alive(row.worker) is not False for row in taken)

    @property
    def inherited(self) -> int:
        """The last trial that the search was told of before its first query."""
        return self.about.inherited

    def setting_of(self, row: Record) -> Any:
        """One with a value that a revision has removed is as the file has it."""
        if self.file and row.revision < self.revision:
            return self.file.revisions.values(row.revision, row.key)
        return self.setting(row.key)

    def instance_of(self, row: Record) -> Any:
        """The user's own object, or the name of one that this run was not given."""
        instances = self._settings.instances
        return instances.by_name.get(row.instance or "", row.instance) if instances else None

    def opening_warning(self) -> str:
        """What this run makes of the stored study. It is empty if that is nothing new."""
        notes = *self._on_revision(), *self._on_limits(), *self._on_lookalikes()
        return " ".join(sentence(note, self.about) for note in notes)

    def begin_run(self) -> None:
        """The last run's end no longer holds, and this one has its own rules and instances."""
        split = None
        if instances := self._settings.instances:
            rows = [*self.answers, *self.pending.values()]
            split = instances.split(rows, self.with_verdict, self.is_judged)
        # In the order of arrival: a real number gets its code when it is first read.
        keys = (key for row in self.rows for key in row.keys) if self.space.shape.has_rule else ()
        refused = frozenset(key for key in keys if not self.allows(key))
        self.about = replace(self.about, stop=None, verdict=None, instances=split, refused=refused)

    def keep_earlier(self, copies: Sequence[EarlierCopy]) -> None:
        """Beside those that it has. Each takes the place of one with its name or its trials."""
        kept = {copy.name: copy for copy in (*self.earlier_copies, *copies)}.values()
        distinct = list({copy.text: copy for copy in kept}.values())
        if distinct != list(self.earlier_copies):
            self._take_earlier(distinct)
            if self.file:
                self.file.keep_earlier(distinct)

    def inherit(self) -> None:
        self.about = replace(self.about, inherited=self.last_number)

    def keep_plan(self, plan: Plan, **changes: Any) -> Plan:
        """With these changes."""
        plan = replace(plan, **changes)
        self.about = replace(self.about, plan=plan)
        return plan

    def keep_unit(self, metric: str, unit: str) -> None:
        if metric == self.goal.plain_name:
            self.about = replace(self.about, unit=unit)
        else:
            self.about = replace(self.about, units={**self.about.units, metric: unit})

    def keep_files(self, fingerprints: Mapping[str, str]) -> None:
        self.about = replace(self.about, files=fingerprints)

    def keep_budget(self, budget: int) -> None:
        self.about = replace(self.about, budget=budget)

    def keep_preview(self, key: bytes, name: str) -> None:
        self.about = replace(self.about, preview=(key.hex(), name))

    def queue(self, wishes: Iterable[Record]) -> list[Record]:
        """Give the trials their numbers. They are pending from now on."""
        return [self._put(self._numbered(wish)) for wish in wishes]

    def start(self, number: int, worker: str | None) -> None:
        self._put(replace(self.pending[number], worker=worker, started=time.time()))

    def is_pending(self, number: int) -> bool:
        return number in self.pending or number in self.stranded

    def is_answered(self, number: int) -> bool:
        return 0 < number <= self._last_answered and not self.is_pending(number)

    def answer(self, number: int, seconds: float | None, **outcome: Any) -> Record:
        row = self.pending.get(number) or self.stranded[number]
        if seconds is None and row.started is not None:
            seconds = max(0.0, time.time() - row.started)
        self.keep_stop(None)
        if row.stage == VERDICT:
            self.about = replace(self.about, raced=time.time())
        row = replace(row, worker=None, started=None, seconds=seconds, **outcome)
        return self._put(row)

    def add(self, key: bytes, instance: str | None, **outcome: Any) -> Record:
        """A result from elsewhere."""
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
            self.about = replace(self.about, removals=self.about.removals + 1)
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
        self.about = replace(self.about, plan=None)

    def take_back(self, rows: Sequence[Record]) -> None:
        """The answers to these questions go, and the questions come before any others."""
        # A verdict's round is of a piece, and the search's next question rests on these answers.
        self.withdraw(r for r in self.pending.values() if r.pair != rows[-1].pair or r.pair is None)
        self.forget(rows)
        for row in rows:
            asked = replace(row, state="pending", score=None, seconds=None, cause=None)
            self._put(replace(asked, faults=NO_FAULTS, is_free=False))
        if (plan := self.about.plan) and self.spent < plan.search_end:
            self.keep_plan(plan, candidate=None)

    def start_afresh(self) -> None:
        """Where nothing has worked, failures say nothing of the settings."""
        self.forget(row for row in self.until(self.spent) if row.state == "failed")
        self.about = replace(self.about, plan=None, inherited=0, ended_without_a_score=False)

    def trim_afresh(self) -> None:
        if plan := self.about.plan:
            self.keep_plan(plan, trimmed_from=None)

    def keep_stop(self, stop: Stop | None) -> None:
        """None while the run goes on."""
        if stop != self.about.stop or (self.about.verdict and not stop):
            self.about = replace(self.about, stop=stop, verdict=None)

    def keep_result(self, named: Named | None, has_ended: bool) -> None:
        key, value = named or (None, None)
        self.about = replace(
            self.about, recommended=key, value=value, ended_without_a_score=has_ended and not named
        )

    def keep_verdict(self, verdict: VerdictEntry) -> None:
        """With the settings that the rules refused on the way, for readers that lack the rules."""
        refused = self.about.refused | {key for key, own in self._allowed.items() if not own}
        self.about = replace(self.about, verdict=verdict, refused=refused)

    def publish(self) -> None:
        """Store a new result, for all who read the file."""
        if not (file := self.file):
            return
        is_revised = file.is_revised and not self._has_saved
        if not (is_revised or _URGENT.intersection(file.unsaved(self.about))):
            return
        # A file of an older version stays as it is while its readers would name the same setting.
        if file.contents.is_older and not (is_revised or self._has_saved or self.about.verdict):
            stored, _ = favourite(Trials.stored(file.contents)) or (None, None)
            if stored == self.about.recommended and not self.goal.is_named:
                return
        self.save()

    def save(self) -> None:
        self._has_saved = True
        if self.file:
            self.file.save(self.about, self._unsaved.values(), self._removed)
        self._unsaved, self._removed = {}, []

    @contextlib.contextmanager
    def turn(self) -> Iterator[list[Record] | None]:
        """Hold a shared file. Gives what others have answered, or None if they removed answers."""
        if not (self.file and self.file.worker):
            yield []
            return
        with self.file.turn():
            contents, is_whole = self.file.news(self.about, len(self.answers))
            self.about, known = contents.about, len(self.rows)
            if is_whole:
                self._reset([])
            self._take_in(contents, self.file.revisions)
            yield None if is_whole else self.rows[known:]
            if self._unsaved or self._removed or self.file.unsaved(self.about):
                self.save()

    def _numbered(self, row: Record) -> Record:
        return replace(row, number=self.last_number + 1, revision=self.revision)

    def _put(self, row: Record) -> Record:
        if row.state != "pending":
            self._removed += self._replaced.pop(row.number, [])
        if self.file and row.number not in self._replaced:
            self._unsaved[row.number] = row
        self.remember(row)
        return row

    def _can_run(self, row: Record) -> bool:
        instances = self._settings.instances
        return super()._can_run(row) and (not instances or row.instance in instances.by_name)

    def _on_revision(self) -> Iterator[Note]:
        if not (self.file and self.file.is_revised and self.answers):
            return
        *_, old, new = self.file.revisions.layouts
        yield Note(Kind.REVISED, len(self.rows))
        names = {choice.name for choice in old.choices}
        added = [f"{c.name} = {c.default_value!r}" for c in new.choices if c.name not in names]
        if added:
            yield Note(Kind.NEW_CHOICES, names=added)
        if self.void:
            is_paid = any(row.stage != ADDED and row.number in self.void for row in self.answers)
            yield Note(Kind.PAID_VALUES_GONE if is_paid else Kind.VALUES_GONE, len(self.void))

    def _on_limits(self) -> Iterator[Note]:
        """Another bound was surely given on purpose. A missing limit may be forgotten."""
        if self.file and self.file.before:
            kept = {(limit.name, limit.is_upper) for limit in self.goal.limits}
            for limit in Goal.stored(self.file.before).limits:
                if (limit.name, limit.is_upper) not in kept:
                    yield Note(Kind.LIMIT_DROPPED, limit=limit)

    def _on_lookalikes(self) -> Iterator[Note]:
        """A file has only a value's text, so nothing shows whether two that print alike swapped."""
        for choice in self.about.space.get("space", ()) if self.answers else ():
            texts = Counter(map(repr, choice.get("values") or choice.get("items") or ()))
            for text, count in texts.most_common(1):
                if count > 1:
                    yield Note(Kind.LOOKALIKES, count, names=[choice["name"]], cause=text)
