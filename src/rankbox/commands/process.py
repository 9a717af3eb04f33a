"""Runs an external command once, within limits, and leaves none of its processes behind."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

from rankbox.commands import process_tree

MAX_OUTPUT = 16_000_000
"""Bytes of standard output and standard error together."""
CUT = "was cut short"

_WATCH_SECONDS = 0.02
_PAUSE_SECONDS = 0.25
"""A longer gap between two looks at the command means that we were stopped, as by Ctrl-Z."""
_LINGER_SECONDS = 0.2
"""For a child such as `tee` to pass on the last output after the command has exited."""
_TAIL_BYTES = 2000
_LAUNCHER = Path(__file__).with_name("launcher.py")


class Usage(NamedTuple):
    """Of a command and the children it waited for, in seconds and bytes. None if not measured."""

    wall: float
    cpu: float | None = None
    memory: int | None = None


@dataclass(frozen=True)
class Cutoff:
    """Unlike a timeout, it does nothing to a command that has ended."""

    seconds: float
    is_cpu: bool = False


@dataclass(frozen=True)
class Outcome:
    failure: str | None
    """What the command did wrong, as in "exited with status 1"."""
    usage: Usage
    output: bytes
    errors: bytes
    complaint: str
    """The end of its error output, or of its output if it wrote no errors."""
    own_status: int | None
    """Its exit status, or minus the signal that ended it. None if we ended it."""
    was_paused: bool
    """We were stopped for a while, so the wall time may be too long."""


def run(
    arguments: Sequence[str],
    timeout: float | None,
    cancel: threading.Event,
    folder: str | None = None,
    *,
    environment: Mapping[str, str] | None = None,
    ok_exits: Collection[int] = (),
    cutoff: Cutoff | None = None,
    measures_memory: bool = False,
) -> Outcome:
    """Run the arguments as they are, with no shell. Raises OSError if the program cannot start."""
    if any("\0" in argument for argument in arguments):
        raise OSError(errno.EINVAL, "an argument holds a NUL character")
    with process_tree.guard() as watch, ThreadPoolExecutor(1) as waiter:
        child = _Child(list(map(system_bytes, arguments)), folder, environment, measures_memory)
        process = child.process

        def overflow() -> str | None:
            if len(output.data) + len(errors.data) > MAX_OUTPUT:
                return f"printed more than the limit of {MAX_OUTPUT:,} bytes"
            return None

        try:
            watch(process.pid)
            clock = _Clock(child.wait_for_start())
            # Another thread blocks on the exit, so that this one stays awake for signals.
            ended = waiter.submit(child.wait)
            output, errors = _Drain(process.stdout, MAX_OUTPUT), _Drain(process.stderr, MAX_OUTPUT)
            failure = None
            while not failure and not wait([ended], _WATCH_SECONDS).done:
                failure = (
                    "was interrupted" if cancel.is_set() else overflow() or clock.late(timeout)
                )
                if not failure and cutoff and child.has_passed(cutoff, clock.awake):
                    failure = None if ended.done() else CUT
            has_exited = not failure
            failure = failure or clock.late(timeout)
            if not failure:
                output.join(_LINGER_SECONDS)
        finally:
            process_tree.end(process)
    # A daemon that left the process group may hold the pipes open for good.
    for drain in (output, errors):
        drain.join(_PAUSE_SECONDS)
    status, usage = ended.result()
    failure = failure or overflow() or (None if status in ok_exits else _fault(status))
    return Outcome(
        failure, usage, bytes(output.data), bytes(errors.data), errors.tail() or output.tail(),
        status if has_exited else None, clock.was_paused,
    )  # fmt: skip


def least_memory() -> int | None:
    """What a command that does nothing seems to take, since it starts as a copy of the launcher."""
    with contextlib.suppress(OSError):
        return run(["true"], None, threading.Event(), measures_memory=True).usage.memory
    return None


def system_bytes(text: str) -> bytes:
    """In the locale's encoding, or in UTF-8 where that lacks a character."""
    try:
        return os.fsencode(text)
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogateescape")


class _Child:
    """In a session of its own, with no input and with pipes for its output. Raises OSError."""

    def __init__(
        self,
        arguments: list[bytes],
        folder: str | None,
        environment: Mapping[str, str] | None,
        measures_memory: bool,
    ) -> None:
        self._report = None
        with contextlib.ExitStack() as ours:
            passed = []
            # Where SIGCHLD is ignored, the system drops the exit status of our own children.
            if sys.platform != "win32" and (
                measures_memory or signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN
            ):
                reading, writing = os.pipe()
                ours.callback(os.close, writing)
                self._report, passed = os.fdopen(reading, "rb"), [writing]
                launch = sys.executable, "-I", "-S", str(_LAUNCHER), str(writing)
                arguments = [*map(os.fsencode, launch), *arguments]
            self._started = time.perf_counter()
            self.process = subprocess.Popen(
                arguments, bufsize=0, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.PIPE, cwd=folder, env=environment, start_new_session=True,
                pass_fds=passed,
            )  # fmt: skip

    def has_passed(self, cutoff: Cutoff, wall: float) -> bool:
        if not cutoff.is_cpu:
            return wall > cutoff.seconds
        if wall * (os.cpu_count() or 1) <= cutoff.seconds:
            return False
        has_launcher = self._report is not None
        return process_tree.cpu_seconds(self.process.pid, has_launcher) > cutoff.seconds

    def wait_for_start(self) -> float:
        """Since when its wall time counts."""
        if not self._report:
            return self._started
        self._report.readline()
        return time.perf_counter()

    def wait(self) -> tuple[int, Usage]:
        """Its exit status, or minus the signal that ended it. Raises OSError if it never began."""
        process = self.process
        if not self._report and sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            return process.returncode, Usage(self._age(), usage.ru_utime + usage.ru_stime)
        process.wait()
        if not self._report:
            return process.returncode, Usage(self._age())
        with self._report:
            match self._report.readline().split():
                case [code, wall, cpu, memory]:
                    return int(code), Usage(float(wall), float(cpu), int(memory))
                case [error]:
                    raise OSError(int(error), os.strerror(int(error)))
        return process.returncode or -signal.SIGKILL, Usage(self._age())

    def _age(self) -> float:
        return time.perf_counter() - self._started


class _Clock:
    """Counts only the time in which this process ran."""

    def __init__(self, started: float) -> None:
        self._last_look = started
        self.was_paused = False
        self.awake = 0.0

    def late(self, timeout: float | None) -> str | None:
        gap = time.perf_counter() - self._last_look
        self._last_look += gap
        self.was_paused |= gap > _PAUSE_SECONDS
        self.awake += _WATCH_SECONDS if gap > _PAUSE_SECONDS else gap
        return f"timed out after {timeout:g} s" if timeout and self.awake > timeout else None


class _Drain(threading.Thread):
    """Reads a pipe to its end. With a file in its place, `> /dev/stdout` would overwrite."""

    def __init__(self, pipe: IO[bytes] | None, limit: int) -> None:
        super().__init__(daemon=True)
        self.data = bytearray()
        self._pipe, self._limit = pipe, limit
        self.start()

    def run(self) -> None:
        assert self._pipe
        with self._pipe:
            while chunk := self._pipe.read(65536):
                if len(self.data) <= self._limit:
                    self.data += chunk

    def tail(self) -> str:
        return self.data[-_TAIL_BYTES:].decode(errors="replace").strip()


def _fault(status: int) -> str | None:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" if status else None
