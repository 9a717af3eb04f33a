"""A mean and how far to trust it."""

import math
import statistics
from collections.abc import Sequence


def mean_interval(values: Sequence[float]) -> tuple[float, float, float]:
    """The mean, and the ends of Student's 95% interval for it. One value gives it three times."""
    mean = statistics.fmean(values)
    if len(values) == 1:
        return mean, mean, mean
    from scipy.special import stdtrit

    error = statistics.stdev(values) / math.sqrt(len(values))
    margin = float(stdtrit(len(values) - 1, 0.975)) * error
    return mean, mean - margin, mean + margin
