"""Runs an external command once, within limits, and leaves none of its processes behind."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import IO

MAX_OUTPUT = 16_000_000
"""Bytes of standard output and standard error together."""

_WATCH_SECONDS = 0.02
_TAIL_BYTES = 2000


@dataclass(frozen=True)
class Outcome:
    failure: str | None
    """What the command did wrong, as in "exited with status 1"."""
    seconds: float
    output: str
    complaint: str
    """The end of its error output, or of its output if it wrote no errors."""


def run(arguments: Sequence[str], timeout: float | None, cancel: threading.Event) -> Outcome:
    """Run the arguments as they are, with no shell. Raises OSError if the program cannot start."""
    # Files, since a child left in the background would hold a pipe open for good.
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:

        def broken_limit() -> str | None:
            if _size(output) + _size(errors) > MAX_OUTPUT:
                return f"printed more than the limit of {MAX_OUTPUT:,} bytes"
            if timeout is not None and time.perf_counter() - started > timeout:
                return f"timed out after {timeout:g} s"
            return None

        def time_to_exit() -> float:
            process.wait()
            return time.perf_counter() - started

        started = time.perf_counter()
        process = subprocess.Popen(
            arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=errors,
            start_new_session=True,
        )  # fmt: skip
        failure = None
        # Another thread blocks on the exit, so that this one stays awake for signals.
        with ThreadPoolExecutor(1) as waiter:
            try:
                seconds = waiter.submit(time_to_exit)
                while not failure and not wait([seconds], _WATCH_SECONDS).done:
                    failure = "was interrupted" if cancel.is_set() else broken_limit()
                failure = failure or broken_limit() or _fault(process.returncode)
            finally:
                _kill(process)
        text = "" if failure else _tail(output, MAX_OUTPUT)
        complaint = _tail(errors, _TAIL_BYTES).strip() or _tail(output, _TAIL_BYTES).strip()
        return Outcome(failure, seconds.result(), text, complaint)


def _fault(status: int) -> str | None:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" if status else None


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def _tail(file: IO[bytes], size: int) -> str:
    file.seek(max(0, _size(file) - size))
    return file.read(size).decode(errors="replace")


def _kill(process: "subprocess.Popen[bytes]") -> None:
    """End the command's process group, and if it is still running, all that descend from it."""
    is_running = process.returncode is None
    if sys.platform == "win32":
        if is_running:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        return
    for group in _groups_under(process.pid) if is_running else [process.pid]:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGKILL)


def _groups_under(leader: int) -> set[int]:
    """Tools like ninja and timeout start process groups of their own, which /proc shows."""
    processes = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, ValueError):
            parent, group, session = map(int, stat.read_bytes().rpartition(b")")[2].split()[1:4])
            processes.append((int(stat.parent.name), parent, group, session))
    family = {leader: leader}
    while more := {
        pid: group
        for pid, parent, group, session in processes
        if pid not in family and (parent in family or session in family)
    }:
        family |= more
    return set(family.values())
