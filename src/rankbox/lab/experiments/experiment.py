"""The driver: hands out the runs that are missing, and stores each as it comes back."""

import contextlib
import itertools
import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from dataclasses import dataclass
from pathlib import Path

from rankbox.lab.experiments import backends
from rankbox.lab.experiments.backends import ATTEMPTS, Backend, RunId
from rankbox.lab.experiments.cluster import on_dask
from rankbox.lab.experiments.grid import Grid, grid_of
from rankbox.lab.experiments.results import ExperimentError, Recording, Results, writing
from rankbox.lab.experiments.runs import RunOutcome
from rankbox.lab.experiments.spec import read_spec
from rankbox.lab.experiments.workers import WorkerLost, Workers, own_hash_seed
from rankbox.model import checks
from rankbox.model.checks import FilePath
from rankbox.study.progress import progress_line

_COMMIT_SECONDS = 0.1
_ERRORS_SHOWN = 5


@dataclass(frozen=True)
class Tally:
    """How an experiment ended, in runs."""

    runs: int
    reused: int
    """Those that the folder held already."""
    solved: int
    unsolved: int
    no_optimum: int
    failed: int
    skipped: int
    """Those of the combinations that cannot run. They are not among `runs`."""


def run_experiment(
    spec: FilePath,
    out: FilePath,
    *,
    workers: int | None = None,
    dask: str | None = None,
    retry_failed: bool = False,
    progress: bool = False,
    notify: Callable[[str], object] = lambda note: None,
) -> Tally:
    """Make the runs of a TOML file that the folder `out` does not hold yet.

    Args:
        workers: the number of local processes; the default is one for each core.
        dask: the address of a Dask scheduler, whose workers then make the runs.
        retry_failed: make the runs again that are recorded as failed.
        progress: show a progress line on a terminal.
        notify: gets each remark, such as on a skipped combination or a failed run.

    Raises:
        ValueError: for a mistake in the file or a folder that does not fit it, before any run.
        ExperimentError: if the work cannot go on. The same call resumes it.
    """
    if workers is not None:
        checks.whole_number(workers, "workers", 1)
        if dask is not None:
            raise ValueError("give either workers or dask: a cluster brings its own workers")
    checked = read_spec(Path(spec))
    folders = [str(Path(spec).absolute().parent), str(Path.cwd())]
    with contextlib.ExitStack() as resources:
        processes = resources.enter_context(contextlib.closing(Workers(folders, own_hash_seed())))
        try:
            grid = processes.call(grid_of, checked, folders)
        except WorkerLost as how:
            raise ExperimentError(f"loading the entries of {spec} ended Python ({how})") from None
        results, changed = resources.enter_context(writing(Path(out), checked, grid))
        for note in _remarks(results, grid, changed):
            notify(note)
        if retry_failed:
            results.forget_failures()
        if dask is None:
            backend = backends.local(processes, checked, workers)
        else:
            processes.close()
            backend = on_dask(dask, checked, folders, grid.sources)
        driver = _Driver(results, resources.enter_context(backend), notify)
        with progress_line(driver.describe, progress):
            driver.run()
        return driver.tally()


def _remarks(results: Results, grid: Grid, changed: list[str]) -> Iterator[str]:
    for reason, cells in Counter(grid.skipped.values()).items():
        yield f"Skipping {cells * results.runs:,} runs: {reason}"
    if changed:
        yield (
            f"{', '.join(changed)} changed since the stored runs were made. They are kept; "
            "write to another folder to make them again."
        )
    if others := results.count_stored() - results.statuses(grid.models).total():
        yield f"{others:,} stored runs are not in this spec. They are kept, and not reported."


class _Driver:
    """Holds only the runs that are under way, so its memory does not grow with their number."""

    def __init__(
        self, results: Recording, backend: Backend, notify: Callable[[str], object]
    ) -> None:
        self._results, self._backend, self._notify = results, backend, notify
        self._total = len(results.models) * results.runs
        self._finished = self._reused = results.statuses(results.models).total()
        self._fresh = ((cell, run) for cell in results.models for run in results.missing(cell))
        self._returned: deque[RunId] = deque()
        self._under_way: dict[Future[list[RunOutcome]], list[RunId]] = {}
        self._done: queue.SimpleQueue[Future[list[RunOutcome]]] = queue.SimpleQueue()
        self._losses: Counter[RunId] = Counter()
        self._errors: set[str | None] = set()
        self._slots = 1

    def run(self) -> None:
        committed = time.monotonic()
        while self._finished < self._total:
            self._hand_out()
            with contextlib.suppress(queue.Empty):
                self._collect(self._done.get(timeout=_COMMIT_SECONDS))
            # Waiting for the disk after each run would cost more than a small run does.
            if time.monotonic() - committed >= _COMMIT_SECONDS:
                self._results.commit()
                committed = time.monotonic()
        self._results.commit()

    def describe(self) -> str:
        return f"{self._finished:,} of {self._total:,} runs, {self._slots} at a time"

    def tally(self) -> Tally:
        results = self._results
        counts = results.statuses(results.models)
        return Tally(
            self._total, self._reused, counts["solved"], counts["unsolved"], counts["no optimum"],
            counts["failed"], skipped=len(results.skipped) * results.runs,
        )  # fmt: skip

    def _hand_out(self) -> None:
        if not (slots := self._backend.slots()) and self._slots:
            self._notify("The cluster has no workers; waiting for one.")
        self._slots = slots
        while len(self._under_way) < 2 * slots:
            # Batches shrink toward the end, so that no worker sits on runs while others idle.
            share = (self._total - self._finished) // (4 * slots)
            if not (batch := self._take(max(1, min(share, self._backend.largest_batch)))):
                return
            future = self._backend.submit(batch)
            self._under_way[future] = batch
            future.add_done_callback(self._done.put)

    def _take(self, size: int) -> list[RunId]:
        batch: list[RunId] = []
        while self._returned and len(batch) < size:
            if self._returned[0] in self._losses:  # A suspect runs alone.
                return batch or [self._returned.popleft()]
            batch.append(self._returned.popleft())
        return [*batch, *itertools.islice(self._fresh, size - len(batch))]

    def _collect(self, future: Future[list[RunOutcome]]) -> None:
        batch = self._under_way.pop(future)
        try:
            outcomes = future.result()
        except self._backend.lost:
            self._losses.update(batch)
            guilty = self._losses[batch[0]] >= ATTEMPTS
            outcomes = [backends.killed("the Dask worker itself")] if guilty else []
        except CancelledError:
            raise ExperimentError("the cluster went away, or cancelled our runs") from None
        except Exception as error:
            raise ExperimentError(f"a worker cannot make runs: {error}") from error
        self._returned.extend(batch[len(outcomes) :])
        for (cell, run), outcome in zip(batch, outcomes, strict=False):
            self._results.add(cell, run, outcome)
            self._finished += 1
            is_news = outcome.error and outcome.error not in self._errors
            if is_news and len(self._errors) < _ERRORS_SHOWN:
                self._errors.add(outcome.error)
                self._notify(f"Run {run} of {cell} failed: {outcome.error}")
