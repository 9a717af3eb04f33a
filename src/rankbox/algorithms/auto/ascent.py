"""Finds a setting that a model prizes, among those that may be asked for. It makes no query."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rankbox.model import Shape
from rankbox.model.shape import Codes, Rule
from rankbox.surrogates.encoding import MOST_MARKS, Floats

Worth: TypeAlias = Callable[[Codes], Floats]
"""Of each row."""

_Changes: TypeAlias = tuple[NDArray[np.intp], NDArray[np.int64]]
"""Positions, and a new value for each."""

_STEPS = 3
_MOST_VALUES = 16
_LEAST_CHANGES, _MOST_CHANGES = 64, 400
# Each value of a choice of words is a column for the model, so many of them make a change dear.
_MOST_CHANGES_TIMES_WORDS = 400**2
# The best single changes are tried together, up to so many: the best two, the best three, and on.
_MOST_NESTED = 24
# So many candidates join two random changes, and some of those a third. A random number to this
# power picks each change, which favours the better ones.
_MIXES, _TRIPLES, _LEAN_TO_BEST = 32, 16, 2
_WAKINGS = 64


def ready_to_wake(shape: Shape, rows: Codes) -> Codes:
    """The first row. Each inactive choice gets its value from the first in which it is active."""
    return np.take_along_axis(rows, shape.active(rows).argmax(axis=0)[None], 0).ravel()


class Ascent:
    def __init__(self, shape: Shape, rng: "np.random.Generator") -> None:
        self._shape, self._rng = shape, rng
        counts = np.minimum(shape.sizes - 1, _MOST_VALUES)
        words = np.minimum(shape.sizes, MOST_MARKS)[~shape.ordered & (shape.sizes > 2)].sum()
        affordable = _MOST_CHANGES_TIMES_WORDS // max(int(words), 1)
        self._most_changes = min(max(affordable, _LEAST_CHANGES), _MOST_CHANGES)
        self._positions = np.repeat(np.arange(shape.n), counts)
        self._offsets = np.concatenate([np.arange(1, 1 + count) for count in counts.tolist()])

    def climb(self, worth: Worth, is_open: Rule, start: Codes, others: Codes) -> Codes | None:
        """Go up from `start`, or from one of the `others` if that is worth more.

        A change that wakes choices is tried with the values that they have in `start`, and with
        random ones. The setting that it returns is canonical.
        """
        canonical = self._shape.canonical
        best, best_worth, at = None, -np.inf, start
        for _ in range(_STEPS):
            positions, values = self.changes(at)
            singles = np.repeat(at[None], len(positions), axis=0)
            singles[np.arange(len(positions)), positions] = values
            alone = worth(singles)
            order = np.argsort(-alone, kind="stable")
            combined = self._combined(singles[order], (positions[order], values[order]))
            more = np.concatenate([*combined, *self._wakings(at, singles), others])
            candidates = np.concatenate([singles, more])
            worths = np.concatenate([alone, worth(more)])
            ahead = np.argsort(-worths, kind="stable")[: np.count_nonzero(worths > best_worth)]
            still_open = (i for i in ahead.tolist() if is_open(canonical(candidates[i])))
            found = next(still_open, None)
            if found is None:
                break
            at = candidates[found]
            best = canonical(at)
            best_worth, others = worths[found], others[:0]
        return best

    def changes(self, at: Codes) -> _Changes:
        """Each other value of each active choice, or some of them where there are many."""
        rng, positions, offsets = self._rng, self._positions, self._offsets
        if self._shape.has_conditions and (is_active := self._shape.active(at)[positions]).any():
            positions, offsets = positions[is_active], offsets[is_active]
        if len(positions) > self._most_changes:
            some = rng.choice(len(positions), self._most_changes, replace=False)
            positions, offsets = positions[some], offsets[some]
        sizes, codes = self._shape.sizes[positions], at[positions]
        if (is_long := sizes > 1 + _MOST_VALUES).any():
            # Steps of every order of magnitude, and all stop at the range's ends.
            lengths = (sizes ** rng.random(len(sizes)) ** 0.5).astype(np.int64)
            unset, is_in_order = self._shape.unset[positions], self._shape.in_order(at)[positions]
            stepped = np.clip(codes + lengths * (-1) ** offsets, unset, sizes - 1) - codes
            stepped = np.where(unset & (offsets == 1), -codes, stepped)
            steps = np.where(is_in_order & (stepped != 0), stepped, rng.integers(1, sizes))
            offsets = np.where(is_long, steps, offsets)
        return positions, (codes + offsets) % sizes

    def _wakings(self, at: Codes, singles: Codes) -> list[Codes]:
        """Single changes that wake choices, with random values for all that were inactive."""
        shape, rng = self._shape, self._rng
        if not shape.has_conditions:
            return []
        was_inactive = ~shape.active(at)
        waking = singles[(shape.active(singles) & was_inactive).any(axis=1)]
        if not len(waking):
            return []
        drawn = shape.draws(rng, _WAKINGS)
        return [np.where(was_inactive, drawn, rng.choice(waking, _WAKINGS))]

    def _combined(self, singles: Codes, changes: _Changes) -> list[Codes]:
        """Several changes at once, from single ones in the order of their worth."""
        (positions, values), rng = changes, self._rng
        leading = np.sort(np.unique(positions, return_index=True)[1])[:_MOST_NESTED]
        nested = np.repeat(singles[:1], len(leading), axis=0)
        nested[:, positions[leading]] = np.where(
            np.tri(len(leading), dtype=np.bool_), values[leading], singles[0, positions[leading]]
        )
        picks = (len(singles) * rng.random((3, _MIXES)) ** _LEAN_TO_BEST).astype(np.intp)
        first, second, third = picks[0], picks[1], picks[2, :_TRIPLES]
        mixed = singles[first]
        for more in (second, third):
            mixed[np.arange(len(more)), positions[more]] = values[more]
        combined = [nested[1:], mixed]
        if self._shape.has_rule:
            # A change that a rule refuses may pass together with any other, as a swap does.
            for index in (0, first[0]):
                pairs = singles.copy()
                pairs[:, positions[index]] = values[index]
                combined.append(pairs)
        return combined
