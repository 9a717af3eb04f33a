"""The study file's format, and a view of it that only reads.

A study is one SQLite file of observations. It holds no algorithm's state.
"""

import contextlib
import json
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rankbox.model.bits import Bits
from rankbox.model.checks import FilePath
from rankbox.model.scores import Score
from rankbox.storage import exact
from rankbox.storage.header import read_header

FORMAT = 1
_APPLICATION_ID = b"RBOX"
SCHEMA = f"""
PRAGMA application_id = {int.from_bytes(_APPLICATION_ID)};
PRAGMA user_version = {FORMAT};
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL
);
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
"""
BUSY_SECONDS = 60
"""How long a reader and the writer wait for each other."""


class StudyError(ValueError):
    """A study file cannot be used. It was left as it was."""


@dataclass(frozen=True)
class Contents:
    """A study's rows in the order of writing, with points as `to_key` gives them."""

    about: dict[str, Any]
    observations: list[tuple[int, bytes, Score]]
    comparisons: list[tuple[bytes, bytes, int]]


@dataclass(frozen=True, eq=False)
class StoredStudy:
    """What a study file holds."""

    n: int
    direction: str
    algorithm: str
    noisy: bool
    names: list[str] | None
    """The switches' labels, if the study came from a switches file."""
    observations: list[tuple[Bits, Score]]
    """In the order of evaluation. A failed one has the score None."""
    comparisons: list[tuple[Bits, Bits, int]]
    """`(a, b, sign)`: 1 if a was better, -1 if b was, and 0 for a tie."""


def read_study(path: FilePath) -> StoredStudy:
    """Read a study without changing it, even while it runs. Raises StudyError."""
    with as_study_error(path):
        check_header(path)
        contents = read_contents(Path(path).resolve())
        if contents is None:
            raise StudyError(f"{path} is not a rankbox study: it is empty")
        about, n = contents.about, contents.about["n"]
        return StoredStudy(
            n,
            about["direction"],
            about["algorithm"],
            about["noisy"],
            about.get("names"),
            [(from_key(point, n), score) for _, point, score in contents.observations],
            [(from_key(a, n), from_key(b, n), sign) for a, b, sign in contents.comparisons],
        )


def to_key(bits: Bits) -> bytes:
    """A point as the file holds it: eight bits a byte, the first in the highest place."""
    return np.packbits(bits).tobytes()


def from_key(key: bytes, n: int) -> Bits:
    return np.unpackbits(np.frombuffer(key, np.uint8), count=n)


def check_header(path: FilePath) -> None:
    """Refuse a foreign or newer file."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise StudyError(f"{path} is not a rankbox study: it is a folder or a device")
    if not (header := read_header(path)):
        return
    if not header.is_sqlite or header.application_id != _APPLICATION_ID:
        raise StudyError(f"{path} is not a rankbox study")
    if reason := header.too_new("study", FORMAT):
        raise StudyError(f"{path} {reason}")


def read_contents(path: Path) -> Contents | None:
    """All rows, or None if nothing was ever written."""
    try:
        return _read_rows(f"{path.as_uri()}?mode=ro")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
            raise
    # A writer was killed during a write. Undoing that changes the file, so do it on a copy.
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(f"{path}-journal", Path(folder, "copy-journal"))
        return _read_rows(shutil.copyfile(path, Path(folder, "copy")).as_uri())


@contextlib.contextmanager
def as_study_error(path: FilePath) -> Iterator[None]:
    """Whatever goes wrong with the file in this block becomes a StudyError that names it."""
    try:
        yield
    except StudyError:
        raise
    except OSError as error:
        raise StudyError(f"cannot use the study {path}: {error.strerror}") from error
    except sqlite3.OperationalError as error:
        raise StudyError(f"cannot use the study {path}: {error}") from error
    except (sqlite3.Error, ValueError, LookupError, TypeError, ArithmeticError) as error:
        raise StudyError(f"the study {path} is damaged: {error}") from error


def _read_rows(uri: str) -> Contents | None:
    with contextlib.closing(sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS)) as database:
        rows = database.execute
        rows("BEGIN")
        if rows("PRAGMA page_count").fetchone() == (0,):
            return None
        about = rows("SELECT key, value FROM about").fetchall()
        observations = rows("SELECT trial, point, score FROM observations ORDER BY id").fetchall()
        comparisons = rows("SELECT a, b, sign FROM comparisons ORDER BY id").fetchall()
    return Contents(
        {key: json.loads(value) for key, value in about},
        [(trial, point, exact.decode(score)) for trial, point, score in observations],
        comparisons,
    )
