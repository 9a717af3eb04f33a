"""Writes a study file, alone or in turns with other processes. A write waits for the disk."""

import contextlib
import dataclasses
import json
import os
import sqlite3
import threading
import uuid
import weakref
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from rankbox.model.checks import FilePath
from rankbox.model.randomness import settled_seed
from rankbox.storage import older, presence, record, store
from rankbox.storage.about import About
from rankbox.storage.database import pragma, successor
from rankbox.storage.differences import mismatch, space_change
from rankbox.storage.earlier import EarlierCopy
from rankbox.storage.lock import shared_lock, writer_lock
from rankbox.storage.record import Record
from rankbox.storage.revisions import Revisions, SpaceEntries
from rankbox.storage.store import Contents, StudyError
from rankbox.storage.writer import Writer


class StudyFile:
    """Opens the study that `about` describes, or creates it.

    Any thread may use the object. When it leaves a shared study its pending trials stay out, unless
    it `requeues` them.
    """

    about: About
    """The stored one with this run's arguments, as the run begins."""
    before: About | None
    """As it was before the run."""
    revisions: Revisions
    _written: About | None

    def __init__(
        self,
        path: FilePath,
        about: About,
        revise: bool = False,
        shared: bool = False,
        requeues: bool = False,
    ) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"a study is the path of a file, not {path!r}")
        self.path, self._wanted, self._may_revise = path, about, revise
        self.worker = f"{presence.of_this_process()} {uuid.uuid4().hex[:8]}" if shared else None
        """What marks the pending trials of a shared study as this object's."""
        self._lock = threading.RLock()
        self._open: sqlite3.Connection | None = None
        self._unwanted: list[Path] = []
        with contextlib.ExitStack() as resources, store.as_study_error(path):
            location = Path(path).resolve()
            self._claim(location, resources)
            self._describe(store.read_contents(path) if location.exists() else None)
            self._made = [] if shared or location.exists() else [location]
            resources.callback(_remove, self._unwanted)  # After the writer, and before the lock.
            self._writer = resources.enter_context(contextlib.closing(Writer(location, shared)))
            if not self.before:
                self._create()
            if self.worker:
                with self.turn():  # Another process may have made or revised it since.
                    if self._fetch(len(self.contents.answers)).about != self.before:
                        self._describe(self._fetch())
                    self.save(self.about)
                resources.callback(_let_go, location, self._writer, self.worker, requeues)
            # A study that is dropped without `close` lets go of its lock too.
            self.close = weakref.finalize(self, resources.pop_all().close)

    def abandon(self) -> None:
        """Close after a run that could not begin. A file that was made for it goes again."""
        self._unwanted += self._made
        self.close()

    @contextlib.contextmanager
    def turn(self) -> Iterator[sqlite3.Connection]:
        """One transaction, or a part of the open one. The first also migrates an older file."""
        with self._lock:
            if self._open:
                yield self._open
                return
            with contextlib.ExitStack() as transaction:
                with store.as_study_error(self.path):
                    database = transaction.enter_context(self._writer.transaction())
                    self._migrate(database)
                self._open = database
                try:
                    yield database
                finally:
                    self._open = None
                with store.as_study_error(self.path):
                    transaction.close()

    def news(self, about: About, known: int) -> tuple[Contents, bool]:
        """In a turn: the file less its `known` first answers, or whole (True) if some are gone.

        Its `about` is the given one, with what others have changed.
        """
        with store.as_study_error(self.path):
            now, before = self._fetch(known), self._written or about
            if is_whole := now.about.removals != before.removals:
                now = self._fetch()
            if len(now.earlier_spaces) == self.revisions.latest:
                about = about.merged(before, now.about)
                self._written = before.merged(before, now.about)
            else:
                self.is_outdated = True
            return dataclasses.replace(now, about=about), is_whole

    def unsaved(self, about: About) -> list[str]:
        """The fields that the next write would change."""
        return about.changes(self._written or about)

    def save(
        self, about: About, rows: Collection[Record] = (), removed: Collection[int] = ()
    ) -> None:
        """In one write: take out the answers or pending trials so numbered, and put these in."""
        with self._writing(about) as database:
            for table in ("observations", "pending") if removed else ():
                database.executemany(f"DELETE FROM {table} WHERE trial = ?", zip(removed))
            for row in rows:
                database.execute("DELETE FROM pending WHERE trial = ?", (row.number,))
                _insert(database, row)

    def keep_earlier(self, copies: Sequence[EarlierCopy]) -> None:
        """In place of those that it has."""
        with self.turn() as database, store.as_study_error(self.path):
            database.execute("DELETE FROM earlier")
            rows = [(copy.name, copy.text) for copy in copies]
            database.executemany("INSERT INTO earlier VALUES (NULL, ?, ?)", rows)

    def _claim(self, location: Path, resources: contextlib.ExitStack) -> None:
        if location.exists():
            store.FORMAT.refuse_foreign(self.path)
        try:
            if not self.worker:
                resources.enter_context(writer_lock(location))
                return
            if location.exists() and successor(location):
                _tidy(location)
            resources.callback(_tidy, location)
            resources.enter_context(shared_lock(location))
        except BlockingIOError:
            raise StudyError(
                f"{self.path} is in use by another writer; let that run end, or close its Study. "
                "Runs work on one study together only if all of them are shared"
            ) from None

    def _describe(self, stored: Contents | None) -> None:
        """Take the stored study for this run's, or refuse it."""
        about = self._wanted
        self.contents = stored or Contents(about, [], [], [])
        """As the file was when it was opened."""
        self.before = self._written = stored.about if stored else None
        self.is_revised = self.is_outdated = False
        """Whether this run has changed the space, and whether another has since."""
        spaces: list[SpaceEntries] = list(self.contents.earlier_spaces)
        if before := self.before:
            if cause := mismatch(before, about):
                raise StudyError(f"{self.path} {cause}; name another study file")
            if cause := space_change(before.space, about.space):
                if not self._may_revise:
                    raise StudyError(
                        f"{self.path} {cause}; name another study file, or keep its trials with "
                        "revise=True or --revise"
                    )
                spaces.append(before.space)
                self.is_revised = True
            about = before.continued(about, self.is_revised)
        self.seed = settled_seed(about.seed)
        self.about = dataclasses.replace(about, seed=self.seed)
        self.revisions = Revisions([*spaces, about.space])
        self._unsaved_space = self.is_revised

    def _create(self) -> None:
        try:
            with self._writer.creating(store.SCHEMA) as database:
                self._write_about(database, self.about)
            self._written = self.about
        except sqlite3.OperationalError as error:
            if not (self.worker and "already exists" in str(error)):
                raise

    def _fetch(self, skipped: int = 0) -> Contents:
        return store.decoded(**store.fetch(self._writer.database, skipped))

    def _migrate(self, database: sqlite3.Connection) -> None:
        if (version := pragma(database, "user_version")) == store.FORMAT.version:
            return
        contents = self._fetch()
        for old in range(version, store.FORMAT.version):
            for statement in older.MIGRATIONS[old]:
                database.execute(statement)
        database.execute(f"PRAGMA user_version = {store.FORMAT.version}")
        for row in (row for row in contents.answers if row.rival):
            _insert(database, row)
        if not contents.is_older:
            return
        ids = database.execute("SELECT id FROM observations ORDER BY id")
        numbers = [(row.number, id) for row, (id,) in zip(contents.answers, ids, strict=True)]
        database.executemany("UPDATE observations SET trial = ? WHERE id = ?", numbers)
        for row in contents.pending:
            _insert(database, row)
        database.execute("DELETE FROM about")
        _replace_entries(database, contents.about, None)

    @contextlib.contextmanager
    def _writing(self, about: About) -> Iterator[sqlite3.Connection]:
        """The write also stores the entries of `about` that have changed."""
        with self.turn() as database:
            try:
                yield database
                if self.is_outdated:
                    return
                self._write_about(database, about)
            except sqlite3.Error:
                with store.as_study_error(self.path):
                    raise
        self._written, self._unsaved_space = about, False

    def _write_about(self, database: sqlite3.Connection, about: About) -> None:
        if self._unsaved_space:
            revision = self.revisions.latest - 1
            space = self.revisions.spaces[revision]
            database.executemany("DELETE FROM about WHERE key = ?", zip(space.keys() - about.space))
            database.execute("INSERT INTO spaces VALUES (?, ?)", (revision, json.dumps(space)))
        _replace_entries(database, about, self._written)


def _replace_entries(database: sqlite3.Connection, about: About, since: About | None) -> None:
    rows = [(key, json.dumps(entry)) for key, entry in about.entries(since).items()]
    database.executemany("REPLACE INTO about VALUES (?, ?)", rows)


def _insert(database: sqlite3.Connection, row: Record) -> None:
    values, table = row.row(), f"observations ({record.ANSWER_COLUMNS})"
    if row.state == "pending":
        table = f"pending ({record.PENDING_COLUMNS})"
    database.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(values))})", values)


def _let_go(location: Path, writer: Writer, worker: str, requeues: bool) -> None:
    """A process that leaves in good order is not taken for dead."""
    change = "worker = NULL, started = NULL" if requeues else "worker = NULL"
    own = "SELECT 1 FROM pending WHERE worker = ?"
    with contextlib.suppress(sqlite3.Error, OSError):
        # The rows of a copy can be read only in a turn.
        if successor(location) or writer.database.execute(own, (worker,)).fetchall():
            with writer.transaction() as database:
                database.execute(f"UPDATE pending SET {change} WHERE worker = ?", (worker,))


def _tidy(location: Path) -> None:
    """With no other writer there, make the study one plain file again."""
    with contextlib.suppress(OSError, sqlite3.Error), writer_lock(location):
        if location.exists():
            Writer(location).close()


def _remove(files: list[Path]) -> None:
    for file in files:
        file.unlink(missing_ok=True)
