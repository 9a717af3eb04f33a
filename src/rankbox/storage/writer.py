"""Writes to an SQLite file without ever waiting long for a program that reads it.

During a run the file has a write-ahead log, with which readers block nobody. At the end it goes
back to a rollback journal, so that it is one file again and can be read where nothing is writable.

A reader can still be in the way: one that held the file before the log began, or any on a network
drive, where SQLite's log is unsafe. Then the writes go to a copy, `NAME-next`, which replaces the
file's contents as soon as the reader lets go.
"""

import contextlib
import errno
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

from rankbox.storage.database import beside, connect, identity, pragma, successor, unless_busy
from rankbox.storage.drives import is_on_network
from rankbox.storage.lock import lock_file, take_turn

_PATIENCE_SECONDS = 0.5
"""For a reader that only takes a look."""
_POLL_SECONDS = 0.05
"""A wait for another writer is cut into such parts, between which Ctrl-C is heard."""
_LONGEST_TURN_SECONDS = 600


class Writer:
    """The caller holds the file's `writer_lock`, or else its `shared_lock`.

    Writers that share a file take turns, and within its turn each acts as if it were alone. A turn
    outlasts the checkpoint after its commit. Before 3.51.3, SQLite can lose a commit that meets
    another connection's checkpoint (sqlite.org/wal.html, "The WAL-Reset Bug").
    """

    def __init__(self, path: Path, is_shared: bool = False) -> None:
        self._path, self._file = path, connect(path)
        self._file.execute("PRAGMA fullfsync = ON")  # On macOS, fsync stops short of the disk.
        # Each write goes on to the file itself, so that a copy of it alone is up to date.
        self._file.execute("PRAGMA wal_autocheckpoint = 1")
        self._identity = identity(path)
        self._journal = "DELETE" if is_on_network(path) else "WAL"
        self._turns = connect(lock_file(path)) if is_shared else None
        self._copy = None if is_shared else self._found_copy()

    @property
    def database(self) -> sqlite3.Connection:
        """Where the latest rows are. In a shared file, that is known only within a transaction."""
        return self._copy or self._file

    @contextlib.contextmanager
    def creating(self, script: str) -> Iterator[sqlite3.Connection]:
        """The first transaction of an empty file. It begins with the script."""
        with self._turn():
            if not successor(self._path):
                beside(self._path, "next").unlink(missing_ok=True)  # That of a deleted file.
            with self._file:
                self._file.executescript(f"BEGIN; {script}")
                yield self._file
            # Before a reader comes. If it fails, the next transaction tries again.
            with contextlib.suppress(sqlite3.OperationalError):
                self._begin(_PATIENCE_SECONDS)
                self._file.rollback()

    @contextlib.contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """What the block writes is on disk when it ends. If it raises, none of that is."""
        with self._turn():
            self._check_presence()
            self._copy = self._copy or self._found_copy()
            self._move_back(patience=0)
            if not self._copy:
                self._begin_or_move_out()
            with self.database as database:
                if self._copy:
                    database.execute("BEGIN IMMEDIATE")
                yield database

    def close(self) -> None:
        """Leave one file, unless a reader or a writer is still there. Every row is on disk."""
        if self._turns:
            self._file.close()
            self._turns.close()
            return
        with contextlib.closing(self._file), contextlib.suppress(sqlite3.Error, OSError):
            try:
                self._roll_back()
                self._move_back(_PATIENCE_SECONDS)
            finally:
                self._close_copy()
            self._check_presence()
            self._end_log()

    def _roll_back(self) -> None:
        """Ctrl-C may have come just after a transaction began."""
        self._file.rollback()
        self.database.rollback()

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        self._roll_back()
        if not self._turns:
            yield
            return
        try:
            deadline = time.monotonic() + _LONGEST_TURN_SECONDS
            while not take_turn(self._turns, _POLL_SECONDS):
                _check_deadline(deadline)
            yield
        finally:
            self._close_copy()  # Another writer may move it back.
            self._turns.rollback()

    def _check_presence(self) -> None:
        """SQLite goes on writing to a file that is gone, and says nothing."""
        if identity(self._path) != self._identity or not self._path.stat().st_size:
            raise OSError(errno.ENOENT, "it was deleted or emptied during the run")

    def _begin_or_move_out(self) -> None:
        deadline = time.monotonic() + _LONGEST_TURN_SECONDS
        while not self._begin(_PATIENCE_SECONDS):
            if not (self._turns and self._has_other_writer()):
                self._move_out()
                return
            _check_deadline(deadline)

    def _has_other_writer(self) -> bool:
        """An older release takes no turns. A copy would lose what it writes."""
        with unless_busy(self._file, 0):
            self._file.executescript("BEGIN IMMEDIATE; ROLLBACK")
            return False
        return True

    def _begin(self, patience: float) -> bool:
        """With all the locks that the commit needs, so that no reader can come between."""
        with unless_busy(self._file, patience):
            self._set_journal(self._journal)
            self._file.execute("BEGIN EXCLUSIVE")
        return self._file.in_transaction

    def _set_journal(self, mode: str) -> None:
        pragma(self._file, "user_version")  # Only a read finds a log that the file remembers.
        self._file.execute(f"PRAGMA journal_mode = {mode}")
        self._file.execute("PRAGMA synchronous = FULL")

    def _end_log(self) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:  # Here SQLite itself does not wait.
            with unless_busy(self._file, 0):
                self._set_journal("DELETE")
                return
            time.sleep(0.002)

    def _found_copy(self) -> sqlite3.Connection | None:
        return connect(copy) if (copy := successor(self._path)) else None

    def _close_copy(self) -> None:
        if self._copy:
            self._copy.close()
            self._copy = None

    def _move_out(self) -> None:
        draft = beside(self._path, "draft")
        for leftover in (draft, beside(draft, "journal"), beside(self._path, "next-journal")):
            leftover.unlink(missing_ok=True)
        with contextlib.closing(connect(draft)) as copy:
            _copy_all(self._file, copy)
            copy.execute("PRAGMA journal_mode = DELETE")
        self._copy = connect(draft.replace(beside(self._path, "next")))

    def _move_back(self, patience: float) -> None:
        # Trying the lock first saves reading the whole copy in vain.
        if not self._copy or not self._begin(patience):
            return
        self._file.rollback()
        with unless_busy(self._file, patience):
            _copy_all(self._copy, self._file)
            self._close_copy()
            try:
                beside(self._path, "next").unlink()
            except PermissionError:  # On Windows, while it is being read.
                self._copy = self._found_copy()


def _check_deadline(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise OSError(errno.EBUSY, "another process has held it for minutes")


def _copy_all(source: sqlite3.Connection, target: sqlite3.Connection) -> None:
    """In one transaction. Python would retry a busy file for ever."""

    def give_up_if_busy(status: int, *_: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            error = sqlite3.OperationalError("database is locked")
            error.sqlite_errorcode = sqlite3.SQLITE_BUSY
            raise error

    source.backup(target, progress=give_up_if_busy)
