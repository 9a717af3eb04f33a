"""A Gaussian process on the scores themselves, for a study's ending.

Ranks cannot tell a large gain from a small one once both are clear of the noise, and a trimming has
to. So this reads values. It has the kernel of the model of ranks.
"""

import numpy as np

from rankbox.model.context import Leads
from rankbox.model.shape import Codes
from rankbox.surrogates import blas, signs
from rankbox.surrogates.belief import Belief
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.kernel import Kernel

_STEPS, _UNEVENNESS, _LEAST_NOISE = 30, 1.5, 0.003
_LINEAR = 10
"""Larger losses count by their logs, or they would drown all others."""
_DRIFT = 0.5
"""The prior deviation of how far the machine's speed moves from the middle of the run."""
_WILD = 3
"""A trial counts less if it loses by more deviations than the others predict, as a stall does."""


class Regression:
    """From the losses of trials in the order of time. All amounts are in deviations of a trial."""

    def __init__(self, encoding: Encoding, codes: Codes, losses: Floats) -> None:
        self._encoding, rows = encoding, encoding(codes)
        merits = -_LINEAR * np.arcsinh(losses / _LINEAR)
        self._spread = spread = max(float(merits.std()), 1)
        merits = (merits - merits.mean()) / spread
        times, doubts = np.linspace(-_DRIFT, _DRIFT, len(rows)) / spread, np.zeros(len(rows))
        better = Kernel(encoding, max(spread**-2, _LEAST_NOISE), _UNEVENNESS)
        with blas.one_thread(workers_rest=True):
            for _ in range(_STEPS):
                kernel, covariance = better, better(rows, rows)
                noise = np.diag(kernel.noise + doubts) + np.outer(times, times)
                inverse = np.asarray(np.linalg.inv(covariance + noise), float)
                solution = signs.Solution(inverse @ merits, inverse)
                better = kernel.improved(rows, covariance, solution)
                # Each trial's miss if it is left out (Rasmussen and Williams 2006, eq. 5.12).
                variances = 1 / inverse.diagonal()
                misses = np.minimum(solution.weights * variances, 0)
                doubts = np.maximum(misses**2 - _WILD**2 * (variances - doubts), 0)
        self._belief = Belief(kernel, rows, solution)

    def leads(self, codes: Codes, others: Codes) -> Leads:
        gains = self._belief.gains_over(self._encoding(codes[None])[0])
        behind, errors = gains(self._encoding(others))
        return Leads(-self._spread * behind, self._spread * errors)
