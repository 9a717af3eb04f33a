"""The study file's format, and a view of it that only reads.

A study is one SQLite file of observations. It holds no algorithm's state.
"""

import contextlib
import json
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rankbox.model.checks import FilePath
from rankbox.model.scores import Score
from rankbox.model.shape import Shape
from rankbox.spaces.decimals import described
from rankbox.spaces.space import ArraySpace, NamedSpace, Space
from rankbox.storage import exact
from rankbox.storage.database import Format, pragma
from rankbox.storage.keys import from_key


class StudyError(ValueError):
    """A study file cannot be used. It was left as it was."""


FORMAT = Format("study", b"RBOX", 2, "a rankbox study", StudyError)
SCHEMA = f"""
{FORMAT.pragmas}
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT
);
CREATE TABLE comparisons (
    id INTEGER PRIMARY KEY, a BLOB NOT NULL, b BLOB NOT NULL, sign INTEGER NOT NULL
);
"""
MIGRATIONS = {
    1: [
        "ALTER TABLE observations ADD COLUMN phase TEXT NOT NULL DEFAULT 'search'",
        "ALTER TABLE observations ADD COLUMN note TEXT",
    ],
}
"""What takes a file from each older format to the next."""
SEARCH = "search"


class Observation(NamedTuple):
    trial: int
    point: bytes
    """As `to_key` gives it."""
    score: Score
    phase: str = SEARCH
    """What the trial was for. Only those of the search are replayed to the algorithm."""
    note: Any = None
    """What else the objective had to say, such as the cause of a failure. Any JSON value."""


@dataclass(frozen=True)
class Contents:
    """A study's rows in the order of writing, with points as `to_key` gives them."""

    about: dict[str, Any]
    observations: list[Observation]
    comparisons: list[tuple[bytes, bytes, int]]

    def space(self) -> Space:
        """The stored space, without its rules. A value that JSON cannot hold is its text."""
        if "space" not in self.about:
            return ArraySpace(Shape(self.about["n"]))
        return NamedSpace(list(map(described, self.about["space"])))


@dataclass(frozen=True, eq=False)
class StoredStudy:
    """What a study file holds."""

    n: int
    direction: str
    algorithm: str
    noisy: bool
    names: list[str] | None
    """The names of the n choices, if they have any."""
    observations: list[tuple[Any, Score]]
    """Settings and their scores, in the order of evaluation. A failed one has the score None."""
    comparisons: list[tuple[Any, Any, int]]
    """`(a, b, sign)`: 1 if a was better, -1 if b was, and 0 for a tie."""
    space: dict[str, Sequence[Any]] | None = None
    """The values of each named choice. With it settings are dicts, and without it bits."""


def read_study(path: FilePath) -> StoredStudy:
    """Read a study without changing it, even while it runs. Raises StudyError."""
    contents = read_rows(path)
    with as_study_error(path):
        about, space = contents.about, contents.space()

        def setting(key: bytes) -> Any:
            return space.setting(from_key(key, space.shape))

        return StoredStudy(
            about["n"],
            about["direction"],
            about["algorithm"],
            about["noisy"],
            about.get("names"),
            [(setting(row.point), row.score) for row in contents.observations],
            [(setting(a), setting(b), sign) for a, b, sign in contents.comparisons],
            {c.name: c.values for c in space.choices} if isinstance(space, NamedSpace) else None,
        )


def read_rows(path: FilePath) -> Contents:
    """The same, as the file holds it."""
    with as_study_error(path):
        if contents := read_contents(path):
            return contents
    raise StudyError(f"{path} is not a rankbox study: it is empty")


def read_contents(path: FilePath) -> Contents | None:
    """All rows, or None if nothing was ever written."""
    with FORMAT.reading(path) as database:
        database.execute("BEGIN")
        tables = fetch(database) if pragma(database, "page_count") else None
    return None if tables is None else decoded(*tables)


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
    except (
        sqlite3.Error,
        ValueError,
        LookupError,
        TypeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise StudyError(f"the study {path} is damaged: {error}") from error


def fetch(database: sqlite3.Connection) -> list[list[Any]]:
    """The rows of each table. They are decoded later, so that the file is held only briefly."""
    more = f"'{SEARCH}', NULL" if pragma(database, "user_version") == 1 else "phase, note"
    queries = [
        "SELECT key, value FROM about",
        f"SELECT trial, point, score, {more} FROM observations ORDER BY id",
        "SELECT a, b, sign FROM comparisons ORDER BY id",
    ]
    return [database.execute(query).fetchall() for query in queries]


def decoded(about: list[Any], observations: list[Any], comparisons: list[Any]) -> Contents:
    return Contents(
        {key: json.loads(value) for key, value in about},
        [
            Observation(trial, point, exact.decode(score), phase, note and json.loads(note))
            for trial, point, score, phase, note in observations
        ],
        comparisons,
    )
