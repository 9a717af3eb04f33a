"""The study file of a tuning run: the one owner of its trials, kept in memory as well."""

import statistics
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from rankbox.model.checks import FilePath
from rankbox.model.shape import Codes
from rankbox.spaces.file_space import FileSpace
from rankbox.storage import exact
from rankbox.storage.keys import from_key, to_key
from rankbox.storage.store import SEARCH, Observation
from rankbox.storage.study_file import StudyFile
from rankbox.tuning.units import WIDE, Number

TRIM, VERDICT, CHECK = "trim", "verdict", "check"
"""The phases besides the search."""

_FAILED = Decimal("-inf")


class Ledger(StudyFile):
    """Settings go by their keys. `rows` is in the order of arrival, which workers may change."""

    def __init__(self, path: FilePath | None, about: dict[str, Any], space: FileSpace) -> None:
        super().__init__(path, about)
        self.space = space
        self.is_noisy: bool = about["noisy"]
        self.batch: int = self.about.get("batch") or 1
        self._allowed: dict[bytes, bool] = {}
        self._load()

    def key(self, codes: Codes) -> bytes:
        return to_key(codes, self.space.shape)

    def codes(self, key: bytes) -> Codes:
        return from_key(key, self.space.shape)

    def setting(self, key: bytes) -> dict[str, Any]:
        return self.space.setting(self.codes(key))

    def phrase(self, position: int, code: int) -> str:
        """A choice's value, as a sentence names it."""
        space, choice = self.space, self.space.varied[position]
        title, value = space.title(choice.name), choice.values[code]
        if space.has_names:
            return f"{title} = {space.shown(choice.name, value)}"
        return title if value is True else space.text(choice.name, value) or f"no {title}"

    def table(self, rows: Sequence[Observation]) -> Codes:
        """One line of codes a row."""
        return np.array([self.codes(row.point) for row in rows])

    def changes(self, key: bytes) -> list[int]:
        """The positions of the choices that are not at their default."""
        return [int(i) for i in np.flatnonzero(self.codes(key) != self.space.defaults)]

    def put_back(self, key: bytes, positions: Iterable[int]) -> bytes:
        codes, chosen = self.codes(key), list(positions)
        codes[chosen] = self.space.defaults[chosen]
        return self.key(codes)

    def allows(self, key: bytes) -> bool:
        """By today's rules, which may be stricter than those of a stored trial."""
        if key not in self._allowed:
            self._allowed[key] = self.space.shape.allows(self.codes(key))
        return self._allowed[key]

    def trials(self, key: bytes) -> list[Observation]:
        return self.by_key.get(key, [])

    def has_failed(self, key: bytes) -> bool:
        return any(row.score is None for row in self.trials(key))

    def typical_score(self, key: bytes) -> Number | None:
        """The median of the setting's scores. Without noise, the first."""
        rows = self.trials(key) if self.is_noisy else self.trials(key)[:1]
        scores = [row.score for row in rows if row.score is not None]
        return statistics.median_low(scores) if scores else None

    def merit(self, score: Number | None) -> Decimal:
        """Higher is better in either direction, and a failure is lowest."""
        if score is None:
            return _FAILED
        is_negated = self.about["direction"] == "minimize"
        return Decimal(score).copy_negate() if is_negated else Decimal(score)

    def gain(self, score: Number | None, other: Number | None) -> Decimal:
        """By how much the score is better than the other, with every digit."""
        merits, context = (self.merit(score), self.merit(other)), WIDE.copy()
        context.prec += max(len(merit.as_tuple().digits) for merit in merits)
        return context.subtract(*merits)

    def worth(self, key: bytes) -> Decimal:
        return self.merit(self.typical_score(key))

    def best(self, keys: Iterable[bytes]) -> bytes | None:
        """Of the allowed ones that have a score. Among equals, the one with the fewest changes."""
        scored = [key for key in keys if self.worth(key) > _FAILED and self.allows(key)]
        top = max(map(self.worth, scored), default=None)
        equals = (key for key in scored if self.worth(key) == top)
        return min(equals, key=lambda key: (len(self.changes(key)), key), default=None)

    def add_observation(self, row: Observation, replaces_failures: bool = False) -> None:
        """Without noise, the search takes over a trial that another phase has made."""
        earlier = self.made_elsewhere(row.point) if row.phase == SEARCH else None
        if earlier:
            with self._writing() as database:
                database.execute(
                    "UPDATE observations SET phase = ?, trial = ? WHERE phase = ? AND trial = ?",
                    (SEARCH, row.trial, earlier.phase, earlier.trial),
                )
            for rows in (self.rows, self.by_key[row.point]):
                rows[rows.index(earlier)] = row
        else:
            # Failures that are to be tried again have been removed beforehand.
            super().add_observation(row)
            self._remember(row)

    def made_elsewhere(self, key: bytes) -> Observation | None:
        """A trimming trial whose exact score spares the search a trial of its own."""
        rows = [] if self.is_noisy else self.trials(key)
        return next((row for row in rows if row.phase == TRIM), None)

    def remove_failures(self, kept: int = 0) -> None:
        """All but those among the first `kept` rows."""
        self.about |= {"round": None, "trimmed from": None}
        with self._writing() as database:
            database.execute(
                "DELETE FROM observations WHERE score = ? "
                "AND id NOT IN (SELECT id FROM observations ORDER BY id LIMIT ?)",
                (exact.encode(None), kept),
            )
        self._load()

    def _load(self) -> None:
        self.rows: list[Observation] = []
        self.by_key: dict[bytes, list[Observation]] = {}
        for row in self.contents().observations:
            self._remember(row)

    def _remember(self, row: Observation) -> None:
        self.rows.append(row)
        self.by_key.setdefault(row.point, []).append(row)
