"""What all instances together say of the settings, as of one fit of the model."""

import copy
from collections.abc import Mapping

import numpy as np

from rankbox.algorithms.auto.instances.order import InstanceOrder, Key
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.pooled_ranks import Entry, PooledRanks

# The model holds the latest so many instances.
_MOST_INSTANCES = 128
# So many of the best settings stay in the model's basis, however old they are.
_BEST_FIRST = 64
# With so many more answers in the model, a fit waits for one more new answer.
_ANSWERS_A_DELAY, _MOST_DELAY = 64, 12
_ANSWERS_A_STEP, _MOST_STEPS = 16, 16
# A usual instance is full with so many runs. The first ones take fewer, and one more in so many.
_LEAST_SIZE, _FULL_SIZE, _ANSWERS_A_PLACE = 4, 24, 10
_MOST_PRECISION = 5
# The most runs on one if the interaction is everything, and how many more for as large a residual.
_SIZE_FOR_INTERACTION, _SIZE_FOR_RESIDUAL = 8, 16


class Estimates:
    def __init__(self, encoding: Encoding, baseline: Key | None) -> None:
        self._encoding = encoding
        origin = None if baseline is None else encoding(np.array([baseline]))[0]
        self.model = PooledRanks(encoding, origin)
        self.heard = 0
        self.worths: dict[Key, float] = {}
        """From the best to the worst. Empty while no instance shows an order."""

    def room(self, instance: int) -> float:
        """How many runs fill it. More of them average out its residual, never its interaction."""
        usual = min(_LEAST_SIZE + self.heard / _ANSWERS_A_PLACE, _FULL_SIZE)
        most = (
            _SIZE_FOR_INTERACTION
            + _SIZE_FOR_RESIDUAL * self.model.residual / self.model.interaction
        )
        return min(usual * min(self.model.precision(instance), _MOST_PRECISION), most)

    def updated(self, orders: Mapping[int, InstanceOrder], heard: int) -> "Estimates":
        """New estimates, or these if too little is new. The latest instance comes last."""
        news = heard - self.heard
        delay = min(self.heard // _ANSWERS_A_DELAY, _MOST_DELAY) if self.worths else 0
        if news <= delay:
            return self
        telling = [i for i, order in orders.items() if len(order.levels) > 1][-_MOST_INSTANCES:]
        rows = {key: row for row, key in enumerate(self._by_need([orders[i] for i in telling]))}
        entries = {
            i: [[Entry(run.number, rows[run.key]) for run in level] for level in orders[i].levels]
            for i in telling
        }
        new = copy.copy(self)
        new.heard = heard
        if entries and len(rows) > 1:
            steps = min(1 + news // _ANSWERS_A_STEP, _MOST_STEPS)
            new.model = self.model.fitted(self._encoding(np.array(list(rows))), entries, steps)
            worths = zip(rows, new.model.means.tolist(), strict=True)
            new.worths = dict(sorted(worths, key=lambda pair: -pair[1]))
        return new

    def _by_need(self, orders: list[InstanceOrder]) -> list[Key]:
        """Their settings: the best so far, and then the rest from the latest on."""
        runs = [run for order in orders for level in order.levels for run in level]
        latest = dict.fromkeys(run.key for run in sorted(runs, key=lambda run: -run.number))
        best = [key for key in self.worths if key in latest][:_BEST_FIRST]
        return list(dict.fromkeys([*best, *latest]))
