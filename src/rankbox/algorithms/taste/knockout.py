"""The search for exact answers: the best setting so far meets one challenger at a time.

Whoever does not win is out for good. So no pair meets twice, circular preferences cannot make it
loop, and no setting that was shown is known to beat the champion. The model picks the challengers.
"""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from rankbox.algorithms.taste.moves import Scan, jumps, neighbours
from rankbox.algorithms.taste.search import MAX_MODELLED, Pair, PairSearch, compose, settled_by
from rankbox.algorithms.taste.sweep import Sweep
from rankbox.model.kinds.kind import Codes, Floats, Rng
from rankbox.model.shape import Shape
from rankbox.surrogates.taste.belief import Taste
from rankbox.surrogates.taste.columns import Answer, Hint
from rankbox.surrogates.taste.judge import EXACT
from rankbox.surrogates.taste.questions import build_challenger, expected_gain

_MEMORY = 300
_MOST_SINGLES = 200
_MOST_JUMPS = 12


class Knockout(PairSearch):
    def __init__(
        self, shape: Shape, opening: Sequence[Codes], rng: Rng, hints: Sequence[Hint] = ()
    ) -> None:
        super().__init__(shape, opening, rng)
        self._champion = opening[0]
        self._out: set[bytes] = set()
        self._taste = Taste(shape, EXACT, _MEMORY, hints) if shape.n <= MAX_MODELLED else None
        self._sweep = Sweep(shape)
        self._scan = Scan(shape)
        self._has_skipped = False

    def question(self) -> Pair | None:
        for rows in self._challengers(self._champion, self._rng()):
            if len(rows) > 1 and self._taste:
                promise = expected_gain(*self._taste.gains(self._champion, np.array(rows)))
                return self._champion, rows[promise.argmax()]
            if rows:
                return self._champion, rows[0]
        return None

    def record(self, answer: Answer) -> None:
        self._take(*answer[:3])
        self._taste = self._taste and self._taste.after(answer)

    def skip(self, a: Codes, b: Codes, is_for_good: bool = False) -> None:
        self._take(a, b, None)
        self._has_skipped = True
        self._taste = self._taste and self._taste.awaiting(a, b)

    def rule_out(self, x: Codes) -> None:
        """Its loss is final as it is."""

    def favourite(self) -> Codes:
        return self._champion

    def settled(self) -> Floats:
        if self.is_exhausted:
            return np.ones(self.shape.n)
        tried = self._sweep.tried(self._champion, self._rng())
        if not self._taste:
            return tried
        return np.maximum(tried, settled_by(self._taste, self._champion, self.shape, self._rng()))

    @property
    def is_exhausted(self) -> bool:
        return self._scan.is_complete and not self._has_skipped

    def _take(self, a: Codes, b: Codes, sign: int | None) -> None:
        self._turn += 1
        is_champion = np.array_equal(a, self._champion)
        # Within a batch, the champion that was asked about may have lost since.
        if not is_champion and a.tobytes() in self._out and self._is_new(b):
            if sign == -1:
                self._waiting += (b,)
            else:
                self._out.add(b.tobytes())
            return
        if not is_champion:
            # A forgiving search asked this, so the champion has yet to meet the winner.
            self._waiting += (self._champion,)
        self._champion, loser = (b, a) if sign == -1 else (a, b)
        self._out.add(loser.tobytes())
        is_plain = np.array_equal(a[self.shape.plain.n :], b[self.shape.plain.n :])
        self._sweep.record(self._champion, loser if is_plain else self._champion, sign)

    def _challengers(self, x: Codes, rng: Rng) -> Iterator[list[Codes]]:
        """Lists of new settings, of which the first that has any is to be picked from."""
        shape, sweep = self.shape, self._sweep
        yield list(filter(self._is_new, self._waiting))[:1]
        # The sweep has only the plain choices, so compounds get their share of the turns.
        is_due = shape.compounds and rng.random() * shape.sweep_length >= shape.plain.sweep_length
        if sweep.may_leap or is_due:
            yield self._leap(x, rng)
        yield sweep.challengers(x, self._is_new, _MOST_SINGLES if self._taste else 1, rng)
        if shape.compounds:
            yield list(neighbours(shape, x, self._is_new, rng))
        far = filter(self._is_new, jumps(shape, x, sweep.matters, rng))
        # Every other jump is blind, for the tastes that the model gets wrong.
        if self._taste and self._turn % 2:
            yield [*self._leap(x, rng), *itertools.islice(far, _MOST_JUMPS)]
        yield list(itertools.islice(far, 1))
        last = self._scan.find(self._is_new, rng)
        yield [] if last is None else [last]

    def _leap(self, x: Codes, rng: Rng) -> list[Codes]:
        """The changes that together are expected to gain most."""
        if not self._taste or not len(rows := neighbours(self.shape, x, self._is_new, rng)):
            return []
        return [compose(self._taste, x, rows, self._is_new, build_challenger)[1]]

    def _is_new(self, y: Codes) -> bool:
        key = y.tobytes()
        return key not in self._out and key != self._champion.tobytes() and self.shape.is_setting(y)
