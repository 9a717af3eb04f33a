"""Adds runs to an experiment's results file, as its one writer."""

import contextlib
import dataclasses
import hashlib
import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rankbox.lab.experiments import results
from rankbox.lab.experiments.budget import Budget, queries_at
from rankbox.lab.experiments.grid import Cell, Grid
from rankbox.lab.experiments.results import ExperimentError, Results, cell_key, read_about
from rankbox.lab.experiments.runs import RunOutcome
from rankbox.lab.experiments.spec import Spec
from rankbox.storage.lock import writer_lock
from rankbox.storage.writer import Writer


class Recording(Results):
    def __init__(self, writer: Writer) -> None:
        super().__init__(lambda: writer.database)
        self._writer = writer
        self._added: list[tuple[object, ...]] = []

    def add(self, cell: Cell, run: int, outcome: RunOutcome) -> None:
        """A run is one row, so it is in the file whole or not at all. `commit` puts it there."""
        stored = vars(outcome) | {"trace": zlib.compress(outcome.trace, 1)}
        self._added.append((*cell_key(cell), run, self.seed_of(cell, run), *stored.values()))

    def commit(self) -> None:
        if self._added:
            # Ctrl-C may come just after the rows are written, and then they come again.
            statement = f"REPLACE INTO runs VALUES ({', '.join('?' * len(self._added[0]))})"
            with self._writer.transaction() as database:
                database.executemany(statement, self._added)
            self._added.clear()

    def forget_failures(self) -> None:
        cells = [(*cell_key(cell), self.runs) for cell in self.models]
        with self._writer.transaction() as database:
            database.executemany(f"DELETE {results.RUNS_OF_CELL} AND status = 'failed'", cells)


@contextlib.contextmanager
def writing(folder: Path, spec: Spec, grid: Grid) -> Iterator[tuple[Recording, list[str]]]:
    """The folder's results, made over to this spec, and the user's files that have changed."""
    path = folder / results.FILE_NAME
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, and results need a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with results.as_experiment_error(path), contextlib.ExitStack() as resources:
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
        with writer.transaction() if stored else writer.creating(results.SCHEMA) as database:
            rows = [(key, json.dumps(value)) for key, value in about.items()]
            database.executemany("REPLACE INTO about VALUES (?, ?)", rows)
            database.execute(f"PRAGMA user_version = {_least_version(spec)}")
        recording = Recording(writer)
        resources.callback(recording.commit)
        earlier = stored["sources"] if sizes else {}
        yield recording, [file for file in earlier if earlier[file] != about["sources"][file]]


def _stored(path: Path) -> tuple[dict[str, Any], list[int]]:
    """The file's description, and the sizes of its runs."""
    if not path.exists():
        return {}, []
    with results.FORMAT.reading(path) as database:
        about = read_about(database)
        sizes = database.execute("SELECT DISTINCT n FROM runs").fetchall() if about else []
        return about, [n for (n,) in sizes]


def _conflict(stored: dict[str, Any], spec: Spec, sizes: list[int]) -> str | None:
    """The key under which the stored runs would not be this spec's."""
    if stored["seed"] != spec.seed:
        return "seed"
    if stored["paired"] != spec.paired:
        return "paired"
    return None if _are_equal(stored["budget"], spec.budget, sizes) else "budget"


def _are_equal(budget: Budget, other: Budget, sizes: list[int]) -> bool:
    try:
        return all(queries_at(budget, n) == queries_at(other, n) for n in sizes)
    except ValueError:
        return False


def _least_version(spec: Spec) -> int:
    """A file that needs nothing of format 2 stays readable for the releases before it."""
    return 2 if spec.paired or isinstance(spec.budget, str) else 1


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
