"""Worker processes that take one call at a time, so that a crash has exactly one culprit.

They are plain subprocesses, because Dask's workers may not start `multiprocessing` children.
"""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import BinaryIO, TypeVar

from rankbox.commands import process_tree

_Value = TypeVar("_Value")
_Call = tuple[Callable[..., object], tuple[object, ...]]

_ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def own_hash_seed() -> str:
    """Every process of an experiment takes the driver's, so that sets have one order in all."""
    return os.environ.get("PYTHONHASHSEED") or "0"


class WorkerLost(Exception):
    """The process ended during a call. The message says how."""


class Workers:
    """Processes that import from `folders` first. There are as many as calls were ever at once."""

    def __init__(self, folders: Sequence[str], hash_seed: str) -> None:
        self._folders = folders
        self._hash_seed = hash_seed
        self._idle: list[subprocess.Popen[bytes]] = []
        self._busy: set[subprocess.Popen[bytes]] = set()
        self._closed = False
        self._ending = threading.Lock()
        self._lock = threading.Lock()

    def call(self, function: Callable[..., _Value], *arguments: object) -> _Value:
        """`function(*arguments)` in an idle process or a new one. Any thread may call."""
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers are closed")
            process = self._idle.pop() if self._idle else self._start()
            self._busy.add(process)
        assert process.stdin
        assert process.stdout
        try:
            process.stdin.write(pickle.dumps((function, arguments)))
            process.stdin.flush()
            value: _Value
            value, error = pickle.load(process.stdout)
        except BaseException as fault:
            with self._lock:
                self._busy.remove(process)
            is_lost = isinstance(fault, OSError | EOFError | pickle.UnpicklingError)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5 if is_lost else 0)
            with self._ending:  # Let `close` give the process's children their time.
                code = _end(process)
            if not is_lost:
                raise
            raise WorkerLost(f"exit code {code}" if code >= 0 else f"signal {-code}") from None
        with self._lock:
            self._busy.remove(process)
            self._idle.append(process)
        if self._closed:
            self.end_idle()
        if error:
            raise error
        return value

    def end_idle(self) -> None:
        with self._lock:
            while self._idle:
                _end(self._idle.pop())

    def close(self) -> None:
        """End all processes, and those that they started. Calls under way raise WorkerLost."""
        with self._ending:
            with self._lock:
                self._closed = True
                busy = list(self._busy)
            with ThreadPoolExecutor(len(busy) or 1) as threads:
                threads.map(process_tree.end, (process.pid for process in busy))
        self.end_idle()

    def _start(self) -> subprocess.Popen[bytes]:
        path = os.pathsep.join(filter(None, sys.path))
        return subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *self._folders],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_ONE_CORE | os.environ | {"PYTHONPATH": path, "PYTHONHASHSEED": self._hash_seed},
            start_new_session=True,  # Ctrl-C is for the driver, which then ends its workers.
        )


def _end(process: subprocess.Popen[bytes]) -> int:
    # Leaving the block closes the pipes, which may be broken, and waits.
    with contextlib.suppress(OSError), process:
        process.kill()
    process.wait()
    process_tree.kill_group(process.pid)
    return process.returncode


def _serve(folders: list[str]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move aside, so that users' code can print and read without touching them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    # A cached module is trusted if its size and second agree, which a quick edit can satisfy.
    sys.dont_write_bytecode = True
    calls: queue.SimpleQueue[_Call] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, calls), daemon=True).start()
    while True:
        function, arguments = calls.get()
        # After our own imports, which a user's file called `random.py` would otherwise break.
        sys.path[:0], folders = folders, []
        reply: tuple[object, Exception | None]
        try:
            reply = function(*arguments), None
        except Exception as error:
            reply = None, error
        replies.write(pickle.dumps(reply))
        replies.flush()


def _listen(requests: BinaryIO, calls: "queue.SimpleQueue[_Call]") -> None:
    """Pass calls on. When the driver is gone, end the process group even in the middle of one."""
    try:
        while True:
            calls.put(pickle.load(requests))
    finally:
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)


if __name__ == "__main__":
    _serve(sys.argv[1:])
