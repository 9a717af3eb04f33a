"""From the ranks of uniform samples back to their OneMax values (Lemma 12, Algorithms 7 and 8)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

KAPPA = 2
"""The printed window reaches κ√n to either side of n/2."""


@dataclass(frozen=True)
class Samples:
    """Points and their order. The last point is the complement of the one at index `median`."""

    points: NDArray[np.bool_]
    """One point a row."""
    level: NDArray[np.intp]
    """For each point, the number of distinct values below its own."""
    median: int

    @property
    def n(self) -> int:
        return int(self.points.shape[1])


def median_index(level: NDArray[np.intp]) -> int:
    """A sample on the lowest level that has half of all samples at or below it."""
    return int(np.argsort(level, kind="stable")[(len(level) - 1) // 2])


def counted_labels(samples: Samples) -> NDArray[np.intp]:
    """The values if no level is empty, as Algorithm 9 assumes."""
    return _centred(samples.level, samples)


def parity_labels(samples: Samples) -> NDArray[np.intp] | None:
    """The values if no two neighbouring levels are empty, or None if OneMax gives no such ranks.

    Two values have the same parity exactly when their points lie an even distance apart, so
    neighbouring levels of one parity have an empty level between them.
    """
    parity = np.count_nonzero(samples.points, axis=1) % 2
    level_parity = np.zeros(samples.level.max() + 1, np.intp)
    level_parity[samples.level] = parity
    heights = np.concatenate([[0], np.cumsum(2 - np.diff(level_parity) % 2)])
    if heights[-1] > samples.n or (level_parity[samples.level] != parity).any():
        return None
    return _centred(heights[samples.level], samples)


def in_window(values: NDArray[np.intp], n: int) -> NDArray[np.bool_]:
    """Which values lie in [n/2 ± κ√n]."""
    return (2 * values - n) ** 2 <= 4 * KAPPA**2 * n


def _centred(heights: NDArray[np.intp], samples: Samples) -> NDArray[np.intp]:
    """A point's and its complement's values sum to n, so ⌈n/2⌉ is halfway between them.

    For even n this is Algorithm 7. For odd n it is Algorithm 8, with the upper of the two middles.
    """
    middle = (int(heights[samples.median]) + int(heights[-1]) + 1) // 2
    return heights - middle + (samples.n + 1) // 2
