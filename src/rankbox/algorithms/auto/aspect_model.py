"""The model of one aspect of the scores, such as a size or a time, from its order alone."""

import bisect
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankbox.model import Handle
from rankbox.model.aspects import aspects_of, is_cut
from rankbox.model.favourite import Agreement
from rankbox.model.shape import Codes
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.normal import log_cdf
from rankbox.surrogates.ranks import Belief, RankModel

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


class Observation(NamedTuple):
    codes: Codes
    rank: Handle
    number: int


class AspectModel:
    """A plain score is its own first aspect."""

    def __init__(self, encoding: Encoding, is_noisy: bool, aspect: int) -> None:
        self.process = RankModel(encoding, is_noisy)
        self.observations: list[Observation] = []
        """Those that were cut short, and then the others from the worst to the best."""
        self.ranks: list[Handle] = []
        """Of each observation, in this aspect."""
        self.belief: Belief | None = None
        """As of the latest fit. None while the observations show no order."""
        self._aspect = aspect
        self._cuts = 0
        self._encoding, self._agreement = encoding, Agreement() if is_noisy else None

    @property
    def is_exact(self) -> bool:
        return self._agreement is None or self._agreement.is_exact

    def add(self, observation: Observation, row: Floats) -> None:
        aspects = aspects_of(observation.rank)
        rank = aspects[self._aspect] if aspects else observation.rank
        if rank.failed:
            return
        if is_cut(observation.rank):
            place, ties = self._cuts, False
            self._cuts += 1
        else:
            place = bisect.bisect_right(self.ranks, rank, self._cuts)
            ties = place > self._cuts and self.ranks[place - 1] == rank
        self.process.insert(place, row, ties)
        self.observations.insert(place, observation)
        self.ranks.insert(place, rank)
        if self._agreement and not is_cut(observation.rank):
            was_exact = self.is_exact
            self._agreement.add(observation.codes.tobytes(), rank)
            if self.is_exact != was_exact:
                self.process = self.process.afresh(self._encoding, is_noisy=was_exact)

    def remove(self, number: int) -> None:
        for place in [i for i, each in enumerate(self.observations) if each.number == number]:
            self.process.remove(place)
            del self.observations[place], self.ranks[place]
            self._cuts -= place < self._cuts

    def count_below(self, rank: Handle) -> int:
        return bisect.bisect_left(self.ranks, rank, self._cuts)

    def places_of(self, observations: list[Observation]) -> NDArray[np.intp]:
        """-1 for an observation that lacks this aspect."""
        places = {each.number: place for place, each in enumerate(self.observations)}
        return np.array([places.get(each.number, -1) for each in observations], np.intp)

    def fit(self, is_pinned: bool) -> None:
        """A pinned belief predicts heights on a scale, and any other only leads."""
        ranks, cuts, self.belief = self.ranks, self._cuts, None
        if len(ranks) > cuts and (cuts or ranks[0] < ranks[-1]):
            ceilings = [min(self.count_below(own), len(ranks) - 1) for own in ranks[:cuts]]
            belief = self.process.fit(ceilings)
            self.belief = belief.pinned() if is_pinned else belief


class LimitModel(AspectModel):
    """A limit lies between two ranks of its aspect, so it has a height in the model's scale."""

    def __init__(self, encoding: Encoding, is_noisy: bool, aspect: int, bound: Handle) -> None:
        super().__init__(encoding, is_noisy, aspect)
        self._bound, self._height = bound, 0.0

    def fit(self, is_pinned: bool = True) -> None:
        super().fit(is_pinned)
        if belief := self.belief:
            heights, below = belief.heights, self.count_below(self._bound)
            if below:
                self._height = heights[below - 1 : below + 1].mean()
            else:
                self._height = heights[0] - _UNSEEN_ROOM
            if not self.is_exact:
                self._height += _NOISE_MARGIN * math.sqrt(belief.noise)

    def log_chance(self, rows: Floats) -> Floats:
        """That each setting keeps the limit. Needs a belief."""
        return log_cdf(_SHARPNESS * self._room(rows) - _CAUTION)

    def safety(self, observations: list[Observation], rows: Floats) -> Floats:
        """At least 0 for each one whose setting's median can be trusted to keep the limit."""
        credit = defaultdict[bytes, int](int)
        for each, rank in zip(self.observations, self.ranks, strict=True):
            credit[each.codes.tobytes()] += 1 if rank >= self._bound else -_BREACH_COST
        credits = np.array([credit[each.codes.tobytes()] for each in observations])
        safety = self._room(rows) - _DOUBT_MARGIN
        is_sure = credits >= (1 if self.is_exact or self.belief is None else _SURE_RUN)
        doubted = np.minimum(safety, 0) - _DOUBT_MARGIN
        return np.where(is_sure, 0, np.where(credits > 0, safety, doubted))

    def _room(self, rows: Floats) -> Floats:
        """By how many deviations of its doubt the model expects each setting to keep the limit."""
        if self.belief is None:
            return np.zeros(len(rows))
        mean, deviation = self.belief.predict(rows, with_noise=self.is_exact)
        return (mean - self._height) / deviation
