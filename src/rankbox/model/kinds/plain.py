"""Choices with one code each: switches, words, and numbers that may be unset.

They are held together in arrays, since a space may have millions.
"""

import functools
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankbox.model.kinds.kind import Codes, Columns, Indices, Kind, Mask, Rng, Waves
from rankbox.model.kinds.ramps import MOST_MARKS, Ramps
from rankbox.model.kinds.waves import Cosines

UNSET_SHARE = 0.2
"""No step leads to a number's unset value, so this share of draws and of changes goes there."""

_MOST_VALUES = 16
_LEAST_NEIGHBOURS, _MOST_NEIGHBOURS = 64, 400
# Each value of a choice of words is a column for the model, so many of them make a change dear.
_MOST_NEIGHBOURS_TIMES_WORDS = 400**2
# A sweep tries each value of a choice that has no more than these.
_MOST_ORDERED, _MOST_UNORDERED = 32, 256


class Plain(Kind):
    """An ordered choice may have `unset[i]`: its code 0 then stands apart from the order."""

    def __init__(
        self, n: int, sizes: ArrayLike, ordered: ArrayLike, unset: ArrayLike = False
    ) -> None:
        self.n = n
        # Broadcast, so that a million bits cost no memory here, and read-only for the same price.
        self.sizes = np.broadcast_to(np.array(sizes, np.int64), (n,))
        self.ordered = np.broadcast_to(np.array(ordered, np.bool_), (n,))
        self.unset: Mask = np.broadcast_to(np.array(unset, np.bool_), (n,))

    @property
    def sweep_length(self) -> int:
        wide = self.sizes > 2
        return int(self.n - wide.sum()) + sum(
            min(size - 1, 2 * size.bit_length() if ordered else _MOST_UNORDERED)
            for size, ordered in zip(self.sizes[wide].tolist(), self.ordered[wide], strict=True)
        )

    def draws(self, rng: Rng, count: int) -> Codes:
        """They are uniform, but for the share that is unset."""
        codes = rng.integers(self.sizes, size=(count, self.n))
        if (is_rare := self.unset & (self.sizes > 1 / UNSET_SHARE)).any():
            codes[is_rare & (rng.random(codes.shape) < UNSET_SHARE)] = 0
        return codes

    def neighbours(self, codes: Codes, is_active: Mask, rng: Rng) -> Codes:
        positions, offsets, most = self._offsets
        if (counts := is_active[positions]).any():
            positions, offsets = positions[counts], offsets[counts]
        if len(positions) > most:
            some = rng.choice(len(positions), most, replace=False)
            positions, offsets = positions[some], offsets[some]
        sizes, own = self.sizes[positions], codes[positions]
        if (is_long := sizes > 1 + _MOST_VALUES).any():
            # Steps of every order of magnitude, and all stop at the range's ends.
            lengths = (sizes ** rng.random(len(sizes)) ** 0.5).astype(np.int64)
            unset = self.unset[positions]
            stepped = np.clip(own + lengths * (-1) ** offsets, unset, sizes - 1) - own
            stepped = np.where(unset & (offsets == 1), -own, stepped)
            is_step = self.ordered[positions] & (own >= unset) & (stepped != 0)
            offsets = np.where(is_long, np.where(is_step, stepped, rng.integers(1, sizes)), offsets)
        return changed(codes, positions, (own + offsets) % sizes)

    def sweep(self, codes: Codes, is_active: Mask, rng: Rng) -> tuple[Indices, Indices]:
        """The positions and new codes of single changes. A long range has steps of 1, 2, 4 on."""
        switches = np.flatnonzero(self.sizes == 2)
        positions, values = [switches], [1 - codes[switches].astype(np.int64)]
        for position in np.flatnonzero(self.sizes > 2).tolist():
            size, own = int(self.sizes[position]), int(codes[position])
            if size <= (_MOST_ORDERED if self.ordered[position] else _MOST_UNORDERED):
                others = np.arange(size)
            elif self.ordered[position]:
                steps = 2 ** np.arange(size.bit_length() + 1)
                others = np.unique(np.clip([own - steps, own + steps], 0, size - 1))
            else:
                others = rng.choice(size, _MOST_UNORDERED, replace=False)
            values.append(others[others != own])
            positions.append(np.full(len(values[-1]), position))
        counts = is_active[np.concatenate(positions)]
        return np.concatenate(positions)[counts], np.concatenate(values)[counts]

    def other(self, position: int, code: int, latest: dict[int, int], rng: Rng) -> int:
        """Any other code. `latest` is the caller's, and notes whose turn it has been."""
        size = int(self.sizes[position])
        if lowest := int(self.unset[position]):
            if not code:
                return int(rng.integers(1, size))
            if rng.random() < UNSET_SHARE:
                return 0
        if self.ordered[position]:
            # Steps of every order of magnitude are as likely, so a long range is searched fast.
            goes_up = code == lowest or (code < size - 1 and rng.random() < 0.5)
            step = int((size - code if goes_up else code - lowest + 1) ** rng.random())
            return code + step if goes_up else code - step
        # Values without an order take turns, so that sweeps try them all before any twice.
        other = (latest.get(position, code) + 1) % size
        latest[position] = other = (other + (other == code)) % size
        return other

    def around(self, codes: Codes, position: int) -> Iterator[Codes]:
        size, own = int(self.sizes[position]), int(codes[position])
        return (self.moved(codes, position, (own + step) % size) for step in range(1, size))

    def moved(self, codes: Codes, position: int, code: int) -> Codes:
        codes = codes.copy()
        codes[position] = code
        return codes

    def put_back(self, codes: Codes, origin: Codes, chosen: Mask) -> Codes:
        return np.where(chosen, origin, codes)

    def columns(self, in_detail: bool) -> Columns:
        return Ramps(self.sizes, self.ordered, self.unset).columns()

    def waves(self) -> Waves:
        return Cosines(self.sizes, self.ordered, self.unset).waves()

    @functools.cached_property
    def _offsets(self) -> tuple[Indices, NDArray[np.int64], int]:
        """The position and the number of each change, and how many of them a model can weigh."""
        counts = np.minimum(self.sizes - 1, _MOST_VALUES)
        words = np.minimum(self.sizes, MOST_MARKS)[~self.ordered & (self.sizes > 2)].sum()
        affordable = _MOST_NEIGHBOURS_TIMES_WORDS // max(int(words), 1)
        offsets = np.concatenate([np.arange(1, 1 + count) for count in counts.tolist()])
        most = min(max(affordable, _LEAST_NEIGHBOURS), _MOST_NEIGHBOURS)
        return np.repeat(np.arange(self.n), counts), offsets, most


def changed(codes: Codes, positions: Indices, values: Indices) -> Codes:
    """A row for each change."""
    rows = np.tile(codes, (len(positions), 1))
    rows[np.arange(len(positions)), positions] = values
    return rows
