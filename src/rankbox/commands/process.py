"""Runs an external command once, within limits, and leaves none of its processes behind."""

import contextlib
import os
import signal
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import wait
from dataclasses import dataclass

import psutil

from rankbox.commands import process_tree
from rankbox.commands.child import MAX_OUTPUT, Child, Usage

CUT = "was cut short"

_WATCH_SECONDS = 0.02
_PAUSE_SECONDS = 0.25
"""A longer gap between two looks at the command means that we were stopped, as by Ctrl-Z."""
_LINGER_SECONDS = 0.2
"""For a child such as `tee` to pass on the last output after the command has exited."""


@dataclass(frozen=True)
class Cutoff:
    """Unlike a timeout, it does nothing to a command that has ended."""

    seconds: float
    is_cpu: bool = False

    def is_passed(self, child: Child, wall: float) -> bool:
        if not self.is_cpu:
            return wall > self.seconds
        return wall * (os.cpu_count() or 1) > self.seconds and child.cpu_seconds > self.seconds


@dataclass(frozen=True)
class Failure:
    cause: str
    """As in "exited with status 1"."""
    complaint: str = ""
    """The last words of what has failed."""
    is_of_service: bool = False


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
    left_running: Sequence[str] = ()
    """The names of the processes that outlived it, if its daemons were asked for."""


def run(
    arguments: Sequence[str],
    timeout: float | None,
    is_cancelled: Callable[[], bool] = lambda: False,
    folder: str | None = None,
    *,
    environment: Mapping[str, str] | None = None,
    ok_exits: Collection[int] = (),
    cutoff: Cutoff | None = None,
    measures_memory: bool = False,
    daemons: contextlib.ExitStack | None = None,
) -> Outcome:
    """Run the arguments as they are, with no shell. Raises OSError if the program cannot start.

    The daemons that it leaves are ended when that stack closes. With none, they live on.
    """
    child = Child(
        arguments, folder, environment, measures_memory=measures_memory, adopts=bool(daemons)
    )
    clock, failure, left = Clock(child.started), None, []

    def overflow() -> str | None:
        if len(child.output.data) + len(child.errors.data) > MAX_OUTPUT:
            return f"printed more than the limit of {MAX_OUTPUT:,} bytes"
        return None

    with contextlib.ExitStack() as cleanup:
        cleanup.callback(child.close)
        while not failure and not wait([child.ended], _WATCH_SECONDS).done:
            failure = "was interrupted" if is_cancelled() else overflow() or clock.late(timeout)
            if not failure and cutoff and cutoff.is_passed(child, clock.awake):
                failure = None if child.ended.done() else CUT
        has_exited = not failure
        failure = failure or clock.late(timeout)
        if not failure:
            child.output.join(_LINGER_SECONDS)
        if not failure and daemons and (left := _names_of_the_others(child.pid)):
            process_tree.kill_all_but_daemons(child.pid)
            daemons.push(cleanup.pop_all())
    status, usage = child.ended.result()
    failure = failure or overflow() or (None if status in ok_exits else fault_of(status))
    return Outcome(
        failure, usage, bytes(child.output.data), bytes(child.errors.data), child.last_words,
        status if has_exited else None, clock.was_paused, left,
    )  # fmt: skip


def least_memory() -> int | None:
    """What a command that does nothing seems to take, since it starts as a copy of the launcher."""
    with contextlib.suppress(OSError):
        return run(["true"], None, measures_memory=True).usage.memory
    return None


def fault_of(status: int) -> str | None:
    if status < 0:
        return f"was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"exited with status {status}" if status else None


class Clock:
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


def _names_of_the_others(leader: int) -> list[str]:
    names = set()
    for member in process_tree.family(leader):
        with contextlib.suppress(psutil.Error):
            if member.pid != leader:
                names.add(member.name())
    return sorted(names)
