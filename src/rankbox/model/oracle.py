"""The oracle: the one gateway between an algorithm and its objective (Algorithms 1 to 4)."""

import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, replace
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from rankbox.model.allowed import find_allowed
from rankbox.model.aspects import ONE_SCORE, Aspects
from rankbox.model.bits import Point
from rankbox.model.context import Answers, Context, Feed, Proposal
from rankbox.model.earlier import Earlier
from rankbox.model.favourite import best_median
from rankbox.model.handle import Handle, ReversedHandle, codes_of, point_of, score_of
from rankbox.model.protocol import Search, Searcher
from rankbox.model.queries import Query, Realized, realized
from rankbox.model.randomness import stream
from rankbox.model.relay import is_batch, screened, start_first
from rankbox.model.rules import Model, RunModel
from rankbox.model.sampler import Sampler
from rankbox.model.scores import Doubts, Score, as_score
from rankbox.model.shape import Codes, Shape

Stop: TypeAlias = Literal[
    "target", "budget", "finished", "exhausted", "seconds", "patience", "callback"
]


class AllEvaluationsFailed(RuntimeError):
    """No evaluation gave a score, so there is no best point."""

    @classmethod
    def after(cls, count: int) -> Self:
        if not count:
            return cls("nothing has been evaluated yet, so no point is best")
        return cls(f"all {count} evaluations failed (None or NaN), so no point is best")


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best point of a run, and what the run cost."""

    x: Any
    """An array of bits, or for named choices a dict."""
    value: Score
    queries: int
    max_arity: int | None
    """The most parents that an operator took, or None for an unrestricted run."""
    stop: Stop | None
    """Why the run ended, or None while it goes on."""
    seed: int
    """The seed that repeats this run."""


@dataclass(eq=False, repr=False)
class Oracle:
    """Holds the count, the budget and the best point, and enforces the model and the rules.

    `pending` lists the points that await a score, and `tell` answers them. A study has the
    oracle `propose` them one by one, and `hear` their answers in any order. The run opens with
    `first`, and the algorithm then starts from the best of those and of the `known` answers.
    """

    search: InitVar[Searcher]
    shape: Shape
    model: Model
    _: KW_ONLY
    seed: int
    budget: int | None = None
    target: Score = None
    minimize: bool = False
    noisy: bool = False
    batch: int | None = 1
    """None in a shared run."""
    patience: int | None = None
    first: Sequence[Codes] = ()
    defaults: Codes | None = None
    """Where to look for a start, if rules refuse the random ones."""
    known: InitVar[Answers] = ()
    feed: Feed | None = None
    aspects: Aspects = ONE_SCORE
    earlier: Sequence[Earlier] = ()

    def __post_init__(self, search: Searcher, known: Answers) -> None:
        self.queries = 0
        """The answers that were heard in order. `pending[0]` has the next number."""
        self.stop: Stop | None = None
        self.pending: deque[Point] = deque()
        self.has_raised = False
        """Whether the objective has raised an exception for `pending[0]`."""
        self._is_advised = self.noisy
        """Whether the algorithm names the best point, since no single score can."""
        self._deadline: int | None = None
        self._rules = RunModel(self.shape.n, self.model, self.shape)
        self._handle = ReversedHandle if self.minimize else Handle
        self._target = self._handle(None, self.target, self._rules)
        self._best = self._handle(None, None, self._rules)
        self._recommended: Handle | None = None
        self._early: dict[int, Handle] = {}
        self._out: dict[Proposal, tuple[int, Point]] = {}
        """The query and the point of each proposal that awaits its answer."""
        self._last_proposed = 0
        self._first_on_target = math.inf
        self._wait_from(0)
        self._sampler = Sampler(self._rules, stream(self.seed, "oracle"))
        context = Context(
            self.shape.n,
            stream(self.seed, "algorithm"),
            self.model.arity,
            x0=None,
            noisy=self.noisy,
            recommend=self._recommend,
            shape=self.shape,
            batch=self.batch or 1,
            feed=self.feed,
            aspects=self.aspects,
            earlier=self.earlier,
        )
        self._begin(search, context, known)

    @property
    def answered(self) -> int:
        """All answers, with those that wait for earlier ones or came after the end."""
        return self.queries + len(self._early)

    @property
    def max_arity(self) -> int | None:
        return None if self.model.arity is None else self._sampler.max_arity

    @property
    def has_planned(self) -> bool:
        """Whether it can propose more of a batch that the algorithm has asked for."""
        return self._next_query() is not None

    def propose(self, running: Sequence[Proposal]) -> Proposal | None:
        """None if the run has ended, or first needs an answer. `running` are a shared run's."""
        if (number := self._next_query()) is None:
            return None
        point, self._last_proposed = self.pending[number - self.queries - 1], number
        proposal = Proposal(self.shape.unpack(point))
        self._out[proposal] = number, point
        return proposal

    def hear(self, answers: Answers) -> None:
        for proposal, score in answers:
            self.tell(*self._out.pop(proposal), score)

    def needs(self, proposal: Proposal | None) -> bool:
        """False if an answer ends the run before this trial. None stands for another's trial."""
        return proposal is None or (not self.stop and self._is_open(self._out[proposal][0]))

    def take_back(self, proposals: Sequence[Proposal]) -> bool:
        """They will not be tried for now. Whether the run can go on, and propose them again."""
        if not proposals:
            return True
        first = min([self._out.pop(proposal)[0] for proposal in proposals])
        self._last_proposed = min(self._last_proposed, first - 1)
        return all(number < first for number, _ in self._out.values())

    def tell(self, number: int, point: Point, score: Score) -> None:
        """Answer a query that was pending. The algorithm hears answers in the order of numbers."""
        handle = self._early[number] = self._handle(point, score, self._rules)
        if not self.noisy and self._is_on_target(handle):
            self._first_on_target = min(self._first_on_target, number)
        while self.pending and self.queries + 1 in self._early:
            self._loop.send(score_of(self._early.pop(self.queries + 1)))

    def run(
        self,
        evaluate: Callable[[Point], object],
        doubts: Doubts | None = None,
        is_late: Callable[[], bool] | None = None,
    ) -> None:
        """Answer every pending point until the run stops, or is late after an answer."""
        pending, send, doubts = self.pending, self._loop.send, doubts or Doubts(is_thrifty=True)
        while pending:
            try:
                value = evaluate(pending[0])
            except Exception:
                self.has_raised = True
                raise
            send(as_score(value, doubts))
            if is_late and pending and is_late():
                self.stop = "seconds"
                return

    @property
    def best_score(self) -> Score:
        """The score of the point that the result would name now, or None."""
        return score_of(self.reported())

    def result(self) -> Outcome:
        """With the point as codes."""
        best = self.reported()
        if score_of(best) is None:
            raise AllEvaluationsFailed.after(self.answered)
        x = codes_of(best)
        return Outcome(x, score_of(best), self.answered, self.max_arity, self.stop, self.seed)

    def _next_query(self) -> int | None:
        first = max(self._last_proposed, self.queries) + 1
        return next(filter(self._is_open, range(first, self.queries + len(self.pending) + 1)), None)

    def _is_open(self, number: int) -> bool:
        """Whether this pending query is unanswered, and no known answer ends the run before it."""
        in_time = self._deadline is None or number <= self._deadline
        return in_time and number < self._first_on_target and number not in self._early

    def _drive(self, search: Search) -> Generator[None, Score, None]:
        """The one loop. It pauses for each pending point's score, and is the hot path."""
        pending, sampler, rules, new_handle = self.pending, self._sampler, self._rules, self._handle
        reply: Handle | list[Handle] | None = None
        batch: list[Handle] | None
        while self.stop is None:
            try:
                asked = search.send(reply)
            except StopIteration as end:
                self._finish(end.value)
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
                    self._improve(handle)
                if self.queries == self._deadline:
                    self.stop = self.stop or "patience"
                if batch is None:
                    reply = handle
                else:
                    batch.append(handle)
            if batch is not None and len(batch) < len(asked):
                self.stop = self.stop or "budget"
        pending.clear()
        search.close()
        yield

    def _finish(self, outcome: object) -> None:
        is_exhausted = isinstance(outcome, str) and outcome == "exhausted"
        self.stop = self.stop or ("exhausted" if is_exhausted else "finished")

    def _inherit(self, known: Answers) -> list[Handle]:
        """Count answers from before this search. Those that today's rules refuse only count."""
        handles = []
        settings = self.shape.as_settings([proposal.codes for proposal, _ in known])
        for codes, (_, score) in zip(settings, known, strict=True):
            self.queries += 1
            if codes is not None:
                handles.append(self._handle(self.shape.pack(codes), score, self._rules))
                if self._best < handles[-1]:
                    self._improve(handles[-1])
        return handles

    def _begin(self, search: Searcher, context: Context, known: Answers) -> None:
        handles = self._inherit(known)
        if len(self.first) == 1 and not known:  # It can go out with the search's first batch.
            steps = self._started(search, replace(context, x0=self.first[0]), {})
        elif self.first or handles:
            steps = self._after_opening(search, context, handles)
        elif self.shape.has_rule or self.earlier:
            steps = self._started(search, replace(context, x0=self._any_start()), {})
        else:
            steps = self._started(search, context, {})
        self._loop = self._drive(steps)
        next(self._loop)

    def _any_start(self) -> Codes:
        assert self.defaults is not None
        best = (codes for study in self.earlier for codes in study.leaders())
        return find_allowed(self.shape, self.defaults, stream(self.seed, "start"), best)

    def _after_opening(self, search: Searcher, context: Context, known: list[Handle]) -> Search:
        if first := list(map(self.shape.canonical, self.first)):
            self._wait_from(self.queries + len(first))
            known = known + (yield [Realized(self.shape.pack(codes)) for codes in first])
        start, context = self._informed(context, known)
        # Under noise a repeat is a new measurement, so only the start comes free.
        free = {self._key(handle): handle for handle in ([start] if self.noisy else known)}
        return (yield from self._started(search, context, free))

    def _informed(self, context: Context, known: list[Handle]) -> tuple[Handle, Context]:
        """The best known answer, and a context that starts there."""
        start = best_median(known, list(map(self._key, known))) if self.noisy else max(known)
        self._recommend(start)
        self._check_patience()
        return start, replace(context, x0=codes_of(start), known=tuple(known))

    def _key(self, handle: Handle) -> bytes:
        return point_of(handle, self._rules).tobytes()

    def _started(self, search: Searcher, context: Context, free: dict[bytes, Handle]) -> Search:
        """The search as the loop runs it. For a plain run that is the algorithm itself."""

        def free_answer(point: Point) -> Handle | None:
            if self.shape.has_rule and not self.shape.allows(self.shape.unpack(point)):
                return self._handle(point, None, self._rules)
            return free.pop(point.tobytes(), None) if free and answered is None else None

        answered = free if self.shape.has_conditions and not self.noisy else None

        if context.x0 is None:
            steps = search(context)
        else:
            self._sampler.start = self.shape.pack(context.x0)
            steps = start_first(search(replace(context, x0=context.x0.copy())))
        if free or self.shape.has_rule or self.shape.has_conditions:
            return screened(steps, self._canonical, free_answer, answered)
        return steps

    def _canonical(self, query: object) -> Point:
        return self.shape.canonical_point(self._realize(query))

    def _queue(self, asked: Any) -> list[Handle] | None:
        """Queue what the budget allows. For a batch, return the list that gathers its handles."""
        if not is_batch(asked):
            self.pending.append(self._realize(asked))
            return None
        affordable = asked if self.budget is None else asked[: self.budget - self.queries]
        self.pending.extend(map(self._realize, affordable))
        return []

    def _realize(self, query: object) -> Point:
        if not isinstance(query, Query | np.ndarray | list | tuple):
            raise TypeError(
                "an algorithm must yield an operator's call, an array of bits or a list of those, "
                f"not {query!r}"
            )
        return realized(query, self._sampler)

    def _improve(self, handle: Handle) -> None:
        self._best = handle
        if self._recommended is None:
            self._wait_from(self.queries)
        if not self.noisy and self._is_on_target(handle):
            self.stop = "target"

    def _recommend(self, handle: Handle) -> None:
        point = point_of(handle, self._rules)  # Refuses a handle that could not be reported.
        if self._is_advised and score_of(handle) is not None:
            # Under noise a lucky score is no gain, but another favourite is.
            before = self._best if self._recommended is None else self._recommended
            if self.patience and (before.failed or point.tobytes() != self._key(before)):
                self._wait_from(self.queries)
            self._recommended = handle
            if self._is_on_target(handle):
                self.stop = "target"

    def _wait_from(self, number: int) -> None:
        if self.patience:
            self._deadline = max(self._deadline or 0, number + self.patience)

    def _check_patience(self) -> None:
        if self._deadline is not None and self.queries >= self._deadline:
            self.stop = self.stop or "patience"

    def _is_on_target(self, handle: Handle) -> bool:
        return self.target is not None and handle >= self._target

    def reported(self) -> Handle:
        """The answer that the result would name now."""
        heard = self._best if self._recommended is None else self._recommended
        # A lucky answer, or one from past the target, must not displace what was heard in order.
        if score_of(heard) is not None and (self.noisy or self.stop == "target"):
            return heard
        return max([heard, *(self._early[number] for number in sorted(self._early))])
