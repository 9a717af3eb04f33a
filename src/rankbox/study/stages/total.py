"""The gain in total cost over some instances, with an interval for others of their kind.

Instances differ a thousandfold, so a mean's interval would mostly show how hard they happened to
be. The gain's share of the total does not depend on that, and it decides.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from rankbox.study.stages.interval import Risk
from rankbox.surrogates.encoding import Floats

Estimate: TypeAlias = tuple[float, float, float]
"""A figure, and the two ends of its interval."""


class Total(NamedTuple):
    mean: Estimate
    """For one instance."""
    share: Estimate | None
    """Of the baseline's total, if all its scores have one sign."""


def total_gain(gains: Floats, costs: Floats, risk: Risk, minimizes: bool) -> Total:
    """From each instance's gain and the baseline's score there."""
    from scipy import stats

    n, sizes = len(gains), np.abs(costs)
    quantile, mean = risk.quantile(n - 1), float(gains.mean())
    if (costs.min() < 0 < costs.max()) or np.count_nonzero(sizes) < 2:
        reach = quantile * float(stats.sem(gains))
        return Total((mean, mean - reach, mean + reach), None)
    share, weights = float(gains.sum() / sizes.sum()), sizes / sizes.sum()
    left_out = (gains.sum() - gains) / np.maximum(sizes.sum() - sizes, np.sort(sizes)[-2])
    by_jackknife = (n - 1) * left_out.var()
    # A few hard instances may agree by chance. The easy ones show how much shares do vary.
    own_shares = np.clip(gains[sizes > 0] / sizes[sizes > 0], -1, 1)
    by_spread = own_shares.var(ddof=1) * (weights**2).sum()
    reach = quantile * math.sqrt(max(by_jackknife, by_spread))
    least, most = share - reach, share + reach
    # Scores that keep their sign can shrink by the whole at most.
    if minimizes == (costs.sum() > 0):
        most = min(most, 1.0) if (gains <= sizes).all() else most
    else:
        least = max(least, -1.0) if (-gains <= sizes).all() else least
    # The mean cost is uncertain too, by a factor, since it cannot fall below zero.
    factor = math.exp(quantile * float(stats.sem(sizes) / sizes.mean()))
    costs_between = sizes.mean() / factor, sizes.mean() * factor
    low = min(least * cost for cost in costs_between)
    high = max(most * cost for cost in costs_between)
    return Total((mean, float(low), float(high)), (share, least, most))
