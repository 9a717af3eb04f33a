"""Finds a setting that a model prizes, among those that may be asked for. It makes no query."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from rankbox.model import Shape
from rankbox.model.kinds.kind import Codes, Floats, Indices, Rng
from rankbox.model.shape import Rule

Worth: TypeAlias = Callable[[Codes], Floats]
"""Of each row."""

_STEPS = 3
# The best single changes are tried together, up to so many: the best two, the best three, and on.
_MOST_NESTED = 24
# So many candidates join two random changes, and some of those a third. A random number to this
# power picks each change, which favours the better ones.
_MIXES, _TRIPLES, _LEAN_TO_BEST = 32, 16, 2
_WAKINGS = 64


class Ascent:
    def __init__(self, shape: Shape, rng: Rng) -> None:
        self._shape, self._rng = shape, rng

    def climb(self, worth: Worth, is_open: Rule, start: Codes, others: Codes) -> Codes | None:
        """Go up from `start`, or from one of the `others` if that is worth more.

        A change that wakes choices is tried with the values that they have in `start`, and with
        random ones. The setting that it returns is canonical.
        """
        best, best_worth, at = None, -np.inf, start
        for _ in range(_STEPS):
            singles = self.singles(at)
            alone = worth(singles)
            combined = self._combined(at, singles[np.argsort(-alone, kind="stable")])
            more = np.concatenate([*combined, *self._wakings(at, singles), others])
            candidates = np.concatenate([singles, more])
            worths = np.concatenate([alone, worth(more)])
            ahead = np.argsort(-worths, kind="stable")[: np.count_nonzero(worths > best_worth)]
            found = next((i for i, x in self._allowed(candidates, ahead) if is_open(x)), None)
            if found is None:
                break
            at = self._shape.snapped(candidates[found])
            best = self._shape.canonical(at)
            best_worth, others = worths[found], others[:0]
        return best

    def singles(self, at: Codes) -> Codes:
        """A row for each change of an active choice, or for some of them where there are many."""
        shape = self._shape
        rows = shape.neighbours(at, self._rng, shape.kinds)
        return rows if len(rows) else shape.draws(self._rng, 1)

    def _allowed(self, rows: Codes, order: Indices) -> Iterator[tuple[int, Codes]]:
        """In ever larger blocks, since a tight rule refuses thousands, and most refuse none."""
        for block in np.split(order, 2 ** np.arange(len(order).bit_length())):
            settings = zip(block.tolist(), self._shape.as_settings(list(rows[block])), strict=True)
            yield from ((index, codes) for index, codes in settings if codes is not None)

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

    def _combined(self, at: Codes, singles: Codes) -> list[Codes]:
        """Several changes at once, from single ones in the order of their worth."""
        is_changed, is_apart, nested = singles != at, np.ones(len(singles), np.bool_), [at]
        while is_apart.any() and len(nested) <= _MOST_NESTED:
            best = is_apart.argmax()
            nested.append(np.where(is_changed[best], singles[best], nested[-1]))
            is_apart &= ~is_changed[:, is_changed[best]].any(axis=1)
        picks = (len(singles) * self._rng.random((3, _MIXES)) ** _LEAN_TO_BEST).astype(np.intp)
        first, second, third = picks[0], picks[1], picks[2, :_TRIPLES]
        mixed = singles[first]
        for more in (second, third):
            np.copyto(mixed[: len(more)], singles[more], where=is_changed[more])
        combined = [np.array(nested)[2:], mixed]
        if self._shape.has_rule:
            # A change that a rule refuses may pass together with any other, as a swap does.
            combined += [np.where(is_changed[i], singles[i], singles) for i in (0, first[0])]
        return combined
