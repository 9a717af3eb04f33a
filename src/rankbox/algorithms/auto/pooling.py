"""Search under noise with the model, which pools all answers and so repeats few of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from rankbox.algorithms.auto.focus import Focus, needs_focus
from rankbox.algorithms.auto.forecast import Forecast
from rankbox.model import Context, Handle, Search, Steps, uniform
from rankbox.model.aspects import aspects_of
from rankbox.model.context import Feed, Proposal
from rankbox.model.favourite import MOST_REPEATS_KEPT, Agreement, finalists, median
from rankbox.model.queries import Packed
from rankbox.model.shape import Codes

# The favourite is repeated after so many trials for each score that it has.
_TRIALS_PER_REPEAT = 4
# While all repeats agree it is seldom, in case that was luck.
_TRIALS_PER_EXACT_REPEAT = 16
# A setting counts for a front from so many trials on.
_FRONT_REPEATS = 3


class Pool:
    """Recommends the model's favourite among the settings that were measured more than once.

    A setting that has ever failed is neither asked for again nor recommended, while others work.
    """

    def __init__(self, context: Context) -> None:
        self.repeats: list[Handle] = []
        """Of the recommended setting."""
        self._context = context
        self._shape, self._key = context.shape, context.shape.key
        # A focus ranks by the scores alone, and would leave no margin to a limit.
        has_focus = needs_focus(context.shape) and context.aspects.is_one_order
        self._forecast = (Focus if has_focus else Forecast)(context, self._is_open)
        self._scores: defaultdict[bytes, list[Handle]] = defaultdict(list)
        self._failed: set[bytes] = set()
        self._out: Counter[bytes] = Counter()
        self._leader: Codes | None = None
        self._since_repeat, self._agreement = 0, Agreement()
        self._hear(list(context.known))

    def search(self, queries: float) -> Steps[None]:
        context, shape = self._context, self._shape
        start = shape.draw(context.rng) if context.x0 is None else context.x0
        # The oracle takes uniform() as the sign that the search starts at x0 by itself.
        first = Packed(shape.pack(start)) if context.x0 is None else uniform()
        opening = [] if context.known else [first]
        while queries > 0:
            wanted = self._next_round(context.batch - len(opening), start)
            ranks = yield [*opening, *(Packed(shape.pack(codes)) for codes in wanted)]
            self._hear(ranks)
            opening, queries = [], queries - len(ranks)

    def search_shared(self, feed: Feed) -> Search:
        feed.listen = lambda ranks, instances: self._hear(ranks)
        start = self._context.x0
        assert start is not None
        # A process that has just joined goes on where the others are between two repeats.
        keys = [self._key(rank.bits) for rank in self._context.known[-MOST_REPEATS_KEPT:]]
        keys += [self._key(each.codes) for each in feed.running]
        if (leader := self._favourite(least_repeats=1)) is not None:
            self._since_repeat = [*keys[::-1], self._key(leader)].index(self._key(leader))
        yield []
        while True:
            [codes] = self._next_round(1, start, [each.codes for each in feed.running])
            yield [Proposal(self._shape.canonical(codes))]

    def _next_round(self, size: int, start: Codes, running: Sequence[Codes] = ()) -> list[Codes]:
        self._out, wanted = Counter(map(self._key, running)), []
        self._leader = self._favourite(least_repeats=1)
        for _ in range(size):
            self._since_repeat += 1
            repeat, wait = self._next_repeat()
            is_due = self._since_repeat >= wait
            codes = None if is_due else self._forecast.propose()
            if codes is None:
                codes, self._since_repeat = start if repeat is None else repeat, 0
            self._out[self._key(codes)] += 1
            wanted.append(codes)
        return wanted

    def _next_repeat(self) -> tuple[Codes | None, float]:
        """A setting, and how many trials after the last repeat it is due."""
        if front := [x for x in self._forecast.front() if self._key(x) not in self._failed]:
            return self._next_repeat_on(front)
        if self._leader is None:
            return None, math.inf
        # A favourite is checked at once, and then ever more rarely.
        wait = _TRIALS_PER_EXACT_REPEAT if self._agreement.is_exact else _TRIALS_PER_REPEAT
        return self._leader, wait * len(self._scores[self._key(self._leader)])

    def _next_repeat_on(self, front: list[Codes]) -> tuple[Codes, float]:
        """Its settings get every other trial at most."""
        counts = [len(self._scores[key]) + self._out[key] for key in map(self._key, front)]
        if lacking := [count for count in counts if count < _FRONT_REPEATS]:
            # The nearest to counting goes first, since the run may end at any time.
            return front[counts.index(max(lacking))], 2
        return front[counts.index(min(counts))], min(counts)

    def _hear(self, ranks: list[Handle]) -> None:
        answers = [(rank.bits, rank) for rank in ranks]
        self._forecast.hear(answers)
        for codes, rank in answers:
            key = self._shape.pack(codes).tobytes()  # The point of a handle is canonical.
            if rank.failed:
                self._failed.add(key)
            else:
                self._agreement.add(key, aspects_of(rank) or rank)
                scores = self._scores[key]
                scores[:] = [*scores[-MOST_REPEATS_KEPT:], rank]
        named = self._favourite(least_repeats=1 if self._agreement.is_exact else 2)
        if named is not None:
            self.repeats = self._scores[self._key(named)]
            self._context.recommend(median(self.repeats))

    def _favourite(self, least_repeats: int) -> Codes | None:
        observations, means = self._forecast.observations, self._forecast.means().tolist()
        keys = dict(enumerate(self._key(each.codes) for each in observations))
        repeats = {place: len(self._scores[key]) for place, key in keys.items()}
        failed = {place for place, key in keys.items() if key in self._failed}
        place = max(finalists(repeats, least_repeats, failed), key=means.__getitem__, default=None)
        return None if place is None else observations[place].codes

    def _is_open(self, codes: Codes) -> bool:
        key = self._key(codes)
        is_settled = key in self._failed or (self._agreement.is_exact and key in self._scores)
        return key not in self._out and not is_settled and self._shape.allows(codes)
