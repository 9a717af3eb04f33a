"""Earlier studies in the model of ranks: each is fitted once, and its mean is a hint.

So their cost grows only in proportion to their number, as in Tighineanu et al. 2024.
"""

import math
import weakref
from collections.abc import Sequence

import numpy as np

from rankbox.model.earlier import Earlier
from rankbox.surrogates import blas
from rankbox.surrogates.belief import Hint, OfRows
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.ranks import RankModel

# The prior mean of the hints' weights together, and the deviation of that sum. With less doubt, a
# reversed study misleads for long. docs/benchmarks.md says what they were tuned on.
_TRUST, _DOUBT = 0.7, 0.5

_fitted = weakref.WeakKeyDictionary[Earlier, dict[int, OfRows | None]]()
"""By aspect. A search that starts anew, and the summary, need the same fits again."""


def hints_of(studies: Sequence[Earlier], encoding: Encoding, aspect: int) -> list[Hint]:
    """One for each study that shows an order in this aspect."""
    means = [mean for study in studies if (mean := mean_of(study, encoding, aspect))]
    return [Hint(mean, _TRUST / len(means), _DOUBT / math.sqrt(len(means))) for mean in means]


def mean_of(study: Earlier, encoding: Encoding, aspect: int) -> OfRows | None:
    known = _fitted.setdefault(study, {})
    if aspect not in known:
        with blas.one_thread(workers_rest=True):
            known[aspect] = _fit(study, encoding, aspect)
    return known[aspect]


def _fit(study: Earlier, encoding: Encoding, aspect: int) -> OfRows | None:
    used = np.flatnonzero(~np.isnan(study.ranks[:, aspect]))
    # A choice that the study never had must not tilt its mean.
    columns = encoding.columns(study.is_known.max(axis=0))
    rows = (encoding(study.codes, study.is_known) * columns)[used]
    ranks, groups, is_bound = study.ranks[used, aspect], study.groups[used], study.is_bound[used]
    count = len(set(groups.tolist())) or 1
    # Dividers spread the points near a tie, and would make a spike of a smooth optimum. So where
    # most results differ, tied ones go in the order that they came. Ranks are whole numbers.
    if count > 1 and 2 * len(set(zip(groups, ranks, strict=True))) > len(ranks):
        ranks = ranks + np.arange(len(ranks)) / len(ranks)
    # What is rough in one job seldom holds in another, so it counts as noise.
    model = RankModel(encoding, is_noisy=True, groups=count)
    if not (belief := model.fit(model.fill(rows, ranks, is_bound, groups))):
        return None
    mean = belief.mean()
    return mean if columns.all() else lambda rows: mean(rows * columns)
