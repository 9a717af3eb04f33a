"""Places settings so that those which a person should find alike are close.

Each choice becomes cosines of its code. At equal heights they put all values equally far apart.
An ordered choice has mostly long waves: one rises across its range, and the next peaks within it.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rankbox.model.shape import Codes, Shape

Joint: TypeAlias = tuple[NDArray[np.intp], Codes]
"""The positions of some choices, and the values that have an effect together."""

_JOINT_HEIGHT = 4.0
_MOST_ORDERED = 8
_MOST_UNORDERED = 32


class Waves:
    """Two values of an unordered choice are at distance 1, and so on average are ordered ones."""

    def __init__(self, shape: Shape, joint: Sequence[Joint] = ()) -> None:
        kinds = list(zip(shape.sizes.tolist(), shape.ordered.tolist(), strict=True))
        waves = {kind: _waves(*kind) for kind in set(kinds)}
        self._speeds, self._heights = np.concatenate([waves[kind] for kind in kinds], axis=1)
        self._positions = np.repeat(np.arange(shape.n), [waves[kind].shape[1] for kind in kinds])
        self._is_bits, self._joint = shape.is_bits, joint
        self.width = len(self._positions) + len(joint)

    def __call__(self, settings: Codes) -> NDArray[np.float64]:
        places = self._of_choices(settings)
        together = [_JOINT_HEIGHT * (settings[:, at] == own).all(axis=1) for at, own in self._joint]
        return np.column_stack([places, *together]) if together else places

    def _of_choices(self, settings: Codes) -> NDArray[np.float64]:
        if self._is_bits:
            return 0.5 - settings  # The same, without the cost of the cosines.
        # Rows mostly differ from the first in a few choices, and only those need new cosines.
        places = np.tile(self._at(settings[0, self._positions], slice(None)), (len(settings), 1))
        rows, waves = np.nonzero((settings != settings[0])[:, self._positions])
        places[rows, waves] = self._at(settings[rows, self._positions[waves]], waves)
        return places

    def _at(self, codes: Codes, waves: slice | NDArray[np.intp]) -> NDArray[np.float64]:
        angles = self._speeds[waves] * (codes + 0.5)
        places: NDArray[np.float64] = self._heights[waves] * np.cos(angles)
        return places


def _waves(size: int, ordered: bool) -> NDArray[np.float64]:
    """A row of speeds and a row of heights."""
    turns = np.arange(1, min(size, 1 + (_MOST_ORDERED if ordered else _MOST_UNORDERED)))
    power = 1 / (1 + (turns / 2) ** 4) if ordered else np.ones(len(turns))
    if not ordered and size - 1 > _MOST_UNORDERED:
        # Too many values for a wave each. Scattered waves keep them about equally far apart.
        turns = 1 + np.random.default_rng(size).choice(size - 1, len(turns), replace=False)
    return np.array([np.pi * turns / size, np.sqrt(power / power.sum() * (1 - 1 / size))])
