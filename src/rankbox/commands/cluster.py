"""Runs trials on the workers of a Dask cluster. The search and the study stay with the driver."""

import concurrent.futures
import contextlib
import dataclasses
import functools
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping

from rankbox.commands import dask_client
from rankbox.commands.command import Command, CommandResult, Site, Task
from rankbox.study.workers import Workers

_NANNYS_HASH_SEED = "6640"


@contextlib.contextmanager
def workers_on_dask(
    address: str,
    command: Command,
    workers: int | None,
    batch: int,
    cancel: threading.Event,
    say: Callable[[str], None],
) -> Iterator[Workers]:
    """By default there is a worker for each thread of the cluster. Its faults are OSErrors."""
    token, is_over = uuid.uuid4().hex, threading.Event()
    with (
        dask_client.connected(address, __name__, OSError) as cluster,
        contextlib.ExitStack() as cleanup,
    ):
        from distributed import KilledWorker

        ours = {name: os.environ[name] for name in _set_by_nanny() if name in os.environ}
        command, client = dataclasses.replace(command, folder=os.getcwd()), cluster.client
        answer = functools.partial(_answer, command, token, ours)
        executor = client.get_executor(pure=False)

        def end_trials() -> None:
            while not cancel.is_set() and not is_over.is_set() and client.status == "running":
                time.sleep(0.05)
            with contextlib.suppress(Exception):  # The cluster may be gone.
                executor.shutdown(wait=False)
                client.run(_cancel, token, on_error="ignore")

        watcher = threading.Thread(target=end_trials, daemon=True)
        watcher.start()
        cleanup.callback(watcher.join, dask_client.CONNECT_SECONDS)
        cleanup.callback(is_over.set)
        try:
            if not (threads := sum(client.nthreads().values())):
                say(f"Waiting for a worker to join the cluster at {address}.")
            yield Workers(answer, workers or max(threads, batch), executor, cancel.is_set)
        except KilledWorker as error:
            raise OSError(f"a trial took {error.allowed_failures + 1} Dask workers down") from error
        except Exception as error:
            if client.status != "running" or isinstance(error, concurrent.futures.CancelledError):
                raise cluster.lost() from error
            raise


def _set_by_nanny() -> dict[str, str]:
    """The variables that Dask's nanny gives a worker for its own sake, with their values."""
    import dask

    preset = dask.config.get("distributed.nanny.pre-spawn-environ", {})
    return {"PYTHONHASHSEED": _NANNYS_HASH_SEED} | {name: str(own) for name, own in preset.items()}


# The rest runs on the cluster.

_sites: dict[str, Site] = {}


def _answer(command: Command, token: str, drivers: Mapping[str, str], task: Task) -> CommandResult:
    site, preset = _sites.setdefault(token, Site()), _set_by_nanny()
    own = {name: value for name, value in site.environment.items() if preset.get(name) != value}
    return command.answer(task, dataclasses.replace(site, environment={**own, **drivers}))


def _cancel(token: str) -> None:
    site = _sites.setdefault(token, Site())
    site.cancel.set()
    site.folders.close()
