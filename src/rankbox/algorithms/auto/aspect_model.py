"""The model of one aspect of the scores, such as a size or a time, from its order alone."""

import bisect
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankbox.model import Handle
from rankbox.model.aspects import aspects_of, is_cut
from rankbox.model.shape import Codes
from rankbox.surrogates.encoding import Encoding, Floats
from rankbox.surrogates.ranks import Belief, RankModel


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
