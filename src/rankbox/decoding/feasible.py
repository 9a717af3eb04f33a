"""A member of F, the targets that fit the samples (Algorithm 9, lines 9 to 11).

Short strings are decoded by listing F, and longer ones by message passing in polynomial time.
Either way the answer is checked against the samples, and None says that there is no answer.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from rankbox.decoding.labels import Samples, counted_labels, in_window, parity_labels
from rankbox.decoding.message_passing import guesses

LISTED_UP_TO = 16
"""The longest string for which all 2^n targets are tried."""

_LEAST_VARIANCE = 0.25


def fitting_ranks(samples: Samples) -> NDArray[np.bool_] | None:
    """A target that puts all samples in their order. A listed F must hold no other."""
    order = np.argsort(samples.level)
    rises = np.diff(samples.level[order])
    if samples.n <= LISTED_UP_TO:
        targets = np.arange(2**samples.n, dtype=np.uint16)
        steps = itertools.pairwise(_as_numbers(samples.points[order]))
        for (lower, upper), rise in zip(steps, rises, strict=True):
            far, near = np.bitwise_count(targets ^ lower), np.bitwise_count(targets ^ upper)
            targets = targets[near < far if rise else near == far]
        return _as_bits(targets[0], samples.n) if len(targets) == 1 else None
    if (labels := parity_labels(samples)) is None:
        return None
    for guess, values in guesses(samples.points, labels, _label_variances(samples)):
        if np.array_equal(np.sign(np.diff(values[order])), rises):
            return guess
    return None


def fitting_window(samples: Samples, rng: "np.random.Generator") -> NDArray[np.bool_] | None:
    """As printed: a target that gives the samples in the window their counted labels."""
    labels = counted_labels(samples)
    inside = in_window(labels, samples.n)
    points, labels = samples.points[inside], labels[inside]
    if samples.n <= LISTED_UP_TO:
        targets = with_values(points, labels)
        return _as_bits(rng.choice(targets), samples.n) if len(targets) else None
    for guess, values in guesses(points, labels, np.full(len(labels), _LEAST_VARIANCE)):
        if np.array_equal(values, labels):
            return guess
    return None


def with_values(points: NDArray[np.bool_], values: NDArray[np.intp]) -> NDArray[np.uint16]:
    """Lemma 13's F for a short string: all targets that give the points these values."""
    n = points.shape[1]
    targets = np.arange(2**n, dtype=np.uint16)
    for point, value in zip(_as_numbers(points), values, strict=True):
        targets = targets[np.bitwise_count(targets ^ point) == n - value]
    return targets


def _label_variances(samples: Samples) -> NDArray[np.float64]:
    """The fewer samples lie beyond a level, the wider the gaps that parity cannot see."""
    counts = np.bincount(samples.level)
    beyond = np.minimum(counts.cumsum(), counts[::-1].cumsum()[::-1])[samples.level]
    variances: NDArray[np.float64] = _LEAST_VARIANCE + samples.n / (4.0 * beyond) ** 2
    return variances


def _as_numbers(points: NDArray[np.bool_]) -> NDArray[np.uint16]:
    return (points @ (1 << np.arange(points.shape[1]))).astype(np.uint16)


def _as_bits(number: int, n: int) -> NDArray[np.bool_]:
    return (int(number) >> np.arange(n) & 1).astype(np.bool_)
