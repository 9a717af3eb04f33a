"""The search stage of a judged study: it queues questions, and its search hears their answers.

That search keeps nothing that the answers do not imply. So it catches up by hearing them again, in
the order of asking, whichever worker was first.
"""

import dataclasses
import functools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rankbox.algorithms.taste.forgiving import Forgiving
from rankbox.algorithms.taste.knockout import Knockout
from rankbox.algorithms.taste.search import Pair, PairSearch
from rankbox.algorithms.taste.sweep import spare_questions
from rankbox.model.allowed import find_allowed
from rankbox.model.oracle import Stop
from rankbox.model.randomness import stream
from rankbox.model.shape import Codes
from rankbox.spaces.space import AnySpace
from rankbox.storage.record import SEARCH, Record
from rankbox.study.answers import answer_of, expected_judge, hints_for
from rankbox.study.favourite import Named
from rankbox.study.history import History
from rankbox.study.search import SearchStage
from rankbox.study.settings import Settings
from rankbox.study.stages.plan import GOOD_PAIRS
from rankbox.surrogates import blas

USUAL_BATCH = 8
"""Over instances, a batch grows to this size unless the user has set one."""

_ANSWERS_TO_GROW = 4
_ASKS_PER_RIVAL = 3
_ASKS_OF_A_PROGRAM = 5
"""Its default budget over instances is so many times a person's."""


def judged_settings(space: AnySpace, is_program: bool, **given: Any) -> Settings:
    """It takes the keywords of `Settings.checked`."""
    settings = Settings.checked(space, "taste", is_judged=True, **given)
    shape, is_fallible = settings.space.shape, settings.noisy or settings.instances is not None
    if is_fallible:
        Forgiving.check(shape)
    budget = shape.sweep_length + spare_questions(shape)
    if is_fallible:  # A pair may come again, which in a tiny space would soon be all that it does.
        budget = min(budget, max(1, _ASKS_PER_RIVAL * (shape.count - 1)))
    budget *= _ASKS_OF_A_PROGRAM if is_program and settings.instances else 1
    budget += 2 * GOOD_PAIRS if settings.verdict else 0
    return dataclasses.replace(settings, budget=budget) if given.get("budget") is None else settings


class QuestionStage(SearchStage):
    def __init__(self, settings: Settings, history: History) -> None:
        super().__init__(settings, history)
        self._earlier = {row.number for row in history.answers}
        """The answers of earlier runs. What failed then may have been mended since."""
        self._retried: set[int] = set()
        self.ruled_out: set[bytes] = set()
        """The settings that have failed in this run."""
        self._search: PairSearch | None = None
        self._heard = self._turn = 0
        """The number of the last question that it has heard of, and how many it has taken in."""
        self._has_news = False
        self._asked: list[Pair | None] = []
        """The next question, once it has been worked out."""

    @property
    def search(self) -> PairSearch:
        """It has heard every round that is complete."""
        rounds = (row.number for row in self._history.pending.values() if row.stage == SEARCH)
        if self._search is None:
            self._search = self._new_search()
            self._catch_up(self._search, min(rounds, default=math.inf))
        elif self._has_news and not any(rounds):
            self._catch_up(self._search, math.inf)
        return self._search

    @property
    def stop(self) -> Stop | None:
        if any(row.stage == SEARCH for row in self._history.pending.values()) or self._next():
            return None
        return "exhausted" if self.search.is_exhausted else "finished"

    @property
    def batch(self) -> int:
        """The first answers teach most, so few questions are asked without them."""
        usual = min(1 + self._history.spent // _ANSWERS_TO_GROW, USUAL_BATCH)
        return self._settings.batch or (usual if self._instances else 1)

    def favourite(self) -> Named | None:
        with blas.one_thread(workers_rest=True):
            key = self._history.key(self.search.favourite())
        return (key, None) if self._history.spent or self.stop else None

    def challenger(self, baseline: bytes) -> bytes:
        """Where the baseline is the favourite, the next best still shows what the judge is like."""
        with blas.one_thread(workers_rest=True):
            if self._history.key((search := self.search.fork()).favourite()) == baseline:
                search.rule_out(self._history.codes(baseline))
            return self._history.key(search.favourite())

    def resume(self) -> None:
        """Older studies do not say which skips were due to failures, so all may come again."""
        skipped = {row.number for row in self._history.rows if row.is_free} & self._earlier
        if skipped - self._retried and self.stop == "finished":
            self._retried |= skipped
            self.start_anew()

    def start_anew(self) -> None:
        self._search, self._heard, self._turn, self._asked = None, 0, 0, []

    def ask(self, most: int) -> int:
        pair, size = self._next(), min(most, self.batch)
        wishes, search = list[Record](), self.search.fork() if size > 1 else self.search
        while pair:
            wishes.append(self._wish_at(self._turn + len(wishes), pair))
            if len(wishes) == size:
                break
            with blas.one_thread(workers_rest=True):
                search.skip(*pair)
                pair = search.question()
        return len(self._history.queue(wishes))

    def hear(self, rows: Iterable[Record]) -> None:
        self._earlier -= (numbers := {row.number for row in rows})
        self._retried -= numbers
        self._has_news = True

    def withdraw(self, rows: Iterable[Record]) -> None:
        self._history.withdraw(rows)

    def rule_out(self, key: bytes) -> None:
        """Until the run ends, neither ask about this setting again nor recommend it."""
        self._rule_out(self.search, key)

    def likely_after(self, row: Record) -> Iterator[tuple[Codes, str | None]]:
        """The settings that each answer would lead to, with their instance. Any thread may ask."""
        history, search, instance = self._history, self.search.fork(), self._place(self._turn + 1)
        answers = [answer_of(history, dataclasses.replace(row, score=own)) for own in (1, -1, 0)]
        is_last = history.spent + 1 >= history.about.budget

        def following() -> Iterator[tuple[Codes, str | None]]:
            for answer in answers if row.stage == SEARCH else ():
                (twin := search.fork()).record(answer)
                shown = (not is_last and twin.question()) or [twin.favourite()]
                yield from ((x, instance) for x in shown)

        return following()

    @functools.cached_property
    def _opening(self) -> list[Codes]:
        history, shape = self._history, self._history.space.shape
        starts = (row.key for row in history.questions[:1])
        stored = map(history.codes, filter(history.allows, starts))
        opening = {x.tobytes(): x for x in (*stored, *self._settings.opening)}
        rng = stream(self._settings.seed, "start")
        return list(opening.values()) or [find_allowed(shape, history.space.defaults, rng)]

    def _new_search(self) -> PairSearch:
        history, rng = self._history, stream(self._settings.seed, "algorithm")
        given = history.space.shape, self._opening, rng, hints_for(history)
        judge = expected_judge(history)
        search = Knockout(*given) if history.is_exact else Forgiving(*given, judge)
        for key in sorted(self.ruled_out):
            search.rule_out(history.codes(key))
        return search

    def _catch_up(self, search: PairSearch, end: float) -> None:
        news = (row for row in self._history.questions if self._heard < row.number < end)
        with blas.one_thread(workers_rest=True):
            for row in news:
                self._heard, self._asked = row.number, []
                # An answer about a setting that today's rules refuse only counts.
                if row.stage == SEARCH and all(map(self._history.allows, row.keys)):
                    self._tell(search, row)
        self._has_news = end < math.inf

    def _tell(self, search: PairSearch, row: Record) -> None:
        is_earlier, answer = row.number in self._earlier, answer_of(self._history, row)
        if row.number in self._retried or (is_earlier and row.is_free and any(row.faults)):
            return
        # Where both sides have failed, the fault may be the instance's.
        if not (is_earlier or (self._instances and all(row.faults))):
            for key in (key for key, _, fault in row.sides if fault):
                self._rule_out(search, key)
        self._turn += 1
        if row.state == "done":
            search.record(answer)
        else:
            search.skip(answer.a, answer.b, is_for_good=row.is_free and not self._instances)

    def _rule_out(self, search: PairSearch, key: bytes) -> None:
        self.ruled_out.add(key)
        self._asked = []
        search.rule_out(self._history.codes(key))

    def _next(self) -> Pair | None:
        search = self.search
        if not self._asked:
            with blas.one_thread(workers_rest=True):
                self._asked = [search.question()]
        return self._asked[0]

    def _wish_at(self, turn: int, pair: Pair) -> Record:
        """The opening is not shuffled, so the first question tells what the start was."""
        is_shuffled = not self._history.is_exact and turn >= max(1, len(self._opening) - 1)
        is_swapped = is_shuffled and np.random.default_rng([self._settings.seed, turn]).integers(2)
        a, b = map(self._history.key, pair[::-1] if is_swapped else pair)
        return Record(0, a, rival=b, instance=self._place(turn), is_shuffled=is_shuffled)

    def _place(self, turn: int) -> str | None:
        """The instances take turns."""
        names = self._instances
        return names[(self._settings.seed + turn) % len(names)] if names else None
