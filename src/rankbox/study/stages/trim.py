"""The shortest line, where scores are exact: puts back every choice that the best does not need.

This is adaptive group testing. A group that cannot go back is halved, and groups grow as long as
needed choices are rare. It is a function of the trials before it, so a resumed run retraces it.
"""

from collections.abc import Generator, Iterator

import numpy as np

from rankbox.model import levels
from rankbox.storage.about import Plan
from rankbox.storage.record import ADDED, TRIM, Record
from rankbox.study.history import History
from rankbox.study.stages.added import measure_added
from rankbox.study.stages.run import Run, Stage

_FIRST_GROUP = 6
_ATTEMPTS, _ATTEMPTS_IF_FLAKY = 3, 7
"""At a setting that fails. The second holds once any setting has both failed and worked."""


def trim_and_search(run: Run, plan: Plan) -> Stage[None]:
    """What trimming leaves of the budget goes back to the search. A new best is trimmed in turn."""
    history, budget = run.history, run.budget
    start = plan.trimmed_from or history.spent
    while True:
        history.keep_plan(plan, trimmed_from=start)
        trimming, doubted = Trimming(history, start, run.width), history.doubts_added
        for keys in trimming.rounds():
            if not budget.left or budget.is_late():
                return
            yield from run.measure(Record(0, key, TRIM) for key in keys)
        if history.doubts_added != doubted or (yield from _works_after_all(run, trimming.best)):
            start = history.spent
            continue
        while history.standing(history.top() or b"") <= history.standing(trimming.best):
            if not (yield from run.search_on(max(1, budget.left * 3 // 4))):
                break
        yield from run.finish_round()
        yield from measure_added(run, with_spare_trials=True)
        if history.standing(history.top() or b"") <= history.standing(trimming.best):
            return
        start = history.spent


def _works_after_all(run: Run, best: bytes) -> Stage[bool]:
    """Try again what has failed without one of the changes, before that change is blamed."""
    history = run.history
    shorter = (history.put_back(best, [i]) for i in history.changes(best))
    failed = [k for k in shorter if history.has_failed(k) and history.standing(k).failed]
    while run.budget.left and not run.budget.is_late():
        is_flaky = any(
            history.has_failed(key) and not history.standing(key).failed for key in history.by_key
        )
        attempts = _ATTEMPTS_IF_FLAKY if is_flaky else _ATTEMPTS
        if not (due := [k for k in failed if history.allows(k) and len(history.of(k)) < attempts]):
            break
        yield from run.measure([Record(0, due[0], TRIM)])
        if not history.standing(due[0]).failed:
            return True
    return False


class Trimming:
    def __init__(self, history: History, spent_before: int, batch: int) -> None:
        self._history, self._batch = history, batch
        self._seen = {row.key for row in history.until(spent_before)}
        known = self._seen | {r.key for r in history.rows if r.stage == ADDED and history.of(r.key)}
        self.best = history.best(known) or b""
        ranked = sorted(known, key=lambda key: (history.standing(key), key), reverse=True)
        self._table = np.array([history.codes(key) for key in ranked])
        self._worths = {history.codes(key).tobytes(): history.standing(key) for key in ranked}

    def rounds(self) -> Iterator[list[bytes]]:
        """Yields settings, and counts one as failed unless its trial is in the history by then.

        In the end, putting back any one choice of `best` is worse or against the rules.
        """
        if not self.best:
            return
        yield from self._try([self._idle_in_ties()])
        # A change that has helped before would spoil its group, so it waits to be tested alone.
        yield from self._sift([i for i in self._untested() if not self._has_helped(i)], grows=True)
        while (untested := self._untested()) or (shortcuts := self._shortcuts()):
            if untested:
                yield from self._sift(untested, grows=False)
            else:
                yield from self._keep_the_best(shortcuts[: self._batch])

    def _shortcuts(self) -> list[bytes]:
        history, count = self._history, len(self._history.changes(self.best))
        found = history.space.shape.shortcuts(history.codes(self.best), history.origin)
        keys = dict.fromkeys(map(history.key, found))
        return [key for key in keys if key not in self._seen and len(history.changes(key)) < count]

    def _idle_in_ties(self) -> list[int]:
        """The changes that made no difference among the best settings that tie."""
        history = self._history
        keys = [key for key in self._seen if not history.standing(key).failed]
        tied = [level for level in levels(list(map(history.standing, keys))) if len(level) > 1]
        if not tied:
            return []
        codes = np.array([history.codes(keys[i]) for i in tied[-1]])
        return [i for i in history.changes(self.best) if np.ptp(codes[:, i])]

    def _untested(self) -> list[int]:
        """First those that a good trial did without: each that goes calls for new tests."""
        history, best = self._history, self.best
        changes = [
            i for i in history.changes(best) if history.put_back(best, [i]) not in self._seen
        ]
        is_without = self._table != history.codes(best)
        return sorted(changes, key=lambda i: np.append(is_without[:, i], True).argmax())

    def _has_helped(self, position: int) -> bool:
        """Whether two earlier trials that differ only there speak for the change."""
        history, table = self._history, self._table
        having = np.flatnonzero(table[:, position] == history.codes(self.best)[position])
        without = table[having]
        without[:, position] = history.origin[position]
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
            third = len(self._history.changes(self.best)) // 3  # A larger group seldom can go.
            size = max(1, min(size, third, -(-len(fresh) // self._batch)))
            groups: list[list[int]] = []
            while len(groups) < self._batch and (fresh or halves):
                if halves:
                    groups.append(halves.pop())
                else:
                    groups.append(fresh[:size])
                    fresh = fresh[size:]
            harmless = yield from self._try(groups)
            kept = set(self._history.changes(self.best))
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
        history, start = self._history, self.best
        keys = [history.put_back(start, group) for group in groups]
        yield from self._keep_the_best(keys)
        harmless = [
            group
            for group, key in zip(groups, keys, strict=True)
            if history.allows(key) and history.standing(key) >= history.standing(start)
        ]
        if len(harmless) > 1:
            yield from self._try([[i for group in harmless for i in group]])
        return harmless

    def _keep_the_best(self, keys: list[bytes]) -> Iterator[list[bytes]]:
        history = self._history
        self._seen.update(keys)
        if new := [k for k in dict.fromkeys(keys) if history.allows(k) and self._needs_a_trial(k)]:
            yield new
        self.best = history.best([self.best, *keys]) or self.best

    def _needs_a_trial(self, key: bytes) -> bool:
        """A result from elsewhere may rule a setting out, but not make it the best."""
        history = self._history
        if key in history.unmeasured and history.standing(key) >= history.standing(self.best):
            return True
        return not history.of(key)
