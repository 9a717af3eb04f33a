"""One writer to a study. The system holds the lock, so it ends with the process."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path


@contextlib.contextmanager
def writer_lock(study: Path) -> Iterator[None]:
    """Hold the study's lock, or raise BlockingIOError.

    The lock is an open transaction on an empty file beside the study. SQLite makes that work on
    every system, within one process too, and leaves the study itself free for readers.
    """
    path = study.with_name(f"{study.name}-lock")
    path.touch()
    with contextlib.closing(sqlite3.connect(path, timeout=0, check_same_thread=False)) as holder:
        try:
            opened = path.stat().st_ino
            holder.execute("PRAGMA journal_mode = OFF")
            holder.execute("BEGIN EXCLUSIVE")
            # A writer that was just leaving may have removed the file that we locked.
            is_ours = path.stat().st_ino == opened
        except (sqlite3.OperationalError, FileNotFoundError):
            is_ours = False
        if not is_ours:
            raise BlockingIOError
        try:
            yield
        finally:
            with contextlib.suppress(OSError):
                path.unlink()
