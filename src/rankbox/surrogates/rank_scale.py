"""The model of ranks, read in the units of the scores.

The model gives each of its points a height that rises with its rank, and each point has a score.
So heights map to scores, and the ends of a range of heights map to the ends of a range of scores.
One wild score moves only its own end of that map.
"""

import numpy as np

from rankbox.model.kinds.kind import Codes, Floats, Mask
from rankbox.surrogates import blas
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.ranks import RankModel

_MORE_STEPS = 16
_REACH = {True: 3.0, False: 4.0}
"""Of a range in deviations, with noise and without. The model takes its kernel and its heights as
known, so it is surer than it may be."""
_FAR = 1e3
_WILD_SHARE = 0.02
"""Under noise, so many scores at each end are left off the map."""


class RankScale:
    """Says how much worse any setting is than `own`, from the losses of tried ones.

    Two of those losses must differ. One that `is_bound` is the least that it can be.
    """

    def __init__(
        self,
        encoding: Encoding,
        own: Codes,
        codes: Codes,
        losses: Floats,
        is_bound: Mask,
        is_noisy: bool,
    ) -> None:
        self._encoding, self._is_noisy, self._rows = encoding, is_noisy, encoding(codes)
        model, known = RankModel(encoding, is_noisy), np.sort(-losses[~is_bound])
        ceilings = model.fill(self._rows, -losses, is_bound, np.zeros(len(codes), np.intp))
        with blas.one_thread(workers_rest=True):
            for _ in range(1 + _MORE_STEPS):
                belief = model.fit(ceilings)
            assert belief
            pinned, row = belief.pinned(), encoding(own[None])
        self._gains, self._height = pinned.gains_over(row[0]), pinned.predict(row)[0]
        # Without noise, what no smooth model explains is part of the truth.
        self._unexplained = 0 if is_noisy else 2 * belief.noise
        self._relevance = model.relevance[encoding.group]
        heights = np.sort(belief.heights[-len(known) :])
        wild = int(np.ceil(_WILD_SHARE * len(known))) * is_noisy
        kept = slice(wild, len(known) - wild)
        if len(set(known[kept].tolist())) > 1:
            heights, known = heights[kept], known[kept]
        # Beyond the worst score the map goes on at its average slope. Beyond the best it has that
        # of its better half, since bad scores often lie much further apart than good ones.
        points = np.column_stack([heights, known])
        middle = max(0, int(np.searchsorted(known, known[len(known) // 2])) - 1)
        down, up = (_FAR * np.maximum(points[-1] - points[i], [1e-9, 0]) for i in (0, middle))
        self._heights, self._merits = np.vstack([points[0] - down, points, points[-1] + up]).T

    def losses(self, others: Codes) -> Floats:
        """A row for each setting: its loss, and the two ends of that amount's range."""
        lead, deviation = self._gains(self._encoding(others))
        reach = _REACH[self._is_noisy] * np.sqrt(deviation**2 + self._unexplained)
        heights = self._height + lead[:, None] + reach[:, None] * [0, 1, -1]
        own, theirs = (np.interp(h, self._heights, self._merits) for h in (self._height, heights))
        return np.asarray(own - theirs)

    def distances(self, other: Codes) -> Floats:
        """From each tried setting to this one. A choice counts as much as it seems to matter."""
        return np.asarray((self._rows - self._encoding(other[None])) ** 2 @ self._relevance)
