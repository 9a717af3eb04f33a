"""Evaluates a study's trials until it is done, several at a time if asked."""

import contextlib
import uuid
import warnings
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol, TypeVar

from rankbox.study.ask_tell import AskTell

# A signal may land on any thread, and its handler runs only once the main thread wakes.
_WAKE_SECONDS = 0.1

_Trial = TypeVar("_Trial", bound="_HasSetting")


class _HasSetting(Protocol):
    @property
    def x(self) -> Any: ...


def evaluate_all(
    study: AskTell, f: Callable[[Any], Any], workers: int, executor: Executor | None = None
) -> None:
    """Until the study is done."""

    def warn() -> None:
        if workers > (study.settings.batch or 1):
            warnings.warn(idle_workers(workers, study), RuntimeWarning, stacklevel=6)

    evaluate(study.ask, study.tell, f, workers, executor, warn)


def evaluate(
    ask: Callable[[], _Trial | None],
    tell: Callable[[_Trial, Any], None],
    f: Callable[[Any], Any],
    workers: int,
    executor: Executor | None = None,
    on_first_idle: Callable[[], None] | None = None,
) -> None:
    """Until `ask` has no trial and none is running. Only the calling thread asks and tells.

    One worker is that thread too. More are threads, or else the executor's.
    """
    if workers == 1 and executor is None:
        while trial := ask():
            tell(trial, f(trial.x))
        return
    running: dict[Future[Any], _Trial] = {}
    errors: list[Exception] = []

    def tell_finished() -> None:
        # No future outlives this call, or Dask would compute it again if its worker were lost.
        for finished in wait(running, _WAKE_SECONDS, FIRST_COMPLETED).done:
            try:
                tell(running.pop(finished), finished.result())
            except Exception as error:
                errors.append(error)

    with contextlib.ExitStack() as cleanup:
        if executor is None:
            executor = ThreadPoolExecutor(workers, "rankbox")
            cleanup.callback(executor.shutdown, wait=False)  # Ctrl-C does not wait for slow calls.
        cleanup.callback(lambda: [future.cancel() for future in running])
        while True:
            is_new_round = not running
            # After an error nothing starts, but what is running still ends and is stored.
            while not errors and len(running) < workers and (trial := ask()):
                try:
                    running[executor.submit(_call, f, trial.x, uuid.uuid4().hex)] = trial
                except Exception as error:
                    errors.append(error)
            if not running:
                break
            if on_first_idle and is_new_round and len(running) < workers and not errors:
                on_first_idle()
                on_first_idle = None
            tell_finished()
    if errors:
        raise errors[0]


def idle_workers(workers: int, study: AskTell, spelling: str = "batch=") -> str:
    """What to say, once, when there are more workers than the batch can feed."""
    settings = study.settings
    cure = (
        f"{spelling}{workers} would keep them busy"
        if settings.algorithm.handles_batches and settings.model.arity is None
        else f"auto with {spelling}{workers} would keep them busy"
    )
    return f"a batch of {settings.batch or 1} leaves some of the {workers} workers idle; {cure}"


def _call(f: Callable[[Any], Any], x: Any, token: str) -> Any:
    """Dask takes two calls with the same arguments for one. The token keeps repeats apart."""
    return f(x)
