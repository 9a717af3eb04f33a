"""`Study`: you ask for settings, evaluate them wherever you like, and tell their scores."""

import numbers
import os
import threading
import uuid
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from numpy.typing import DTypeLike

from rankbox.model.checks import FilePath
from rankbox.model.rules import Arity
from rankbox.model.scores import Score, as_score, warner
from rankbox.spaces.space import Allowed, AnySpace
from rankbox.storage.record import Record
from rankbox.study.keywords import hinting, the_space
from rankbox.study.loop import Loop
from rankbox.study.progress import cause_of
from rankbox.study.result import Result, Trial
from rankbox.study.settings import AnyAlgorithm, Settings


class Study:
    """A run that you drive yourself:

        study = rankbox.Study(space, path="run.db", budget=200)
        while trial := study.ask():
            study.tell(trial, f(trial.x))
        study.result

    With a `path`, each answer is on disk when `tell` returns, and the same call resumes the run.
    `direction` says which way is better, and `minimize` and `maximize` name the metrics of a front.
    The other arguments are those of `maximize`. As there, a study that has nothing else to stop it
    ends after 1000 + 20n evaluations. Any thread may use it.
    """

    @hinting
    def __init__(
        self,
        n: AnySpace | None = None,
        path: FilePath | None = None,
        algorithm: AnyAlgorithm = "auto",
        seed: int | None = None,
        direction: Literal["maximize", "minimize"] = "maximize",
        *,
        space: AnySpace | None = None,
        budget: int | None = None,
        target: Score = None,
        arity: Arity = None,
        minimize: Iterable[str] | None = None,
        maximize: Iterable[str] | None = None,
        x0: Any = None,
        noisy: bool = False,
        allowed: Allowed | None = None,
        first: Iterable[Any] | None = None,
        batch: int | None = None,
        seconds: float | None = None,
        patience: int | None = None,
        retry_failed: bool = False,
        dtype: DTypeLike | None = None,
        verdict: bool = False,
        revise: bool = False,
        shared: bool = False,
        metric: str | None = None,
        limits: Iterable[str] | None = None,
        instances: Iterable[Any] | None = None,
        test_instances: Iterable[Any] | None = None,
        earlier: FilePath | Iterable[FilePath] | None = None,
    ) -> None:
        given = {k: own for k, own in locals().items() if k not in ("self", "n", "space", "path")}
        if direction == "minimize" and maximize and not minimize:
            raise TypeError('maximize= names a metric to maximize, but the direction is "minimize"')
        settings = Settings.checked(the_space(n, space), **given)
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

    def tell(
        self, trial: Trial | int, score: Score = ..., *, cause: str | BaseException | None = None
    ) -> None:
        """Give a trial, or its number, its score. Any order will do.

        A trial that has failed gets None or NaN, or a `cause`, which is a text or an exception.
        """
        score, cause = _outcome(score, cause)
        if isinstance(trial, Trial):
            if not trial._asker:
                raise ValueError(f"trial {trial.number} was already told")
            if trial._asker != self._name:
                raise ValueError(f"trial {trial.number} comes from another Study; tell its number")
            trial = trial.number
        if isinstance(trial, bool) or not isinstance(trial, numbers.Integral):
            raise TypeError(f"tell takes a trial that ask returned, or its number, not {trial!r}")
        with self._lock:
            if not self._loop.tell(int(trial), score, cause) and not self._loop.settings.shared:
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
    def trials(self) -> list[Trial]:
        """The finished ones and the added results, by their numbers."""
        return self._loop.trials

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
        history = self._loop.history
        x, instance = history.setting(row.key), history.instance_of(row)
        return Trial(row.number, x, self._name, instance, stage=row.stage)

    def _let_go_if_done(self) -> None:
        loop = self._loop
        awaits = loop.out or loop.history.pending or loop.history.stranded
        if loop.has_ended and not awaits and self._path is not None:
            loop.close()


def _outcome(score: Score, cause: object) -> tuple[Score, str | None]:
    if cause is None:
        if score is ...:
            raise TypeError("tell needs a score, or for a failed trial None or a cause")
        if isinstance(score, BaseException):
            raise TypeError(f"an exception is no score; give {score!r} as cause=")
        return score, None
    if not isinstance(cause, str | BaseException):
        raise TypeError(f"a cause is a text or an exception, not {cause!r}")
    score = None if score is ... else score
    if not isinstance(score, Mapping) and as_score(score) is not None:
        raise ValueError(f"only a failed trial has a cause, and this one has the score {score!r}")
    return score, cause if isinstance(cause, str) else cause_of(cause)
