"""The study file's format, and a view of it that only reads.

A study is one SQLite file of what was asked and answered. It holds no algorithm's state.
"""

import contextlib
import errno
import json
import sqlite3
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.scores import Score
from rankbox.spaces.space import NamedSpace, Space
from rankbox.storage import older, record
from rankbox.storage.about import About
from rankbox.storage.database import Format, pragma
from rankbox.storage.earlier import EarlierCopy
from rankbox.storage.keys import codes_of
from rankbox.storage.record import Record
from rankbox.storage.revisions import Revisions, stored_space


class StudyError(ValueError):
    """A study file cannot be used. It was left as it was."""


class StudyFault(StudyError):
    """The system is at fault, as with a full disk, and not the file or the way it was used."""


_SYSTEM_FAULTS = errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EBUSY
_SQLITE_FAULTS = sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY

FORMAT = Format("study", b"RBOX", 4, "a rankbox study", StudyError)
SCHEMA = f"""
{FORMAT.pragmas}
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE observations (
    id INTEGER PRIMARY KEY, trial INTEGER NOT NULL, point BLOB NOT NULL, score TEXT NOT NULL,
    phase TEXT NOT NULL DEFAULT 'search', note TEXT, revision INTEGER NOT NULL DEFAULT 0,
    instance TEXT, metrics TEXT, seconds REAL, is_cut INTEGER NOT NULL DEFAULT 0, rival BLOB
);
{";".join([*older.SINCE_VERSION_3, *older.SINCE_VERSION_4])};
"""


@dataclass(frozen=True)
class Contents:
    """A study's rows in the order of writing, with points as `key_of` gives them."""

    about: About
    answers: list[Record]
    pending: list[Record]
    earlier_spaces: list[dict[str, Any]]
    earlier: Sequence[EarlierCopy] = ()
    is_older: bool = False
    """Whether the file has a version of the format before 3."""

    def space(self) -> Space:
        return stored_space(self.about.space)

    def revisions(self) -> Revisions:
        return Revisions([*self.earlier_spaces, self.about.space])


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
    metrics: Sequence[Mapping[str, Score]] = ()
    """The named metrics of each observation, if it has any."""
    instances: Sequence[str | None] = ()
    """The name of each observation's instance, if it has one, or else of each comparison's."""


def read_study(path: FilePath) -> StoredStudy:
    """Read a study without changing it, even while it runs. Raises StudyError."""
    contents = read_rows(path)
    with as_study_error(path):
        about, space, revisions = contents.about, contents.space(), contents.revisions()

        def setting(key: bytes, revision: int) -> Any:
            if (latest := revisions.latest_key(revision, key)) is None:
                return revisions.values(revision, key)
            return space.setting(codes_of(latest, space))

        def comparison(row: Record) -> tuple[Any, Any, int]:
            a, b = (setting(key, row.revision) for key in row.keys)
            return a, b, row.score

        def score_of(row: Record) -> Score:
            """By the latest goal. A trial that was cut short has none."""
            aims = about.goal.get("aims")
            score = row.metrics.get(aims[0][0]) if aims and row.metrics else row.score
            return None if row.state == "cut" else score

        trials = [row for row in contents.answers if row.rival is None]
        answered = [row for row in contents.answers if row.rival and row.state == "done"]
        return StoredStudy(
            about.space["n"],
            about.direction,
            about.algorithm,
            about.noisy,
            about.space.get("names"),
            [(setting(row.key, row.revision), score_of(row)) for row in trials],
            list(map(comparison, answered)),
            {c.name: c.stored_values for c in space.choices}
            if isinstance(space, NamedSpace)
            else None,
            [{} if row.state == "cut" else row.metrics or {} for row in trials],
            [row.instance for row in (answered if answered and about.has_instances else trials)],
        )


def read_rows(path: FilePath, answers: bool = True) -> Contents:
    """The same as the file holds it, or all but the `answers`."""
    with as_study_error(path):
        if contents := read_contents(path, answers):
            return contents
    raise StudyError(f"{path} is not a rankbox study: it is empty")


def read_contents(path: FilePath, answers: bool = True) -> Contents | None:
    """All rows, or all but the `answers`. None if nothing was ever written."""
    with FORMAT.reading(path) as database:
        database.execute("BEGIN")
        if not pragma(database, "page_count"):
            return None
        tables = fetch(database, 0 if answers else sys.maxsize)
    return decoded(**tables)


@contextlib.contextmanager
def as_study_error(path: FilePath) -> Iterator[None]:
    """Whatever goes wrong with the file in this block becomes a StudyError that names it."""
    try:
        yield
    except StudyError:
        raise
    except OSError as error:
        kind = StudyFault if error.errno in _SYSTEM_FAULTS else StudyError
        raise kind(f"cannot use the study {path}: {error.strerror}") from error
    except sqlite3.OperationalError as error:
        kind = StudyFault if error.sqlite_errorcode & 0xFF in _SQLITE_FAULTS else StudyError
        raise kind(f"cannot use the study {path}: {error}") from error
    except (
        sqlite3.Error,
        ValueError,
        LookupError,
        TypeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        raise StudyError(f"the study {path} is damaged: {error}") from error


def fetch(database: sqlite3.Connection, skipped: int = 0) -> dict[str, list[Any]]:
    """The rows of each table. They are decoded later, so that the file is held only briefly."""
    version = pragma(database, "user_version")
    answers = older.ANSWER_COLUMNS.get(version, record.ANSWER_COLUMNS)
    pending = older.PENDING_COLUMNS.get(version, record.PENDING_COLUMNS)
    queries = {
        "entries": "SELECT key, value FROM about",
        "observations": f"SELECT {answers} FROM observations ORDER BY id LIMIT -1 OFFSET {skipped}",
    }
    if version >= 3:
        queries["asked"] = f"SELECT {pending} FROM pending ORDER BY trial"
        queries["spaces"] = "SELECT about FROM spaces ORDER BY revision"
    if version >= 4:
        queries["earlier"] = "SELECT name, trials FROM earlier ORDER BY id"
    else:
        queries["comparisons"] = "SELECT a, b, sign FROM comparisons ORDER BY id"
    return {name: database.execute(query).fetchall() for name, query in queries.items()}


def decoded(
    entries: list[Any],
    observations: list[Any],
    comparisons: list[Any] | None = None,
    asked: list[Any] | None = None,
    spaces: Sequence[Any] = (),
    earlier: Sequence[Any] = (),
) -> Contents:
    about = {key: json.loads(value) for key, value in entries}
    answers = list(map(record.answer_from, observations))
    if asked is None:
        answers, pending = older.upgraded(about, answers)
    else:
        pending = list(map(record.pending_from, asked))
    if comparisons is not None:
        answers += older.questions(about, comparisons)
    layouts = [json.loads(text) for (text,) in spaces]
    copies = [EarlierCopy(*row) for row in earlier]
    return Contents(About.of_entries(about), answers, pending, layouts, copies, asked is None)
