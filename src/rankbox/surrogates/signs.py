"""Expectation propagation (Minka 2001) for Gaussian quantities of which only the signs are known.

Each fact "this quantity is positive" is replaced by the Gaussian measurement, its site, that has
the same effect on the quantity's mean and variance. What remains is ordinary regression.
"""

from typing import NamedTuple

import numpy as np

from rankbox.model.kinds.kind import Floats, Mask
from rankbox.surrogates import normal

FIRST_SITE = (1.0, 0.5)
"""A site is a precision, and that times a mean."""

EXACT = 1e7
"""The highest precision of a site, unless the quantities are known to be finer."""

_VAGUE = 1e-6
_DAMPING = 0.7


class Solution(NamedTuple):
    """With c the prior covariance of any variable with the quantities, its mean is
    `c @ weights`, and its variance has shrunk by `c @ inverse @ c`."""

    weights: Floats
    inverse: Floats


def plus_diagonal(matrix: Floats, diagonal: Floats | float) -> Floats:
    total = matrix.copy()
    total.flat[:: len(total) + 1] += diagonal
    return total


def solve(covariance: Floats, sites: Floats, expected: Floats | float = 0) -> Solution:
    """From the prior of the quantities: their covariance, and what they are `expected` to be."""
    inverse = np.asarray(np.linalg.inv(plus_diagonal(covariance, 1 / sites[:, 0])), float)
    return Solution(inverse @ (sites[:, 1] / sites[:, 0] - expected), inverse)


def refined(
    solution: Solution,
    sites: Floats,
    is_zero: Mask | bool = False,
    exact: float = EXACT,
) -> Floats:
    """The sites after one more pass. Quantities are positive, but for those that are zero."""
    mean, variance = _cavities(solution, sites, exact)
    # Each cavity, cut off below zero.
    z = np.clip(mean / np.sqrt(variance), -30, 8)
    hazard = normal.hazard(z)
    shrinkage = np.clip(hazard * (hazard + z), 0, 0.999)
    precision = np.clip(shrinkage / (1 - shrinkage) / variance, _VAGUE, exact)
    shift = np.sqrt(variance) * (precision * (z + hazard) + hazard / variance)
    moved: Floats = sites + _DAMPING * (np.column_stack([precision, shift]) - sites)
    moved[is_zero] = exact, 0
    return moved


def log_evidence(
    solution: Solution,
    sites: Floats,
    is_zero: Mask,
    exact: float = EXACT,
    expected: Floats | float = 0,
) -> float:
    """The log of the prior's chance of all these facts, up to a term in their number.

    See Rasmussen and Williams 2006, eq. 3.65. A zero counts by its density.
    """
    mean, variance = _cavities(solution, sites, exact)
    measured, spread = sites[:, 1] / sites[:, 0], variance + 1 / sites[:, 0]
    of_sites = np.linalg.slogdet(solution.inverse)[1] - (measured - expected) @ solution.weights
    scales = 2 * normal.log_cdf(mean / np.sqrt(variance))
    scales += np.log(spread) + (mean - measured) ** 2 / spread
    return float(of_sites + scales[~is_zero].sum()) / 2


def _cavities(solution: Solution, sites: Floats, exact: float) -> tuple[Floats, Floats]:
    """The mean and the variance of each quantity, given all sites but its own."""
    diagonal = np.diag(solution.inverse)
    variance = np.maximum(1 / diagonal - 1 / sites[:, 0], 1 / exact)
    return sites[:, 1] / sites[:, 0] - solution.weights / diagonal, variance
