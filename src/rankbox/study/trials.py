"""A study's answered trials, as the stages and the report read them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from rankbox.model.handle import Handle
from rankbox.model.relay import favourite
from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.spaces.space import Space
from rankbox.storage.about import StudyAbout
from rankbox.storage.keys import codes_of, key_of
from rankbox.storage.record import Record
from rankbox.study import amounts
from rankbox.study.baseline import put_back, put_back_as_rules_allow
from rankbox.study.goal import Goal, ranked


class Trials:
    """Settings go by their keys."""

    def __init__(
        self, space: Space, about: StudyAbout, goal: Goal, origin: Codes | None = None
    ) -> None:
        self.space, self.about, self.goal = space, about, goal
        self.origin = space.defaults if origin is None else origin
        """What a choice is put back to."""
        self.is_noisy, self.minimizes = about["noisy"], goal.aims[0].minimizes
        self.noun = "the line" if "command" in about else "this setting"
        self._allowed: dict[bytes, bool] = {}
        self.clear()

    def clear(self) -> None:
        self.rows: list[Record] = []
        """In the order of arrival, which workers may change."""
        self.by_key: dict[bytes, list[Record]] = {}
        self._top: bytes | None = None
        self._ranked = 0

    @property
    def instances(self) -> dict[str, list[str]]:
        """The names for the `search` and for the `test`. It is empty if the study has none."""
        return self.about.get("instances", {})

    @property
    def searched_instances(self) -> list[str]:
        return self.instances.get("search", [])

    def broken_instances(self) -> list[str]:
        """Those on which several settings were tried, and none has worked."""
        keys: dict[str | None, set[bytes]] = {}
        for row in self.rows:
            keys.setdefault(row.instance, set()).add(row.key)
        sound = {row.instance for row in self.rows if row.state != "failed"}
        return [name for name in keys if name and name not in sound and len(keys[name]) > 1]

    def key(self, codes: Codes) -> bytes:
        return key_of(codes, self.space)

    def codes(self, key: bytes) -> Codes:
        return codes_of(key, self.space)

    def setting(self, key: bytes) -> Any:
        return self.space.setting(self.codes(key))

    def phrase(self, key: bytes, position: int) -> str:
        return self.space.phrase(position, int(self.codes(key)[position]))

    def table(self, rows: Sequence[Record]) -> Codes:
        """One line of codes a row."""
        return np.array([self.codes(row.key) for row in rows])

    def changes(self, key: bytes) -> list[int]:
        """The positions of the active choices that differ from the origin."""
        codes = self.codes(key)
        differs = (codes != self.origin) & self.space.shape.active(codes)
        return [int(i) for i in np.flatnonzero(differs)]

    def put_back(self, key: bytes, positions: Iterable[int]) -> bytes:
        return self.key(put_back(self.space.shape, self.codes(key), self.origin, list(positions)))

    def without(self, key: bytes, positions: Iterable[int]) -> bytes:
        """With as many of these changes put back as the rules allow."""
        shape, codes = self.space.shape, self.codes(key)
        return self.key(put_back_as_rules_allow(shape, codes, self.origin, positions))

    def allows(self, key: bytes) -> bool:
        """By today's rules, which may be stricter than those of a stored trial."""
        if self.space.shape.has_rule and key not in self._allowed:
            self._allowed[key] = self.space.shape.allows(self.codes(key))
        return self._allowed.get(key, True)

    def of(self, key: bytes) -> list[Record]:
        return self.by_key.get(key, [])

    def has_failed(self, key: bytes) -> bool:
        return any(row.state == "failed" for row in self.of(key))

    def typical_metrics(self, key: bytes, rows: Sequence[Record] = ()) -> dict[str, Score]:
        """The medians of the setting's finished trials, or of these. Without noise, the first.

        Over instances they are means, which compare only among settings that met the same ones.
        """
        done = [self.goal.metrics(row) for row in rows or self.of(key) if row.state == "done"]
        if self.instances and done:
            return {name: amounts.mean([own.get(name) for own in done]) for name in done[0]}
        if len(done) < 2 or not self.is_noisy:
            return dict(done[0]) if done else {}
        # Of two values in the middle, the one that is nearer to breaking a limit.
        upper = {limit.name for limit in self.goal.limits if limit.is_upper}
        names = dict.fromkeys(name for metrics in done for name in metrics)
        return {name: _median([own.get(name) for own in done], name in upper) for name in names}

    def typical_score(self, key: bytes) -> Score:
        return self.typical_metrics(key).get(self.goal.aims[0].name)

    def compared(self, row: Record) -> Score:
        """What the search gets for the trial."""
        if row.score is None or not self.goal.aspects:
            return row.score
        return self.goal.compared(self.goal.metrics(row), row.state == "cut")

    def rank(self, row: Record) -> Handle:
        return self.goal.rank(self.compared(row))

    def rank_of_score(self, score: Score) -> Handle:
        """In the first aim alone."""
        return ranked(score, self.minimizes)

    def standing(self, key: bytes) -> Handle:
        """The setting's rank."""
        metrics = self.typical_metrics(key)
        cut = [] if metrics else [row for row in self.of(key) if row.state == "cut"]
        return self.rank(cut[0]) if cut else self.goal.rank(self.goal.compared(metrics))

    def best(self, keys: Iterable[bytes]) -> bytes | None:
        """Of the allowed ones that have a score. Among equals, the one with the fewest changes."""
        scored = [(rank, key) for key in keys if not (rank := self.standing(key)).failed]
        scored = [(rank, key) for rank, key in scored if self.allows(key)]
        top = max((rank for rank, _ in scored), default=None)
        equals = (key for rank, key in scored if rank == top)
        return min(equals, key=lambda key: (len(self.changes(key)), key), default=None)

    def top(self) -> bytes | None:
        """The `best` of all. Without noise, only new rows can change it."""
        rows = self.rows[0 if self.is_noisy else self._ranked :]
        keys = {row.key for row in rows} | ({self._top} if self._top else set())
        self._top, self._ranked = self.best(keys), len(self.rows)
        return self._top

    def leader(self) -> tuple[bytes, Score] | None:
        """The setting to recommend and its score, where no search or verdict has named one."""
        rows = [row for row in self.rows if self.allows(row.key)]
        if not any(row.state == "done" for row in rows):
            return None
        if self.instances:  # A search tries its favourite most.
            key = Counter(row.key for row in rows if row.state == "done").most_common(1)[0][0]
            return key, self.typical_score(key)
        ranks, keys = [self.rank(row) for row in rows], [row.key for row in rows]
        top = favourite(ranks, keys) if self.is_noisy else max(ranks)
        row = next(row for row, rank in zip(rows, ranks, strict=True) if rank is top)
        if row.state != "done":  # What was measured most has mostly failed.
            row = rows[ranks.index(max(ranks))]
        return row.key, row.score

    def remember(self, row: Record) -> None:
        self.rows.append(row)
        self.by_key.setdefault(row.key, []).append(row)


def _median(values: list[Score], is_high: bool) -> Score:
    known = [value for value in values if value is not None]
    try:
        return sorted(known)[(len(known) - (not is_high)) // 2] if known else None
    except TypeError:  # A metric outside the goal may be a number once and a text the next time.
        return known[0]
