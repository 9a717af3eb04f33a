"""The model as a part of `auto`. It costs nothing until its first turn."""

import math
from collections import deque

import numpy as np

from rankbox.algorithms.auto.focus import WINDOW, Focus, needs_focus
from rankbox.algorithms.auto.forecast import Forecast
from rankbox.algorithms.auto.memory import Memory, Seen, Turn
from rankbox.model import Context, Shape
from rankbox.model.shape import Codes

# Beyond this, the answers that the model holds would fill hundreds of megabytes.
_MOST_CHOICES = 20_000
# The sweep ends an additive function in n queries. The model gains ever more slowly once the
# rounds outgrow the answers that it holds, so then it gives up the lead.
_MOST_ROUNDS_TO_LEAD = 200
_LEAST_PATIENCE, _MOST_PATIENCE = 70, 128
# The other trials of a batch cannot build on a gain, so each adds to the patience.
_PATIENCE_PER_TRIAL = 4
# A few dominant choices among n show within about so many times log2 n answers.
_ANSWERS_PER_BIT = 10
# While all answers tie, nothing beats random settings. Later the other parts may try their luck.
_MOST_BLIND = 1000
# Its claim after the lead, which has halved by so many rounds.
_LATER_SHARE, _FADING_ROUNDS = 20, 100
_MOST_UNHEARD = 128
# A compound has thousands of columns, so catching up with a long walk would stall a proposal.
_FEW_UNHEARD = 7
# A search that finds no open setting is charged like so many free answers.
_DRY_CHARGE = 20
_MISSES_PER_GAP = 3
_LONG_RANGE = 18
_LEAST_GAP = 1 / 50
"""As a share of a range. A search that closes in on a peak leaves none so wide."""


def can_model(shape: Shape) -> bool:
    return shape.n <= _MOST_CHOICES and shape.count > 1


class Guide:
    def __init__(self, context: Context, memory: Memory) -> None:
        self._context, self._memory = context, memory
        self._model: Forecast | Focus | None = None
        self._is_front = context.aspects.is_front
        self._has_focus = needs_focus(memory.shape) and not self._is_front
        most_unheard = WINDOW if self._has_focus else _MOST_UNHEARD
        # Any answer may be on a front, however old.
        self._unheard: deque[Seen] = deque(maxlen=None if self._is_front else most_unheard)
        self._is_dry = False
        self._heard_best = memory.best
        self._proposals = self._misses = 0
        self._exists = can_model(memory.shape)
        if self._exists:
            memory.listeners.append(self._unheard.append)

    @property
    def leads(self) -> bool:
        """From the start, until its proposals stop gaining or too many choices matter.

        No other part knows of fronts, so there it leads whenever it finds new settings.
        """
        if self._is_front:
            return self._exists and not self._is_dry
        memory, model = self._memory, self._model
        patience = min(max(_LEAST_PATIENCE, memory.n), _MOST_PATIENCE)
        patience += _PATIENCE_PER_TRIAL * (memory.batch - 1)
        most_proposals: float = _MOST_ROUNDS_TO_LEAD * memory.batch
        if isinstance(model, Focus) and not (model.is_sharp or model.is_broad):
            most_proposals = _ANSWERS_PER_BIT * math.log2(memory.n) + 2 * memory.batch
        return self._exists and self._proposals < most_proposals and self._misses < patience

    def share(self) -> float:
        """It sees only so many answers, so its claim fades as the run outgrows them."""
        rounds = len(self._memory) / self._memory.batch
        return self._exists * _LATER_SHARE / (1 + (rounds / _FADING_ROUNDS) ** 2)

    def propose(self) -> Turn[None]:
        memory, model = self._memory, self._caught_up()
        codes = self._beside_best(model)
        if codes is None or not memory.is_new(memory.shape.pack(codes)):
            codes = model.propose()
        self._is_dry = codes is None
        if codes is None:
            memory.free_answers += _DRY_CHARGE
            self._misses += _DRY_CHARGE
            return
        counts = not (isinstance(model, Focus) and model.is_blind and len(memory) < _MOST_BLIND)
        self._proposals += counts
        before = memory.best
        # The model has weighed the chance of a failure for itself.
        seen = yield from memory.ask_one(memory.shape.pack(codes), insists=True)
        self._misses = 0 if before.rank < seen.rank else self._misses + counts

    def _beside_best(self, model: Forecast | Focus) -> Codes | None:
        """Now and then, if the model keeps missing."""
        is_due = self._misses > _MISSES_PER_GAP and self._misses % _MISSES_PER_GAP == 0
        if self._is_front or not (is_due and isinstance(model, Forecast) and model.observations):
            return None
        tried = np.array([each.codes for each in model.observations])
        return _into_widest_gap(self._memory.shape, tried[-1], tried)

    def _caught_up(self) -> Forecast | Focus:
        memory, shape, unheard = self._memory, self._memory.shape, self._unheard
        if self._model and shape.compounds and not self._is_front:
            while len(unheard) > _FEW_UNHEARD + memory.batch:
                unheard.popleft()
        if self._model is None:
            kind = Focus if self._has_focus else Forecast
            self._model = kind(self._context, lambda x: memory.is_new(shape.pack(x)))
        best, news = memory.best, list(unheard)
        if best is not self._heard_best and not any(seen.rank is best.rank for seen in unheard):
            news.insert(0, best)
        self._model.hear([(shape.unpack(point), rank) for point, rank in news])
        self._heard_best = best
        unheard.clear()
        return self._model


def _into_widest_gap(shape: Shape, best: Codes, tried: Codes) -> Codes | None:
    """The best setting, moved to halve an untried stretch. `tried` has a row for each answer.

    A smooth model takes a jump, as at a limit, for noise. It then looks for the peak on the gentle
    side and never beside the best setting itself.
    """
    is_long = shape.in_order(best) & (shape.sizes >= _LONG_RANGE) & shape.active(best)
    if not is_long.any():
        return None
    offsets = tried.astype(np.int64) - best
    above = np.where(offsets > 0, offsets, shape.sizes - 1 - best).min(axis=0)
    below = np.where(offsets < 0, -offsets, best).min(axis=0)
    gaps = np.array([above, below])
    shares = gaps * (is_long & (gaps > 1)) / shape.sizes
    side, position = np.unravel_index(shares.argmax(), shares.shape)
    if shares[side, position] < _LEAST_GAP:
        return None
    moved = best.copy()
    moved[position] += (-1) ** side * (gaps[side, position] // 2)
    return shape.canonical(moved)
