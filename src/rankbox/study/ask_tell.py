"""`Study`: you ask for settings, evaluate them wherever you like, and tell their scores."""

import dataclasses
import threading
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from numpy.typing import DTypeLike

from rankbox.model.bits import Point
from rankbox.model.checks import FilePath
from rankbox.model.oracle import Result
from rankbox.model.rules import Arity
from rankbox.model.scores import Score
from rankbox.model.shape import Shape
from rankbox.spaces.space import Allowed
from rankbox.storage.keys import to_key
from rankbox.storage.store import SEARCH, Observation
from rankbox.storage.study_file import StudyFile
from rankbox.study.progress import standing
from rankbox.study.replay import Replay
from rankbox.study.schedule import Schedule
from rankbox.study.settings import AnyAlgorithm, Settings


@dataclass(frozen=True)
class Trial:
    """A setting to evaluate. It can be pickled, and the copy told in its place."""

    number: int
    """Its place in the run, from 1."""
    x: Any = field(compare=False)
    """The bits, or the dict of named choices, yours to keep or change."""
    _asker: str = field(repr=False)


class AskTell:
    """A run whose trials are evaluated elsewhere. Any thread may use it. The file stays open."""

    def __init__(self, settings: Settings, file: StudyFile | None) -> None:
        self._file = file
        self._name = uuid.uuid4().hex
        self._lock = threading.RLock()
        self._closed = False
        stored: list[Observation] = []
        inherited = 0
        if file:
            settings = dataclasses.replace(settings, seed=file.seed, batch=file.about.get("batch"))
            stored, inherited = _search_so_far(file, settings.budget)
        self.settings = settings
        self._replay = Replay(settings, stored, inherited)
        self._oracle = self._replay.oracle
        budget = settings.budget and max(settings.budget, len(stored))
        self._schedule = Schedule(self._oracle, budget, settings.seconds)
        if file and self._replay.inherited != inherited:
            file.about["inherited"] = self._replay.inherited

    def ask(self) -> Trial | None:
        """The next trial, or None if the study is `done` or first needs a `pending` answer."""
        with self._lock:
            if not self.done:
                self._check_open()
            asked = self._schedule.ask()
            return self._trial(*asked) if asked else None

    def tell(self, trial: Trial, score: Score) -> None:
        """Give a trial its score, or None or NaN if it failed. Trials may be told in any order."""
        self.record(trial, score, None)

    def record(self, trial: Trial, score: Score, note: Any) -> None:
        """`tell`, with a note for the study file. Internal."""
        if not isinstance(trial, Trial):
            raise TypeError(f"tell takes a trial that ask returned, not {trial!r}")
        with self._lock:
            query, out = trial.number - self._replay.offset, self._schedule.out
            if trial._asker != self._name:
                raise ValueError(f"trial {trial.number} comes from another Study")
            if query not in out:
                raise ValueError(f"trial {trial.number} was already told")
            self._check_open()
            score = self._oracle.score(score)
            self._store(trial.number, out[query], score, note)
            try:
                self._oracle.tell(query, out.pop(query), score)
            except BaseException:
                self.close()  # A generator cannot go on after an exception. A new Study can.
                raise
            if self._file and self._oracle.best_score is None and self.done and not out:
                self._file.about["ended without a score"] = True
                self._file.save_about()

    @property
    def done(self) -> bool:
        """Whether the run has ended. `result.stop` says why."""
        with self._lock:
            return self._schedule.stop is not None

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told."""
        with self._lock:
            return [self._trial(*asked) for asked in self._schedule.out.items()]

    @property
    def result(self) -> Result:
        """The best setting so far. Raises `AllEvaluationsFailed` while there is no score."""
        with self._lock:
            result = dataclasses.replace(self._oracle.result(), stop=self._schedule.stop)
            return self.settings.for_user(result)

    def close(self) -> None:
        self._closed = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __str__(self) -> str:
        with self._lock:
            return standing(self._oracle.answered, self.settings.budget, self._oracle.best_score)

    def _store(self, number: int, point: Point, score: Score, note: Any) -> None:
        if self._file:
            shape, retried = self._oracle.shape, self._replay.retried
            key = to_key(shape.unpack(point), shape)
            self._file.add_observation(Observation(number, key, score, note=note), key in retried)
            retried.discard(key)

    def _trial(self, query: int, point: Point) -> Trial:
        setting = self.settings.space.setting(self._oracle.shape.unpack(point))
        return Trial(query + self._replay.offset, setting, self._name)

    def _check_open(self) -> None:
        if self._closed:
            raise ValueError("this Study is closed; open a new one to go on")


class OwnedStudy(AskTell):
    """A run that opens its own file, and lets go of it at the end."""

    def __init__(self, settings: Settings, path: FilePath | None) -> None:
        self._file = None if path is None else StudyFile(path, settings.about())
        try:
            super().__init__(settings, self._file)
        except BaseException:
            if self._file:
                self._file.abandon()
            raise
        self._close_if_done()

    def ask(self) -> Trial | None:
        trial = super().ask()
        self._close_if_done()
        return trial

    def record(self, trial: Trial, score: Score, note: Any) -> None:
        super().record(trial, score, note)
        self._close_if_done()

    def close(self) -> None:
        """Let go of the study file. This happens by itself once the last answer is in."""
        super().close()
        if self._file:
            self._file.close()

    def _close_if_done(self) -> None:
        with self._lock:
            if self.done and not self._schedule.out:
                self.close()


class Study(OwnedStudy):
    """A run that you drive yourself:

        study = rankbox.Study(space, path="run.db", budget=200)
        while trial := study.ask():
            study.tell(trial, f(trial.x))
        study.result

    With a `path`, each answer is on disk when `tell` returns, and the same call resumes the run.
    The other arguments are those of `maximize`. As there, a study that has nothing else to stop it
    ends after 1000 + 20n evaluations.
    """

    def __init__(
        self,
        n: int | Mapping[str, Any] | Shape,
        path: FilePath | None = None,
        algorithm: AnyAlgorithm = "auto",
        seed: int | None = None,
        direction: Literal["maximize", "minimize"] = "maximize",
        *,
        budget: int | None = None,
        target: Score = None,
        arity: Arity = None,
        x0: Any = None,
        noisy: bool = False,
        allowed: Allowed | None = None,
        first: Iterable[Any] | None = None,
        batch: int | None = None,
        seconds: float | None = None,
        patience: int | None = None,
        retry_failed: bool = False,
        dtype: DTypeLike | None = None,
    ) -> None:
        settings = Settings.checked(
            n, algorithm, direction=direction, budget=budget, target=target, seed=seed,
            arity=arity, x0=x0, noisy=noisy, allowed=allowed, first=first, batch=batch,
            seconds=seconds, patience=patience, retry_failed=retry_failed, dtype=dtype,
        )  # fmt: skip
        super().__init__(settings, path)


def _search_so_far(file: StudyFile, budget: int | None) -> tuple[list[Observation], int]:
    """The search's stored answers, and the trial up to which it inherited them."""
    stored = [row for row in file.contents().observations if row.phase == SEARCH]
    has_ended = file.about.get("ended without a score") or (budget and len(stored) >= budget)
    if has_ended and all(row.score is None for row in stored):
        # Such failures say nothing of the settings, so the mended objective starts afresh.
        file.about |= {"ended without a score": False, "inherited": 0}
        file.remove_failures()
        stored = []
    return stored, file.about.get("inherited", 0)
