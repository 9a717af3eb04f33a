"""Approximate message passing: a string from its agreement with about n/2 uniform points.

In ±1 terms each point gives one linear equation. A round estimates every bit from the equations'
residuals, as if their errors were Gaussian, and costs two products of a matrix with a vector.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

_ROUNDS = 150
_STEP = 0.7
"""The weight of a new estimate against the last. Undamped rounds oscillate on short strings."""


def guesses(
    points: NDArray[np.bool_], values: NDArray[np.intp], variances: NDArray[np.float64]
) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.intp]]]:
    """Guesses at the target, each with the OneMax values that it would give the points.

    `values` are the points' supposed values, and `variances` say how far off each may be.
    """
    count, n = points.shape
    signs = np.where(points, np.float32(1), np.float32(-1))
    sums = (2 * values - n).astype(np.float32)
    noise = (4 * variances).astype(np.float32)
    mean, damped_mean = np.zeros(n, np.float32), np.zeros(n, np.float32)
    scaled_residual, doubt = np.zeros(count, np.float32), float(n)
    for _ in range(_ROUNDS):
        # The last term is Onsager's: it removes what each equation told the estimate itself.
        residual = sums - signs @ mean + doubt * scaled_residual
        precision = 1 / (doubt + noise)
        scaled_residual += _STEP * (precision * residual - scaled_residual)
        damped_mean += _STEP * (mean - damped_mean)
        mean = np.tanh(precision.sum() * damped_mean + scaled_residual @ signs)
        doubt += _STEP * (n - float(mean @ mean) - doubt)
        guess = mean > 0
        agreement = signs @ np.where(guess, np.float32(1), np.float32(-1))
        yield guess, (agreement.astype(np.intp) + n) // 2
