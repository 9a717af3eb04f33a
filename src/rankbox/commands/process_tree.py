"""All the processes that a command has started: their CPU time so far, and how to end them."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

GRACE_SECONDS = 2
"""Between SIGTERM and SIGKILL, for a command to clean up."""

_PROC = Path("/proc")

# Nothing follows the group's number, so the second read returns only when we have died.
_GUARD = f"""
read group || exit
read nothing
kill -TERM -$group && sleep {GRACE_SECONDS} && kill -KILL -$group
"""


@contextlib.contextmanager
def guard() -> Iterator[Callable[[int], None]]:
    """Gives a function that takes a process group. The group ends if we die within the block."""
    if not os.path.exists("/bin/sh"):
        yield lambda group: None
        return
    nowhere = subprocess.DEVNULL
    with subprocess.Popen(
        ["/bin/sh", "-c", _GUARD], bufsize=0, stdin=subprocess.PIPE, stdout=nowhere,
        stderr=nowhere, start_new_session=True,
    ) as shell:  # fmt: skip

        def watch(group: int) -> None:
            assert shell.stdin
            with contextlib.suppress(BrokenPipeError):
                shell.stdin.write(f"{group}\n".encode())

        try:
            yield watch
        finally:
            shell.kill()


def end(process: "subprocess.Popen[bytes]") -> None:
    """Ask a running command's family to end, then kill what is left of it."""
    if sys.platform == "win32":
        if process.returncode is None:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        return
    groups = {process.pid}
    if process.returncode is None:
        groups |= _live_groups(groups)
        _send(signal.SIGTERM, groups)
        deadline = time.monotonic() + GRACE_SECONDS
        while time.monotonic() < deadline:
            live = _live_groups(groups)
            groups |= live
            if not live and process.returncode is not None:
                break
            time.sleep(0.02)
    _send(signal.SIGKILL, groups)


def _send(number: int, groups: set[int]) -> None:
    for group in groups:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, number)


def cpu_seconds(leader: int, without_leader: bool) -> float:
    """Of a running session, with the children that have ended. Without /proc it is 0."""
    family, left_out = _family({leader}), leader if without_leader else None
    ticks = sum(own.children_ticks for own in family)
    ticks += sum(own.ticks for own in family if own.pid != left_out)
    return ticks / os.sysconf("SC_CLK_TCK") if ticks else 0.0


class _Process(NamedTuple):
    pid: int
    parent: int
    group: int
    session: int
    ticks: int
    children_ticks: int


def _live_groups(known: set[int]) -> set[int]:
    """Tools like ninja and timeout start process groups of their own, which only /proc shows."""
    if (_PROC / "self" / "stat").exists():
        return {own.group for own in _family(known)}
    live = set()
    for group in known:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, 0)
            live.add(group)
    return live


def _family(known: set[int]) -> list[_Process]:
    """The live members of these groups and sessions, and their descendants."""
    processes = []
    for stat in _PROC.glob("[0-9]*/stat"):
        with contextlib.suppress(OSError, ValueError):
            # Fields 3 to 6 and 14 to 17 of proc_pid_stat(5).
            state, *fields = stat.read_bytes().rpartition(b")")[2].split()
            parent, group, session, *ticks = map(int, fields[:3] + fields[10:14])
            if state != b"Z":
                pid, own, reaped = int(stat.parent.name), sum(ticks[:2]), sum(ticks[2:])
                processes.append(_Process(pid, parent, group, session, own, reaped))
    family: dict[int, _Process] = {}
    while more := {
        own.pid: own
        for own in processes
        if own.pid not in family and (own.parent in family or known & {own.group, own.session})
    }:
        family |= more
    return list(family.values())
