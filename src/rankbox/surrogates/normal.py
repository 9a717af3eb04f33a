"""The tail of the normal distribution. It builds on `math.erfc`, as SciPy takes longer to import
than the model takes for a hundred trials."""

import math

import numpy as np

from rankbox.surrogates.encoding import Floats

# Further out, the tail is too small for a float.
_FARTHEST = 35


def log_cdf(z: Floats) -> Floats:
    return np.log(_cdf(np.maximum(z, -_FARTHEST)))


def hazard(z: Floats) -> Floats:
    """The density at z over the chance to be below it."""
    z = np.clip(z, -_FARTHEST, _FARTHEST)
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi) / _cdf(z)


def log_improvement(mean: Floats, deviation: Floats) -> Floats:
    """The log of E max(X, 0), which still orders hopeless settings (Ament et al. 2023)."""
    z = mean / deviation
    near = np.maximum(z, -_FARTHEST)
    gain = near * _cdf(near) + np.exp(-(near**2) / 2) / math.sqrt(2 * math.pi)
    return np.asarray(np.log(deviation * gain) - (z**2 - near**2) / 2)


def _cdf(z: Floats) -> Floats:
    doubled: Floats = np.fromiter(map(math.erfc, (z / -math.sqrt(2)).tolist()), float, len(z))
    return doubled / 2
