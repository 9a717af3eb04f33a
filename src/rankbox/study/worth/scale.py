"""A metric's values, of any type, as plain floats beside those of one setting, and the way back."""

import bisect
import functools
import itertools
import math
from collections.abc import Iterable
from decimal import Decimal
from statistics import NormalDist, fmean, median
from typing import Any, Literal, NamedTuple

from rankbox.model.scores import Score
from rankbox.storage.record import Record
from rankbox.study import amounts
from rankbox.study.account import Loss
from rankbox.study.amounts import WIDE
from rankbox.study.goal import Aim, ranked
from rankbox.study.notes import Note
from rankbox.study.trials import Trials

FARTHEST = 1e30
"""The loss of a score that is off the scale, such as infinity."""
_MEDIAN_GAP = math.sqrt(2) * NormalDist().inv_cdf(0.75)
"""Between two draws of a standard normal."""
_ENOUGH_GAPS, _WILD_GAP = 16, 4
"""For the noise near some value. A gap of more deviations than that is a stall, and counts less."""


class Difference(NamedTuple):
    """A loss in the floats of a `LossScale`. By default, nothing is known of it."""

    amount: float = math.nan
    low: float = -math.inf
    high: float = math.inf
    is_measured: bool = False
    caveat: Note | None = None
    is_needed: bool = False
    """Whether the other setting is worse in a way that the amount does not show."""

    def is_within(self, bound: float) -> bool:
        return not self.is_needed and -bound <= self.low and self.high <= bound


class LossScale:
    """Says how much worse a value of one metric is than that of the setting with this key.

    Values that cannot be subtracted count by their places among the trials.
    """

    def __init__(self, trials: Trials, key: bytes, aim: Aim) -> None:
        self._trials, self.aim = trials, aim
        self._known: dict[int, float] = {}
        self._zero = trials.typical_metrics(key).get(aim.name)
        self._rank = functools.partial(ranked, minimizes=aim.minimizes)
        scores = [self._value(row) for row in trials.rows if row.state == "done"]
        is_number = self._zero is None or amounts.as_decimal(self._zero) is not None
        self.name: Literal["score", "rank"] = "score" if is_number else "rank"
        self._ranks = [] if is_number else sorted(map(self._rank, scores))
        sizes = sorted(size.copy_abs() for size in map(self._lead, scores) if size)
        self._exponent = sizes[len(sizes) // 2].adjusted() if sizes else 0

    def __call__(self, score: Score) -> float:
        if self._ranks:
            return self._place(self._zero) - self._place(score)
        if (lead := self._lead(score)) is None:
            return FARTHEST if self._rank(score) < self._rank(self._zero) else -FARTHEST
        return max(-FARTHEST, min(float(lead.scaleb(-self._exponent, WIDE)), FARTHEST))

    def of(self, rows: Iterable[Record], *states: str) -> list[float]:
        """The losses of those trials that are in one of the states."""
        rows = [row for row in rows if row.state in states]
        self._known |= {r.number: self(self._value(r)) for r in rows if r.number not in self._known}
        return [self._known[row.number] for row in rows]

    @functools.cached_property
    def is_exact(self) -> bool:
        return self._trials.repeats_agree(self.aim.name)

    @functools.cached_property
    def gaps(self) -> list[float]:
        """Between each trial and the next of the same setting."""
        return [abs(a - b) for losses in self._repeats for a, b in itertools.pairwise(losses)]

    @functools.cached_property
    def noise(self) -> float:
        """The deviation among repeats, by their median gap."""
        if self.is_exact or not self.gaps:
            return 0
        return median(self.gaps) / _MEDIAN_GAP or fmean(self.gaps)

    def noise_near(self, loss: float) -> tuple[float, int]:
        """Noise often grows with the score. So this is of the nearest settings, with its gaps."""
        gaps: list[float] = []
        for losses in sorted(self._repeats, key=lambda own: abs(median(own) - loss)):
            if len(gaps) < _ENOUGH_GAPS and max(map(abs, losses)) < FARTHEST:
                gaps += (abs(a - b) for a, b in itertools.pairwise(losses))
        if not gaps:
            return math.inf, 0
        most = _WILD_GAP * median(gaps) / _MEDIAN_GAP or math.inf
        return math.sqrt(fmean(min(gap, most) ** 2 for gap in gaps) / 2), len(gaps)

    def exact(self, score: Score) -> Any:
        """The loss with every digit, in the scores' own type."""
        if self._ranks:
            return self(score)
        return amounts.exact_lead(self._zero, score, self.aim.minimizes)

    def loss(self, difference: Difference) -> Loss:
        amount, low, high, is_measured, caveat, _ = difference
        if abs(amount) >= FARTHEST / 2:
            return Loss(math.copysign(math.inf, amount), None, is_measured, caveat)
        if math.isnan(amount):
            return Loss(None, caveat=caveat)
        ends = self._amount(low), self._amount(high)
        return Loss(self._amount(amount), ends, is_measured, caveat)

    def _amount(self, loss: float) -> Score:
        """Twelve digits leave out the rounding of our own arithmetic."""
        number = Decimal(f"{loss:.12g}").scaleb(self._exponent, WIDE)
        return loss if math.isinf(loss) else amounts.like(self._zero, number)

    @functools.cached_property
    def _repeats(self) -> list[list[float]]:
        groups = self._trials.by_number().by_key.values()
        found = (self.of(rows, "done") for rows in groups if len(rows) > 1)
        return [losses for losses in found if len(losses) > 1]

    def _value(self, row: Record) -> Score:
        return self._trials.goal.metrics(row).get(self.aim.name)

    def _lead(self, score: Score) -> Decimal | None:
        return amounts.lead(self._zero, score, self.aim.minimizes)

    def _place(self, score: Score) -> float:
        rank = self._rank(score)
        return (bisect.bisect_left(self._ranks, rank) + bisect.bisect_right(self._ranks, rank)) / 2
