"""Opens our SQLite files to read them, without a change and while their writer goes on.

Only SQLite may open a file that is in use: closing any other descriptor of it drops all of this
process's locks ("How To Corrupt An SQLite Database File", section 2.2).
"""

import contextlib
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePath

from rankbox.model.checks import FilePath

BUSY_SECONDS = 60
"""How long to wait for a program that is in the middle of a write."""


@dataclass(frozen=True)
class Format:
    name: str
    application_id: bytes
    version: int
    description: str
    """Ends the sentence "this file is not ..."."""
    error: type[ValueError] = ValueError

    @property
    def pragmas(self) -> str:
        """What marks a new file as one of this format."""
        number = int.from_bytes(self.application_id)
        return f"PRAGMA application_id = {number}; PRAGMA user_version = {self.version};"

    def is_foreign(self, path: Path) -> bool:
        """Whether the file is another program's. It takes no lock, and repairs nothing."""
        if not path.stat().st_size:
            return False
        try:
            with contextlib.closing(connect(path, "mode=ro&immutable=1")) as database:
                return pragma(database, "application_id") != int.from_bytes(self.application_id)
        except sqlite3.DatabaseError as error:
            # A file of ours looks damaged in the middle of a write.
            return error.sqlite_errorcode == sqlite3.SQLITE_NOTADB

    def refuse_foreign(self, path: FilePath) -> None:
        if os.path.exists(path) and not os.path.isfile(path):
            raise self.error(f"{path} is not {self.description}: it is a folder or a device")
        if self.is_foreign(Path(path).resolve()):
            raise self.error(f"{path} is not {self.description}")

    @contextlib.contextmanager
    def reading(self, path: FilePath) -> Iterator[sqlite3.Connection]:
        """A connection that cannot change the file. Refuses a foreign or newer one."""
        self.refuse_foreign(path)
        with contextlib.ExitStack() as resources:
            database = _open_latest(Path(path).resolve(), resources)
            if (version := pragma(database, "user_version")) > self.version:
                raise self.error(
                    f"{path} has the newer {self.name} format {version}, and this rankbox reads "
                    f"format {self.version}; upgrade rankbox"
                )
            yield database


def connect(path: PurePath, options: str = "mode=rwc") -> sqlite3.Connection:
    """Any thread may use the connection. It begins no transaction by itself."""
    return sqlite3.connect(
        f"{as_uri(path)}?{options}", uri=True, timeout=BUSY_SECONDS, isolation_level=None,
        check_same_thread=False,
    )  # fmt: skip


def as_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so that of a Windows share stays part of the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def pragma(database: sqlite3.Connection, name: str) -> int:
    return int(database.execute(f"PRAGMA {name}").fetchone()[0])


def is_busy(error: sqlite3.Error) -> bool:
    return error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY


@contextlib.contextmanager
def unless_busy(database: sqlite3.Connection, patience: float) -> Iterator[None]:
    """Leaves the block where it would wait for the file longer than this many seconds."""
    database.execute(f"PRAGMA busy_timeout = {round(1000 * patience)}")
    try:
        yield
    except sqlite3.OperationalError as error:
        if not is_busy(error):
            raise
    finally:
        database.execute(f"PRAGMA busy_timeout = {1000 * BUSY_SECONDS}")


def identity(path: Path) -> int | None:
    """What tells a file from a later one of the same name."""
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return None


def beside(path: Path, ending: str) -> Path:
    return path.with_name(f"{path.name}-{ending}")


def successor(path: Path) -> Path | None:
    """The copy in which the writer went on while a reader held the file, if there is one."""
    copy = beside(path, "next")
    return copy if copy.exists() and path.stat().st_size else None


def _open_latest(path: Path, resources: contextlib.ExitStack) -> sqlite3.Connection:
    if copy := successor(path):
        try:
            return _open(copy, resources)
        except (sqlite3.OperationalError, FileNotFoundError):
            if copy.exists():  # Otherwise the writer has just moved back.
                raise
    return _open(path, resources)


def _open(path: Path, resources: contextlib.ExitStack) -> sqlite3.Connection:
    database = resources.enter_context(contextlib.closing(connect(path, "mode=ro")))
    try:
        pragma(database, "user_version")
        return database
    except sqlite3.OperationalError as error:
        is_torn = error.sqlite_errorcode == sqlite3.SQLITE_READONLY_ROLLBACK
        if not is_torn and (is_busy(error) or os.access(path.parent, os.W_OK)):
            raise
    # Its writer did not tidy up. That takes a write, which we may not or cannot make here.
    copy = Path(resources.enter_context(tempfile.TemporaryDirectory()), "copy")
    for ending in ("journal", "wal"):
        with contextlib.suppress(FileNotFoundError):
            shutil.copyfile(beside(path, ending), beside(copy, ending))
    return resources.enter_context(contextlib.closing(connect(shutil.copyfile(path, copy))))
