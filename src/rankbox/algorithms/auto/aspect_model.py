"""The model of one aspect of the scores, such as a size or a time, from its order alone."""

import bisect
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rankbox.model import Handle
from rankbox.model.aspects import aspects_of, is_cut
from rankbox.model.favourite import Agreement
from rankbox.model.kinds.kind import Codes, Floats, Indices
from rankbox.surrogates.belief import Belief
from rankbox.surrogates.normal import log_cdf
from rankbox.surrogates.ranks import RankModel

# How far a limit is taken to lie below the worst answer while all keep it, in the model's scale.
_UNSEEN_ROOM = 0.5
# Settings that promise most tend to lie past the limit, so the plain chance would waste trials
# there. Tuned on storm, lrzip and nas, of the tables in docs/benchmarks.md.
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
    group: int = 0
    """Ranks compare only within one."""


class AspectModel:
    """A plain score is its own first aspect."""

    def __init__(self, process: RankModel, is_noisy: bool, aspect: int) -> None:
        self.process = process
        self.observations: list[Observation] = []
        """By group: those that were cut short, and then the others from the worst to the best."""
        self.ranks: list[Handle] = []
        """Of each observation, in this aspect."""
        self.belief: Belief | None = None
        """As of the latest fit. None while it has nothing to go by."""
        self._aspect = aspect
        self._parts: list[tuple[int, bool]] = []
        """Of each observation: its group, and whether it ran to its end."""
        self._agreement = Agreement() if is_noisy else None

    @property
    def is_exact(self) -> bool:
        return self._agreement is None or self._agreement.is_exact

    def add(self, observation: Observation, row: Floats) -> None:
        aspects, group = aspects_of(observation.rank), observation.group
        rank = aspects[self._aspect] if aspects else observation.rank
        if rank.failed:
            return
        is_whole, (start, end) = not is_cut(observation.rank), self._span(group)
        place = bisect.bisect_right(self.ranks, rank, start, end) if is_whole else start
        ties_below = is_whole and place > start and self.ranks[place - 1] == rank
        self.process.insert(place, row, ties_below, group)
        self.observations.insert(place, observation)
        self.ranks.insert(place, rank)
        self._parts.insert(place, (group, is_whole))
        if self._agreement and is_whole:
            was_exact = self.is_exact
            self._agreement.add((observation.codes.tobytes(), group), rank)
            if self.is_exact != was_exact:
                self.process.start_afresh(is_noisy=was_exact)

    def remove(self, number: int) -> None:
        for place in [i for i, each in enumerate(self.observations) if each.number == number]:
            self.process.remove(place)
            del self.observations[place], self.ranks[place], self._parts[place]

    def places_of(self, observations: list[Observation]) -> Indices:
        """-1 for an observation that lacks this aspect."""
        places = {each.number: place for place, each in enumerate(self.observations)}
        return np.array([places.get(each.number, -1) for each in observations], np.intp)

    def fit(self, is_pinned: bool) -> None:
        """A pinned belief predicts heights on a scale, and any other only leads."""
        ceilings = {}
        for place, (group, is_whole) in enumerate(self._parts):
            if not is_whole:
                start, end = self._span(group)
                above = min(bisect.bisect_left(self.ranks, self.ranks[place], start, end), end - 1)
                ceilings[place] = above if start < end else place
        belief = self.process.fit(ceilings)
        self.belief = belief.pinned() if belief and is_pinned else belief

    def _span(self, group: int) -> tuple[int, int]:
        """The places of the group's observations that ran to their end."""
        part = group, True
        return bisect.bisect_left(self._parts, part), bisect.bisect_right(self._parts, part)


class LimitModel(AspectModel):
    """A limit lies between two ranks of its aspect, so it has a height in the model's scale."""

    def __init__(self, process: RankModel, is_noisy: bool, aspect: int, bound: Handle) -> None:
        super().__init__(process, is_noisy, aspect)
        self._bound, self._height = bound, 0.0

    def fit(self, is_pinned: bool = True) -> None:
        super().fit(is_pinned)
        if not (belief := self.belief):
            return
        heights, found = belief.heights, []
        for start, end in map(self._span, self._judging()):
            below = bisect.bisect_left(self.ranks, self._bound, start, end)
            if below > start:
                found.append((True, heights[below - 1 : min(below + 1, end)].mean()))
            elif start < end:
                found.append((False, _UNSEEN_ROOM - heights[start]))
        # The tightest group decides. Where all settings keep the limit, the worst shows most.
        is_seen, height = max(found, default=(False, math.inf))
        self._height = height if is_seen else -height
        if not self.is_exact:
            self._height += _NOISE_MARGIN * math.sqrt(belief.noise)

    def _judging(self) -> set[int]:
        """Where no setting keeps the limit, the group may be to blame."""
        ranked = zip(self.observations, self.ranks, strict=True)
        kept = {each.group for each, rank in ranked if rank >= self._bound}
        return kept or {each.group for each in self.observations}

    def log_chance(self, rows: Floats) -> Floats:
        """That each setting keeps the limit. Needs a belief."""
        return log_cdf(_SHARPNESS * self._room(rows) - _CAUTION)

    def safety(self, observations: list[Observation], rows: Floats) -> Floats:
        """At least 0 for each one whose setting's median can be trusted to keep the limit."""
        credit, judging = defaultdict[bytes, int](int), self._judging()
        for each, rank in zip(self.observations, self.ranks, strict=True):
            if each.group in judging:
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
