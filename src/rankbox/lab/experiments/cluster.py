"""The Dask backend. Each thread of a Dask worker drives a process of ours.

So a run that crashes spares its neighbours, and a long-lived cluster never runs stale code.
"""

import contextlib
import functools
import importlib.metadata
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from rankbox.commands.dask_client import connected
from rankbox.lab.experiments.backends import Backend, RunId, work
from rankbox.lab.experiments.results import ExperimentError
from rankbox.lab.experiments.runs import RunOutcome
from rankbox.lab.experiments.spec import Spec
from rankbox.lab.experiments.workers import Workers, own_hash_seed

_LARGEST_BATCH = 64


@dataclass(frozen=True)
class _Job:
    """All that a Dask worker needs to join an experiment at any time."""

    token: str
    version: str
    spec: Spec
    folders: Sequence[str]
    sources: dict[str, bytes]
    hash_seed: str
    """The driver's. Dask's nanny gives its workers another."""


@contextlib.contextmanager
def on_dask(
    address: str, spec: Spec, folders: Sequence[str], sources: dict[str, bytes]
) -> Iterator[Backend]:
    version = importlib.metadata.version("rankbox")
    job = _Job(uuid.uuid4().hex, version, spec, folders, sources, own_hash_seed())

    with connected(address, __name__, ExperimentError) as cluster:
        from distributed import KilledWorker

        client, through_scheduler = cluster.client, cluster.call

        @functools.lru_cache(maxsize=1)
        def threads(_second: int) -> int:
            return sum(through_scheduler(client.nthreads).values())

        executor = client.get_executor(pure=False)
        try:
            yield Backend(
                submit=lambda batch: through_scheduler(executor.submit, _rankbox_runs, job, batch),
                slots=lambda: threads(int(time.monotonic())),
                largest_batch=_LARGEST_BATCH,
                lost=(KilledWorker,),
            )
        finally:
            with contextlib.suppress(ExperimentError):
                through_scheduler(executor.shutdown, wait=False)
                through_scheduler(client.run, _leave, job.token, on_error="ignore")


# The rest runs on the cluster.

_joined: dict[str, tuple[Workers, tempfile.TemporaryDirectory[str]]] = {}
_lock = threading.Lock()


def _rankbox_runs(job: _Job, batch: list[RunId]) -> list[RunOutcome]:
    """Dask's dashboard lists our tasks by this name."""
    with _lock:
        if job.token not in _joined:
            _join(job)
        workers, _ = _joined[job.token]
    return work(workers, job.spec, batch)


def _join(job: _Job) -> None:
    if (version := importlib.metadata.version("rankbox")) != job.version:
        raise ExperimentError(f"it has rankbox {version}, and the driver has {job.version}")
    for workers, _ in _joined.values():
        workers.end_idle()  # A driver that was killed never said that it was done.
    copies = tempfile.TemporaryDirectory(prefix="rankbox-")
    for path, text in job.sources.items():
        Path(copies.name, path).parent.mkdir(parents=True, exist_ok=True)
        Path(copies.name, path).write_bytes(text)
    # Where the driver's files are here too, they come first: their data may lie beside them.
    shared = all(_holds(job.folders, path, text) for path, text in job.sources.items())
    folders = [*job.folders, copies.name] if shared else [copies.name, *job.folders]
    _joined[job.token] = Workers(folders, job.hash_seed), copies


def _holds(folders: Sequence[str], path: str, text: bytes) -> bool:
    files = (Path(folder, path) for folder in folders)
    return any(file.is_file() and file.read_bytes() == text for file in files)


def _leave(token: str) -> None:
    with _lock:
        if token in _joined:
            workers, copies = _joined.pop(token)
            workers.close()
            copies.cleanup()
