"""Looks for two changes that each lose, and yet win together, as where two good choices clash.

The model is sure that such a pair loses, so it would never ask, and would take a win for a slip.
A probe asks anyway, and a win that comes twice shows that the two choices act together.
"""

from collections.abc import Iterator

import numpy as np

from rankbox.algorithms.taste.moves import singles
from rankbox.algorithms.taste.search import Pair
from rankbox.model.kinds.kind import Rng
from rankbox.model.shape import Codes, Shape
from rankbox.surrogates.taste.belief import Taste
from rankbox.surrogates.taste.columns import Answer
from rankbox.surrogates.taste.questions import expected_gain

_SWEEPS_BEFORE = 3
"""Until then, the usual questions are worth more."""
_LEAST_SHARPNESS = 1.5
"""With a judge who is less sharp they always are, and one answer shows too little."""
_SURPRISE = 0.2
_MOST_WEIGHED = 600


class Probes:
    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._start = _SWEEPS_BEFORE * shape.sweep_length
        self._tried: frozenset[bytes] = frozenset()
        self._surprise: Pair | None = None
        """The loser and the winner of an answer that the model did not believe."""

    def questions(self, taste: Taste, x: Codes, turn: int, rng: Rng) -> Iterator[Pair]:
        """None, or some for this turn with the best first. They may break the rules."""
        if self._surprise:
            yield self._surprise
        if not self._is_due(taste, turn) or turn % 2 == 0:
            return
        rows = singles(self._shape, x, rng)
        if not len(rows):
            return
        i, j = rng.integers(len(rows), size=(2, _MOST_WEIGHED))
        doubles = np.where(rows[j] != x, rows[j], rows[i])
        alone, (mean, variance) = taste.gains(x, rows)[0], taste.gains(x, doubles)
        # Strong choices are the likeliest to act together.
        hoped = expected_gain(mean, variance + abs(alone[i] * alone[j]))
        for y in doubles[np.argsort(expected_gain(mean, variance) - hoped, kind="stable")]:
            if (y != x).sum() == 2 and _change(x, y) not in self._tried:
                yield x, y

    def record(self, taste: Taste, answer: Answer, turn: int) -> Taste:
        """The model after this answer."""
        (a, b, sign, _), after = answer, taste.after(answer)
        if len(choices := np.flatnonzero(a != b).tolist()) != 2:
            return after
        self._tried |= {_change(a, b), _change(b, a)}
        loser, winner = (b, a)[:: sign or 1]
        if self._surprise and any(np.array_equal(self._surprise, own) for own in ((a, b), (b, a))):
            is_confirmed = sign and np.array_equal(self._surprise, (loser, winner))
            self._surprise = None
            return after.with_pair(*choices) if is_confirmed else after
        if not (sign and self._is_due(taste, turn)):
            return after
        if taste.judge.lesson(*taste.gains(loser, winner[None]), 1)[0] < _SURPRISE:
            self._surprise = loser, winner
        return after

    def _is_due(self, taste: Taste, turn: int) -> bool:
        return turn > self._start and taste.sharpness > _LEAST_SHARPNESS


def _change(x: Codes, y: Codes) -> bytes:
    return np.array([np.flatnonzero(x != y), y[x != y]]).tobytes()
