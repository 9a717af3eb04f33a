"""The search for fallible answers: no answer is final, and the model alone recommends.

Each question sets two variations of the favourite against each other, picked for how much better
the recommendation is expected to be afterwards. The favourite itself may never have been shown.
Such questions soon dwell on close calls, and never tell a strong preference from a faint one. So
for a stretch they are picked to weigh the choices against each other.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from rankbox.algorithms.taste.moves import (
    Scan,
    firsts,
    jumps,
    merged,
    neighbours,
    repairs,
    singles,
)
from rankbox.algorithms.taste.probes import Probes
from rankbox.algorithms.taste.search import MAX_MODELLED, Pair, PairSearch, compose, settled_by
from rankbox.model.kinds.kind import Codes, Floats, Rng
from rankbox.model.shape import Shape
from rankbox.surrogates.taste.belief import Taste
from rankbox.surrogates.taste.columns import Answer, Hint
from rankbox.surrogates.taste.judge import FALLIBLE, Judge
from rankbox.surrogates.taste.questions import (
    Accept,
    Changes,
    build_challenger,
    build_pair,
    build_weighing,
)

_LEAST_MEMORY, _MOST_CODES = 1000, 200_000
"""It remembers so many answers, or as many more as have so many codes."""
_LEADERS = 200
"""The favourite is looked for near the winners of so many answers."""
_MOST_STEPS = 20
_JUMPS = 8
_TURNS_PER_CHOICE, _CYCLE = 3, 3
"""The stretch's first cycles are weighings and a check. Later ones have a single weighing."""
_CHECKS, _CHECKED = 5, 2
"""There are so many checks at most, of so many choices."""
_LEAST_LATER, _MOST_LATER, _TO_LATER = 0.1, 0.4, 300
"""The share of the doubt that is left to later answers. It grows, as a long run will have many."""
_REST = 4
"""For so many turns a pair with no answer is not asked again. Each time that doubles."""


class Forgiving(PairSearch):
    def __init__(
        self,
        shape: Shape,
        opening: Sequence[Codes],
        rng: Rng,
        hints: Sequence[Hint] = (),
        judge: Judge = FALLIBLE,
    ) -> None:
        super().__init__(shape, opening, rng)
        self._start = opening[0]
        self._taste = Taste(shape, judge, memory_for(shape), hints)
        self._probes = Probes(shape)
        self._rests: dict[frozenset[bytes], tuple[float, float]] = {}
        """For a pair that had no answer: the turn at which its rest began, and how long that is."""
        self._ruled_out: set[bytes] = set()
        self._favourite: Codes | None = None
        self._scan = Scan(shape)
        # Any earlier, and a short session would end with a worse favourite.
        first = min(shape.sweep_length, 2 * shape.n)
        self._weighing = range(first, first + _TURNS_PER_CHOICE * shape.n + 1)

    @staticmethod
    def check(shape: Shape) -> None:
        if shape.n > MAX_MODELLED:
            raise ValueError(
                f"slips are forgiven for at most {MAX_MODELLED:,} choices, not {shape.n:,}; "
                "take the answers as exact"
            )

    def question(self) -> Pair | None:
        for is_idle in (False, True) if self._rests else (False,):
            may_ask = functools.partial(self._may_ask, is_idle=is_idle)
            if pair := next((own for own in self._questions(may_ask) if may_ask(*own)), None):
                return pair
        return None

    def record(self, answer: Answer) -> None:
        self._taste = self._probes.record(self._taste, answer, self._turn)
        self._pass(answer.a, answer.b)
        self._favourite = None

    def skip(self, a: Codes, b: Codes, is_for_good: bool = False) -> None:
        _, last = self._rests.get(pair := self._pass(a, b), (0, _REST))
        self._rests[pair] = self._turn, math.inf if is_for_good else 2 * last
        self._taste = self._taste.awaiting(a, b)

    def rule_out(self, x: Codes) -> None:
        was_favourite = np.array_equal(x, self.favourite())
        self._ruled_out.add(x.tobytes())
        if was_favourite:
            self._favourite = self._leader()  # The next best guess would likely fail as well.

    def favourite(self) -> Codes:
        if self._favourite is None:
            self._favourite = self._climb(self._leader())
        return self._favourite

    def settled(self) -> Floats:
        return settled_by(self._taste, self.favourite(), self.shape, self._rng())

    @property
    def is_exhausted(self) -> bool:
        return not (self._rests or self._ruled_out) and self._scan.is_complete

    def _questions(self, may_ask: Callable[[Codes, Codes], bool]) -> Iterator[Pair]:
        """The best question, and then others in case that one was skipped."""
        shape, rng = self.shape, self._rng()
        yield from ((self._leader(), y) for y in self._waiting)
        x = self.favourite()
        yield from self._probes.questions(self._taste, x, self._turn, rng)
        far = filter(self._allows, jumps(shape, x, np.ones(shape.n, np.bool_), rng))
        # Rules and conditions may leave no way from one allowed setting to the next but a jump.
        detours = itertools.islice(far, _JUMPS if shape.has_rule or shape.has_conditions else 0)
        rows = np.vstack([neighbours(shape, x, self._allows, rng), *detours])
        yield from self._checks(x, rows)
        build = self._builder()
        while len(rows):
            yield compose(self._taste, x, rows, self._allows, build)
            rows = rows[: len(rows) // 2]
        yield from ((x, y) for y in far)
        self._scan = Scan(shape)  # What may be asked has changed with the favourite.
        if (y := self._scan.find(functools.partial(may_ask, x), rng)) is not None:
            yield x, y

    def _checks(self, x: Codes, rows: Codes) -> Iterator[Pair]:
        """Now and then among the weighings: the largest loss alone, or that of the next choice.

        Any answers to close calls fit some taste. Only one that was foreseen shows that it is real.
        """
        count, rest = divmod(self._turn - self._weighing.start, _CYCLE)
        if self._turn in self._weighing and rest == _CYCLE - 1 and count < _CHECKS and len(rows):
            worst = rows[np.argsort(self._taste.likings(rows), kind="stable")]
            worst = worst[firsts((worst != x).argmax(axis=1))][:_CHECKED]
            yield x, worst[count % len(worst)]

    def _builder(self) -> Callable[[Changes, Accept], None]:
        if not self._turn:  # The first question shows the start itself.
            return build_challenger
        since = self._turn - self._weighing.start
        if self._turn in self._weighing and (since < _CHECKS * _CYCLE or not since % _CYCLE):
            return functools.partial(build_weighing, self._taste.judge)
        later = min(_LEAST_LATER + max(since, 0) / _TO_LATER, _MOST_LATER)
        return functools.partial(build_pair, self._taste.judge, later)

    def _pass(self, a: Codes, b: Codes) -> frozenset[bytes]:
        self._turn += 1
        shown = frozenset([a.tobytes(), b.tobytes()])
        self._waiting = tuple(x for x in self._waiting if x.tobytes() not in shown)
        return shown

    def _may_ask(self, a: Codes, b: Codes, is_idle: bool) -> bool:
        """With nothing else to ask, a rest is cut short."""
        since, rest = self._rests.get(pair := frozenset([a.tobytes(), b.tobytes()]), (0, 0))
        is_rested = rest < math.inf if is_idle else self._turn >= since + rest
        return len(pair) == 2 and is_rested and self._allows(b)

    def _allows(self, x: Codes) -> bool:
        return x.tobytes() not in self._ruled_out and self.shape.is_setting(x)

    def _leader(self) -> Codes:
        """The best of the settings that have won."""
        won = [x for x in self._taste.winners(_LEADERS) if x.tobytes() not in self._ruled_out]
        return won[self._taste.likings(np.array(won)).argmax()] if won else self._start

    def _climb(self, x: Codes) -> Codes:
        """Up the expected liking. A step makes as many of the good changes at once as pays."""
        rng = self._rng()
        for _ in range(_MOST_STEPS):
            # Asking the rules costs more than asking the model, so they come last.
            wanted = self._better(x, rows := singles(self.shape, x, rng))
            better = list(filter(self._allows, wanted))
            if wanted and not better:
                wanted = self._better(x, repairs(x, np.array(wanted), rows, rng))
                better = list(filter(self._allows, wanted))
            if not better:
                break
            path = [better[0]]
            for row in better[1:]:
                if (y := merged(x, path[-1], row)) is not None and self._allows(y):
                    path.append(y)
            x = path[self._taste.likings(np.array(path)).argmax()]
        return x

    def _better(self, x: Codes, rows: Codes) -> list[Codes]:
        """The rows that are expected to beat x, the best first."""
        gains = self._taste.likings(np.vstack([x, rows]))
        gains = gains[1:] - gains[0]
        order = np.argsort(-gains, kind="stable")
        return list(rows[order[gains[order] > 1e-9]])


def memory_for(shape: Shape) -> int:
    return max(_LEAST_MEMORY, _MOST_CODES // shape.n)
