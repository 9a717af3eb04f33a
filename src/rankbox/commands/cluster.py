"""Runs trials on the workers of a Dask cluster. The search and the study stay with the driver."""

import asyncio
import concurrent.futures
import contextlib
import dataclasses
import functools
import os
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from rankbox.commands import dask_client
from rankbox.commands.command import Attempt, Command, Site, Task
from rankbox.commands.guard import STOP_SECONDS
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
        cluster.call(client.register_plugin, _on_leaving(client.id, token))

        def end_trials() -> None:
            while not cancel.is_set() and not is_over.is_set() and client.status == "running":
                time.sleep(0.05)
            with contextlib.suppress(Exception):  # The cluster may be gone.
                executor.shutdown(wait=False)
                client.run(_cancel, token, on_error="ignore")

        watcher = threading.Thread(target=end_trials, daemon=True)
        watcher.start()
        cleanup.callback(watcher.join, dask_client.CONNECT_SECONDS + STOP_SECONDS)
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
_sent: set[asyncio.Task[Any]] = set()
"""asyncio drops a task that nobody holds."""


def _answer(command: Command, token: str, drivers: Mapping[str, str], task: Task) -> Attempt:
    site, preset = _sites.setdefault(token, Site()), _set_by_nanny()
    own = {name: value for name, value in os.environ.items() if preset.get(name) != value}
    site.environment = {**own, **drivers}
    return command.answer(task, site)


async def _cancel(token: str) -> None:
    """A worker runs this in its event loop, which must go on while a service stops."""
    await asyncio.to_thread(_sites.setdefault(token, Site()).close)


def _on_leaving(driver: str, token: str) -> object:
    """A plugin with which the scheduler ends the trials of a driver that was killed."""
    from distributed import SchedulerPlugin

    class OnLeaving(SchedulerPlugin):
        name = f"rankbox-{token}"

        def remove_client(self, scheduler: Any, client: str) -> None:
            if client == driver:
                scheduler.remove_plugin(self.name)
                _cancel_on_all(scheduler, token)

    return OnLeaving()


def _cancel_on_all(scheduler: Any, token: str) -> None:
    """With the message that `Client.run` sends."""
    run = {"op": "run", "function": pickle.dumps(_cancel), "args": pickle.dumps((token,))}
    _sent.add(sent := asyncio.create_task(scheduler.broadcast(msg=run, on_error="ignore")))
    sent.add_done_callback(_sent.discard)
