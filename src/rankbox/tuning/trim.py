"""The shortest line, where scores are exact: puts back every choice that the best does not need.

This is adaptive group testing. A group that cannot go back is halved, and groups grow as long as
needed choices are rare. It is a function of the trials before it, so a resumed run retraces it.
"""

from collections.abc import Generator, Iterator
from decimal import Decimal

import numpy as np

from rankbox.tuning.ledger import TRIM, Ledger
from rankbox.tuning.rounds import Rounds

_FIRST_GROUP = 6


def trim_and_search(ledger: Ledger, rounds: Rounds) -> None:
    """What trimming leaves of the budget goes back to the search. A new best is trimmed in turn."""
    while True:
        ledger.about["trimmed from"] = ledger.about.get("trimmed from") or len(ledger.rows)
        trimming = Trimming(ledger, ledger.about["trimmed from"])
        for keys in trimming.rounds():
            if not rounds.left or rounds.is_late():
                return
            rounds.measure(TRIM, keys)
        while ledger.worth(ledger.best(ledger.by_key) or b"") <= ledger.worth(trimming.best):
            if not rounds.search(max(1, rounds.left * 3 // 4)):
                return
        ledger.about["trimmed from"] = None


class Trimming:
    def __init__(self, ledger: Ledger, rows_before: int) -> None:
        self._ledger, self._batch = ledger, ledger.batch
        self._seen = {row.point for row in ledger.rows[:rows_before]}
        self.best = ledger.best(self._seen) or b""
        ranked = sorted(self._seen, key=lambda key: (ledger.worth(key), key), reverse=True)
        self._table = np.array([ledger.codes(key) for key in ranked])
        self._worths = {ledger.codes(key).tobytes(): ledger.worth(key) for key in ranked}

    def rounds(self) -> Iterator[list[bytes]]:
        """Yields settings, and counts one as failed unless its trial is in the ledger by then.

        In the end, putting back any one choice of `best` is worse or against the rules.
        """
        if not self.best:
            return
        yield from self._try([self._idle_in_ties()])
        # A change that has helped before would spoil its group, so it waits to be tested alone.
        yield from self._sift([i for i in self._untested() if not self._has_helped(i)], grows=True)
        while untested := self._untested():
            yield from self._sift(untested, grows=False)

    def _idle_in_ties(self) -> list[int]:
        """The changes that made no difference among the best settings that tie."""
        ledger = self._ledger
        ties: dict[Decimal, list[bytes]] = {}
        for key in self._seen:
            ties.setdefault(ledger.worth(key), []).append(key)
        tied = [worth for worth, keys in ties.items() if len(keys) > 1 and worth.is_finite()]
        if not tied:
            return []
        codes = np.array([ledger.codes(key) for key in ties[max(tied)]])
        return [i for i in ledger.changes(self.best) if np.ptp(codes[:, i])]

    def _untested(self) -> list[int]:
        """First those that a good trial did without: each that goes calls for new tests."""
        ledger, best = self._ledger, self.best
        changes = [i for i in ledger.changes(best) if ledger.put_back(best, [i]) not in self._seen]
        is_without = self._table != ledger.codes(best)
        return sorted(changes, key=lambda i: np.append(is_without[:, i], True).argmax())

    def _has_helped(self, position: int) -> bool:
        """Whether two earlier trials that differ only there speak for the change."""
        ledger, table = self._ledger, self._table
        having = np.flatnonzero(table[:, position] == ledger.codes(self.best)[position])
        without = table[having]
        without[:, position] = ledger.space.defaults[position]
        others = (self._worths.get(codes.tobytes()) for codes in without)
        return any(
            other is not None and other < self._worths[table[row].tobytes()]
            for row, other in zip(having, others, strict=True)
        )

    def _sift(self, fresh: list[int], grows: bool) -> Iterator[list[bytes]]:
        halves: list[list[int]] = []
        needed = settled = 0
        while fresh or halves:
            size = (settled + _FIRST_GROUP) // (2 * needed + 1) if grows else 1
            third = len(self._ledger.changes(self.best)) // 3  # A larger group seldom can go.
            size = max(1, min(size, third, -(-len(fresh) // self._batch)))
            groups: list[list[int]] = []
            while len(groups) < self._batch and (fresh or halves):
                if halves:
                    groups.append(halves.pop())
                else:
                    groups.append(fresh[:size])
                    fresh = fresh[size:]
            harmless = yield from self._try(groups)
            kept = set(self._ledger.changes(self.best))
            for group in groups:
                if kept.isdisjoint(group):
                    settled += len(group)
                elif group in harmless:  # Alone, but not together with the others.
                    halves.append(group)
                elif len(group) == 1:
                    needed, settled = needed + 1, settled + 1
                else:
                    halves += [group[len(group) // 2 :], group[: len(group) // 2]]

    def _try(self, groups: list[list[int]]) -> Generator[list[bytes], None, list[list[int]]]:
        """Put back each group. Keep the best outcome, or all that do no harm. Returns those."""
        ledger, start = self._ledger, self.best
        keys = [ledger.put_back(start, group) for group in groups]
        self._seen.update(keys)
        if new := [key for key in keys if ledger.allows(key) and not ledger.trials(key)]:
            yield new
        self.best = ledger.best([start, *keys]) or start
        harmless = [
            group
            for group, key in zip(groups, keys, strict=True)
            if ledger.allows(key) and ledger.worth(key) >= ledger.worth(start)
        ]
        if len(harmless) > 1:
            yield from self._try([[i for group in harmless for i in group]])
        return harmless
