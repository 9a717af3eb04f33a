"""Scores of any type as plain floats, and the way back."""

import bisect
import math
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from rankbox.model.scores import Score
from rankbox.study import amounts
from rankbox.study.account import Caveat, Loss
from rankbox.study.amounts import WIDE
from rankbox.study.trials import Trials

FARTHEST = 1e30
"""The loss of a score that is off the scale, such as infinity."""


class Reading(NamedTuple):
    """A loss in the ruler's floats. By default, nothing is known of it."""

    amount: float = math.nan
    low: float = -math.inf
    high: float = math.inf
    is_measured: bool = False
    caveat: Caveat | None = None
    is_needed: bool = False
    """Whether the other setting is worse in a way that the amount does not show."""

    @property
    def is_sure(self) -> bool:
        return self.is_needed or self.low > 0 or self.high < 0

    def is_within(self, bound: float) -> bool:
        return not self.is_needed and -bound <= self.low and self.high <= bound


class Ruler:
    """Says how much worse a score is than that of one setting, in the first aim.

    Scores that cannot be subtracted count by their places among the trials.
    """

    def __init__(self, trials: Trials, key: bytes) -> None:
        self._trials, self._zero = trials, trials.typical_score(key)
        scores = [row.score for row in trials.rows if row.state == "done"]
        is_number = self._zero is None or amounts.as_decimal(self._zero) is not None
        self.scale: Literal["score", "rank"] = "score" if is_number else "rank"
        self._ranks = [] if is_number else sorted(map(trials.rank_of_score, scores))
        sizes = sorted(size.copy_abs() for size in map(self._lead, scores) if size)
        self._exponent = sizes[len(sizes) // 2].adjusted() if sizes else 0

    def __call__(self, score: Score) -> float:
        if self._ranks:
            return self._place(self._zero) - self._place(score)
        if (lead := self._lead(score)) is None:
            rank = self._trials.rank_of_score
            return FARTHEST if rank(score) < rank(self._zero) else -FARTHEST
        return max(-FARTHEST, min(float(lead.scaleb(-self._exponent, WIDE)), FARTHEST))

    def exact(self, score: Score) -> Any:
        """The same with every digit, in the scores' own type."""
        if self._ranks:
            return self(score)
        return amounts.exact_lead(self._zero, score, self._trials.minimizes)

    def loss(self, reading: Reading) -> Loss:
        """With the digits that its range earns. The range is rounded outwards."""
        amount, low, high = reading[:3]
        if abs(amount) >= FARTHEST / 2:
            return Loss(math.copysign(math.inf, amount), None, reading.is_measured, reading.caveat)
        if math.isnan(amount):
            return Loss(None, caveat=reading.caveat)
        width = high - low if 0 < high - low < math.inf else abs(amount) / 1e4 or 1
        # An end that keeps the range off zero must not be rounded to it.
        digit = math.floor(math.log10(min(width / 5, max(low, -high, 0) or math.inf)))

        def shown(number: float, rounded: Any) -> Any:
            if math.isinf(number):
                return number
            steps = rounded(round(number / 10.0**digit, 9))
            return amounts.like(self._zero, Decimal(steps).scaleb(digit + self._exponent, WIDE))

        interval = shown(low, math.floor), shown(high, math.ceil)
        return Loss(shown(amount, round), interval, reading.is_measured, reading.caveat)

    def _lead(self, score: Score) -> Decimal | None:
        return amounts.lead(self._zero, score, self._trials.minimizes)

    def _place(self, score: Score) -> float:
        rank = self._trials.rank_of_score(score)
        return (bisect.bisect_left(self._ranks, rank) + bisect.bisect_right(self._ranks, rank)) / 2
