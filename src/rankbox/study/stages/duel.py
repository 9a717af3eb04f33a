"""What is known of one finalist's lead over another: a model's guess, and their pairs since.

It steers the final, and claims nothing. So it may lean on a model, and on a normal noise.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist, median
from typing import NamedTuple

import numpy as np

from rankbox.storage.record import TRIM
from rankbox.study.stages.interval import steady_mean
from rankbox.study.stages.race import Race, since_the_search
from rankbox.study.stages.run import Run
from rankbox.study.worth.scale import LossScale
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.regression import Regression

_MOST_SETTINGS, _MOST_CODES = 200, 4_000_000
"""They bound the model's time and memory."""
_SIGN = math.sqrt(math.pi)
"""What a won pair stands for where only signs compare."""
_EXACT, _UNKNOWN = 1e-3, 1e6
_ROUGHNESS = 0.1
"""Where there is no noise, this share of a typical loss stands in for it."""
_MISFIT = 2.5
"""In standard errors. Past this the model has smoothed a setting away, and its own trials count."""


class Lead(NamedTuple):
    """A normal belief. Here all amounts are in deviations of a trial."""

    size: float
    error: float

    def after(self, evidence: "Lead") -> "Lead":
        share = self.error**2 / (self.error**2 + evidence.error**2)
        size = self.size + share * (evidence.size - self.size)
        return Lead(size, self.error * math.sqrt(1 - share))

    def log_odds_of_none(self, evidence: "Lead") -> float:
        """How far the evidence speaks for no lead at all, and against this belief."""
        errors = math.hypot(self.error, evidence.error)
        misses = ((evidence.size - self.size) / errors) ** 2 - (evidence.size / evidence.error) ** 2
        return misses / 2 + math.log(errors / evidence.error)

    @property
    def regret(self) -> float:
        """What is expected to be lost by taking the setting that leads."""
        errors, normal = abs(self.size) / self.error, NormalDist()
        return self.error * (normal.pdf(errors) - errors * normal.cdf(-errors))


class Duels:
    """Its model knows the trials up to the search's last one. Over instances it is the search's."""

    def __init__(self, run: Run) -> None:
        self._search, self._history = run.search, run.history
        self._before = before = run.history.before(since_the_search(run.history))
        self._scale = scale = LossScale(before, run.favourite, before.goal.aims[0])
        self.is_exact = not before.instances and scale.is_exact
        self._model, self._unit = None, 1.0
        self.most = min(_MOST_SETTINGS, 1 + _MOST_CODES // before.space.shape.n)
        """The model reads so many of the latest trials and of the others, and judges as many."""
        if before.instances:
            return
        rows = sorted((r for r in before.rows if r.state == "done"), key=lambda row: row.number)
        rows = rows[: -self.most : 1 + len(rows) // self.most] + rows[-self.most :]
        losses, (noise, _) = np.array(scale.of(rows, "done")), scale.noise_near(0)
        if not 0 < noise < math.inf:
            noise = _ROUGHNESS * median(np.abs(losses[losses != 0]).tolist() or [1])
        self._unit = noise
        encoding = Encoding(before.space.shape, in_detail=True)
        self._model = Regression(encoding, before.table(rows), losses / noise)

    def guesses(self, key: bytes, others: Sequence[bytes]) -> list[Lead]:
        """The model's, of the setting's lead over each of the others."""
        if not others:
            return []
        codes, model = self._history.codes, self._model or self._search
        sizes, errors = model.leads(codes(key), np.array(list(map(codes, others))))
        return list(map(Lead, sizes.tolist(), np.maximum(errors, _EXACT).tolist()))

    def leads(self, key: bytes, others: Sequence[bytes]) -> list[Lead]:
        """The same, unless the two settings' own trials know better."""
        trials = self._history if self.is_exact else self._before
        own = self._scale.of(trials.of(key), "done") if self._model else []

        def checked(other: bytes, guess: Lead) -> Lead:
            if not (own and (theirs := self._scale.of(trials.of(other), "done"))):
                return guess
            size = (median(theirs) - median(own)) / self._unit
            error = _EXACT if self.is_exact else math.sqrt(1 / len(own) + 1 / len(theirs))
            is_better = self.is_exact or abs(size - guess.size) > _MISFIT * error
            return Lead(size, error) if is_better else guess

        return list(map(checked, others, self.guesses(key, others)))

    def gaps(self, key: bytes, other: bytes) -> list[float]:
        """The lead in each of their pairs. Instances differ in scale, so there only signs count."""
        history = self._history
        pairs = Race(history, TRIM).pairs(key, other)
        if history.instances:
            ranks = ([history.rank_of_score(row.score) for row in pair] for pair in pairs)
            return [_SIGN * ((a > b) - (a < b)) for a, b in ranks]
        both = (self._scale.of(pair, "done") for pair in pairs)
        return [(own[1] - own[0]) / self._unit for own in both if len(own) == 2]

    def evidence(self, gaps: list[float]) -> Lead:
        deviation = _SIGN if self._history.instances else math.sqrt(2)
        if not gaps:
            return Lead(0, _UNKNOWN)
        return Lead(steady_mean(gaps, deviation), deviation / math.sqrt(len(gaps)))
