"""A Python function as a study's objective."""

import contextlib
import functools
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.scores import warner
from rankbox.storage.record import Record
from rankbox.study.awaiting import Awaiter
from rankbox.study.finished import finished
from rankbox.study.loop import Loop
from rankbox.study.notes import ROUTINE, sentence
from rankbox.study.progress import (
    cause_of,
    explain,
    how_to_catch,
    progress_line,
    reporting_interrupt,
)
from rankbox.study.result import Trial
from rankbox.study.summary import Summary
from rankbox.study.workers import Objective, Workers, drive

Caught: TypeAlias = tuple[type[BaseException], ...]


class _Failure(NamedTuple):
    cause: str


def checked_catch(catch: object) -> Caught:
    kinds = () if catch is None else tuple(catch) if isinstance(catch, Iterable) else (catch,)
    if not all(isinstance(kind, type) and issubclass(kind, BaseException) for kind in kinds):
        raise TypeError(f"catch takes a type of exception, or a list of them, not {catch!r}")
    return kinds


class Function(Objective):
    """It gets a setting, or a question's two, and the instance if there is one."""

    def __init__(
        self,
        loop: Loop,
        f: Callable[..., Any],
        catch: Caught = (),
        callback: Callable[[Trial], object] | None = None,
    ) -> None:
        super().__init__(loop)
        self._callback, self._awaiter, self._last_cause = callback, Awaiter(), ""
        takes_several = loop.settings.is_judged or loop.settings.instances is not None
        self._call = functools.partial(_answer, f, takes_several, catch, self._awaiter)

    def run(self, workers: int, executor: Executor | None, progress: bool) -> Summary:
        """Drive it, close the study, and warn of what its caller should know."""
        loop = self.loop
        try:
            with (
                contextlib.closing(loop),
                contextlib.closing(self._awaiter),
                reporting_interrupt(lambda: loop.result, self._path),
                progress_line(loop.__str__, progress),
            ):
                if opening := loop.history.opening_warning():
                    warner(UserWarning)(opening)
                drive(self, Workers(self._call, workers, executor))
            if not (summary := loop.summary).best:
                raise AllEvaluationsFailed.after(summary.counts.spent)
        except AllEvaluationsFailed as error:
            if self._last_cause:
                error.args = (f"{error}; the last exception was {self._last_cause}",)
            raise
        # A result that keeps its limits always has notes on them, which are no cause for alarm.
        is_routine = loop.settings.goal.limits and summary.within_limits
        notes = [*(() if is_routine else summary.remarks), *summary.asides]
        if said := [sentence(note, summary.about) for note in notes if note.kind not in ROUTINE]:
            warner(UserWarning)(" ".join(said))
        return summary

    def tell(self, row: Record, answer: Any) -> None:
        cause = answer.cause if isinstance(answer, _Failure) else None
        self._last_cause = cause or self._last_cause
        told = self.loop.tell(row.number, None if cause else answer, cause)
        if not (told and self._callback):
            return
        try:
            reply = self._awaiter(self._callback(finished(self.loop.history, told)))
        except Exception as error:
            self._explain(row, error, "The callback raised this, after the trial had ended.")
            raise
        # Many a callback returns a count or an object by the way, and means nothing by it.
        if isinstance(reply, bool | np.bool_) and reply:
            self.loop.end_search("callback")

    def mention_raised(self, row: Record, error: Exception) -> None:
        self._explain(row, error, self.remedy(error))

    def remedy(self, error: Exception) -> str:
        return how_to_catch(error)

    def _explain(self, row: Record, error: Exception, remedy: str) -> None:
        settings = list(map(self.loop.history.setting, row.keys))
        explain(error, settings, row.instance, lambda: self.loop.result, remedy, self._path)

    @property
    def _path(self) -> object:
        return self.loop.history.file and self.loop.history.file.path


def _answer(
    f: Callable[..., Any], takes_several: bool, catch: Caught, awaiter: Awaiter, task: Any
) -> Any:
    """In the worker, so that no fault of an executor passes for one of the function's."""
    try:
        return awaiter(f(*task) if takes_several else f(task))
    except KeyboardInterrupt:
        raise
    except catch as error:
        return _Failure(cause_of(error))
