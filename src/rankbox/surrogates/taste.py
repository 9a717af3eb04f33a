"""A belief about someone's taste, learnt from which of two settings they prefer.

The liking for a setting is a Gaussian process, and each answer updates it by matching moments
(assumed-density filtering). The unit of liking is the typical effect of one switch. Rival beliefs
differ in how far choices act together, and the one that foresaw the answers best is heard.
"""

import copy
import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from rankbox.model.shape import Codes, Shape
from rankbox.surrogates.encoding import Floats

_INTERPLAYS = (0.0, 1.5, 4.0)
"""How often the effect of one choice fades by a factor of e while all the others change."""
_DOUBT = 0.5
"""The log odds against a belief, for each unit of its interplay."""
Joint: TypeAlias = tuple[NDArray[np.intp], Codes]
"""The positions of some choices, and the values that have an effect together."""

_JOINT_HEIGHT = 4.0
_MOST_ORDERED = 8
_MOST_UNORDERED = 32
_UNSET_HEIGHT = 0.5**0.5
"""It puts an unset number at distance 1 from a typical value."""


@dataclass(frozen=True)
class Judge:
    """How answers come about."""

    blur: float
    """The deviation of the noise on a difference in liking."""
    slips: float
    """The share of answers that are reversed."""

    def lesson(self, mean: Floats, variance: Floats, sign: int) -> tuple[Floats, Floats, Floats]:
        """The answer's likelihood, and the slope and curvature of its logarithm in the mean."""
        spread = np.sqrt(variance + self.blur**2)
        z = mean / spread
        density = (1 - 2 * self.slips) * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        if sign:
            chance = self.slips + (1 - 2 * self.slips) * ndtr(sign * z)
            pull = sign * density / chance
            return chance, pull / spread, pull * (pull + z) / spread**2
        # A tie measures the difference as 0, unless it is a slip.
        chance = density / spread + self.slips / 4
        meant = density / spread / chance
        return chance, -meant * z / spread, meant * (1 - (1 - meant) * z * z) / spread**2


PERSON = Judge(blur=0.5, slips=0.05)
# Not quite flawless, so that one answer which no belief can explain does not wreck them all.
EXACT = Judge(blur=0.1, slips=0.005)


@dataclass(frozen=True)
class _Belief:
    """With k(x) the prior covariances of x's liking with the answered differences, that liking
    has the mean `weights @ k(x)`, and has lost the variance `|factor @ k(x)|²`."""

    fading: float
    evidence: float
    weights: Floats
    factor: Floats

    def kernel(self, distances: Floats) -> Floats:
        """Up to a constant, which no difference sees. With no fading, effects add up."""
        if not self.fading:
            return -distances / 2
        return np.expm1(-self.fading * distances) / (2 * self.fading)

    def links(self, distances: Floats) -> Floats:
        """k(x) for each row of distances to the settings shown, which come in pairs."""
        kernel = self.kernel(distances)
        return kernel[:, 0::2] - kernel[:, 1::2]

    def after(self, distances: Floats, apart: Floats, sign: int, judge: Judge) -> Self:
        link = np.subtract(*self.links(distances))
        known = self.factor @ link
        variance = np.maximum(-2 * self.kernel(apart) - known @ known, 0)
        chance, slope, curvature = judge.lesson(self.weights @ link, variance, sign)
        direction = np.append(-known @ self.factor, 1)
        factor = np.zeros((len(direction),) * 2)
        # A surprise would widen the belief, which a real factor cannot say. It only moves it.
        factor[:-1, :-1], factor[-1] = self.factor, np.sqrt(np.maximum(curvature, 0)) * direction
        weights = np.append(self.weights, 0) + slope * direction
        evidence = self.evidence + math.log(chance)
        return replace(self, evidence=evidence, weights=weights, factor=factor)


class Taste:
    """It never changes: `after` gives a new one. It keeps the latest `memory` answers at most."""

    def __init__(
        self, shape: Shape, judge: Judge, memory: int, joint: tuple[Joint, ...] = ()
    ) -> None:
        self.judge = judge
        self._shape, self._memory, self._joint = shape, memory, joint
        self._waves = Waves(shape, joint)
        self._answers: tuple[tuple[Codes, Codes, int], ...] = ()
        self._shown = np.zeros((0, self._waves.width))
        self._beliefs = [
            _Belief(interplay / shape.n, -_DOUBT * interplay, np.zeros(0), np.zeros((0, 0)))
            for interplay in _INTERPLAYS
        ]

    def after(self, a: Codes, b: Codes, sign: int) -> "Taste":
        """`sign` is 1 if a is better, -1 if b is, and 0 for a tie."""
        if len(self._answers) < self._memory:
            taste = copy.copy(self)
        else:
            taste = self.blank().after_all(self._answers[self._memory // 2 :])
        pair = self._waves(np.array([a, b]))
        distances, apart = _distances(pair, taste._shown), _distances(pair, pair)[0, 1]
        taste._beliefs = [own.after(distances, apart, sign, self.judge) for own in taste._beliefs]
        taste._shown = np.concatenate([taste._shown, pair])
        taste._answers += ((a, b, sign),)
        return taste

    def blank(self) -> "Taste":
        """The belief before any answer."""
        return Taste(self._shape, self.judge, self._memory, self._joint)

    def with_joint_effect(self, x: Codes, choices: NDArray[np.bool_]) -> "Taste":
        """The same answers, where the values that x gives these choices may count as a whole."""
        joint = (*self._joint, (np.flatnonzero(choices), x[choices]))
        return Taste(self._shape, self.judge, self._memory, joint).after_all(self._answers)

    def winners(self) -> list[Codes]:
        """The setting that won each answer, or the first of a tie."""
        return [b if sign < 0 else a for a, b, sign in self._answers]

    def likings(self, settings: Codes) -> Floats:
        """The expected liking for each row."""
        belief = self._heard()
        return belief.links(_distances(self._waves(settings), self._shown)) @ belief.weights

    def gains(self, start: Codes, settings: Codes) -> tuple[Floats, Floats]:
        """The means and variances of how much better each row is than `start`."""
        steps, mean, known = self._seen_from(start, settings)
        prior = -2 * self._heard().kernel(_lengths(steps))
        return mean, prior - _lengths(known)

    def joint_gains(self, start: Codes, settings: Codes) -> tuple[Floats, Floats]:
        """The same means, and all covariances."""
        steps, mean, known = self._seen_from(start, settings)
        kernel = self._heard().kernel
        alone = kernel(_lengths(steps))
        return mean, kernel(_distances(steps, steps)) - alone - alone[:, None] - known @ known.T

    def after_all(self, answers: Iterable[tuple[Codes, Codes, int]]) -> "Taste":
        return functools.reduce(lambda taste, answer: taste.after(*answer), answers, self)

    def _seen_from(self, start: Codes, settings: Codes) -> tuple[Floats, Floats, Floats]:
        belief, places = self._heard(), self._waves(np.vstack([start, settings]))
        links = belief.links(_distances(places, self._shown))
        links = links[1:] - links[0]
        return places[1:] - places[0], links @ belief.weights, links @ belief.factor.T

    def _heard(self) -> _Belief:
        return max(self._beliefs, key=lambda belief: belief.evidence)


def _lengths(rows: Floats) -> Floats:
    """Squared."""
    lengths: Floats = np.einsum("ij,ij->i", rows, rows)
    return lengths


def _distances(these: Floats, those: Floats) -> Floats:
    """Squared, between every two rows."""
    return _lengths(these)[:, None] + _lengths(those) - 2 * (these @ those.T)


class Waves:
    """Places settings so that those which a person should find alike are close.

    Each choice becomes cosines of its code. At equal heights they put all values at distance 1.
    An ordered choice has that on average, and mostly long waves: one rises across its range, and
    the next peaks within it. A number that is unset has their mean, 0, and a column that says so.
    """

    def __init__(self, shape: Shape, joint: Sequence[Joint] = ()) -> None:
        kinds = list(zip((shape.sizes - shape.unset).tolist(), shape.ordered.tolist(), strict=True))
        waves = {kind: _waves(*kind) for kind in set(kinds)}
        self._speeds, self._heights = np.concatenate([waves[kind] for kind in kinds], axis=1)
        self._positions = np.repeat(np.arange(shape.n), [waves[kind].shape[1] for kind in kinds])
        self._offsets = 0.5 - shape.unset[self._positions]
        self._is_bits, self._joint = shape.is_bits, joint
        self._unset = np.flatnonzero(shape.unset)
        self.width = len(self._positions) + len(joint) + len(self._unset)

    def __call__(self, settings: Codes) -> Floats:
        places = self._of_choices(settings)
        together = [_JOINT_HEIGHT * (settings[:, at] == own).all(axis=1) for at, own in self._joint]
        apart = [_UNSET_HEIGHT * (settings[:, position] == 0) for position in self._unset]
        for position, column in zip(self._unset, apart, strict=True):
            places[np.ix_(column > 0, self._positions == position)] = 0
        return np.column_stack([places, *apart, *together]) if together or apart else places

    def _of_choices(self, settings: Codes) -> Floats:
        if self._is_bits:
            return 0.5 - settings  # The same, without the cost of the cosines.
        # Rows mostly differ from the first in a few choices, and only those need new cosines.
        places = np.tile(self._at(settings[0, self._positions], slice(None)), (len(settings), 1))
        rows, waves = np.nonzero((settings != settings[0])[:, self._positions])
        places[rows, waves] = self._at(settings[rows, self._positions[waves]], waves)
        return places

    def _at(self, codes: Codes, waves: slice | NDArray[np.intp]) -> Floats:
        angles = self._speeds[waves] * (codes + self._offsets[waves])
        places: Floats = self._heights[waves] * np.cos(angles)
        return places


def _waves(size: int, ordered: bool) -> Floats:
    """A row of speeds and a row of heights."""
    turns = np.arange(1, min(size, 1 + (_MOST_ORDERED if ordered else _MOST_UNORDERED)))
    power = 1 / (1 + (turns / 2) ** 4) if ordered else np.ones(len(turns))
    if not ordered and size - 1 > _MOST_UNORDERED:
        # Too many values for a wave each. Scattered waves keep them about equally far apart.
        turns = 1 + np.random.default_rng(size).choice(size - 1, len(turns), replace=False)
    return np.array([np.pi * turns / size, np.sqrt(power / power.sum() * (1 - 1 / size))])
