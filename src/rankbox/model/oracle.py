"""The oracle: the one gateway between an algorithm and its objective (Algorithms 1 to 4)."""

from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from rankbox.model.bits import Bits, Point, checked, pack, unpack
from rankbox.model.handle import Handle, ReversedHandle, point_of, score_of
from rankbox.model.protocol import Context, Search
from rankbox.model.queries import Query, Uniform
from rankbox.model.randomness import stream
from rankbox.model.rules import Model, Rules
from rankbox.model.sampler import Sampler
from rankbox.model.scores import Score, as_score

Stop: TypeAlias = Literal["target", "budget", "finished", "exhausted"]


class AllEvaluationsFailed(RuntimeError):
    """No evaluation gave a score, so there is no best point."""


@dataclass(frozen=True, eq=False)
class Result:
    """The best point of a run, and what the run cost."""

    x: Bits
    value: Score
    queries: int
    max_arity: int | None
    """The most parents that an operator took, or None for an unrestricted run."""
    stop: Stop | None
    """Why the run ended, or None while it goes on."""
    seed: int
    """The seed that repeats this run."""


class Oracle:
    """Holds the scores, the count, the budget and the best point, and enforces the model.

    `pending` lists the points that await a score, and `tell` answers the first of them. Every
    driver, from `run` to a person at a keyboard, goes through these two.
    """

    def __init__(
        self,
        search: Callable[[Context], Search],
        n: int,
        model: Model,
        *,
        seed: int,
        budget: int | None = None,
        target: Score = None,
        minimize: bool = False,
        x0: Bits | None = None,
        noisy: bool = False,
    ) -> None:
        self.n = n
        self.budget = budget
        self.queries = 0
        self.stop: Stop | None = None
        self.pending: deque[Point] = deque()
        self._seed = seed
        self._noisy = noisy
        self._rules = Rules(n, model)
        self._handle = ReversedHandle if minimize else Handle
        self._target = None if target is None else self._handle(None, target, self._rules)
        self._best = self._handle(None, None, self._rules)
        self._recommended: Handle | None = None
        start = None if x0 is None else pack(x0)
        self._sampler = Sampler(self._rules, stream(seed, "oracle"), start)
        own_x0 = None if x0 is None else x0.copy()
        context = Context(n, stream(seed, "algorithm"), model.arity, own_x0, noisy, self._recommend)
        steps = search(context)
        self._loop = self._drive(steps if x0 is None else _start_first(steps))
        next(self._loop)

    def tell(self, score: object) -> None:
        """Answer the first pending point."""
        self._loop.send(as_score(score))

    def run(self, evaluate: Callable[[Point], object]) -> None:
        """Answer every pending point until the run stops."""
        pending, send = self.pending, self._loop.send
        while pending:
            send(as_score(evaluate(pending[0])))

    @property
    def best_score(self) -> Score:
        """The score of the point that the result would name now, or None."""
        return score_of(self._reported())

    def result(self) -> Result:
        best = self._reported()
        if score_of(best) is None:
            raise AllEvaluationsFailed(
                f"all {self.queries} evaluations failed (None or NaN), so no point is best"
                if self.queries
                else "nothing has been evaluated yet, so no point is best"
            )
        x = unpack(point_of(best, self._rules), self.n)
        max_arity = None if self._rules.model.arity is None else self._sampler.max_arity
        return Result(x, score_of(best), self.queries, max_arity, self.stop, self._seed)

    def _drive(self, search: Search) -> Generator[None, Score, None]:
        """The one loop. It pauses for each pending point's score, and is the hot path."""
        pending, sampler, rules, new_handle = self.pending, self._sampler, self._rules, self._handle
        reply: Handle | list[Handle] | None = None
        batch: list[Handle] | None
        while self.stop is None:
            try:
                asked = search.send(reply)
            except StopIteration as end:
                exhausted = isinstance(end.value, str) and end.value == "exhausted"
                self.stop = self.stop or ("exhausted" if exhausted else "finished")
                break
            if self.stop or self.queries == self.budget:
                self.stop = self.stop or "budget"
                break
            if isinstance(asked, Query):
                batch = None
                pending.append(asked.realize(sampler))
            else:
                reply = batch = self._queue(asked)
            while pending and self.stop is None:
                score = yield
                handle = new_handle(pending.popleft(), score, rules)
                self.queries += 1
                if self._best < handle:
                    self._best = handle
                    if not self._noisy:
                        self._stop_if_on_target(handle)
                if batch is None:
                    reply = handle
                else:
                    batch.append(handle)
            if batch is not None and len(batch) < len(asked):
                self.stop = self.stop or "budget"
        pending.clear()
        search.close()
        yield

    def _queue(self, asked: Any) -> list[Handle] | None:
        """Queue what the budget allows. For a batch, return the list that gathers its handles."""
        if not _is_batch(asked):
            self.pending.append(self._realize(asked))
            return None
        affordable = asked if self.budget is None else asked[: self.budget - self.queries]
        self.pending.extend(map(self._realize, affordable))
        return []

    def _realize(self, query: object) -> Point:
        if isinstance(query, Query):
            return query.realize(self._sampler)
        if not isinstance(query, np.ndarray | list | tuple):
            raise TypeError(
                "an algorithm must yield an operator's call, an array of bits or a list of those, "
                f"not {query!r}"
            )
        self._sampler.allow_any_point()
        return pack(checked(query, self.n, "a queried point"))

    def _recommend(self, handle: Handle) -> None:
        point_of(handle, self._rules)  # Refuses a handle that could not be reported.
        if self._noisy and score_of(handle) is not None:
            self._recommended = handle
            self._stop_if_on_target(handle)

    def _stop_if_on_target(self, handle: Handle) -> None:
        if self._target is not None and handle >= self._target:
            self.stop = "target"

    def _reported(self) -> Handle:
        return self._best if self._recommended is None else self._recommended


def _is_batch(asked: object) -> bool:
    """A list is a batch, unless it is a list of bits."""
    return isinstance(asked, list) and not (asked and np.isscalar(asked[0]))


def _start_first(search: Search) -> Search:
    """`search`, with the user's start queried first if it does not begin there itself."""
    try:
        asked = next(search)
        first = asked[0] if _is_batch(asked) and asked else asked
        if not isinstance(first, Uniform):
            yield Uniform()
        while True:
            asked = search.send((yield asked))
    except StopIteration as end:
        outcome: str | None = end.value
        return outcome
