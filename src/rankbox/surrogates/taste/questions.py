"""What a question is worth, given Gaussian beliefs about the gains of some changes to a setting.

A question sets some changes against others, and their gains are taken to add up.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import ndtr

from rankbox.model.kinds.kind import Floats, Indices
from rankbox.surrogates.taste.judge import Judge

Accept: TypeAlias = Callable[[int, int], bool]
"""Makes a change, given by its number, to side 0 or 1 of the question, or refuses to."""

_SIGNS = np.array([[1.0], [-1.0]])
_LARGEST_EXPONENT = 200


class Changes(NamedTuple):
    mean: Floats
    covariance: Floats
    """Of their gains."""
    choices: Indices
    """Whose each is. A setting can have only one change of a choice."""


def expected_gain(mean: Floats, variance: Floats) -> Floats:
    """Of a change that is kept only if it helps."""
    spread = np.sqrt(np.maximum(variance, 1e-12))
    z = mean / spread
    gain: Floats = mean * ndtr(z) + spread * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return gain


def build_challenger(changes: Changes, accept: Accept) -> None:
    """Add changes to side 1 while they raise the expected gain of the pair's winner."""

    def worth(lead: Floats, variance: Floats, shared: Floats) -> Floats:
        worths = expected_gain(-lead, variance)
        worths[0] = -np.inf
        return worths

    _build(changes, worth, accept)


def build_pair(judge: Judge, later: float, changes: Changes, accept: Accept) -> None:
    """Add changes to either side while they raise the knowledge gradient.

    That is how much better the recommendation is expected to be after the answer. A share of the
    doubt is counted as settled by `later` answers, or no single answer might be worth anything.
    """
    mean, covariance, choices = changes
    is_of = (choices[:, None] == np.unique(choices)).astype(float)
    softness = np.sqrt(later * np.diag(covariance) @ is_of / is_of.sum(axis=0) + 1e-12)
    top = (is_of * mean[:, None]).max(axis=0, initial=0)
    start, unit, unchanged = mean - is_of @ top, is_of @ softness, np.exp(-top / softness) + 1e-300

    def best(shifts: Floats) -> Floats:
        """The sum of each choice's best gain, rounded off where two are close."""
        powers = np.exp(np.minimum((start + shifts) / unit, _LARGEST_EXPONENT))
        total: Floats = np.log(unchanged + powers @ is_of) @ softness
        return total

    def worth(lead: Floats, variance: Floats, shared: Floats) -> Floats:
        chance, slope, _ = judge.lesson(lead, np.maximum(variance, 0), 1)
        shifts = slope[..., None] * (shared + _SIGNS[..., None] * covariance)
        odds = (chance / (1 - chance))[..., None]
        return chance * best(shifts) + (1 - chance) * best(-odds * shifts)

    _build(changes, worth, accept)


def build_weighing(judge: Judge, changes: Changes, accept: Accept) -> None:
    """Add changes to either side while the answer should remove more of the gains' variance.

    That tells how large each gain is, where `build_pair` only asks whether it is above 0.
    """

    def worth(lead: Floats, variance: Floats, shared: Floats) -> Floats:
        chance, slope, _ = judge.lesson(lead, np.maximum(variance, 0), 1)
        reach = ((shared + _SIGNS[..., None] * changes.covariance) ** 2).sum(axis=-1)
        removed: Floats = chance / (1 - chance) * slope**2 * reach
        return removed

    _build(changes, worth, accept)


def _build(
    changes: Changes, worth: Callable[[Floats, Floats, Floats], Floats], accept: Accept
) -> None:
    """Greedily. `worth` gets side 0's lead and its variance after each possible next change."""
    mean, covariance, _ = changes
    lead, variance, best = 0.0, 0.0, -np.inf
    shared = np.zeros(len(mean))  # The covariance of the lead with each gain.
    is_open = np.ones((2, len(mean)), np.bool_)
    while True:
        leads = lead + _SIGNS * mean
        variances = variance + 2 * _SIGNS * shared + np.diag(covariance)
        worths = np.where(is_open, worth(leads, variances, shared), -np.inf)
        for index in np.argsort(-worths, axis=None, kind="stable").tolist():
            side, change = divmod(index, len(mean))
            if worths[side, change] <= best:
                return
            is_open[side, change] = False
            if accept(change, side):
                break
        else:
            return
        is_open[:, change] = False
        lead, variance, best = leads[side, change], variances[side, change], worths[side, change]
        shared = shared + _SIGNS[side] * covariance[change]
