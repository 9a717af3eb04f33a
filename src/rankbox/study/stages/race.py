"""The race: some settings run side by side, round after round, for as long as an answer is open.

A round has one trial of each setting, in random order, so that all meet the same warm-up and drift.
Over instances it also has one instance. Whoever asks the question looks after every round.
A judge sees two settings at once, so there a round has both orders of one pair.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from rankbox.storage.record import ADDED, CHECK, SEARCH, TRIM, VERDICT, Record
from rankbox.study.stages.run import Run, Stage
from rankbox.study.trials import Trials

Pair: TypeAlias = tuple[Record, Record]


def race(run: Run, stage: str, question: Callable[[], Sequence[bytes]]) -> Stage[None]:
    """Until the question names no setting, or there is no trial left to make of those it names."""
    while (keys := question()) and (room := run.room):
        rounds = Race(run.history, stage).rounds(run, keys)
        wishes = list(itertools.chain(*itertools.islice(rounds, -(-run.width // len(keys)))))
        if not wishes:
            return
        yield from run.measure(wishes[:room])


class Race:
    """The trials that count in a stage: those of the verdict, or of the final before it."""

    def __init__(self, trials: Trials, stage: str) -> None:
        self.trials, self._stage = trials, stage
        if trials.is_judged:
            plan, baseline = trials.about.plan, trials.about.baseline
            both = {plan.candidate_key if plan else None, baseline}
            rows = [row for row in trials.rows if row.stage == stage and set(row.keys) == both]
        elif trials.instances:  # Without noise, the search's own trials were not lucky.
            rows = [r for r in trials.rows if r.stage == stage or not trials.is_noisy]
            rows = [r for r in rows if r.stage != ADDED or stage != VERDICT]
        elif stage == VERDICT:
            # A run that has no pairs of its own repeats the last verdict.
            start, last = trials.about.plan.start if trials.about.plan else 0, looks(trials)
            rows = list(filter(_is_in_a_verdict, trials.until(trials.spent, start)))
            rows = rows or [r for r in trials.rows if _is_in_a_verdict(r) and (r.look or 1) == last]
        else:
            rows = [row for row in since_the_search(trials) if row.number not in trials.void]
        self.rows = sorted((row for row in rows if row.state != "cut"), key=lambda row: row.number)

    @property
    def instances(self) -> list[str]:
        """The verdict's are unseen, unless there were too few to set any aside."""
        trials = self.trials
        if self._stage == VERDICT:
            return trials.test_instances or trials.searched_instances
        # Where no setting has worked, a failure says nothing. The others tell most with most runs.
        runs = Counter(r.instance for r in trials.rows if r.state == "done" and r.stage == SEARCH)
        return sorted(filter(runs.get, trials.searched_instances), key=lambda name: -runs[name])

    @property
    def repeats_instances(self) -> bool:
        """Where the claim is of these very instances, noise calls for more passes over them."""
        return self.trials.is_judged or (self.trials.is_noisy and not self.trials.test_instances)

    def pairs(self, own: bytes, other: bytes) -> list[Pair]:
        """In the order of the rounds."""
        mine, theirs = self._by_round(own), self._by_round(other)
        places = {name: place for place, name in enumerate(self.instances)}
        rounds = (slot for slot in mine if slot in theirs and (slot[1] in places or not places))
        ordered = sorted(rounds, key=lambda slot: (slot[0], places.get(slot[1] or "")))
        return [(mine[slot], theirs[slot]) for slot in ordered] if own != other else []

    def lacking(self, keys: Sequence[bytes]) -> Iterator[tuple[str | None, list[bytes]]]:
        """For each round in turn: its instance, and the settings that have yet to run in it."""
        if not self.trials.instances:
            yield from itertools.repeat((None, list(keys)))
        names, made = self.instances, {key: self._by_round(key) for key in keys}
        for turn in itertools.count() if names and self.repeats_instances else [0]:
            yield from ((n, [key for key in keys if (turn, n) not in made[key]]) for n in names)

    def rounds(self, run: Run, keys: Sequence[bytes]) -> Iterator[list[Record]]:
        """The trials that come next."""
        first = 1 + max((r.pair for r in run.history.answers if r.pair is not None), default=-1)
        look = run.plan.look if self._stage == VERDICT else None
        open_rounds = ((name, missing) for name, missing in self.lacking(keys) if missing)
        for number, (name, missing) in enumerate(open_rounds, first):
            # Each setting goes first equally often within a block of rounds.
            block, place = divmod(number, 2 * len(keys))
            shift = run.chance(block).permutation(2 * len(keys))[place]
            order = (missing[i] for i in np.roll(np.arange(len(missing)), shift))
            pair = number if len(keys) > 1 else None
            wish = Record(0, b"", self._stage, instance=name, pair=pair, look=look)
            yield [self._of(wish, key, keys) for key in order]

    def _of(self, wish: Record, key: bytes, keys: Sequence[bytes]) -> Record:
        if not self.trials.is_judged:
            return replace(wish, key=key)
        [rival] = set(keys) - {key}
        return replace(wish, key=key, rival=rival, is_shuffled=True)

    def _by_round(self, key: bytes) -> dict[tuple[int, str | None], Record]:
        rows = (row for row in self.rows if row.key == key)
        if not self.trials.instances:
            return {(row.pair, None): row for row in rows if row.pair is not None}
        found, turns = {}, Counter[str | None]()
        for row in rows:
            if self.repeats_instances or not turns[row.instance]:
                found[turns[row.instance], row.instance] = row
            turns[row.instance] += 1
        return found


def worked(pairs: Sequence[Pair]) -> list[Pair]:
    """The pairs in which both trials are done."""
    return [pair for pair in pairs if pair[0].state == pair[1].state == "done"]


def looks(trials: Trials) -> int:
    """How many verdicts the study has had pairs for."""
    return max((row.look or 1 for row in filter(_is_in_a_verdict, trials.answers)), default=0)


def _is_in_a_verdict(row: Record) -> bool:
    """A trial with no pair tests a limit, or the noise."""
    return row.stage == VERDICT and row.pair is not None


def since_the_search(trials: Trials) -> list[Record]:
    """The latest answers, as far back as they are the final's or checks for an outage."""
    latest = itertools.takewhile(lambda row: row.stage in (TRIM, CHECK), reversed(trials.answers))
    return list(latest)[::-1]
