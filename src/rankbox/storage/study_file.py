"""The one writer of a study file. Each answer is on disk before the run goes on."""

import contextlib
import json
import os
import sqlite3
import threading
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.randomness import settled_seed
from rankbox.storage import exact, store
from rankbox.storage.database import pragma
from rankbox.storage.differences import mismatch
from rankbox.storage.lock import writer_lock
from rankbox.storage.store import Contents, Observation, StudyError
from rankbox.storage.writer import Writer

_FAILED = exact.encode(None)


class StudyFile:
    """Opens the study that `about` describes, or creates it. With no path it lives in memory.

    An entry of `about` that is None takes the stored value. Any thread may use the object.
    """

    def __init__(self, path: FilePath | None, about: dict[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike | None):
            raise TypeError(f"a study is the path of a file, not {path!r}")
        self.path = path
        self._lock = threading.Lock()
        self._unwanted: list[Path] = []
        with contextlib.ExitStack() as resources, self._errors():
            location = None if path is None else Path(path).resolve()
            stored = None if location is None else self._claim(location, resources)
            if stored and (cause := mismatch(stored.about, about)):
                raise StudyError(f"{path} {cause}; name another study file")
            self.earlier: dict[str, Any] = stored.about if stored else {}
            """The description that the file had when it was opened."""
            self.about = self.earlier | {k: v for k, v in about.items() if v is not None}
            self.about["seed"] = self.seed = settled_seed(self.about.get("seed"))
            self._written = self.earlier
            self._made = [location] if location and not location.exists() else []
            resources.callback(_remove, self._unwanted)  # After the writer, and before the lock.
            self._writer = resources.enter_context(contextlib.closing(Writer(location)))
            if not stored:
                with self._with_about(self._writer.creating(store.SCHEMA)):
                    pass
            # A study that is dropped without `close` lets go of its lock too.
            self.close = weakref.finalize(self, resources.pop_all().close)

    def abandon(self) -> None:
        """Close after a run that could not begin. A file that was made for it goes again."""
        self._unwanted += self._made
        self.close()

    def contents(self) -> Contents:
        with self._lock, self._errors():
            return store.decoded(*store.fetch(self._writer.database))

    def add_observation(self, row: Observation, replaces_failures: bool = False) -> None:
        """With `replaces_failures`, the same point's failed trials go in the same write."""
        note = None if row.note is None else json.dumps(row.note)
        values = row.trial, row.point, exact.encode(row.score), row.phase, note
        with self._writing() as database:
            if replaces_failures:
                statement = "DELETE FROM observations WHERE point = ? AND score = ?"
                database.execute(statement, (row.point, _FAILED))
            database.execute("INSERT INTO observations VALUES (NULL, ?, ?, ?, ?, ?)", values)

    def remove_failures(self) -> None:
        with self._writing() as database:
            database.execute("DELETE FROM observations WHERE score = ?", (_FAILED,))

    def add_comparison(self, a: bytes, b: bytes, sign: int) -> None:
        with self._writing() as database:
            database.execute("INSERT INTO comparisons VALUES (NULL, ?, ?, ?)", (a, b, sign))

    def remove_last_comparison(self) -> None:
        with self._writing() as database:
            database.execute("DELETE FROM comparisons WHERE id = (SELECT max(id) FROM comparisons)")

    def save_about(self) -> None:
        """Store changes to `about` now. Otherwise they go in with the next write."""
        if self.about != self._written:
            with self._writing():
                pass

    def _claim(self, location: Path, resources: contextlib.ExitStack) -> Contents | None:
        if location.exists():
            store.FORMAT.refuse_foreign(self.path or location)
        try:
            resources.enter_context(writer_lock(location))
        except BlockingIOError:
            raise StudyError(
                f"{self.path} is in use by another writer; let that run end, or close its Study"
            ) from None
        return store.read_contents(self.path or location) if location.exists() else None

    def _errors(self) -> contextlib.AbstractContextManager[None]:
        return store.as_study_error(self.path or "in memory")

    @contextlib.contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction. The first also migrates an older file, so a look changes nothing."""
        with self._lock, self._errors(), self._with_about(self._writer.transaction()) as database:
            for older in range(pragma(database, "user_version"), store.FORMAT.version):
                for statement in (*store.MIGRATIONS[older], f"PRAGMA user_version = {older + 1}"):
                    database.execute(statement)
            yield database

    @contextlib.contextmanager
    def _with_about(
        self, transaction: contextlib.AbstractContextManager[sqlite3.Connection]
    ) -> Iterator[sqlite3.Connection]:
        """The transaction also stores the entries of `about` that have changed."""
        about, written = dict(self.about), self._written
        with transaction as database:
            yield database
            changed = (
                key for key in about if key not in written or _differ(written[key], about[key])
            )
            rows = [(key, json.dumps(about[key])) for key in changed]
            database.executemany("REPLACE INTO about VALUES (?, ?)", rows)
        self._written = about


def _remove(files: list[Path]) -> None:
    for file in files:
        file.unlink(missing_ok=True)


def _differ(old: Any, new: Any) -> bool:
    return old is not new and old != new
