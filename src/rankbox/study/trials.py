"""A study's trials, as the stages and the summary read them, while it runs or from its file."""

import copy
import dataclasses
import itertools
import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Self

from rankbox.model.checks import FilePath
from rankbox.model.earlier import Earlier
from rankbox.model.favourite import Agreement
from rankbox.model.handle import Handle
from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.spaces.space import Space
from rankbox.storage.about import COMPARISONS, About, InstanceNames
from rankbox.storage.earlier import EarlierCopy
from rankbox.storage.keys import codes_of, key_of, table_of
from rankbox.storage.record import ADDED, Record
from rankbox.storage.revisions import Revisions
from rankbox.storage.store import Contents, as_study_error, read_rows
from rankbox.storage.written import written_space
from rankbox.study import amounts, bounds
from rankbox.study.baseline import changes, put_back, put_back_as_rules_allow
from rankbox.study.earlier.placing import placed
from rankbox.study.goal import Goal, ranked
from rankbox.study.units import MEASURED


class Trials:
    """Settings go by their keys. Unless it `keeps` the answers, it only counts them."""

    def __init__(self, space: Space, about: About, goal: Goal, keeps: bool = True) -> None:
        self.space, self.about, self.goal, self.keeps = space, about, goal, keeps
        self.is_noisy, self.minimizes = about.noisy, goal.aims[0].minimizes
        self.is_judged = about.answers == COMPARISONS
        """Then its trials are questions, and no setting has a score."""
        self.is_exact = not (about.noisy or about.has_instances)
        """Whether any two scores compare, and one trial settles a setting."""
        self.with_verdict = bool(about.plan) if about.with_verdict is None else about.with_verdict
        self.revision = 0
        self.earlier_copies: Sequence[EarlierCopy] = ()
        self.earlier: Sequence[Earlier] = ()
        """Those copies, as the search sees them."""
        self._allowed: dict[bytes, bool] = {}
        origin = about.origin
        if about.baseline and not origin and space.shape.allows(space.defaults):
            origin = about.baseline  # Earlier releases did not store it.
        self.origin = self.codes(origin) if origin else space.defaults
        """What a choice is put back to."""
        self._reset([])

    def _reset(self, rows: Sequence[Record]) -> None:
        self.answers: list[Record] = []
        """In the order of arrival, which workers may change."""
        self.void: set[int] = set()
        """The numbers of the answers with a value that is gone, or without a metric of the goal."""
        self.rows: list[Record] = []
        """The other answers."""
        self.by_key: dict[bytes, list[Record]] = {}
        """Without the results from elsewhere that the study's own have displaced."""
        self.unmeasured: set[bytes] = set()
        """The settings with a result from elsewhere, which no trial of its own has checked."""
        self._measured: set[bytes] = set()
        self.doubts_added = False
        """Whether an exact score from elsewhere has proved wrong, so a verdict trusts none."""
        self.pending: dict[int, Record] = {}
        self.stranded: dict[int, Record] = {}
        """Pending trials that the space or its rules no longer have. They can still be told."""
        self.last_done: Record | None = None
        self.first_own: Record | None = None
        """The study's own first trial that the rules allow."""
        self.states = Counter[str]()
        """Of its own answers."""
        self._paid: list[Record] = []
        self._top: bytes | None = None
        self.spent = self.last_number = self._last_answered = self._ranked = 0
        self._settle_limits()
        for row in rows:
            self.remember(row)

    def _settle_limits(self) -> None:
        baseline = self.of(self.about.baseline or b"")
        if (goal := bounds.settled(self.goal, self.about, baseline)) is not self.goal:
            self.goal, self._top, self._ranked = goal, None, 0

    @classmethod
    def stored(cls, contents: Contents) -> "Trials":
        trials = Trials(written_space(contents.about), contents.about, Goal.stored(contents.about))
        trials._load(contents, contents.revisions())
        return trials

    @property
    def instances(self) -> InstanceNames | None:
        return self.about.instances

    @property
    def searched_instances(self) -> list[str]:
        return self.instances.search if self.instances else []

    @property
    def test_instances(self) -> list[str]:
        return self.instances.test if self.instances else []

    @property
    def questions(self) -> list[Record]:
        """In the order of asking. An old file may note a failure as a setting beside itself."""
        asked = (row for row in self.rows if row.rival not in (None, row.key))
        return sorted(asked, key=lambda row: row.number)

    def until(self, spent: int, since: int = 0) -> list[Record]:
        """The rows of a stretch of the budget."""
        return [row for row in self._paid[since:spent] if row.number not in self.void]

    def added_last(self) -> list[Record]:
        """The results from elsewhere that came after the study's own last trial."""
        return list(itertools.takewhile(lambda row: row.stage == ADDED, reversed(self.answers)))

    def before(self, rows: Sequence[Record]) -> Self:
        """As it was before these latest answers."""
        earlier = copy.copy(self)
        earlier._reset(self.answers[: len(self.answers) - len(rows)])
        return earlier

    def by_number(self) -> Self:
        """With `by_key` in the order of asking, so that no figure depends on who answered first.

        Without noise, a setting's first score to arrive stays the one that counts.
        """
        other, number = copy.copy(self), operator.attrgetter("number")
        groups = (sorted(own, key=number) if self.is_noisy else own for own in self.by_key.values())
        ordered = sorted(groups, key=lambda own: own[0].number)
        other.by_key = {own[0].key: own for own in ordered}
        return other

    def towards(self, origin: Codes) -> Self:
        other = copy.copy(self)
        other.origin = origin
        return other

    def broken_instances(self) -> list[str]:
        """Those on which several settings were tried, and none has worked."""
        keys: dict[str | None, set[bytes]] = {}
        for row in self.rows:
            keys.setdefault(row.instance, set()).add(row.key)
        sound = {row.instance for row in self.rows if row.state != "failed"}
        return [name for name in keys if name and name not in sound and len(keys[name]) > 1]

    def key(self, codes: Codes) -> bytes:
        return key_of(codes, self.space)

    def codes(self, key: bytes) -> Codes:
        return codes_of(key, self.space)

    def setting(self, key: bytes) -> Any:
        return self.space.setting(self.codes(key))

    def phrase(self, key: bytes, position: int) -> str:
        return self.space.change(self.codes(key), position)

    def table(self, rows: Sequence[Record]) -> Codes:
        """One line of codes a row."""
        return table_of([row.key for row in rows], self.space)

    def changes(self, key: bytes) -> list[int]:
        return changes(self.space.shape, self.codes(key), self.origin)

    def put_back(self, key: bytes, positions: Iterable[int]) -> bytes:
        return self.key(put_back(self.space.shape, self.codes(key), self.origin, list(positions)))

    def without(self, key: bytes, positions: Iterable[int]) -> bytes:
        """With as many of these changes put back as the rules allow."""
        shape, codes = self.space.shape, self.codes(key)
        return self.key(put_back_as_rules_allow(shape, codes, self.origin, positions))

    def allows(self, key: bytes) -> bool:
        """By today's rules, which may be stricter than those of a stored trial."""
        if self.space.shape.has_rule and key not in self._allowed:
            self._allowed[key] = self.space.shape.allows(self.codes(key))
        return self._allowed.get(key, True)

    def of(self, key: bytes) -> list[Record]:
        return self.by_key.get(key, [])

    def counts(self, row: Record) -> bool:
        """Where scores are exact, a result from elsewhere counts only as a setting's first."""
        if row.stage != ADDED or self.is_noisy or row.state != "done":
            return True
        return row is self.first_score(row)

    def first_score(self, row: Record) -> Record | None:
        """Of this trial's setting, on its instance."""
        done = (r for r in self.of(row.key) if r.state == "done" and r.instance == row.instance)
        return next(done, None)

    def repeats_agree(self, metric: str | None = None) -> bool:
        """Whether one trial settles the metric, or the first aim. What we measure never does."""
        name, agreement = metric or self.goal.names[0], Agreement()
        if not self.is_noisy or (self.about.command and name in MEASURED):
            return not self.is_noisy
        for row in (row for row in self.rows if row.state == "done"):
            agreement.add((row.key, row.instance), self.goal.metrics(row).get(name))
        return agreement.is_exact

    def count_repeats(self) -> int:
        keys = [row.key for row in self.rows if row.state == "done"]
        return len(keys) - len(set(keys))

    def has_failed(self, key: bytes) -> bool:
        return any(row.state == "failed" for row in self.of(key))

    def typical_metrics(self, key: bytes, rows: Sequence[Record] = ()) -> dict[str, Score]:
        """The medians of the setting's finished trials, or of these. Without noise, the first.

        Over instances they are means, which compare only among settings that met the same ones.
        """
        done = [self.goal.metrics(row) for row in rows or self.of(key) if row.state == "done"]
        if self.instances and done:
            return {name: amounts.mean([own.get(name) for own in done]) for name in done[0]}
        if len(done) < 2 or not self.is_noisy:
            return dict(done[0]) if done else {}
        # Of two values in the middle, the one that is nearer to breaking a limit.
        upper = {limit.name for limit in self.goal.limits if limit.is_upper}
        names = dict.fromkeys(name for metrics in done for name in metrics)
        return {name: _median([own.get(name) for own in done], name in upper) for name in names}

    def typical_score(self, key: bytes) -> Score:
        return self.typical_metrics(key).get(self.goal.aims[0].name)

    def compared(self, row: Record) -> Score:
        """What the search gets for the trial."""
        if row.score is None or not self.goal.aspects:
            return row.score
        return self.goal.compared(self.goal.metrics(row), row.state == "cut")

    def rank(self, row: Record) -> Handle:
        return self.goal.rank(self.compared(row))

    def rank_of_score(self, score: Score) -> Handle:
        """In the first aim alone."""
        return ranked(score, self.minimizes)

    def standing(self, key: bytes) -> Handle:
        """The setting's rank."""
        metrics = self.typical_metrics(key)
        cut = [] if metrics else [row for row in self.of(key) if row.state == "cut"]
        return self.rank(cut[0]) if cut else self.goal.rank(self.goal.compared(metrics))

    def best(self, keys: Iterable[bytes]) -> bytes | None:
        """Of the allowed ones that have a score. Among equals, the plainest."""
        scored = [(rank, key) for key in keys if not (rank := self.standing(key)).failed]
        scored = [(rank, key) for rank, key in scored if self.allows(key)]
        top = max((rank for rank, _ in scored), default=None)
        return self.plainest([key for rank, key in scored if rank == top]) if scored else None

    def plainest(self, keys: Sequence[bytes]) -> bytes:
        """The one with the fewest changes."""
        return min(keys, key=lambda k: (len(self.changes(k)), k)) if len(keys) > 1 else keys[0]

    def top(self) -> bytes | None:
        """The `best` of all. Without noise, only new rows can change it."""
        rows = self.rows[0 if self.is_noisy else self._ranked :]
        keys = {row.key for row in rows} | ({self._top} if self._top else set())
        self._top, self._ranked = self.best(keys), len(self.rows)
        return self._top

    def remember(self, row: Record) -> None:
        self.last_number = max(self.last_number, row.number)
        if row.state == "pending":
            (self.pending if self._can_run(row) else self.stranded)[row.number] = row
            return
        self.pending.pop(row.number, None)
        self.stranded.pop(row.number, None)
        self._last_answered = max(self._last_answered, row.number)
        judged = self.goal.judged(row) if row.revision == self.revision else None
        if judged is None:
            self.void.add(row.number)
        elif (row := judged).state == "done":
            self.last_done = row
        if is_own := row.stage != ADDED and not row.is_free:
            self.spent += 1
            self.states[row.state] += 1
        if not self.keeps:
            return
        self.answers.append(row)
        if is_own:
            self._paid.append(row)
            is_earlier = not self.first_own or row.number < self.first_own.number
            if judged and is_earlier and self.allows(row.key):
                self.first_own = row
        if judged:
            self.rows.append(row)
        if judged and not self.is_judged:
            self._file_by_key(row)
            if row.key == self.about.baseline or any(own.is_open for own in self.goal.limits):
                self._settle_limits()

    def _file_by_key(self, row: Record) -> None:
        """For a verdict without noise, the study's own score counts, whichever came first."""
        is_added = row.stage == ADDED
        if not is_added:
            self.unmeasured.discard(row.key)
            self._measured.update([row.key] if row.state == "done" else ())
        elif row.key not in self._measured:
            self.unmeasured.add(row.key)
        rivals = self._rivals(row)
        if not (is_added and (rivals or self.doubts_added)):
            self.by_key.setdefault(row.key, []).append(row)
        if not rivals:
            return
        if not is_added:
            self.by_key[row.key] = [own for own in self.of(row.key) if own not in rivals]
            self._top, self._ranked = None, 0
        scored = (own for own in rivals if own.state == row.state == "done")
        if self.is_exact and any(self.rank(own) != self.rank(row) for own in scored):
            self._doubt_added()

    def _rivals(self, row: Record) -> list[Record]:
        """The added results that this trial displaces, or the own scores that this result meets."""
        if self.is_noisy or not self.with_verdict or len(self.answers) == self.spent:
            return []
        if row.stage != ADDED:
            return [r for r in self.of(row.key) if r.stage == ADDED and r.instance == row.instance]
        first = self.first_score(row) if row.key in self._measured else None
        return [first] if first and first.stage != ADDED else []

    def _doubt_added(self) -> None:
        if not self.doubts_added:
            kept = {k: [r for r in rows if r.stage != ADDED] for k, rows in self.by_key.items()}
            self.by_key, self.doubts_added = {k: rows for k, rows in kept.items() if rows}, True

    def _can_run(self, row: Record) -> bool:
        return row.revision == self.revision and all(map(self.allows, row.keys))

    def _load(self, contents: Contents, revisions: Revisions) -> None:
        if any(row.state == "cut" for row in contents.answers):
            self.goal = dataclasses.replace(self.goal, has_cuts=True)
        self.revision = revisions.latest
        self._take_earlier(contents.earlier)
        self._take_in(contents, revisions)

    def _take_earlier(self, copies: Sequence[EarlierCopy]) -> None:
        self.earlier_copies = copies
        self.earlier = [placed(copy.trials, self.space, self.goal) for copy in copies]

    def _take_in(self, contents: Contents, revisions: Revisions) -> None:
        """More answers, and all the pending trials."""
        self.pending.clear()
        self.stranded.clear()
        self.last_number = self._last_answered
        for row in (*contents.answers, *contents.pending):
            if row.revision < self.revision:
                keys = [revisions.latest_key(row.revision, own) for own in row.keys]
                if keys[0] and keys[-1]:
                    rival = row.rival and keys[-1]
                    row = dataclasses.replace(row, key=keys[0], rival=rival, revision=self.revision)
            self.remember(row)


def read_trials(path: FilePath) -> Trials:
    """Raises StudyError."""
    with as_study_error(path):
        return Trials.stored(read_rows(path))


def _median(values: list[Score], is_high: bool) -> Score:
    known = [value for value in values if value is not None]
    try:
        return sorted(known)[(len(known) - (not is_high)) // 2] if known else None
    except TypeError:  # A metric outside the goal may be a number once and a text the next time.
        return known[0]
