"""Where runs are made: in local processes, or in processes under a Dask cluster's workers."""

import contextlib
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeAlias

from rankbox.lab.experiments.budget import queries_at
from rankbox.lab.experiments.grid import Cell
from rankbox.lab.experiments.runs import RunOutcome, perform
from rankbox.lab.experiments.spec import Spec
from rankbox.lab.experiments.workers import WorkerLost, Workers

RunId: TypeAlias = tuple[Cell, int]
"""A cell and the number of one of its runs."""

ATTEMPTS = 3
"""A run fails once it has lost its worker this often."""

_BATCH_SECONDS = 0.25


@dataclass(frozen=True)
class Backend:
    submit: Callable[[list[RunId]], Future[list[RunOutcome]]]
    """Starts `work` on a batch."""
    slots: Callable[[], int]
    """How many runs can be made at once just now."""
    largest_batch: int = 1
    lost: tuple[type[Exception], ...] = ()
    """What a batch raises when it has lost its workers."""


def work(workers: Workers, spec: Spec, batch: list[RunId]) -> list[RunOutcome]:
    """The outcomes of the batch's first runs: one at least, and more while they are quick."""
    outcomes = []
    deadline = time.monotonic() + _BATCH_SECONDS
    for cell, run in batch:
        seed = cell.seed(spec.seed, run, spec.paired)
        outcomes.append(_attempt(workers, cell, seed, queries_at(spec.budget, cell.n)))
        if time.monotonic() > deadline:
            break
    return outcomes


def killed(how: str) -> RunOutcome:
    return RunOutcome("failed", None, error=f"its worker died {ATTEMPTS} times ({how})")


@contextlib.contextmanager
def local(workers: Workers, spec: Spec, count: int | None) -> Iterator[Backend]:
    """`count` processes on this machine, or one for each core that we may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    slots = count or (len(affinity(0)) if affinity else os.cpu_count() or 1)
    with ThreadPoolExecutor(slots) as threads, contextlib.closing(workers):
        yield Backend(lambda batch: threads.submit(work, workers, spec, batch), lambda: slots)


def _attempt(workers: Workers, cell: Cell, seed: int, budget: int) -> RunOutcome:
    for _ in range(ATTEMPTS):
        try:
            return workers.call(perform, cell, seed, budget)
        except WorkerLost as error:
            how = str(error)
    return killed(how)
