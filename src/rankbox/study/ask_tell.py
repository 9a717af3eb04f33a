"""`Study`: you ask for points, evaluate them wherever you like, and tell their scores."""

import dataclasses
import threading
import uuid
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from numpy.typing import ArrayLike

from rankbox.model.bits import Bits
from rankbox.model.checks import FilePath
from rankbox.model.oracle import Result
from rankbox.model.rules import Arity
from rankbox.model.scores import Score, as_score
from rankbox.storage.store import from_key
from rankbox.storage.study_file import StudyFile
from rankbox.study.progress import standing
from rankbox.study.schedule import Schedule
from rankbox.study.settings import AnyAlgorithm, Settings


@dataclass(frozen=True)
class Trial:
    """A point to evaluate. It can be pickled, and the copy told in its place."""

    number: int
    """Its place in the run, from 1."""
    x: Bits = field(compare=False)
    """The bits, yours to keep or change."""
    _asker: str = field(repr=False)


class AskTell:
    """A run whose trials are evaluated elsewhere. Any thread may use it."""

    def __init__(self, settings: Settings, file: StudyFile | None) -> None:
        self._file = file
        self._name = uuid.uuid4().hex
        self._lock = threading.Lock()
        self._closed = False
        if file:
            settings = dataclasses.replace(settings, seed=file.seed)
        try:
            self._schedule = Schedule(settings, file.contents.observations if file else [])
        except BaseException:
            self.close()
            raise
        self._close_if_done()

    def ask(self) -> Trial | None:
        """The next trial, or None if the study is `done` or first needs a `pending` answer."""
        with self._lock:
            if not self.done:
                self._check_open()
            asked = self._schedule.ask()
            return self._trial(*asked) if asked else None

    def tell(self, trial: Trial, score: Score) -> None:
        """Give a trial its score, or None or NaN if it failed. Trials may be told in any order."""
        if not isinstance(trial, Trial):
            raise TypeError(f"tell takes a trial that ask returned, not {trial!r}")
        with self._lock:
            if trial._asker != self._name:
                raise ValueError(f"trial {trial.number} comes from another Study")
            if trial.number not in self._schedule.out:
                raise ValueError(f"trial {trial.number} was already told")
            self._check_open()
            score = as_score(score)
            self._schedule.check(score)
            if self._file:
                self._file.add_observation(trial.number, self._schedule.out[trial.number], score)
            try:
                self._schedule.tell(trial.number, score)
            except BaseException:
                self.close()  # A generator cannot go on after an exception. A new Study can.
                raise
            self._close_if_done()

    @property
    def done(self) -> bool:
        """Whether the run has ended. `result.stop` says why."""
        return self._schedule.stop is not None

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told."""
        with self._lock:
            return [self._trial(*asked) for asked in self._schedule.out.items()]

    @property
    def result(self) -> Result:
        """The best point so far. Raises `AllEvaluationsFailed` while there is no score."""
        with self._lock:
            return self._schedule.result()

    def close(self) -> None:
        """Let go of the study file. This happens by itself once the last answer is in."""
        self._closed = True
        if self._file:
            self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __str__(self) -> str:
        schedule = self._schedule
        return standing(schedule.answered, schedule.settings.budget, schedule.best_score)

    def _trial(self, number: int, point: bytes) -> Trial:
        return Trial(number, from_key(point, self._schedule.settings.n), self._name)

    def _check_open(self) -> None:
        if self._closed:
            raise ValueError("this Study is closed; open a new one to go on")

    def _close_if_done(self) -> None:
        if self.done and not self._schedule.out:
            self.close()


class Study(AskTell):
    """A run that you drive yourself:

        study = rankbox.Study(n, path="run.db", budget=200)
        while trial := study.ask():
            study.tell(trial, f(trial.x))
        study.result

    With a `path`, each answer is on disk when `tell` returns, and the same call resumes the run.
    The other arguments are those of `maximize`. As there, a study with neither a budget nor a
    target ends after 1000 + 20n evaluations.
    """

    def __init__(
        self,
        n: int,
        path: FilePath | None = None,
        algorithm: AnyAlgorithm = "auto",
        seed: int | None = None,
        direction: Literal["maximize", "minimize"] = "maximize",
        *,
        budget: int | None = None,
        target: Score = None,
        arity: Arity = None,
        x0: ArrayLike | None = None,
        noisy: bool = False,
    ) -> None:
        settings = Settings.checked(
            n, algorithm, direction=direction, budget=budget, target=target, seed=seed,
            arity=arity, x0=x0, noisy=noisy,
        )  # fmt: skip
        super().__init__(settings, open_file(path, settings, seed))


def open_file(
    path: FilePath | None, settings: Settings, seed: int | None, **more: Any
) -> StudyFile | None:
    """The study file of a run, if it has one. `seed` is the one that the user gave."""
    if path is None:
        return None
    about = {
        "answers": "scores",
        "n": settings.n,
        "direction": settings.direction,
        "algorithm": settings.algorithm.name,
        "noisy": settings.noisy,
        "seed": seed,
    }
    return StudyFile(path, about | more)
