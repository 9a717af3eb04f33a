"""The search over instances as a stage. Each trial is one setting on one instance."""

from collections.abc import Iterable, Sequence

import numpy as np

from rankbox.algorithms.auto.heats import Heats
from rankbox.model.oracle import Stop
from rankbox.model.randomness import stream
from rankbox.model.scores import Score
from rankbox.storage.record import ADDED, SEARCH, TRIM, Record
from rankbox.study.history import History
from rankbox.study.settings import Settings
from rankbox.study.stages.search import Search
from rankbox.surrogates.pooled_ranks import Leads

_HEARD = (SEARCH, ADDED, TRIM)


class InstanceSearch(Search):
    """Unless the study is shared, it hears a whole batch at a time, in the order of asking."""

    def __init__(self, settings: Settings, history: History) -> None:
        super().__init__(settings, history)
        self._names = history.searched_instances
        self._places: dict[str | None, int] = {
            name: place for place, name in enumerate(self._names)
        }
        self._heats: Heats | None = None
        self._round: dict[int, Record] = {}
        self._duels: list[Record] = []
        """The trimming's answers. They wait for a proposal or a failure, so the winner stays."""
        self._stop: Stop | None = None
        self._favourite: bytes | None = None
        self._unchanged = 0

    @property
    def stop(self) -> Stop | None:
        return self._stop

    def favourite(self) -> tuple[bytes, Score] | None:
        key = self._favourite if self._heats else None
        return (key, self._history.typical_score(key)) if key else self._history.leader()

    def leads(self, key: bytes, others: Sequence[bytes]) -> Leads:
        assert self._heats
        codes = self._history.codes
        return self._heats.leads(codes(key), np.array(list(map(codes, others))))

    def resume(self) -> None:
        history, is_shared = self._history, self._settings.shared
        inherited = history.last_number if is_shared else history.inherited
        if self._heats or (not is_shared and any(n <= inherited for n in self._awaited())):
            return
        if not self._replay(inherited):
            self.start_anew()
            self.resume()

    def start_anew(self) -> None:
        if not self._settings.shared:
            self._history.inherit()
        self._heats, self._round, self._duels, self._stop = None, {}, [], None

    def ask(self, most: int) -> int:
        self.resume()
        for count in range(most):
            if (wish := self._wish()) is None:
                return count
            [row] = self._history.queue([wish])
            self._round |= {} if self._settings.shared else {row.number: row}
        return most

    def hear(self, rows: Iterable[Record]) -> None:
        for row in (row for row in rows if row.stage in _HEARD):
            if row.stage == TRIM:
                self._duels.append(row)
            elif self._settings.shared:
                self._learn([row])
            elif row.number in self._round:
                self._note(row)
            elif self._heats or row.stage == ADDED:
                self.start_anew()

    def settle(self) -> None:
        if all(row.state != "pending" for row in self._round.values()):
            rows, self._round = list(self._round.values()), {}
            self._learn(rows)
        if failed := [row.number for row in self._duels if row.state == "failed"]:
            self._learn_duels(max(failed))

    def withdraw(self, rows: Sequence[Record]) -> None:
        self._history.withdraw(rows)
        if any(row.stage == SEARCH for row in rows):
            self.start_anew()

    def _wish(self) -> Record | None:
        history, batch = self._history, self._settings.batch or 1
        if not self._heats or self._stop or len(self._round) >= batch:
            return None
        self._learn_duels(history.last_number)
        out = history.pending.values() if self._settings.shared else self._round.values()
        running = [(history.codes(r.key), self._places[r.instance]) for r in out if self._sees(r)]
        if (run := self._heats.propose(running)) is not None:
            return Record(0, history.key(run[0]), instance=self._names[run[1]])
        if self._round and all(row.state != "pending" for row in self._round.values()):
            self.settle()
            return self._wish()
        self._stop = None if running else "exhausted"
        return None

    def _note(self, row: Record) -> None:
        self._round[row.number] = row
        if len(self._round) == (self._settings.batch or 1):
            self.settle()

    def _sees(self, row: Record) -> bool:
        history = self._history
        is_sound = row.number not in history.void and history.allows(row.key)
        return is_sound and row.stage in _HEARD and row.instance in self._places

    def _learn_duels(self, last: int) -> None:
        rows = sorted(self._duels, key=lambda row: row.number)
        self._duels = [row for row in rows if row.number > last]
        self._learn([row for row in rows if row.number <= last])

    def _learn(self, rows: Sequence[Record]) -> None:
        history, patience = self._history, self._settings.patience
        if not self._heats or not (rows := list(filter(self._sees, rows))):
            return
        for row in rows:
            self._heats.hear(history.codes(row.key), self._places[row.instance], history.rank(row))
        before, codes = self._favourite, self._heats.favourite()
        self._favourite = None if codes is None else history.key(codes)
        self._unchanged = self._unchanged + len(rows) if before == self._favourite else 0
        if patience and self._unchanged >= patience:
            self._stop = "patience"

    def _replay(self, inherited: int) -> bool:
        history, settings = self._history, self._settings
        rng = stream(settings.seed + (inherited << 64), "algorithm")
        self._heats = Heats(
            history.space.shape, rng, len(self._names), settings.opening, history.is_noisy,
            history.goal.aspects,
        )  # fmt: skip
        stored = {row.number: row for row in history.answers} | history.pending
        rows = [stored[number] for number in sorted(stored)]
        self._learn([row for row in rows if row.number <= inherited and row.state != "pending"])
        self._duels = []
        for row in (row for row in rows if row.number > inherited and row.stage in _HEARD):
            if row.stage == TRIM:
                self.settle()
                self._duels += [row] * (row.state != "pending")
                continue
            wish = self._wish() if row.stage == SEARCH and self._sees(row) else None
            if not wish or (wish.key, wish.instance) != (row.key, row.instance):
                return False
            self._note(row)
        return True
