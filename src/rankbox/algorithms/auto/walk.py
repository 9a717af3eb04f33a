"""Iterated local search by the changes that each kind of choice has, for a space with compounds.

Each way of changing is a part of its own, so the ways that gain get more of the trials.
"""

import functools

import numpy as np

from rankbox.algorithms.auto.memory import Memory, Turn
from rankbox.algorithms.auto.turns import Part
from rankbox.model.kinds.kind import Codes, Rng, Way
from rankbox.model.shape import within

_CLAIM = 1
# A turn draws so many changes to find a new one.
_TRIES = 24
# After so many sweeps' worth of misses, it goes on from the best with so many random changes.
_SWEEPS, _KICKS = 2, 3


class Walk:
    def __init__(self, memory: Memory) -> None:
        self._memory, shape = memory, memory.shape
        self._at = self._best = memory.best
        self._misses = 0
        self._patience = _SWEEPS * shape.sweep_length
        self._ways = [(span, way) for span, kind in shape.compounds for way in kind.ways]
        if shape.plain.n:
            self._ways.append((slice(shape.plain.n), self._of_plain))

    def parts(self) -> list[Part]:
        turns = (functools.partial(self._step, *own) for own in self._ways)
        return [Part(turn, lambda: _CLAIM, fills=True) for turn in turns]

    def _step(self, span: slice, way: Way) -> Turn[None]:
        memory = self._memory
        if self._best is not memory.best:
            self._at = self._best = memory.best
            self._misses = 0
        start, is_stuck = self._at.point, self._misses > self._patience
        if is_stuck:
            start, self._misses = memory.best.point, 0
            for index in memory.rng.integers(len(self._ways), size=_KICKS):
                start = next(iter(self._changed(start, *self._ways[int(index)], 1)), start)
        self._misses += 1
        point = next(filter(memory.is_new, self._changed(start, span, way, _TRIES)), None)
        if point is None:
            memory.free_answers += 1
            return
        seen = yield from memory.ask_one(point, insists=True)
        if self._at.rank < seen.rank:
            self._misses = 0
        if self._at.rank <= seen.rank or (is_stuck and not seen.rank.failed):
            self._at = seen

    def _changed(self, codes: Codes, span: slice, way: Way, count: int) -> Codes:
        codes = self._memory.shape.snapped(codes)
        return within(codes, span, way(codes[span], self._memory.rng, count))

    def _of_plain(self, codes: Codes, rng: Rng, count: int) -> Codes:
        rows = self._memory.shape.plain.neighbours(codes, np.ones(len(codes), np.bool_), rng)
        return rng.permutation(rows)[:count]
