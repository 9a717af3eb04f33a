"""The results file: one SQLite database in the experiment's folder, with a row for each run."""

import contextlib
import dataclasses
import hashlib
import json
import math
import sqlite3
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from rankbox.lab.experiments.budget import Budget, queries_at
from rankbox.lab.experiments.grid import Cell, Grid
from rankbox.lab.experiments.runs import RunOutcome
from rankbox.lab.experiments.spec import Spec
from rankbox.model import Model
from rankbox.model.checks import FilePath
from rankbox.storage import exact
from rankbox.storage.database import Format
from rankbox.storage.lock import writer_lock
from rankbox.storage.writer import Writer
from rankbox.study.amounts import as_float, as_text

FILE_NAME = "results.db"
FORMAT = Format("results", b"RBXE", 2, "the results file of a rankbox experiment")
_COLUMNS = [field.name for field in dataclasses.fields(RunOutcome)]
_SCHEMA = f"""
{FORMAT.pragmas}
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
            _record(cell, run, results.seed_of(cell, run), outcome)
            for cell in results.models
            for run, outcome in results.outcomes(cell)
        ]


class Results:
    """The runs that belong to the latest spec. Those of earlier specs stay in the file."""

    def __init__(self, database: Callable[[], sqlite3.Connection]) -> None:
        self._database = database
        about = _read_about(database())
        self.name: str = about["name"]
        self.seed: int = about["seed"]
        self.budget: Budget = about["budget"]
        self.paired: bool = about["paired"]
        self.runs: int = about["runs"]
        self.models = {Cell(*cell): Model(*model) for cell, model in about["models"]}
        self.skipped: dict[Cell, str] = {Cell(*cell): why for cell, why in about["skipped"]}
        self._populations: dict[str, str] = about.get("populations", {})

    def model_in_words(self, cell: Cell) -> str:
        model, population = self.models[cell], self._populations.get(cell.algorithm)
        return f"{model}, {population}" if population else str(model)

    def seed_of(self, cell: Cell, run: int) -> int:
        return cell.seed(self.seed, run, self.paired)

    def outcomes(self, cell: Cell) -> Iterator[tuple[int, RunOutcome]]:
        """The cell's finished runs, by number. Read in pages, which bounds the memory."""
        query = f"SELECT run, {', '.join(_COLUMNS)} {_RUNS_OF_CELL} AND run > ? ORDER BY run"
        run = 0
        while rows := self._rows(f"{query} LIMIT {_PAGE}", cell, run):
            for run, *values in rows:
                stored = dict(zip(_COLUMNS, values, strict=True))
                stored["trace"] = zlib.decompress(stored["trace"])
                yield run, RunOutcome(**stored)

    def statuses(self, cells: Iterable[Cell]) -> Counter[str]:
        """How many runs of these cells have ended in each way."""
        query = f"SELECT status, count(*) {_RUNS_OF_CELL} GROUP BY status"
        return sum((Counter(dict(self._rows(query, cell))) for cell in cells), Counter[str]())

    def missing(self, cell: Cell) -> Iterator[int]:
        """The numbers of the cell's runs that are still to make."""
        for start in range(1, self.runs + 1, _PAGE):
            page = range(start, min(start + _PAGE, self.runs + 1))
            query = f"SELECT run {_RUNS_OF_CELL} AND run BETWEEN ? AND ?"
            finished = {run for (run,) in self._rows(query, cell, page[0], page[-1])}
            yield from (run for run in page if run not in finished)

    def count_stored(self) -> int:
        return int(self._database().execute("SELECT count(*) FROM runs").fetchone()[0])

    def _rows(self, query: str, cell: Cell, *values: object) -> list[Any]:
        return self._database().execute(query, (*_cell_key(cell), self.runs, *values)).fetchall()


class Recording(Results):
    """Adds runs, as the file's one writer."""

    def __init__(self, writer: Writer) -> None:
        super().__init__(lambda: writer.database)
        self._writer = writer
        self._added: list[tuple[object, ...]] = []

    def add(self, cell: Cell, run: int, outcome: RunOutcome) -> None:
        """A run is one row, so it is in the file whole or not at all. `commit` puts it there."""
        stored = vars(outcome) | {"trace": zlib.compress(outcome.trace, 1)}
        self._added.append((*_cell_key(cell), run, self.seed_of(cell, run), *stored.values()))

    def commit(self) -> None:
        if self._added:
            # Ctrl-C may come just after the rows are written, and then they come again.
            statement = f"REPLACE INTO runs VALUES ({', '.join('?' * len(self._added[0]))})"
            with self._writer.transaction() as database:
                database.executemany(statement, self._added)
            self._added.clear()

    def forget_failures(self) -> None:
        cells = [(*_cell_key(cell), self.runs) for cell in self.models]
        with self._writer.transaction() as database:
            database.executemany(f"DELETE {_RUNS_OF_CELL} AND status = 'failed'", cells)


def is_results_file(path: Path) -> bool:
    is_named_so = path.name == FILE_NAME and path.is_file() and path.stat().st_size > 0
    return is_named_so and not FORMAT.is_foreign(path.resolve())


@contextlib.contextmanager
def reading(folder: Path) -> Iterator[Results]:
    """The folder's results, even while the experiment runs. Raises ValueError if it has none."""
    path = folder / FILE_NAME
    if not path.is_file():
        raise ValueError(f"{folder} holds no {FILE_NAME}; name the --out folder of an experiment")
    with _as_experiment_error(path), FORMAT.reading(path) as database:
        if not _read_about(database):
            raise ValueError(f"{path} is empty; run the experiment again")
        yield Results(lambda: database)


@contextlib.contextmanager
def writing(folder: Path, spec: Spec, grid: Grid) -> Iterator[tuple[Recording, list[str]]]:
    """The folder's results, made over to this spec, and the user's files that have changed."""
    path = folder / FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, and results need a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with _as_experiment_error(path), contextlib.ExitStack() as resources:
        try:
            resources.enter_context(writer_lock(path))
        except BlockingIOError:
            raise ExperimentError(f"another experiment is writing to {folder}") from None
        except OSError as error:
            raise ExperimentError(f"cannot use {path}: {error.strerror}") from error
        stored, sizes = _stored(path)
        about = _about(spec, grid, stored)
        if sizes and (key := _conflict(stored, spec, sizes)):
            before, now = (json.dumps(each[key], ensure_ascii=False) for each in (stored, about))
            raise ValueError(
                f"{folder} holds runs with {key} = {before}, and {spec.path} has "
                f"{key} = {now}; put the key back, or write to another folder"
            )
        writer = resources.enter_context(contextlib.closing(Writer(path.resolve())))
        with writer.transaction() if stored else writer.creating(_SCHEMA) as database:
            rows = [(key, json.dumps(value)) for key, value in about.items()]
            database.executemany("REPLACE INTO about VALUES (?, ?)", rows)
            # A file that needs nothing of format 2 stays readable for the releases before it.
            version = 2 if spec.paired or isinstance(spec.budget, str) else 1
            database.execute(f"PRAGMA user_version = {version}")
        recording = Recording(writer)
        resources.callback(recording.commit)
        earlier = stored["sources"] if sizes else {}
        yield recording, [file for file in earlier if earlier[file] != about["sources"][file]]


@contextlib.contextmanager
def _as_experiment_error(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, zlib.error) as error:
        raise ExperimentError(f"cannot use {path}: {error}") from error


def _read_about(database: sqlite3.Connection) -> dict[str, Any]:
    if not database.execute("SELECT 1 FROM sqlite_master").fetchall():
        return {}
    about = {key: json.loads(text) for key, text in database.execute("SELECT * FROM about")}
    return about and {"paired": False} | about  # Format 1 had no such key.


def _cell_key(cell: Cell) -> tuple[str, str, int, str]:
    return cell.problem, cell.algorithm, cell.n, str(cell.arity or "own")


def _record(cell: Cell, run: int, seed: int, outcome: RunOutcome) -> dict[str, object]:
    best = outcome.best and exact.decode(outcome.best)
    return vars(cell) | {
        "run": run,
        "seed": seed,
        "status": outcome.status,
        "solved": None if outcome.status == "no optimum" else outcome.status == "solved",
        "queries": outcome.queries,
        "stop": outcome.stop,
        "max_arity": outcome.max_arity,
        "best": None if math.isnan(as_float(best)) else as_float(best),
        "best_exact": outcome.best and as_text(best),
        "error": outcome.error,
    }


def _stored(path: Path) -> tuple[dict[str, Any], list[int]]:
    """The file's description, and the sizes of its runs."""
    if not path.exists():
        return {}, []
    with FORMAT.reading(path) as database:
        about = _read_about(database)
        sizes = database.execute("SELECT DISTINCT n FROM runs").fetchall() if about else []
        return about, [n for (n,) in sizes]


def _conflict(stored: dict[str, Any], spec: Spec, sizes: list[int]) -> str | None:
    """The key under which the stored runs would not be this spec's."""
    if stored["seed"] != spec.seed:
        return "seed"
    if stored["paired"] != spec.paired:
        return "paired"
    with contextlib.suppress(ValueError):  # A formula may have no value at a stored size.
        if all(queries_at(stored["budget"], n) == queries_at(spec.budget, n) for n in sizes):
            return None
    return "budget"


def _about(spec: Spec, grid: Grid, stored: dict[str, Any]) -> dict[str, Any]:
    digests = {path: hashlib.sha256(text).hexdigest() for path, text in grid.sources.items()}
    return {
        "name": spec.path.stem,
        "seed": spec.seed,
        "budget": spec.budget,
        "paired": spec.paired,
        "runs": spec.runs,
        "models": [[dataclasses.astuple(part) for part in pair] for pair in grid.models.items()],
        "skipped": [[dataclasses.astuple(cell), why] for cell, why in grid.skipped.items()],
        "populations": grid.populations,
        "sources": stored.get("sources", {}) | digests,
    }
