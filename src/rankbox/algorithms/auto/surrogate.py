"""What the observations say of any setting: its aims, its limits, and whether it works.

Each aspect has a model of its own, so every trial teaches all of them.
"""

import bisect

import numpy as np

from rankbox.algorithms.auto.aspect_model import AspectModel, LimitModel, Observation
from rankbox.model import Context, Handle
from rankbox.model.aspects import is_cut
from rankbox.model.kinds.kind import Codes, Floats, Mask
from rankbox.surrogates.belief import Belief, Hint, Hints
from rankbox.surrogates.earlier import hints_of
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.failures import FailureModel
from rankbox.surrogates.ranks import RankModel

# Far below any mean in the model's scale, where the variance is about one.
_UNSAFE = -1e3
# The prior deviation of what it costs to change every choice of the baseline as far as can be.
_DEPARTURE = 3.0


class Surrogate:
    def __init__(self, context: Context) -> None:
        self.is_noisy, self.aspects, self._n = context.noisy, context.aspects, context.shape.n
        self.groups = groups = max(context.feed.instances, 1) if context.feed else 1
        self.encoding = encoding = Encoding(context.shape)
        self.failures = FailureModel(encoding)
        first = context.feed.first if context.feed and groups > 1 else ()
        self._baseline = self.row(first[0]) if len(first) else None
        # Defaults are often well chosen. Amid chaos only all changes together soon show it.
        doubt = _DEPARTURE / max(len(encoding.choice), 1)
        departure = [Hint(lambda rows: self.changes(rows).sum(axis=1), 0, doubt)] * bool(len(first))

        def process(aspect: int) -> RankModel:
            hints = Hints([*hints_of(context.earlier, encoding, aspect), *departure])
            return RankModel(encoding, self.is_noisy, groups, hints)

        self.aims = [AspectModel(process(i), self.is_noisy, i) for i in range(self.aspects.aims)]
        self._limits = [
            LimitModel(process(i), self.is_noisy, i, bound) for i, bound in self.aspects.limits
        ]
        self._models = [*self.aims, *self._limits]
        self.observations: list[Observation] = []
        """Those with a score, from the worst to the best. Among groups that takes a fit."""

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

    @property
    def guidance(self) -> float:
        """From 0 to 1: how far it trusts the earlier studies."""
        belief = self.aims[0].belief
        return belief.guidance if belief else 0

    def add(self, observation: Observation) -> None:
        self.failures.add(observation.codes, not observation.rank.failed)
        if not observation.rank.failed:
            if self.groups == 1:
                bisect.insort(self.observations, observation, key=lambda each: each.rank)
            else:
                self.observations.insert(0, observation)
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
        if self.groups > 1:
            order = np.argsort(self.means(), kind="stable")
            self.observations = [self.observations[place] for place in order]

    def row(self, codes: Codes) -> Floats:
        row: Floats = self.encoding(codes[None])[0]
        return row

    def changes(self, rows: Floats) -> Floats:
        """Over instances: how far each column is from the baseline's."""
        return np.square(rows - (rows if self._baseline is None else self._baseline))

    def log_chance(self, codes: Codes, rows: Floats | None = None) -> Floats:
        """That each setting will work and keep the limits. `rows` spares encoding them again."""
        rows = self.encoding(codes) if rows is None else rows
        within = (limit.log_chance(rows) for limit in self._limits if limit.belief)
        return sum(within, self.failures.log_chance(codes, rows))

    def means(self) -> Floats:
        """Of each observation's first aim. Those not safely within the limits come last."""
        aim, means = self.aims[0], np.zeros(len(self.observations))
        if aim.belief:
            known = aim.process.levels if aim.is_exact and self.groups == 1 else aim.belief.means
            means += known[aim.places_of(self.observations)]
        if self.aspects.is_one_order:
            return means
        safety = self._safety()
        return np.where(safety >= 0, means, _UNSAFE + safety)

    def counts(self, rank: Handle) -> bool:
        """Whether the trial ran to its end and kept the limits."""
        return not (rank.failed or is_cut(rank)) and self.aspects.admit(rank)

    def is_within(self) -> Mask:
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
