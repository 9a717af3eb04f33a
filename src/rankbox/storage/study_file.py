"""The one writer of a study file. Each answer is on disk before the run goes on."""

import contextlib
import json
import os
import sqlite3
import weakref
from pathlib import Path
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.model.randomness import settled_seed
from rankbox.model.scores import Score
from rankbox.storage import exact, store
from rankbox.storage.lock import writer_lock
from rankbox.storage.store import Contents, StudyError

# Answers mean something else once one of these changes. The rest may change from run to run.
_MUST_MATCH = {
    "answers": "holds {stored}, and this run would add {wanted}",
    "switches": "was made for other switches, or for the same in another order",
    "n": "was made for n = {stored}, not n = {wanted}",
    "direction": "was made to {stored}, not to {wanted}",
}


class StudyFile:
    """Opens the study that `about` describes, or creates it. A seed of None is the stored one."""

    def __init__(self, path: FilePath, about: dict[str, Any]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"a study is the path of a file, not {path!r}")
        self.path = path
        with contextlib.ExitStack() as resources, store.as_study_error(path):
            location = Path(path).resolve()
            if location.exists():
                store.check_header(path)
            try:
                resources.enter_context(writer_lock(location))
            except BlockingIOError:
                raise StudyError(
                    f"{path} is in use by another writer; let that run end, or close its Study"
                ) from None
            stored = store.read_contents(location) if location.exists() else None
            if stored:
                self._check_match(stored.about, about)
            self.contents = stored or Contents({}, [], [])
            seed = about["seed"]
            self.seed = settled_seed(self.contents.about.get("seed") if seed is None else seed)
            self._about = about | {"seed": self.seed}
            self._about_is_stored = self._about == self.contents.about
            self._database = sqlite3.connect(
                location, timeout=store.BUSY_SECONDS, check_same_thread=False
            )
            resources.callback(self._database.close)
            if not stored:
                self._database.executescript(f"BEGIN; {store.SCHEMA}")
                self._commit()
            # A study that is dropped without `close` lets go of its lock too.
            self.close = weakref.finalize(self, resources.pop_all().close)

    def add_observation(self, trial: int, point: bytes, score: Score) -> None:
        text = exact.encode(score)
        self._write("INSERT INTO observations VALUES (NULL, ?, ?, ?)", trial, point, text)

    def remove_failures(self) -> None:
        self._write("DELETE FROM observations WHERE score = ?", exact.encode(None))

    def add_comparison(self, a: bytes, b: bytes, sign: int) -> None:
        self._write("INSERT INTO comparisons VALUES (NULL, ?, ?, ?)", a, b, sign)

    def remove_last_comparison(self) -> None:
        self._write("DELETE FROM comparisons WHERE id = (SELECT max(id) FROM comparisons)")

    def _check_match(self, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
        for key, problem in _MUST_MATCH.items():
            if stored.get(key) != wanted.get(key):
                cause = problem.format(stored=stored.get(key), wanted=wanted.get(key))
                raise StudyError(f"{self.path} {cause}; name another study file")

    def _write(self, statement: str, *values: object) -> None:
        with store.as_study_error(self.path), self._database:
            self._database.execute(statement, values)
            self._commit()

    def _commit(self) -> None:
        # A changed description goes in with the first write, so a mere look changes nothing.
        if not self._about_is_stored:
            rows = [(key, json.dumps(value)) for key, value in self._about.items()]
            self._database.executemany("REPLACE INTO about VALUES (?, ?)", rows)
        self._database.commit()
        self._about_is_stored = True
