"""A command while it runs: its output, its end, and the end of all that it has started."""

import contextlib
import errno
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import IO, NamedTuple

from rankbox.commands import guard, process_tree

MAX_OUTPUT = 16_000_000
"""Bytes of standard output and standard error together."""

_TAIL_BYTES = 2000
_LAST_OUTPUT_SECONDS = 0.25
"""A daemon that has left the family may hold the pipes open for good."""
_LAUNCHER = Path(__file__).with_name("launcher.py")


class Usage(NamedTuple):
    """Of a command and the children it waited for, in seconds and bytes. None if not measured."""

    wall: float
    cpu: float | None = None
    memory: int | None = None


class Child:
    """In a session of its own, with no shell and no input. Raises OSError if it cannot start.

    Args:
        adopts: its daemons stay in its family, where the system allows.
        is_logged: its two outputs are one, and only the end of that is kept.
    """

    def __init__(
        self,
        arguments: Sequence[str],
        folder: str | None,
        environment: Mapping[str, str] | None,
        *,
        measures_memory: bool = False,
        adopts: bool = False,
        is_logged: bool = False,
    ) -> None:
        if any("\0" in argument for argument in arguments):
            raise OSError(errno.EINVAL, "an argument holds a NUL character")
        self.ended: Future[tuple[int, Usage]] = Future()
        """With its exit status or minus its signal, or with OSError if it never began."""
        self.last_status: int | None = None
        """If it adopts, once all of its family have ended: that of the last to fail, or 0."""
        self._adopts, self._report, self._cleanup = adopts, None, contextlib.ExitStack()
        line, passed = list(map(system_bytes, arguments)), []
        guard.start()
        with contextlib.ExitStack() as ours:
            # Where SIGCHLD is ignored, the system drops the exit status of our own children.
            if sys.platform != "win32" and (
                measures_memory or adopts or signal.getsignal(signal.SIGCHLD) == signal.SIG_IGN
            ):
                reading, writing = os.pipe()
                ours.callback(os.close, writing)
                self._report, passed = os.fdopen(reading, "rb"), [writing]
                launch = sys.executable, "-I", "-S", str(_LAUNCHER), str(writing)
                line = [*map(os.fsencode, launch), b"adopt" if adopts else b"leave", *line]
            self.started = time.perf_counter()
            """Since when its wall time counts."""
            self._process = process = subprocess.Popen(
                line, bufsize=0, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT if is_logged else subprocess.PIPE, cwd=folder,
                env=environment, start_new_session=True, pass_fds=passed,
            )  # fmt: skip
        self.pid = process.pid
        self._cleanup.enter_context(guard.guarded({"leader": process.pid}))
        if self._report:
            self._report.readline()
            self.started = time.perf_counter()
        # Another thread blocks on the exit, so that this one stays awake for signals.
        threading.Thread(target=self._wait, daemon=True).start()
        self.output, self.errors = _Drain(process.stdout, is_logged), _Drain(process.stderr, False)

    @property
    def cpu_seconds(self) -> float:
        return process_tree.cpu_seconds(self.pid, without_leader=self._report is not None)

    @property
    def last_words(self) -> str:
        """The end of its error output, or of its output if it wrote no errors."""
        return self.errors.tail() or self.output.tail()

    def close(self) -> None:
        """If it has ended by itself and does not adopt, that spares its daemons."""
        with self._cleanup:
            if self._adopts or not self.ended.done():
                process_tree.end(self.pid)
            else:
                process_tree.kill_group(self.pid)
        for drain in (self.output, self.errors):
            drain.last()

    def _wait(self) -> None:
        process = self._process
        if self._report:
            with self._report:
                self._read(self._report)
        elif sys.platform != "win32":
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            self._end_with(process.returncode, usage.ru_utime + usage.ru_stime)
        else:
            self._end_with(process.wait())

    def _read(self, report: IO[bytes]) -> None:
        match report.readline().split():
            case [status, wall, cpu, memory]:
                self.ended.set_result((int(status), Usage(float(wall), float(cpu), int(memory))))
            case [error]:
                self.ended.set_exception(OSError(int(error), os.strerror(int(error))))
            case _:
                self._end_with(self._process.wait() or -signal.SIGKILL)
        self.last_status = int((report.read().split() or [b"0"])[-1])
        self._process.wait()

    def _end_with(self, status: int, cpu: float | None = None) -> None:
        self.ended.set_result((status, Usage(time.perf_counter() - self.started, cpu)))


def system_bytes(text: str) -> bytes:
    """In the locale's encoding, or in UTF-8 where that lacks a character."""
    try:
        return os.fsencode(text)
    except UnicodeEncodeError:
        return text.encode("utf-8", "surrogateescape")


class _Drain(threading.Thread):
    """Reads a pipe to its end. With a file in its place, `> /dev/stdout` would overwrite."""

    def __init__(self, pipe: IO[bytes] | None, keeps_only_the_end: bool) -> None:
        super().__init__(daemon=True)
        self.data = bytearray()
        self._pipe, self._keeps_only_the_end = pipe, keeps_only_the_end
        self.start()

    def run(self) -> None:
        if not self._pipe:
            return
        with self._pipe:
            while chunk := self._pipe.read(65536):
                if self._keeps_only_the_end:
                    self.data = (self.data + chunk)[-_TAIL_BYTES:]
                elif len(self.data) <= MAX_OUTPUT:
                    self.data += chunk

    def last(self) -> str:
        """The tail, once the writers are gone."""
        self.join(_LAST_OUTPUT_SECONDS)
        return self.tail()

    def tail(self) -> str:
        return self.data[-_TAIL_BYTES:].decode(errors="replace").strip()
