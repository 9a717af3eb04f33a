"""One writer to a study. The system holds the lock, so it ends with the process."""

import contextlib
import errno
import sqlite3
import tempfile
from collections.abc import Iterator
from pathlib import Path

from rankbox.storage.database import beside, connect, is_busy

_NO_LOCKS = (
    "its file system cannot lock files, so two runs could damage it; "
    "keep it on a local disk, or mount this one with locks"
)


@contextlib.contextmanager
def writer_lock(study: Path) -> Iterator[None]:
    """Hold the study's lock. Raises BlockingIOError if another has it, or else OSError.

    The lock is an open transaction on an empty file beside the study. SQLite makes that work on
    every system, within one process too, and leaves the study itself free for readers.
    """
    path = beside(study.absolute(), "lock")
    path.touch()
    with contextlib.closing(connect(path)) as holder:
        opened = _identity(path)
        error = _lock(holder)
        # A writer that was just leaving may have removed the file that we locked.
        if opened is None or _identity(path) != opened:
            raise BlockingIOError
        if error and _can_lock(path.parent):
            raise BlockingIOError if is_busy(error) else OSError(errno.EIO, f"{path}: {error}")
        try:
            if error:
                raise OSError(errno.ENOLCK, _NO_LOCKS)
            yield
        finally:
            with contextlib.suppress(OSError):
                path.unlink()


def _lock(holder: sqlite3.Connection) -> sqlite3.Error | None:
    try:
        holder.executescript("PRAGMA busy_timeout = 0; PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except sqlite3.DatabaseError as error:
        return error
    return None


def _can_lock(folder: Path) -> bool:
    """SQLite says "busy" where there are no locks too. A file that nobody knows tells which."""
    with (
        tempfile.TemporaryDirectory(prefix=".rankbox-", dir=folder) as private,
        contextlib.closing(connect(Path(private, "lock"))) as holder,
    ):
        return _lock(holder) is None


def _identity(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return None
