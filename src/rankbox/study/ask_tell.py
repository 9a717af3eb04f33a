"""`Study`: you ask for settings, evaluate them wherever you like, and tell their scores."""

import numbers
import os
import threading
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, Self, Unpack

from rankbox.model.checks import FilePath
from rankbox.model.scores import Score, warner
from rankbox.model.shape import Shape
from rankbox.storage.record import Record
from rankbox.study.loop import Loop
from rankbox.study.result import Result
from rankbox.study.settings import AnyAlgorithm, Settings, StudyKeywords


@dataclass(frozen=True)
class Trial:
    """A setting to evaluate. It can be pickled, and the copy told in its place."""

    number: int
    """Its place in the study, from 1."""
    x: Any = field(compare=False)
    """The bits, or the dict of named choices, yours to keep or change."""
    _asker: str = field(repr=False)
    instance: Any = field(default=None, compare=False)
    """What to try the setting on, in a study over instances."""


class Study:
    """A run that you drive yourself:

        study = rankbox.Study(space, path="run.db", budget=200)
        while trial := study.ask():
            study.tell(trial, f(trial.x))
        study.result

    With a `path`, each answer is on disk when `tell` returns, and the same call resumes the run.
    The other arguments are those of `maximize`. As there, a study that has nothing else to stop it
    ends after 1000 + 20n evaluations. Any thread may use it.
    """

    def __init__(
        self,
        n: int | Mapping[str, Any] | FilePath | Shape,
        path: FilePath | None = None,
        algorithm: AnyAlgorithm = "auto",
        seed: int | None = None,
        direction: Literal["maximize", "minimize"] = "maximize",
        **keywords: Unpack[StudyKeywords],
    ) -> None:
        settings = Settings.checked(n, algorithm, direction=direction, seed=seed, **keywords)
        self._path, self._loop = path, Loop(settings, path)
        is_common = settings.shared and path is not None
        self._name = os.path.realpath(path or "") if is_common else uuid.uuid4().hex
        self._lock, self._is_closed = threading.RLock(), False
        if note := self._loop.history.opening_warning():
            warner(UserWarning)(note)
        if not (settings.shared and self._loop.run.budget.left):
            _ = self.done

    def ask(self) -> Trial | None:
        """The next trial, or None if the study is `done` or first needs a `pending` answer."""
        with self._lock:
            row = self._loop.ask()
            self._let_go_if_done()
            return self._trial(row) if row else None

    def tell(self, trial: Trial | int, score: Score) -> None:
        """Give a trial, or its number, its score: None or NaN if it failed. Any order will do."""
        if isinstance(trial, Trial):
            if trial._asker != self._name:
                raise ValueError(f"trial {trial.number} comes from another Study; tell its number")
            trial = trial.number
        if isinstance(trial, bool) or not isinstance(trial, numbers.Integral):
            raise TypeError(f"tell takes a trial that ask returned, or its number, not {trial!r}")
        with self._lock:
            if not self._loop.tell(int(trial), score) and not self._loop.settings.shared:
                raise ValueError(f"trial {trial} was already told")
            self._let_go_if_done()

    def add(self, setting: Any, score: Score, instance: Any = None) -> None:
        """A result from elsewhere. The search learns from it, and it costs no budget."""
        with self._lock:
            codes = self._loop.settings.space.codes(setting, "the setting")
            if not (instances := self._loop.settings.instances) and instance is not None:
                raise ValueError("this study has no instances")
            name = instances.name_of(instance) if instances else None
            if self._loop.is_closed and self._loop.has_ended and not self._is_closed:
                # The run's end still holds, unless nothing has worked and it must start afresh.
                is_run = self._loop.history.about.ended_without_a_score
                self._loop = Loop(self._loop.settings, self._path, is_run=is_run)
            self._loop.add([(codes, name, score, None)])

    @property
    def done(self) -> bool:
        """Whether the run has ended. `result.stop` says why."""
        with self._lock:
            is_done = self._loop.done
            self._let_go_if_done()
            return is_done

    @property
    def pending(self) -> list[Trial]:
        """The trials that were asked for and not yet told, also before a restart."""
        return list(map(self._trial, self._loop.pending))

    @property
    def result(self) -> Result:
        """The best setting so far. Raises `AllEvaluationsFailed` while there is no score."""
        return self._loop.result

    def close(self) -> None:
        """Let go of the study file. This happens by itself once the last answer is in."""
        self._is_closed = True
        self._loop.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __str__(self) -> str:
        return str(self._loop)

    def _trial(self, row: Record) -> Trial:
        instances = self._loop.settings.instances
        instance = instances.by_name[row.instance or ""] if instances else None
        return Trial(row.number, self._loop.history.setting(row.key), self._name, instance)

    def _let_go_if_done(self) -> None:
        loop = self._loop
        awaits = loop.out or loop.history.pending or loop.history.stranded
        if loop.has_ended and not awaits and self._path is not None:
            loop.close()
