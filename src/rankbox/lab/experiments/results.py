"""The results file: one SQLite database in the experiment's folder, with a row for each run."""

import contextlib
import dataclasses
import hashlib
import json
import sqlite3
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rankbox.lab.experiments.plan import Cell, Plan
from rankbox.lab.experiments.runs import Outcome, as_float, as_text
from rankbox.lab.experiments.spec import Spec
from rankbox.model import Model
from rankbox.model.checks import FilePath
from rankbox.storage import exact
from rankbox.storage.header import read_header
from rankbox.storage.lock import writer_lock
from rankbox.storage.store import BUSY_SECONDS

FILE_NAME = "results.db"
FORMAT = 1
_APPLICATION_ID = b"RBXE"
_COLUMNS = [field.name for field in dataclasses.fields(Outcome)]
_SCHEMA = f"""
PRAGMA application_id = {int.from_bytes(_APPLICATION_ID)};
PRAGMA user_version = {FORMAT};
CREATE TABLE about (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE runs (
    problem TEXT NOT NULL, algorithm TEXT NOT NULL, n INTEGER NOT NULL, arity TEXT NOT NULL,
    run INTEGER NOT NULL, seed INTEGER NOT NULL, status TEXT NOT NULL, queries INTEGER, stop TEXT,
    max_arity INTEGER, best TEXT, x BLOB, trace BLOB NOT NULL, last REAL, rounded INTEGER NOT NULL,
    error TEXT, PRIMARY KEY (problem, algorithm, n, arity, run)
);
"""
_RUNS_OF_CELL = "FROM runs WHERE (problem, algorithm, n, arity) = (?, ?, ?, ?) AND run <= ?"
_PAGE = 256


class ExperimentError(RuntimeError):
    """The experiment cannot go on. Every finished run is kept."""


def records(folder: FilePath) -> list[dict[str, Any]]:
    """One flat dictionary for each finished run, in the spec's order, as pandas takes them."""
    with reading(Path(folder)) as results:
        return [
            _record(cell, run, results.seed, outcome)
            for cell in results.models
            for run, outcome in results.outcomes(cell)
        ]


class Results:
    """The runs that belong to the latest spec. Those of earlier specs stay in the file."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        about = _about(database)
        self.name: str = about["name"]
        self.seed: int = about["seed"]
        self.budget: int = about["budget"]
        self.runs: int = about["runs"]
        self.models = {Cell(*cell): Model(*model) for cell, model in about["models"]}
        self.skipped: dict[Cell, str] = {Cell(*cell): why for cell, why in about["skipped"]}

    def outcomes(self, cell: Cell) -> Iterator[tuple[int, Outcome]]:
        """The cell's finished runs, by number. Read in pages, so the writer never waits long."""
        query = f"SELECT run, {', '.join(_COLUMNS)} {_RUNS_OF_CELL} AND run > ? ORDER BY run"
        run = 0
        while rows := self._rows(f"{query} LIMIT {_PAGE}", cell, run):
            for run, *values in rows:
                stored = dict(zip(_COLUMNS, values, strict=True))
                stored["trace"] = zlib.decompress(stored["trace"])
                yield run, Outcome(**stored)

    def count(self, cell: Cell, status: str = "%") -> int:
        return int(
            self._rows(f"SELECT count(*) {_RUNS_OF_CELL} AND status LIKE ?", cell, status)[0][0]
        )

    def missing(self, cell: Cell) -> Iterator[int]:
        """The numbers of the cell's runs that are still to make."""
        for start in range(1, self.runs + 1, _PAGE):
            page = range(start, min(start + _PAGE, self.runs + 1))
            query = f"SELECT run {_RUNS_OF_CELL} AND run BETWEEN ? AND ?"
            finished = {run for (run,) in self._rows(query, cell, page[0], page[-1])}
            yield from (run for run in page if run not in finished)

    def count_stored(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM runs").fetchone()[0])

    def add(self, cell: Cell, run: int, outcome: Outcome) -> None:
        """A run is one row, so it is in the file whole or not at all. `commit` makes it last."""
        stored = vars(outcome) | {"trace": zlib.compress(outcome.trace, 1)}
        row = (*_key(cell), run, cell.seed(self.seed, run), *stored.values())
        self._database.execute(f"INSERT INTO runs VALUES ({', '.join('?' * len(row))})", row)

    def forget_failures(self, cell: Cell) -> None:
        self._rows(f"DELETE {_RUNS_OF_CELL} AND status = 'failed'", cell)

    def commit(self) -> None:
        self._database.commit()

    def _rows(self, query: str, cell: Cell, *values: object) -> list[Any]:
        return self._database.execute(query, (*_key(cell), self.runs, *values)).fetchall()


def is_results_file(path: Path) -> bool:
    header = read_header(path) if path.name == FILE_NAME and path.is_file() else None
    return header is not None and header.application_id == _APPLICATION_ID


@contextlib.contextmanager
def reading(folder: Path) -> Iterator[Results]:
    """The folder's results, even while the experiment runs. Raises ValueError if it has none."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise ValueError(f"{folder} holds no {FILE_NAME}; name the --out folder of an experiment")
    _check_header(path)
    with _connected(path) as database:
        if not _about(database):
            raise ValueError(f"{path} is empty; run the experiment again")
        yield Results(database)


@contextlib.contextmanager
def writing(folder: Path, spec: Spec, plan: Plan) -> Iterator[tuple[Results, list[str]]]:
    """The folder's results, made over to this spec, and the user's files that have changed."""
    path = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, and results need a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with contextlib.ExitStack() as resources:
        try:
            resources.enter_context(writer_lock(path))
        except BlockingIOError:
            raise ExperimentError(f"another experiment is writing to {folder}") from None
        if path.exists():
            _check_header(path)
        database = resources.enter_context(_connected(path))
        changed = _adopt(database, folder, spec, plan)
        resources.callback(database.commit)
        yield Results(database), changed


def _adopt(database: sqlite3.Connection, folder: Path, spec: Spec, plan: Plan) -> list[str]:
    stored = _about(database)
    digests = {path: hashlib.sha256(text).hexdigest() for path, text in plan.sources.items()}
    about = {
        "name": spec.path.stem,
        "seed": spec.seed,
        "budget": spec.budget,
        "runs": spec.runs,
        "models": [[dataclasses.astuple(part) for part in pair] for pair in plan.models.items()],
        "skipped": [[dataclasses.astuple(cell), why] for cell, why in plan.skipped.items()],
        "sources": stored.get("sources", {}) | digests,
    }
    if not stored:
        database.executescript(f"BEGIN; {_SCHEMA}")
    has_runs = database.execute("SELECT 1 FROM runs LIMIT 1").fetchall()
    for key in ("seed", "budget"):
        if has_runs and stored[key] != about[key]:
            raise ValueError(
                f"{folder} holds runs with {key} = {stored[key]}, and {spec.path} has "
                f"{key} = {about[key]}; put the key back, or write to another folder"
            )
    rows = [(key, json.dumps(value)) for key, value in about.items()]
    database.executemany("REPLACE INTO about VALUES (?, ?)", rows)
    database.commit()
    earlier = stored["sources"] if has_runs else {}
    return [path for path, digest in digests.items() if earlier.get(path, digest) != digest]


def _check_header(path: Path) -> None:
    """Refuse a foreign or newer file."""
    if not (header := read_header(path)):
        return
    if header.application_id != _APPLICATION_ID:
        raise ValueError(f"{path} is not the results file of a rankbox experiment")
    if reason := header.too_new("results", FORMAT):
        raise ValueError(f"{path} {reason}")


@contextlib.contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with contextlib.closing(sqlite3.connect(path.absolute(), BUSY_SECONDS)) as database:
            yield database
    except (sqlite3.Error, zlib.error) as error:
        raise ExperimentError(f"cannot use {path}: {error}") from error


def _about(database: sqlite3.Connection) -> dict[str, Any]:
    if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
        return {}
    return {key: json.loads(text) for key, text in database.execute("SELECT * FROM about")}


def _key(cell: Cell) -> tuple[str, str, int, str]:
    return cell.problem, cell.algorithm, cell.n, str(cell.arity or "own")


def _record(cell: Cell, run: int, experiment_seed: int, outcome: Outcome) -> dict[str, Any]:
    best = outcome.best and exact.decode(outcome.best)
    return vars(cell) | {
        "run": run,
        "seed": cell.seed(experiment_seed, run),
        "status": outcome.status,
        "solved": None if outcome.status == "no optimum" else outcome.status == "solved",
        "queries": outcome.queries,
        "stop": outcome.stop,
        "max_arity": outcome.max_arity,
        "best": None if best is None or (value := as_float(best)) != value else value,
        "best_exact": outcome.best and as_text(best),
        "error": outcome.error,
    }
