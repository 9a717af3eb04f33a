"""The one adapter between a study's history and the oracle that runs its algorithm.

The oracle proposes trials and hears their answers, in order or as they come. The adapter catches up
by running it again from the start. If that does not ask for all that is stored, as after a change
of seed, of space or of release, or with results from elsewhere, the search starts anew and
*inherits* the answers: it is told of them before its first query. The study notes up to which trial
it inherited, so that the next replay takes the same path. A shared search inherits everything and
takes any later answer as news, so it never has to replay.
"""

import dataclasses
from collections import deque
from collections.abc import Iterable, Sequence

from rankbox.model.aspects import Composite
from rankbox.model.context import Answers, Feed, Leads, Proposal
from rankbox.model.fed_oracle import InstanceOracle
from rankbox.model.handle import Handle, codes_of, score_of
from rankbox.model.oracle import Oracle, Stop
from rankbox.model.shape import Codes
from rankbox.storage.keys import table_of
from rankbox.storage.record import ADDED, SEARCH, TRIM, Record
from rankbox.study.favourite import Named, leader
from rankbox.study.history import History
from rankbox.study.settings import Settings

_HEARD = (SEARCH, ADDED, TRIM)
"""The stages from which the search over instances learns."""


class SearchStage:
    def __init__(self, settings: Settings, history: History) -> None:
        self._settings, self._history, self._is_shared = settings, history, settings.shared
        self._instances = history.searched_instances if settings.instances else []
        self._places: dict[str | None, int] = {name: i for i, name in enumerate(self._instances)}
        self._oracle: Oracle | None = None
        """None until the trials that it is to inherit have their answers."""
        self._out: dict[int, Proposal] = {}
        """Its own trials that await their answers."""
        self.halt: Stop | None = "finished" if settings.finish else None
        """Why it is to ask for no more, whatever its algorithm would like."""
        self._named: tuple[Handle, bytes] | None = None

    @property
    def stop(self) -> Stop | None:
        own = self._oracle.stop if self._oracle else None
        return own or self.halt

    @property
    def batch(self) -> int:
        """How many trials it means to run at once."""
        return self._settings.batch or 1

    @property
    def max_arity(self) -> int | None:
        if self._oracle:
            return self._oracle.max_arity
        return None if self._settings.model.arity is None else 0

    @property
    def _tries_once(self) -> bool:
        """Whether a setting has one score, so that a second trial of it tells nothing."""
        return not (self._history.is_noisy or self._instances)

    def favourite(self) -> Named | None:
        history = self._history
        if not self._oracle or (handle := self._oracle.reported()).failed:
            return leader(history)
        if not self._named or self._named[0] is not handle:  # A million bits are slow to pack.
            self._named = handle, history.key(codes_of(handle))
        key, score = self._named[1], score_of(handle)
        if self._instances:
            return key, history.typical_score(key)
        return key, score.value if isinstance(score, Composite) else score

    def leads(self, codes: Codes, others: Codes) -> Leads:
        """Of a setting over each of the others, as the search over instances sees them."""
        assert isinstance(self._oracle, InstanceOracle)
        return self._oracle.feed.leads(codes, others)

    def needs(self, row: Record) -> bool:
        """False if an answer has come since that ends the search before this trial."""
        return not self._oracle or self._oracle.needs(self._out.get(row.number))

    def resume(self) -> None:
        """Catch up with the history, if it has not yet."""
        if self._oracle:
            return
        history = self._history
        awaited = [row for row in history.pending.values() if row.stage == SEARCH]
        if self._is_shared:
            self._oracle = self._new_oracle(history.last_number)
        elif all(row.number > history.inherited for row in awaited) and not self._replay():
            if not self._instances:  # Over instances they run, and are then inherited.
                history.withdraw(row for row in awaited if row.started is None)
            self.start_anew()
            self.resume()

    def start_anew(self) -> None:
        if not self._is_shared:
            self._history.inherit()
        self._oracle, self._out = None, {}

    def catch_up(self, with_a_batch: bool, with_the_race: bool = True) -> None:
        """Over instances, inherit the answers that the search has not taken in by itself."""
        self.resume()
        history, oracle = self._history, self._oracle
        if isinstance(oracle, InstanceOracle) and not (self._is_shared or history.pending):
            raced = (r for r in history.rows if r.stage == TRIM and r.number > history.inherited)
            if (with_the_race and any(raced)) or (with_a_batch and oracle.is_within_a_batch):
                self.start_anew()
                self.resume()

    def ask(self, most: int) -> int:
        """Queue up to so many trials that can start now, and count them."""
        self.catch_up(with_a_batch=False)
        count, oracle = 0, None if self.halt else self._oracle
        while oracle and count < most and (proposal := oracle.propose(self._running())):
            wish = self._wish(proposal)
            if not self._spare(oracle, proposal, wish.key):
                [row] = self._history.queue([wish])
                self._out[row.number] = proposal
                count += 1
        return count

    def hear(self, rows: Iterable[Record]) -> None:
        rows, oracle = list(rows), self._oracle
        has_other_limits = oracle and self._settings.goal is not self._history.goal
        if has_other_limits or (not self._is_shared and any(map(self._is_unasked, rows))):
            self.start_anew()
            return
        is_heard = self._is_news if self._is_shared else lambda row: row.number in self._out
        if oracle and (news := list(filter(is_heard, rows))):
            oracle.hear(self._answers(news))

    def settle(self) -> None:
        """The search ends here, so it takes in the answers to a batch that is not full."""
        if isinstance(self._oracle, InstanceOracle):
            self._oracle.settle()

    def withdraw(self, rows: Sequence[Record]) -> None:
        """These trials will not be made. It may ask for their settings again."""
        self._history.withdraw(rows)
        own = [self._out.pop(row.number) for row in rows if row.number in self._out]
        if not (self._oracle and self._oracle.take_back(own)):
            self.start_anew()

    def _replay(self) -> bool:
        """Whether the search that inherits the earlier trials asks for all the later ones."""
        history = self._history
        stored = {row.number: row for row in history.answers} | history.pending
        rows = (stored[number] for number in sorted(stored) if number > history.inherited)
        asked = [row for row in rows if row.stage in (SEARCH, ADDED)]
        if any(row.stage == ADDED or row.number in history.void for row in asked):
            return False
        self._oracle = oracle = self._new_oracle(history.inherited, len(asked))
        later = deque(asked)
        while later:
            row = later[0]
            if not (proposal := oracle.propose([])):
                return False
            wish = self._wish(proposal)
            if (wish.key, wish.instance) == (row.key, row.instance):
                self._out[later.popleft().number] = proposal
            elif not self._spare(oracle, proposal, wish.key):
                return False
            # Within a batch, a later trial may have run although an earlier one ends the search.
            if not (later and oracle.has_planned):
                self.hear([stored[number] for number in self._out if number not in history.pending])
        return True

    def _new_oracle(self, inherited: int, replayed: int = 0) -> Oracle:
        history = self._history
        self._settings = settings = dataclasses.replace(self._settings, goal=history.goal)
        rows = self._heritage([row for row in history.rows if row.number <= inherited])
        known = self._answers(rows)
        if self._is_shared or self._instances:
            # Each process that joins starts a search, and two must not draw the same numbers.
            fresh = dataclasses.replace(settings, seed=settings.seed + (inherited << 64))
            return fresh.oracle(known, Feed(self._running(), len(self._instances)), history.earlier)
        # All that is stored is replayed, even past a budget that has shrunk since.
        budget = None if settings.verdict else settings.budget
        most = budget and len(known) + replayed + max(0, budget - history.count)
        tried = {row.key for row in rows}
        opening = tuple(x for x in settings.opening if history.key(x) not in tried)
        rest = dataclasses.replace(settings, budget=most, opening=opening)
        return rest.oracle(known, earlier=history.earlier)

    def _heritage(self, rows: list[Record]) -> list[Record]:
        """Those that the search learns from. Without noise, that is each setting's first score."""
        if self._instances:
            return sorted(filter(self._sees, rows), key=lambda row: row.number)
        if not self._tries_once:
            return rows
        distinct: dict[bytes, Record] = {}
        for row in rows:
            if distinct.setdefault(row.key, row).score is None:
                distinct[row.key] = row
        return list(distinct.values())

    def _is_unasked(self, row: Record) -> bool:
        """Whether the search can learn of it only by inheriting it."""
        is_searched = row.stage == SEARCH and self._oracle is not None
        return row.stage == ADDED or (is_searched and row.number not in self._out)

    def _is_news(self, row: Record) -> bool:
        """Whether a search that began now would inherit it."""
        if row.number in self._history.void or not self._sees(row):
            return False
        return not self._tries_once or row in self._heritage(self._history.of(row.key))

    def _sees(self, row: Record) -> bool:
        """Over instances, the verdict's trials and its instances stay hidden from the search."""
        is_searched = row.stage in _HEARD and row.instance in self._places
        return not self._instances or (is_searched and self._history.allows(row.key))

    def _spare(self, oracle: Oracle, proposal: Proposal, key: bytes) -> bool:
        """Whether the setting's exact score comes without a trial of the search's own."""
        history = self._history
        if not self._tries_once:
            return False
        rows = history.of(key)
        if self._is_shared:  # Another process may have taken a point that was planned long ago.
            return bool(rows) or any(row.key == key for row in history.pending.values())
        if is_known := bool(rows) and rows[0].stage == TRIM:
            oracle.hear([(proposal, history.compared(rows[0]))])
        return is_known

    def _running(self) -> list[Proposal]:
        """An oracle that hears in order knows its own, and there are no others."""
        rows = self._history.pending.values() if self._is_shared else ()
        return self._proposals(list(filter(self._sees, rows)))

    def _wish(self, proposal: Proposal) -> Record:
        instance = self._instances[proposal.instance] if self._instances else None
        return Record(0, self._history.key(proposal.codes), instance=instance)

    def _proposals(self, rows: list[Record]) -> list[Proposal]:
        table = table_of([row.key for row in rows], self._history.space) if rows else ()
        return list(map(Proposal, table, (self._places.get(row.instance, 0) for row in rows)))

    def _answers(self, rows: list[Record]) -> Answers:
        own = self._out
        others = iter(self._proposals([row for row in rows if row.number not in own]))
        proposals = (own.pop(row.number) if row.number in own else next(others) for row in rows)
        return list(zip(proposals, map(self._history.compared, rows), strict=True))
