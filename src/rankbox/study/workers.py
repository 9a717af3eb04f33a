"""Evaluates a study's trials until it is done, several at a time if asked."""

from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from rankbox.model.bits import Bits
from rankbox.study.ask_tell import AskTell, Trial

# A signal may land on any thread, and its handler runs only once the main thread wakes.
_WAKE_SECONDS = 0.1


def evaluate_all(
    study: AskTell,
    f: Callable[[Bits], Any],
    workers: int,
    goes_on: Callable[[], bool] = lambda: True,
) -> None:
    """One worker is the calling thread. More are threads, so `f` may be any function."""
    if workers == 1:
        while goes_on() and (trial := study.ask()):
            study.tell(trial, f(trial.x))
        return
    pool = ThreadPoolExecutor(workers, "rankbox")
    running: dict[Future[Any], Trial] = {}
    errors: list[Exception] = []
    try:
        while True:
            # After an error nothing starts, but what is running still ends and is stored.
            while not errors and len(running) < workers and goes_on() and (trial := study.ask()):
                running[pool.submit(f, trial.x)] = trial
            if not running:
                break
            for finished in wait(running, _WAKE_SECONDS, FIRST_COMPLETED).done:
                try:
                    study.tell(running.pop(finished), finished.result())
                except Exception as error:
                    errors.append(error)
    finally:
        pool.shutdown(wait=False)  # Ctrl-C does not wait for slow evaluations.
    if errors:
        raise errors[0]
