"""The oracle of a run over instances. A trial is one setting on one of them."""

from collections.abc import Sequence

import numpy as np

from rankbox.model.aspects import Aspects
from rankbox.model.context import Answers, Context, InstanceFeed, Leads, Proposal
from rankbox.model.handle import Handle, ReversedHandle, point_of
from rankbox.model.oracle import Stop
from rankbox.model.protocol import Searcher
from rankbox.model.randomness import stream
from rankbox.model.rules import Model, RunModel
from rankbox.model.scores import Score
from rankbox.model.shape import Codes, Shape


class InstanceOracle:
    """Its algorithm hears a whole `batch` at a time, in the order of asking. With None, as in a
    shared run, it hears answers as they come. The methods mean what those of `Oracle` do."""

    max_arity = None
    has_planned = False

    def __init__(
        self,
        search: Searcher,
        shape: Shape,
        feed: InstanceFeed,
        *,
        seed: int,
        minimize: bool,
        aspects: Aspects,
        noisy: bool,
        batch: int | None,
        patience: int | None,
        known: Answers,
    ) -> None:
        self.stop: Stop | None = None
        self._shape, self._feed, self._batch, self._patience = shape, feed, batch, patience
        self._rules = RunModel(shape.n, Model(), shape)
        self._handle = ReversedHandle if minimize else Handle
        self._favourite = self._handle(None, None, self._rules)
        self._unchanged = 0
        """Answers since the favourite became that."""
        self._round: list[Proposal] = []
        self._scores: dict[Proposal, Score] = {}
        self._held: dict[int, tuple[Proposal, Score]] = {}
        rng = stream(seed, "algorithm")
        context = Context(
            shape.n, rng, None, None, noisy, self._recommend, shape, aspects=aspects, instances=feed
        )
        self._steps = search(context)
        next(self._steps)
        self._learn(known)

    def propose(self, running: Sequence[Proposal]) -> Proposal | None:
        if self.stop or len(self._round) == self._batch:
            return None
        self._release(list(self._held))
        self._feed.running = [*running, *self._round]
        proposal: Proposal | None = next(self._steps)
        if proposal and self._batch:
            self._round.append(proposal)
        elif not proposal and not self._feed.running:
            self.stop = "exhausted"
        elif not proposal and self._round and len(self._scores) == len(self._round):
            self.settle()
            return self.propose(running)
        return proposal

    def hear(self, answers: Answers) -> None:
        if self._batch is None:
            self._learn(answers)
            return
        self._scores.update(answers)
        if len(self._scores) == self._batch:
            self.settle()

    def hold(self, number: int, proposal: Proposal, score: Score) -> None:
        """An answer that is to leave the favourite alone, until a proposal or a failure."""
        self._held[number] = proposal, score

    def settle(self) -> None:
        """Take in a batch that is answered though not full, and what is held up to a failure."""
        if len(self._scores) == len(self._round):
            answers = [(proposal, self._scores[proposal]) for proposal in self._round]
            self._round, self._scores = [], {}
            self._learn(answers)
        if failed := [number for number, (_, score) in self._held.items() if score is None]:
            self._release([number for number in self._held if number <= max(failed)])

    def needs(self, proposal: Proposal | None) -> bool:
        return True

    def take_back(self, proposals: Sequence[Proposal]) -> bool:
        return not proposals

    def reported(self) -> Handle:
        return self._favourite

    def leads(self, codes: Codes, others: Codes) -> Leads:
        return self._feed.leads(codes, others)

    def _release(self, numbers: list[int]) -> None:
        self._learn([self._held.pop(number) for number in sorted(numbers)])

    def _learn(self, answers: Answers) -> None:
        if not answers:
            return
        self._unchanged += len(answers)
        self._feed.listen([(self._ranked(*answer), answer[0].instance) for answer in answers])
        if self._patience and self._unchanged >= self._patience:
            self.stop = "patience"

    def _ranked(self, proposal: Proposal, score: Score) -> Handle:
        return self._handle(self._shape.pack(proposal.codes), score, self._rules)

    def _recommend(self, handle: Handle) -> None:
        before, self._favourite = self._favourite, handle
        point = point_of(handle, self._rules)
        if before.failed or not np.array_equal(point, point_of(before, self._rules)):
            self._unchanged = 0
