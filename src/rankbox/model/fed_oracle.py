"""The oracle of an algorithm that waits for no answer, but hears them through its `Feed`."""

import dataclasses
from collections import deque
from collections.abc import Sequence

from rankbox.model.context import Answers, Context, Feed, Proposal
from rankbox.model.handle import Handle
from rankbox.model.oracle import Oracle
from rankbox.model.protocol import Searcher
from rankbox.model.scores import Score
from rankbox.model.shape import Codes


class FedOracle(Oracle):
    """It passes on each answer as it comes, whoever asked for it. The budget is its caller's."""

    feed: Feed

    def _begin(self, search: Searcher, context: Context, known: Answers) -> None:
        self._untried: dict[bytes, Codes] = {self.shape.key(x): x for x in self.first}
        """Those of the `first` settings that have no answer, and that it has not proposed."""
        self._planned: deque[Proposal] = deque()
        self._tick_off(handles := self._inherit(known))
        if handles:
            _, context = self._informed(context, handles)
        elif not self.feed.instances:
            given = [*self.first, *(each.codes for each in self.feed.running)]
            context = dataclasses.replace(context, x0=given[0] if given else self._any_start())
        self._steps = search(context)
        self._resume()

    def propose(self, running: Sequence[Proposal]) -> Proposal | None:
        """The next trial, in view of those that await their answers."""
        if self._untried and self.stop != "target":
            out = {self.shape.key(each.codes) for each in running}
            if key := next((key for key in self._untried if key not in out), None):
                return Proposal(self._untried.pop(key))
        if not self._planned and not self.stop:
            self.feed.running = running
            self._resume()
        return self._planned.popleft() if self._planned and not self.stop else None

    def hear(self, answers: Answers) -> None:
        handles = self._inherit(answers)
        self._tick_off(handles)
        self.feed.listen(handles, [0] * len(handles))
        self._check_patience()

    def needs(self, proposal: Proposal | None) -> bool:
        return self.stop != "target"

    def take_back(self, proposals: Sequence[Proposal]) -> bool:
        return False

    def _resume(self) -> None:
        try:
            self._planned.extend(next(self._steps))
        except StopIteration as end:
            self._finish(end.value)

    def _tick_off(self, handles: list[Handle]) -> None:
        for handle in handles:
            self._untried.pop(self._key(handle), None)


class InstanceOracle(FedOracle):
    """Scores compare only within an instance, so the algorithm alone says which setting is best.

    Unless the run is shared, it hears a whole batch at a time, in the order of asking.
    """

    def _begin(self, search: Searcher, context: Context, known: Answers) -> None:
        self._round: list[Proposal] = []
        self._scores: dict[Proposal, Score] = {}
        self._is_advised = True
        # The algorithm picks the instances for the first settings too.
        self.feed.first, self.first = self.first, ()
        super()._begin(search, context, ())
        self._learn(known)

    def propose(self, running: Sequence[Proposal]) -> Proposal | None:
        if self.stop or len(self._round) == self.batch:
            return None
        proposal = super().propose([*running, *self._round])
        if proposal and self.batch:
            self._round.append(proposal)
        elif not proposal and self._round and len(self._scores) == len(self._round):
            self.settle()
            return self.propose(running)
        return proposal

    def hear(self, answers: Answers) -> None:
        if self.batch is None:
            self._learn(answers)
            return
        self._scores.update(answers)
        if len(self._scores) == self.batch:
            self.settle()

    @property
    def is_within_a_batch(self) -> bool:
        return bool(self._round)

    def settle(self) -> None:
        """Take in a batch that is answered though not full."""
        if len(self._scores) == len(self._round):
            answers = [(proposal, self._scores[proposal]) for proposal in self._round]
            self._round, self._scores = [], {}
            self._learn(answers)

    def take_back(self, proposals: Sequence[Proposal]) -> bool:
        return not proposals

    def _learn(self, answers: Answers) -> None:
        if not answers:
            return
        self.queries += len(answers)
        handles = [self._handle(self.shape.pack(x.codes), own, self._rules) for x, own in answers]
        self.feed.listen(handles, [x.instance for x, _ in answers])
        self._check_patience()
