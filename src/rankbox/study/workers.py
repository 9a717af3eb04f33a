"""Makes a study's trials until it is done, several at a time if asked."""

import contextlib
import functools
import math
import time
import uuid
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from typing import Any

from rankbox.model.scores import warner
from rankbox.storage.record import Record
from rankbox.study.daemon_threads import DaemonThreads
from rankbox.study.loop import Loop

# A signal may land on any thread, and its handler runs only once the main thread wakes.
_WAKE_SECONDS = 0.1
_LEAST_OVERDUE_SECONDS, _OVERDUE_FACTOR = 60, 10
"""With nothing else to do, a run takes over a trial that has been out for so long, and for so
many times the longest trial."""


class Interrupted(Exception):
    """The run is being ended, so the trial has no answer."""


@dataclass(frozen=True)
class Workers:
    """Who calls the objective. One worker is the calling thread, unless there is an executor."""

    call: Callable[[Any], Any]
    count: int = 1
    executor: Executor | None = None
    is_cancelled: Callable[[], bool] = lambda: False


class Objective:
    """What a worker gets for a trial, and what its answer means. Both happen in the driver."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop

    def task(self, row: Record) -> Any:
        """Its setting, or a question's two, and the instance. Several come as a tuple."""
        given = list(map(self.loop.history.setting, row.keys))
        if self.loop.settings.instances:
            given.append(self.loop.history.instance_of(row))
        return tuple(given) if len(given) > 1 else given[0]

    def tell(self, row: Record, answer: Any) -> None:
        self.loop.tell(row.number, answer)

    def mention_raised(self, row: Record, error: Exception) -> None:
        """The worker's exception is about to end the run."""

    def mention_idle(self, workers: int) -> None:
        warner()(self._idle(workers, "batch=", "shared=True"))

    def _idle(self, workers: int, batch: str, shared: str) -> str:
        settings = self.loop.settings
        can_fill = settings.algorithm.handles_batches and settings.model.arity is None
        return (
            f"a batch of {settings.batch or 1} leaves some of the {workers} workers idle; "
            f"{'' if can_fill else 'auto with '}{shared} or {batch}{workers} would keep them busy"
        )


def drive(objective: Objective, workers: Workers) -> None:
    """Until the study is done. Only the calling thread asks and tells. Raises Interrupted."""
    loop = objective.loop
    loop.run.workers = workers.count
    overdue = math.inf

    def heed() -> None:
        # A signal's handler runs on this thread, so a worker may have missed it.
        if workers.is_cancelled():
            raise Interrupted

    def ask() -> Record | None:
        heed()
        return loop.ask(overdue)

    def tell(row: Record, answer: Any) -> None:
        heed()
        objective.tell(row, answer)

    while True:
        try:
            _evaluate(ask, tell, objective, workers)
        finally:
            heed()
        if loop.done:
            return
        time.sleep(_WAKE_SECONDS)  # Other processes have the last trials.
        longest = max((row.seconds or 0 for row in loop.history.rows), default=0)
        overdue = max(_LEAST_OVERDUE_SECONDS, _OVERDUE_FACTOR * longest)


def _evaluate(
    ask: Callable[[], Record | None],
    tell: Callable[[Record, Any], None],
    objective: Objective,
    workers: Workers,
) -> None:
    """Until `ask` has no trial and none is running."""
    executor, settings = workers.executor, objective.loop.settings

    def take(row: Record, answer_of: Callable[[], Any]) -> None:
        try:
            answer = answer_of()
        except Exception as error:
            objective.mention_raised(row, error)
            raise
        tell(row, answer)

    if workers.count == 1 and executor is None:
        while row := ask():
            take(row, functools.partial(workers.call, objective.task(row)))
        return
    running: dict[Future[Any], Record] = {}
    errors: list[Exception] = []
    may_idle = workers.count > (settings.batch or 1) and not settings.shared

    def tell_finished() -> None:
        # No future outlives this call, or Dask would compute it again if its worker were lost.
        done = wait(running, _WAKE_SECONDS, FIRST_COMPLETED).done
        # `wait` misses those that an executor's shutdown has cancelled (CPython issue 109934).
        for finished in done or [future for future in running if future.cancelled()]:
            try:
                take(running.pop(finished), finished.result)
            except Exception as error:
                errors.append(error)

    with contextlib.ExitStack() as cleanup:
        if executor is None:
            executor = DaemonThreads(workers.count)
            cleanup.callback(executor.shutdown, wait=False)
        cleanup.callback(lambda: [future.cancel() for future in running])
        while True:
            is_new_round = not running
            try:
                # After an error nothing starts, but what is running still ends and is stored.
                while not errors and len(running) < workers.count and (row := ask()):
                    task = workers.call, objective.task(row), uuid.uuid4().hex
                    running[executor.submit(_call, *task)] = row
            except Exception as error:
                errors.append(error)
            if not running:
                break
            if may_idle and is_new_round and len(running) < workers.count and not errors:
                objective.mention_idle(workers.count)
                may_idle = False
            tell_finished()
    if errors:
        raise errors[0]


def _call(f: Callable[[Any], Any], x: Any, token: str) -> Any:
    """Dask takes two calls with the same arguments for one. The token keeps repeats apart."""
    return f(x)
