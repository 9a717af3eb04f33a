"""The search for fallible answers: no answer is final, and the model alone recommends.

Each question sets two variations of the favourite against each other, picked for how much better
the recommendation is expected to be afterwards. The favourite itself may never have been shown.
Such questions soon dwell on close calls, and never tell a strong preference from a faint one. So
for a stretch they are picked to weigh the choices against each other.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from rankbox.algorithms.taste.moves import (
    Rng,
    Scan,
    jumps,
    merged,
    neighbours,
    repairs,
    singles,
    sweep_length,
)
from rankbox.algorithms.taste.probes import Probes
from rankbox.algorithms.taste.search import MAX_MODELLED, Pair, PairSearch, compose, settled_by
from rankbox.model.shape import Codes, Shape
from rankbox.surrogates.encoding import Floats
from rankbox.surrogates.taste import PERSON, Taste
from rankbox.surrogates.taste_worth import build_challenger, build_pair, build_weighing

_MEMORY = 1000
_MOST_STEPS = 20
_JUMPS = 8
_WEIGHINGS_PER_CHOICE = 3


class Forgiving(PairSearch):
    def __init__(self, shape: Shape, opening: Sequence[Codes], rng: Rng) -> None:
        super().__init__(shape, opening, rng)
        self._start = opening[0]
        self._taste = Taste(shape, PERSON, _MEMORY)
        self._skipped: set[frozenset[bytes]] = set()
        self._ruled_out: set[bytes] = set()
        self._favourite: Codes | None = None
        self._probes = Probes(shape)
        self._scan = Scan(shape)
        # Any earlier, and a short session would end with a worse favourite.
        first = min(sweep_length(shape), 2 * shape.n)
        self._weighing = range(first, first + _WEIGHINGS_PER_CHOICE * shape.n + 1)

    @staticmethod
    def check(shape: Shape) -> None:
        if shape.n > MAX_MODELLED:
            raise ValueError(
                f"slips are forgiven for at most {MAX_MODELLED:,} choices, not {shape.n:,}; "
                "take the answers as exact"
            )

    def question(self) -> Pair | None:
        return next((pair for pair in self._questions() if self._may_ask(*pair)), None)

    def record(self, a: Codes, b: Codes, sign: int | None) -> None:
        self._taste = self._probes.record(self._taste, a, b, sign, self._turn)
        self._turn += 1
        shown = frozenset([a.tobytes(), b.tobytes()])
        self._waiting = tuple(x for x in self._waiting if x.tobytes() not in shown)
        if sign is None:
            self._skipped.add(shown)
        else:
            self._taste = self._taste.after(a, b, sign)
        self._favourite = None

    def rule_out(self, x: Codes) -> None:
        self._ruled_out.add(x.tobytes())
        if self._favourite is not None and np.array_equal(x, self._favourite):
            self._favourite = self._leader()  # The next best guess would likely fail as well.

    def favourite(self) -> Codes:
        if self._favourite is None:
            self._favourite = self._climb(self._leader())
        return self._favourite

    def settled(self) -> Floats:
        return settled_by(self._taste, self.favourite(), self.shape, self._rng())

    @property
    def is_exhausted(self) -> bool:
        return not (self._skipped or self._ruled_out) and self._scan.is_complete

    def _questions(self) -> Iterator[Pair]:
        """The best question, and then others in case that one was skipped."""
        shape, rng = self.shape, self._rng()
        yield from ((self._leader(), y) for y in self._waiting)
        x = self.favourite()
        yield from self._probes.questions(self._taste, x, self._turn, rng)
        far = filter(self._allows, jumps(shape, x, np.ones(shape.n, np.bool_), rng))
        # Rules and conditions may leave no way from one allowed setting to the next but a jump.
        detours = itertools.islice(far, _JUMPS if shape.has_rule or shape.has_conditions else 0)
        rows = np.vstack([neighbours(shape, x, self._allows, rng), *detours])
        later = functools.partial(
            build_weighing if self._turn in self._weighing else build_pair, PERSON
        )
        # The first question shows the start itself.
        build = later if self._turn else build_challenger
        while len(rows):
            pair = compose(self._taste, x, rows, self._allows, build)
            yield pair[::-1] if np.diff(self._taste.likings(np.array(pair))) > 1e-9 else pair
            rows = rows[: len(rows) // 2]
        yield from ((x, y) for y in far)
        self._scan = Scan(shape)  # What may be asked has changed with the favourite.
        if (y := self._scan.find(functools.partial(self._may_ask, x), rng)) is not None:
            yield x, y

    def _may_ask(self, a: Codes, b: Codes) -> bool:
        pair = frozenset([a.tobytes(), b.tobytes()])
        return len(pair) == 2 and pair not in self._skipped and self._allows(b)

    def _allows(self, x: Codes) -> bool:
        return x.tobytes() not in self._ruled_out and self.shape.is_setting(x)

    def _leader(self) -> Codes:
        """The best of the settings that have won."""
        won = [x for x in self._taste.winners() if x.tobytes() not in self._ruled_out]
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
