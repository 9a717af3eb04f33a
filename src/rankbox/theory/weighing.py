"""A proven bound on the expected queries of coin weighing with colours, computed for one size.

It follows `algorithms/_weighing/colours.py` step by step. docs/theory.md has the argument.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from rankbox.algorithms._weighing.colours import reach
from rankbox.decoding.detecting import DetectingMatrix
from rankbox.model import Shape

MAX_WORK = 4_000_000
"""Of n times the colours. Beyond it the bound takes too long to compute."""

# Sizes are rounded up to a ladder of this ratio, so that few probabilities are needed.
_RATIO = 1.04


@functools.lru_cache(64)
def weighing_bound(n: int, colours: int) -> int:
    levels = reach(Shape(n, colours))
    probed = min(n, 2 * levels)
    total = 2 + probed * (1 / colours + (colours - 1) / 2)
    if n > probed:
        for left in range(colours, 1, -2):
            total += _round(n - probed, left, colours, levels)
    return math.ceil(total)


def _round(rest: int, left: int, colours: int, levels: int) -> float:
    """The round in which `left` colours remain. A position is in it with chance left / colours."""
    from scipy.special import bdtrc

    # more[m] is the chance that more than m positions are open.
    more = bdtrc(np.arange(rest + 1), rest, left / colours)
    # Were every row halved down to single positions, that would be under 2 rest² queries.
    likely_most = max(1, int(np.argmax(more * 2 * rest**2 <= 1)))
    matrix = DetectingMatrix(likely_most, 1 if left == 2 else 2)
    sizes = matrix.weigh(np.ones(likely_most, np.bool_))
    halves = _halves(sizes, 2 / left, levels) + bool(more[likely_most])
    return 1 + 2 * levels + matrix.rows + halves + float(more[likely_most]) * rest


def _halves(sizes: NDArray[np.int64], decided: float, levels: int) -> float:
    """Two more queries for each row, half of a row and so on, that lies beyond the marks."""
    ladder, chance = _chance_to_fall_off(int(sizes.max()), decided, levels)
    total, parts = 0.0, 1
    while sizes.max() > levels:
        total += 2 * parts * float(chance[ladder.searchsorted(sizes)].sum())
        sizes, parts = (sizes + 1) // 2, 2 * parts
    return total


def _chance_to_fall_off(
    most: int, decided: float, levels: int
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Rising sizes, and for each a bound on the chance that so many duels sum past ±`levels`."""
    from scipy.special import bdtr, bdtrc

    steps = np.arange(math.ceil(math.log(most + 1, _RATIO)) + 1)
    ladder = np.unique(np.ceil(_RATIO**steps).astype(np.int64))
    # A fair walk strays more with two more steps, but not always with one.
    walks = (2 * bdtrc(np.minimum((s + levels) // 2, s), s, 0.5) for s in (ladder, ladder - 1))
    stray = np.maximum(*walks)
    at_most = bdtr(np.minimum.outer(ladder, ladder), ladder[:, None], decided)
    return ladder, np.diff(at_most, axis=1, prepend=0) @ stray
