"""Lets an oracle's pending points be answered in any order, from storage or afresh."""

import dataclasses
import math
from collections import deque
from collections.abc import Iterable

from rankbox.model.bits import unpack
from rankbox.model.oracle import Result, Stop
from rankbox.model.scores import Score
from rankbox.storage.store import from_key, to_key
from rankbox.study.replay import StoredAnswers
from rankbox.study.settings import Settings


class Schedule:
    """The algorithm hears answers in the order of its queries, so their timing changes nothing."""

    def __init__(self, settings: Settings, stored: list[tuple[int, bytes, Score]]) -> None:
        self.settings = settings
        self.answered = len(stored)
        # The current batch by trial number: not handed out yet, out, and waiting for its turn.
        self._unasked: deque[tuple[int, bytes]] = deque()
        self.out: dict[int, bytes] = {}
        self._early: dict[int, Score] = {}
        self._planned = 0
        self._last_needed = math.inf
        self._stored = StoredAnswers(stored)
        # All that is stored is replayed, even past a budget that has shrunk since.
        budget = settings.budget and max(settings.budget, len(stored))
        self._oracle = dataclasses.replace(settings, budget=budget).oracle()
        self._advance()

        # The best answer is also kept here, since the oracle may not hear it soon, or ever.
        self._best: tuple[bytes, Score] = (b"", None)
        self._keep_best(self._stored.medians() if settings.noisy else (row[1:] for row in stored))
        for number, score in [*self._early.items(), *((0, score) for _, score in self._stored)]:
            self._watch_target(number, score)

    @property
    def stop(self) -> Stop | None:
        if self._oracle.stop is None and (self.out or self._may_ask()):
            return None
        return "target" if self._last_needed == 0 else self._oracle.stop or "budget"

    def ask(self) -> tuple[int, bytes] | None:
        """The number and the point of the next trial, if one can start now."""
        if not self._may_ask():
            return None
        number, point = self._unasked.popleft()
        self.out[number] = point
        return number, point

    def check(self, score: Score) -> None:
        """Raise TypeError for a score that the run could not rank."""
        for known in (score, self._best[1], self._oracle.best_score, self.settings.target):
            self._beats(score, known)

    def tell(self, number: int, score: Score) -> None:
        point = self.out.pop(number)
        # With noise a single answer may be luck, so it counts only for want of any other.
        if not self.settings.noisy or self._best[1] is None:
            self._keep_best([(point, score)])
        self.answered += 1
        self._early[number] = score
        self._watch_target(number, score)
        self._advance()

    @property
    def best_score(self) -> Score:
        return self._best[1] if self._knows_better() else self._oracle.best_score

    def result(self) -> Result:
        settings = self.settings
        if not self._knows_better():
            return dataclasses.replace(self._oracle.result(), queries=self.answered, stop=self.stop)
        point, score = self._best
        x = from_key(point, settings.n)
        return Result(x, score, self.answered, self._oracle_arity(), self.stop, settings.seed)

    def _oracle_arity(self) -> int | None:
        if self._oracle.best_score is not None:
            return self._oracle.result().max_arity
        return None if self.settings.model.arity is None else 0

    def _may_ask(self) -> bool:
        budget = self.settings.budget or math.inf
        return (
            self._oracle.stop is None
            and bool(self._unasked)
            and self._unasked[0][0] < self._last_needed
            and self.answered + len(self.out) < budget
        )

    def _advance(self) -> None:
        oracle = self._oracle
        while oracle.pending:
            number = oracle.queries + 1
            if number > self._planned:
                self._plan_batch(number)
            if number not in self._early:
                break
            oracle.tell(self._early.pop(number))

    def _plan_batch(self, first: int) -> None:
        points = (to_key(unpack(point, self.settings.n)) for point in self._oracle.pending)
        batch = dict(enumerate(points, first))
        self._planned += len(batch)
        self._early = self._stored.take(batch)
        self._unasked = deque(trial for trial in batch.items() if trial[0] not in self._early)

    def _watch_target(self, number: int, score: Score) -> None:
        """No trial is needed after one that reaches the target, though earlier ones still are."""
        target = self.settings.target
        if target is not None and not self.settings.noisy and not self._beats(target, score):
            self._last_needed = min(self._last_needed, number)

    def _keep_best(self, answers: Iterable[tuple[bytes, Score]]) -> None:
        for point, score in answers:
            if self._beats(score, self._best[1]):
                self._best = point, score

    def _knows_better(self) -> bool:
        """Whether an answer that the oracle has not heard beats its best."""
        heard = self._oracle.best_score
        # A lucky answer, or one from past the target, must not displace the oracle's choice.
        settled = heard is not None and (self.settings.noisy or self._oracle.stop == "target")
        return (bool(self._stored) or not settled) and self._beats(self._best[1], heard)

    def _beats(self, score: Score, other: Score) -> bool:
        if score is None or other is None:
            return score is not None
        return bool(score < other if self.settings.direction == "minimize" else other < score)
