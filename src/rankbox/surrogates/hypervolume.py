"""What a point may add to a front. Higher is better in each column."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankbox.model.kinds.kind import Floats, Mask, Rng
from rankbox.surrogates.normal import log_improvement

# Of more boxes, a random sample stands for all.
_MOST_BOXES = 256


def is_undominated(points: NDArray[Any]) -> Mask:
    """Of equal rows, only the last counts."""
    covers = np.ones((len(points),) * 2, np.bool_)
    for column in points.T:
        covers &= column[:, None] >= column
    return np.asarray(~(covers & (~covers.T | np.tri(len(points), k=-1, dtype=np.bool_))).any(0))


class OpenRegion:
    """All that lies above the `corner` and that no point dominates, as disjoint boxes."""

    def __init__(self, points: Floats, corner: Floats, rng: Rng) -> None:
        front = points[is_undominated(points)]
        boxes = np.array([[corner, np.full(len(corner), np.inf)]])
        for point in front[np.argsort(-front[:, 0], kind="stable")]:
            boxes = _without(boxes, point)
        if len(boxes) > _MOST_BOXES:
            boxes = rng.choice(boxes, _MOST_BOXES, replace=False)
        self._edges = [np.unique(own.ravel(), return_inverse=True) for own in boxes.T]

    def log_gain(self, predictions: list[tuple[Floats, Floats]]) -> Floats:
        """Of the volume that points are expected to take, from each column's means and deviations.

        The columns are independent, so a box's share is a product over its sides.
        """
        volumes = np.ones(1)
        for (edges, indices), (mean, deviation) in zip(self._edges, predictions, strict=True):
            # The last edge is infinite, or as far as the sample reaches.
            finite = edges[np.isfinite(edges)]
            leads = mean - finite[:, None]
            past = np.zeros((len(edges), len(mean)))
            gains = log_improvement(leads.ravel(), np.tile(deviation, len(finite)))
            past[: len(finite)] = np.exp(gains).reshape(leads.shape)
            lower, upper = indices.reshape(2, -1)
            volumes = volumes * (past[lower] - past[upper])
        return np.asarray(np.log(np.maximum(volumes.sum(axis=0), np.finfo(float).tiny)))


def _without(boxes: Floats, point: Floats) -> Floats:
    """Each box that reaches below the point leaves one piece beyond it in each column."""
    is_hit = (boxes[:, 0] < point).all(axis=1)
    pieces, rest = [boxes[~is_hit]], boxes[is_hit]
    for column, edge in enumerate(point):
        beyond = rest[rest[:, 1, column] > edge]
        beyond[:, 0, column] = edge
        pieces.append(beyond)
        rest[:, 1, column] = np.minimum(rest[:, 1, column], edge)
    return np.concatenate(pieces)
