"""The model of one limit: it lies between two ranks of its aspect, whose model has a scale."""

import math
from collections import defaultdict

import numpy as np

from rankbox.algorithms.auto.aspect_model import AspectModel, Observation
from rankbox.model import Handle
from rankbox.surrogates.encoding import Floats
from rankbox.surrogates.normal import log_cdf

# How far a limit is taken to lie below the worst answer while all keep it, in the model's scale.
_UNSEEN_ROOM = 0.5
# Settings that promise most tend to lie past the limit, so the plain chance would waste trials
# there. Tuned on the tables that docs/goals-benchmark.md names for that.
_SHARPNESS, _CAUTION = 1.3, 0.5
# Under noise a setting must clear a limit by so many deviations of the noise, and then by so many
# of the model's doubt.
_NOISE_MARGIN, _DOUBT_MARGIN = 0.5, 1.5
# So many trials in a row keep a limit by luck in at most 1 of 64 cases. Each breach undoes some.
_SURE_RUN, _BREACH_COST = 6, 4
_LEAST_AGREEMENTS = 2


class LimitModel:
    def __init__(self, model: AspectModel, is_noisy: bool, bound: Handle) -> None:
        self.model, self._is_noisy, self._bound = model, is_noisy, bound
        self._is_exact = not is_noisy
        self._height = 0.0

    def fit(self) -> None:
        self.model.fit(is_pinned=True)
        self._is_exact = not self._is_noisy or self._repeats_agree()
        if belief := self.model.belief:
            heights, below = belief.heights, self.model.count_below(self._bound)
            if below:
                self._height = heights[below - 1 : below + 1].mean()
            else:
                self._height = heights[0] - _UNSEEN_ROOM
            if not self._is_exact:
                self._height += _NOISE_MARGIN * math.sqrt(belief.noise)

    def log_chance(self, rows: Floats) -> Floats:
        """That each setting keeps the limit. Needs a belief."""
        return log_cdf(_SHARPNESS * self._room(rows) - _CAUTION)

    def safety(self, observations: list[Observation], rows: Floats) -> Floats:
        """At least 0 for each one whose setting's median can be trusted to keep the limit."""
        model, credit = self.model, defaultdict[bytes, int](int)
        for each, rank in zip(model.observations, model.ranks, strict=True):
            credit[each.codes.tobytes()] += 1 if rank >= self._bound else -_BREACH_COST
        credits = np.array([credit[each.codes.tobytes()] for each in observations])
        safety = self._room(rows) - _DOUBT_MARGIN
        is_sure = credits >= (1 if self._is_exact or model.belief is None else _SURE_RUN)
        doubted = np.minimum(safety, 0) - _DOUBT_MARGIN
        return np.where(is_sure, 0, np.where(credits > 0, safety, doubted))

    def _room(self, rows: Floats) -> Floats:
        """By how many deviations of its doubt the model expects each setting to keep the limit."""
        if self.model.belief is None:
            return np.zeros(len(rows))
        mean, deviation = self.model.belief.predict(rows, with_noise=self._is_exact)
        return (mean - self._height) / deviation

    def _repeats_agree(self) -> bool:
        """A size may be exact while the time beside it is not."""
        firsts: dict[bytes, Handle] = {}
        for each, rank in zip(self.model.observations, self.model.ranks, strict=True):
            if firsts.setdefault(each.codes.tobytes(), rank) != rank:
                return False
        return len(self.model.ranks) - len(firsts) >= _LEAST_AGREEMENTS
