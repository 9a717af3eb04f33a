"""The oracle of a shared run, whose algorithm hears answers as they come and waits for none."""

from collections.abc import Generator, Sequence

from rankbox.model.context import Answers, Context, Feed, Proposal
from rankbox.model.handle import Handle
from rankbox.model.oracle import Oracle
from rankbox.model.protocol import Search, Searcher
from rankbox.model.scores import Score
from rankbox.model.shape import Codes


class SharedOracle(Oracle):
    """It needs a `feed`, and an `x0` or a known answer."""

    def propose(self, running: Sequence[Proposal]) -> Proposal | None:
        """The next setting, in view of those that await their answers."""
        if self._untried and self.stop != "target":
            out = {self._key_of(each.codes) for each in running}
            if key := next((key for key in self._untried if key not in out), None):
                return Proposal(self._untried.pop(key))
        if not self.pending and not self.stop:
            self._feed.running = [each.codes for each in running]
            next(self._loop)
        if self.stop or not self.pending:
            return None
        return Proposal(self.shape.unpack(self.pending.popleft()))

    def hear(self, answers: Answers) -> None:
        """Whoever asked for them."""
        handles = self._inherit(answers)
        self._tick_off(handles)
        self._feed.listen(handles)
        self._check_patience()

    def needs(self, proposal: Proposal | None) -> bool:
        return self.stop != "target"

    def take_back(self, proposals: Sequence[Proposal]) -> bool:
        return False

    def _prepare(
        self, search: Searcher, context: Context, first: Sequence[Codes], known: list[Handle]
    ) -> Search:
        assert context.feed
        self._feed: Feed = context.feed
        self._untried: dict[bytes, Codes] = {self._key_of(codes): codes for codes in first}
        """Those of the `first` settings that have no answer, and that it has not proposed."""
        self._tick_off(known)
        return search(self._informed(context, known)[1] if known else context)

    def _tick_off(self, handles: list[Handle]) -> None:
        for handle in handles:
            self._untried.pop(self._key(handle), None)

    def _key_of(self, codes: Codes) -> bytes:
        return self.shape.pack(self.shape.canonical(codes)).tobytes()

    def _drive(self, search: Search) -> Generator[None, Score, None]:
        while True:
            try:
                self.pending.extend(map(self._canonical, next(search)))
            except StopIteration as end:
                self.stop = self.stop or ("exhausted" if end.value == "exhausted" else "finished")
            yield
