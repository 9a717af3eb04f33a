"""One writer to a study, or many that share it. The system ends a lock with its process."""

import contextlib
import errno
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from rankbox.storage.database import beside, connect, identity, is_busy, unless_busy

_NO_LOCKS = (
    "its file system cannot lock files, so two runs could damage it; "
    "keep it on a local disk, or mount this one with locks"
)
_ALONE = "PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE"
_WITH_OTHERS = "BEGIN; SELECT * FROM sqlite_master"
_TIDYING_SECONDS = 5
"""The last process to leave a shared study holds it alone for a moment."""


@contextlib.contextmanager
def writer_lock(study: Path) -> Iterator[None]:
    """Hold the study's lock. Raises BlockingIOError if another has it, or else OSError.

    The lock is an open transaction on an empty file beside the study. SQLite makes that work on
    every system, within one process too, and leaves the study itself free for readers.
    """
    path = lock_file(study)
    with contextlib.ExitStack() as after_release, _held(path, _ALONE):
        try:
            yield
        finally:
            # Once it is released it may be another's. Windows deletes only what nobody has open.
            if not _delete(path):
                after_release.callback(_delete, path)


@contextlib.contextmanager
def shared_lock(study: Path) -> Iterator[None]:
    """Keep a `writer_lock` out, and let other holders of this one in. Raises the same."""
    deadline = time.monotonic() + _TIDYING_SECONDS
    with contextlib.ExitStack() as held:
        while True:
            try:
                held.enter_context(_held(lock_file(study), _WITH_OTHERS))
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        yield


def lock_file(study: Path) -> Path:
    return beside(study.absolute(), "lock")


def take_turn(lock: sqlite3.Connection, patience: float) -> bool:
    """Of all that hold the `shared_lock`, one at a time gets True, until it rolls back.

    `lock` is a connection of the caller's own to the `lock_file`.
    """
    with unless_busy(lock, patience):
        if not lock.in_transaction:
            lock.executescript("PRAGMA journal_mode = MEMORY; BEGIN IMMEDIATE")
    return lock.in_transaction


@contextlib.contextmanager
def _held(path: Path, how: str) -> Iterator[None]:
    if not path.exists():  # Closing a file that exists could drop this process's lock on it.
        path.touch()
    opened = identity(path)
    with contextlib.closing(connect(path)) as holder:
        error = _lock(holder, how)
        # A writer that was just leaving may have removed the file that we locked.
        if opened is None or identity(path) != opened:
            raise BlockingIOError
        if not error:
            yield
            return
    if _can_lock(path.parent):
        raise BlockingIOError if is_busy(error) else OSError(errno.EIO, f"{path}: {error}")
    _delete(path)
    raise OSError(errno.ENOLCK, _NO_LOCKS)


def _delete(path: Path) -> bool:
    """False if the file is still there."""
    try:
        path.unlink(missing_ok=True)
    except OSError:
        return False
    return True


def _lock(holder: sqlite3.Connection, how: str) -> sqlite3.Error | None:
    try:
        holder.executescript(f"PRAGMA busy_timeout = 0; {how}")
    except sqlite3.DatabaseError as error:
        return error
    return None


def _can_lock(folder: Path) -> bool:
    """SQLite says "busy" where there are no locks too. A file that nobody knows tells which."""
    with (
        tempfile.TemporaryDirectory(prefix=".rankbox-", dir=folder) as private,
        contextlib.closing(connect(Path(private, "lock"))) as holder,
    ):
        return _lock(holder, _ALONE) is None
