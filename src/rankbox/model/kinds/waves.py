"""The columns of plain choices in the model of taste."""

import numpy as np
from numpy.typing import NDArray

from rankbox.model.kinds.kind import Codes, Floats, Indices, Mask, Waves

_MOST_ORDERED = 8
_MOST_UNORDERED = 32
_UNSET_HEIGHT = 0.5**0.5
"""It puts an unset number at distance 1 from a typical value."""


class Cosines:
    """Places settings so that those which a judge should find alike are close.

    Each choice becomes cosines of its code. At equal heights they put all values at distance 1.
    An ordered choice has that on average, and mostly long waves: one rises across its range, and
    the next peaks within it. A number that is unset has their mean, 0, and a column that says so.
    """

    def __init__(self, sizes: NDArray[np.int64], ordered: Mask, unset: Mask) -> None:
        kinds = list(zip((sizes - unset).tolist(), ordered.tolist(), strict=True))
        waves = {kind: _waves(*kind) for kind in set(kinds)}
        self._speeds, self._heights = np.concatenate([waves[kind] for kind in kinds], axis=1)
        self._positions = np.repeat(np.arange(len(sizes)), [waves[kind].shape[1] for kind in kinds])
        self._offsets = 0.5 - unset[self._positions]
        self._is_bits, self._unset = bool((sizes == 2).all()), np.flatnonzero(unset)

    def waves(self) -> Waves:
        powers = np.append(self._heights**2 / 2, np.full(len(self._unset), 1 / 8))
        return Waves(self._rows, np.append(self._positions, self._unset), powers)

    def _rows(self, settings: Codes) -> Floats:
        places = self._of_choices(settings)
        apart = [_UNSET_HEIGHT * (settings[:, position] == 0) for position in self._unset]
        for position, column in zip(self._unset, apart, strict=True):
            places[np.ix_(column > 0, self._positions == position)] = 0
        return np.column_stack([places, *apart]) if apart else places

    def _of_choices(self, settings: Codes) -> Floats:
        if self._is_bits:
            return 0.5 - settings  # The same, without the cost of the cosines.
        # Rows mostly differ from the first in a few choices, and only those need new cosines.
        places = np.tile(self._at(settings[0, self._positions], slice(None)), (len(settings), 1))
        rows, waves = np.nonzero((settings != settings[0])[:, self._positions])
        places[rows, waves] = self._at(settings[rows, self._positions[waves]], waves)
        return places

    def _at(self, codes: Codes, waves: slice | Indices) -> Floats:
        angles = self._speeds[waves] * (codes + self._offsets[waves])
        places: Floats = self._heights[waves] * np.cos(angles)
        return places


def _waves(size: int, ordered: bool) -> Floats:
    """A row of speeds and a row of heights."""
    turns = np.arange(1, min(size, 1 + (_MOST_ORDERED if ordered else _MOST_UNORDERED)))
    power = 1 / (1 + (turns / 2) ** 4) if ordered else np.ones(len(turns))
    if not ordered and size - 1 > _MOST_UNORDERED:
        # Too many values for a wave each. Scattered waves keep them about equally far apart.
        turns = 1 + np.random.default_rng(size).choice(size - 1, len(turns), replace=False)
    return np.array([np.pi * turns / size, np.sqrt(power / power.sum() * (1 - 1 / size))])
