"""Brings a run back to where its study stands, by running the algorithm again from the start.

If the algorithm no longer asks for all that is stored, as after a change of seed or of release,
the search starts anew and *inherits* the answers: it is told of them before its first query. The
study notes up to which trial it inherited, so that the next replay takes the same path.
"""

import dataclasses
from collections.abc import Sequence

from rankbox.model.oracle import Oracle
from rankbox.storage.keys import from_key, to_key
from rankbox.storage.store import Observation
from rankbox.study.settings import Settings


class Replay:
    """`oracle` has heard every stored answer. Its query q is the study's trial q + `offset`."""

    def __init__(self, settings: Settings, stored: Sequence[Observation], inherited: int) -> None:
        self._settings = settings
        self._stored = stored
        self.retried: set[bytes] = set()
        """The points that failed before, and that the run now opens with."""
        if settings.retry_failed:
            shape = settings.space.shape
            failed = {row.point for row in stored if row.score is None}
            self.retried = {key for key in failed if shape.allows(from_key(key, shape))}
        if self.retried or not self._replay(inherited):
            self._replay(max(len(stored), *(row.trial for row in stored)))

    def _replay(self, inherited: int) -> bool:
        """Whether the search that inherits so many trials asks for all the later ones."""
        known = [row for row in self._stored if row.trial <= inherited]
        later = {row.trial: row for row in self._stored if row.trial > inherited}
        if len(known) + len(later) < len(self._stored):
            return False
        known = [row for row in known if row.score is not None or row.point not in self.retried]
        self.inherited, self.offset = inherited, inherited - len(known)
        self.oracle = oracle = self._new_oracle(known, max(later, default=0) - self.offset)
        shape = oracle.shape
        while later:
            batch = list(enumerate(oracle.pending, oracle.queries + 1))
            rows = [(query, x, later.pop(query + self.offset, None)) for query, x in batch]
            for query, point, row in rows:
                if row and row.point != to_key(shape.unpack(point), shape):
                    return False
                if row:
                    oracle.tell(query, point, row.score)
            if not rows or not all(row for _, _, row in rows):
                break
        return not later

    def _new_oracle(self, known: list[Observation], last_query: int) -> Oracle:
        settings, shape = self._settings, self._settings.space.shape
        done = {row.point for row in known}
        again = [row.point for row in self._stored if row.point in self.retried]
        new = [key for x in settings.opening if (key := to_key(x, shape)) not in done]
        opening = tuple(from_key(key, shape) for key in dict.fromkeys(again + new))
        # All that is stored is replayed, even past a budget that has shrunk since.
        budget = settings.budget and max(settings.budget, len(self._stored), last_query)
        oracle_settings = dataclasses.replace(settings, budget=budget, opening=opening)
        return oracle_settings.oracle([(from_key(row.point, shape), row.score) for row in known])
