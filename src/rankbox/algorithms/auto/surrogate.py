"""What the observations say of any setting: its aims, its limits, and whether it works.

Each aspect has a model of its own, so every trial teaches all of them.
"""

import bisect

import numpy as np
from numpy.typing import NDArray

from rankbox.algorithms.auto.aspect_model import AspectModel, LimitModel, Observation
from rankbox.model import Handle, Shape
from rankbox.model.aspects import Aspects, is_cut
from rankbox.model.shape import Codes
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.failures import FailureModel
from rankbox.surrogates.ranks import Belief

# Far below any mean in the model's scale, where the variance is about one.
_UNSAFE = -1e3


class Surrogate:
    def __init__(self, shape: Shape, is_noisy: bool, aspects: Aspects) -> None:
        self.is_noisy, self.aspects, self._n = is_noisy, aspects, shape.n
        self.encoding = encoding = Encoding(shape)
        self.failures = FailureModel(encoding)
        self.aims = [AspectModel(encoding, is_noisy, aspect) for aspect in range(aspects.aims)]
        self._limits = [LimitModel(encoding, is_noisy, *limit) for limit in aspects.limits]
        self._models = [*self.aims, *self._limits]
        self.observations: list[Observation] = []
        """Those with a score, from the worst to the best."""

    @property
    def beliefs(self) -> list[Belief]:
        """Of all aspects that showed an order at the latest fit."""
        return [model.belief for model in self._models if model.belief]

    @property
    def relevance(self) -> Floats:
        """How much each choice matters. The shares add up to 1."""
        by_group = np.mean([model.process.relevance for model in self._models], axis=0)
        return np.asarray(np.bincount(self.encoding.choice, by_group, self._n), float)

    @property
    def smoothness(self) -> float:
        return sum(model.process.smoothness for model in self._models) / len(self._models)

    def add(self, observation: Observation) -> None:
        self.failures.add(observation.codes, not observation.rank.failed)
        if not observation.rank.failed:
            bisect.insort(self.observations, observation, key=lambda each: each.rank)
            row = self.row(observation.codes)
            for model in self._models:
                model.add(observation, row)

    def remove(self, number: int) -> None:
        self.observations = [each for each in self.observations if each.number != number]
        for model in self._models:
            model.remove(number)

    def fit(self, pins_aims: bool) -> None:
        self.failures.fit()
        for aim in self.aims:
            aim.fit(pins_aims)
        for limit in self._limits:
            limit.fit()

    def row(self, codes: Codes) -> Floats:
        row: Floats = self.encoding(codes[None])[0]
        return row

    def log_chance(self, codes: Codes, rows: Floats | None = None) -> Floats:
        """That each setting will work and keep the limits. `rows` spares encoding them again."""
        rows = self.encoding(codes) if rows is None else rows
        within = (limit.log_chance(rows) for limit in self._limits if limit.belief)
        return sum(within, self.failures.log_chance(codes, rows))

    def means(self) -> Floats:
        """Of each observation's first aim. Those not safely within the limits come last."""
        aim, means = self.aims[0], np.zeros(len(self.observations))
        if aim.belief:
            known = aim.process.levels if aim.is_exact else aim.belief.means
            means += known[aim.places_of(self.observations)]
        if self.aspects.is_one_order:
            return means
        safety = self._safety()
        return np.where(safety >= 0, means, _UNSAFE + safety)

    def counts(self, rank: Handle) -> bool:
        """Whether the trial ran to its end and kept the limits."""
        return not (rank.failed or is_cut(rank)) and self.aspects.admit(rank)

    def is_within(self) -> NDArray[np.bool_]:
        """Whether each observation counts. Under noise, whether its setting safely does."""
        if self.is_noisy:
            return self._safety() >= 0
        return np.array([self.counts(each.rank) for each in self.observations], np.bool_)

    def _safety(self) -> Floats:
        observations = self.observations
        safety = np.array([_UNSAFE if is_cut(each.rank) else 0.0 for each in observations])
        if self._limits and observations:
            rows = self.encoding(np.array([each.codes for each in observations]))
            safety += sum(np.minimum(own.safety(observations, rows), 0) for own in self._limits)
        return safety
