"""All the processes that a command has started: their CPU time so far, and how to end them.

The command is the leader of a session. Its family is that session, and all descendants of those.
"""

import contextlib
import os
import signal
import sys
import time

import psutil

GRACE_SECONDS = 2
"""Between SIGTERM and SIGKILL, for a command to clean up."""

_SHORTEST_PAUSE, _LONGEST_PAUSE = 0.001, 0.05


def family(leader: int) -> list[psutil.Process]:
    """The live members. Tools like ninja and timeout start process groups of their own."""
    found: dict[int, psutil.Process] = {}
    for pid in (leader, *psutil.pids()):
        with contextlib.suppress(OSError, psutil.Error):
            if pid not in found and (pid if sys.platform == "win32" else os.getsid(pid)) == leader:
                root = psutil.Process(pid)
                found |= {own.pid: own for own in (root, *root.children(recursive=True))}
    return list(filter(_is_alive, found.values()))


def cpu_seconds(leader: int, without_leader: bool) -> float:
    """With that of the children that have ended, which only Linux tells."""
    total = 0.0
    for member in family(leader):
        with contextlib.suppress(psutil.Error):
            times = member.cpu_times()
            total += times.children_user + times.children_system
            if not (without_leader and member.pid == leader):
                total += times.user + times.system
    return total


def is_listening(leader: int) -> bool:
    """Whether a member takes connections on any TCP port."""
    for member in family(leader):
        with contextlib.suppress(psutil.Error):
            if any(own.status == psutil.CONN_LISTEN for own in member.net_connections("tcp")):
                return True
    return False


def end(leader: int) -> None:
    """Ask the family to end, kill what is left of it, and wait until that is gone."""
    members = family(leader)
    _terminate(members)
    deadline = time.monotonic() + GRACE_SECONDS
    while members and time.monotonic() < deadline:
        members = _outlasting(members, deadline) + family(leader)
    deadline = time.monotonic() + GRACE_SECONDS
    while members and time.monotonic() < deadline:
        # The leader goes last, since it may adopt what the others start meanwhile.
        doomed = [own for own in members if own.pid != leader] or members
        _kill(doomed)
        members = _outlasting(doomed, deadline) + family(leader)
    kill_group(leader)


def kill_group(leader: int) -> None:
    """It takes no search through the system's processes, so every trial can afford it."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def kill_all_but_daemons(leader: int) -> None:
    """The others of the leader's process group."""
    others = [own for own in family(leader) if own.pid != leader and _group(own) == leader]
    _kill(others)
    _outlasting(others, time.monotonic() + GRACE_SECONDS)


def _terminate(members: list[psutil.Process]) -> None:
    """By groups, so that a shell cannot go on to its next command in between."""
    if sys.platform == "win32":
        _kill(members)
        return
    for group in filter(None, dict.fromkeys(map(_group, members))):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(group, signal.SIGTERM)


def _kill(members: list[psutil.Process]) -> None:
    for member in members:
        with contextlib.suppress(psutil.Error):
            member.kill()


def _group(member: psutil.Process) -> int | None:
    with contextlib.suppress(OSError):
        return None if sys.platform == "win32" else os.getpgid(member.pid)
    return None


def _outlasting(members: list[psutil.Process], deadline: float) -> list[psutil.Process]:
    """`psutil.wait_procs` would take the exit status of our own child from its waiter."""
    pause = _SHORTEST_PAUSE
    while (members := list(filter(_is_alive, members))) and time.monotonic() < deadline:
        time.sleep(pause)
        pause = min(1.5 * pause, _LONGEST_PAUSE)
    return members


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
