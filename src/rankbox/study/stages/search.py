"""The search as a stage: an algorithm's oracle, kept in step with the history.

It catches up by running the algorithm again from the start. If that does not ask for all that is
stored, as after a change of seed, of space or of release, or with results from elsewhere, the
search starts anew and *inherits* the answers: it is told of them before its first query. The study
notes up to which trial it inherited, so that the next replay takes the same path.
"""

import dataclasses
from collections import deque
from collections.abc import Iterable, Sequence

from rankbox.model.aspects import Composite
from rankbox.model.bits import Point
from rankbox.model.handle import Handle
from rankbox.model.oracle import Oracle, Stop
from rankbox.model.scores import Score
from rankbox.storage.record import ADDED, SEARCH, TRIM, Record
from rankbox.study.history import History
from rankbox.study.settings import Settings


class Search:
    def __init__(self, settings: Settings, history: History) -> None:
        self._settings, self._history = settings, history
        self._named: tuple[Handle, tuple[bytes, Score] | None] | None = None
        self._oracle: Oracle | None = None
        """None until the trials that it is to inherit have their answers."""
        self._out: dict[int, tuple[int, Point]] = {}
        """The query and the point of each trial that it waits for."""
        self._last_query = 0

    @property
    def stop(self) -> Stop | None:
        return self._oracle.stop if self._oracle else None

    @property
    def max_arity(self) -> int | None:
        if self._oracle:
            return self._oracle.max_arity
        return None if self._settings.model.arity is None else 0

    def favourite(self) -> tuple[bytes, Score] | None:
        if self._oracle is None:
            return self._history.leader()
        handle = self._oracle.reported()
        if not self._named or self._named[0] is not handle:
            self._named = handle, None
            if not handle.failed:
                found = self._oracle.result()
                value = found.value.value if isinstance(found.value, Composite) else found.value
                self._named = handle, (self._history.key(found.x), value)
        return self._named[1]

    def needs(self, row: Record) -> bool:
        """False if an answer has come since that ends the search before this trial."""
        if not self._oracle or row.number not in self._out:
            return True
        return not self._oracle.stop and self._oracle.needs(self._out[row.number][0])

    def resume(self) -> None:
        """Catch up with the history, if it has not yet."""
        history = self._history
        inherited = history.inherited
        if self._oracle or any(number <= inherited for number in self._awaited()):
            return
        if not self._replay(inherited):
            awaited = map(history.pending.__getitem__, self._awaited())
            history.withdraw(row for row in awaited if row.started is None)
            self.start_anew()
            self.resume()

    def start_anew(self) -> None:
        self._history.inherit()
        self._oracle, self._out = None, {}

    def ask(self, most: int) -> int:
        """Queue up to so many trials that can start now, and count them."""
        self.resume()
        count, history = 0, self._history
        while count < most and (oracle := self._oracle) and (query := self._next_query(oracle)):
            point = oracle.pending[query - oracle.queries - 1]
            key = history.key(oracle.shape.unpack(point))
            if not self._answer_free(oracle, query, point, key):
                [row] = history.queue([Record(0, key)])
                self._out[row.number] = query, point
                count += 1
            self._last_query = query
        return count

    def hear(self, rows: Iterable[Record]) -> None:
        for row in rows:
            if self._oracle and row.number in self._out:
                self._oracle.tell(*self._out.pop(row.number), self._history.compared(row))
            elif row.stage == ADDED or (self._oracle and row.stage == SEARCH):
                self.start_anew()

    def settle(self) -> None:
        """The search ends here, so it takes in the answers to a batch that is not full."""

    def withdraw(self, rows: Sequence[Record]) -> None:
        """These trials will not be made. It may ask for their settings again."""
        self._history.withdraw(rows)
        queries = [self._out.pop(row.number)[0] for row in rows if row.number in self._out]
        if queries and any(query > min(queries) for query, _ in self._out.values()):
            self.start_anew()
        self._last_query = min([self._last_query, *(query - 1 for query in queries)])

    def _awaited(self) -> list[int]:
        return [number for number, row in self._history.pending.items() if row.stage == SEARCH]

    def _next_query(self, oracle: Oracle) -> int | None:
        after = max(self._last_query, oracle.queries)
        queries = range(after + 1, oracle.queries + len(oracle.pending) + 1)
        return next(filter(oracle.needs, queries), None)

    def _answer_free(self, oracle: Oracle, query: int, point: Point, key: bytes) -> bool:
        """An exact score from the trimming spares the search a trial of its own."""
        rows = [] if self._history.is_noisy else self._history.of(key)
        if is_free := bool(rows) and rows[0].stage == TRIM:
            oracle.tell(query, point, self._history.compared(rows[0]))
        return is_free

    def _replay(self, inherited: int) -> bool:
        """Whether the search that inherits so many trials asks for all the later ones."""
        history = self._history
        stored = {row.number: row for row in history.answers} | history.pending
        rows = (stored[number] for number in sorted(stored) if number > inherited)
        later = deque(row for row in rows if row.stage in (SEARCH, ADDED))
        if any(row.stage == ADDED or row.number in history.void for row in later):
            return False
        known = self._heritage([row for row in history.rows if row.number <= inherited])
        # All that is stored is replayed, even past a budget that has shrunk since.
        budget = None if self._settings.verdict else self._settings.budget
        most = budget and len(known) + len(later) + max(0, budget - history.count)
        self._oracle = oracle = self._new_oracle(known, most)
        self._out, self._last_query = {}, 0
        while later and (query := self._next_query(oracle)):
            point, row = oracle.pending[query - oracle.queries - 1], later[0]
            self._last_query = query
            if row.key == (key := history.key(oracle.shape.unpack(point))):
                self._out[later.popleft().number] = query, point
            elif not self._answer_free(oracle, query, point, key):
                return False
            # Within a batch, a later trial may have run although an earlier one ends the search.
            if not (later and self._next_query(oracle)):
                self._tell_stored(oracle, stored)
        return not later

    def _tell_stored(self, oracle: Oracle, stored: dict[int, Record]) -> None:
        for number in [number for number in self._out if number not in self._history.pending]:
            oracle.tell(*self._out.pop(number), self._history.compared(stored[number]))

    def _heritage(self, rows: list[Record]) -> list[Record]:
        """Without noise, one answer for each setting: its first score."""
        if self._history.is_noisy:
            return rows
        distinct: dict[bytes, Record] = {}
        for row in rows:
            if distinct.setdefault(row.key, row).score is None:
                distinct[row.key] = row
        return list(distinct.values())

    def _new_oracle(self, known: list[Record], most: int | None) -> Oracle:
        history, done = self._history, {row.key for row in known}
        opening = tuple(x for x in self._settings.opening if history.key(x) not in done)
        settings = dataclasses.replace(self._settings, budget=most, opening=opening)
        return settings.oracle([(history.codes(row.key), history.compared(row)) for row in known])
