"""What each choice of a setting is worth, as plain data. Every front end shows this one account."""

import decimal
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import Literal, TypeAlias

from rankbox.model.scores import Score
from rankbox.study.amounts import WIDE, as_decimal, short_decimal, to_digits
from rankbox.study.notes import Note

_LEAST_STEPS = 5
"""So many steps of its last digit fit into a range."""

Finding: TypeAlias = Literal["matters", "no effect seen", "cannot tell"]


@dataclass(frozen=True)
class Loss:
    """How much worse another setting is than the recommended one. Negative if it is better."""

    amount: Score
    """In the scores' own type. It is infinite for a failure, and None if it is not known."""
    interval: tuple[Score, Score] | None = None
    """The range that is likely to hold the truth. An exact measurement has none.

    It has no upper end if a trial was cut short.
    """
    is_measured: bool = False
    caveat: Note | None = None
    """What the amount does not show of the other setting, or why there is none."""

    @property
    def is_bound(self) -> bool:
        """As for a trial that was cut short."""
        low, high = self.interval or (None, 0)
        return self.is_measured and low == self.amount and as_decimal(high) is None

    def figures(self) -> tuple[Decimal | None, ...]:
        """The amount and its range, rounded outwards, or None for what is no finite number."""
        amount, low, high = map(as_decimal, (self.amount, *(self.interval or (None, None))))
        if self.is_measured and (not self.interval or low == high is not None or self.is_bound):
            return short_decimal(self.amount), None, None
        ways = ROUND_HALF_EVEN, ROUND_FLOOR, ROUND_CEILING
        if amount is None or low is None or high is None or low == high:
            return tuple(map(to_digits, (amount, low, high), (2, 2, 2), ways))
        with decimal.localcontext(WIDE, prec=decimal.MAX_PREC):
            # An end that keeps the range off zero must not be rounded to it.
            gap = max(low, -high) if low > 0 or high < 0 else high - low
            step = Decimal(1).scaleb(min(WIDE.divide(high - low, _LEAST_STEPS), gap).adjusted())
            return tuple(map(Decimal.quantize, (amount, low, high), (step, step, step), ways))


@dataclass(frozen=True)
class Worth:
    """Of one choice, given all the others."""

    position: int
    other: int
    """The code of the value that it is put back to: the baseline's, or else the best other one.

    Of those, a value that is sure to make a difference goes before one that is not.
    """
    finding: Finding
    loss: Loss
    by_value: Sequence[tuple[int, Loss]] = ()
    """Codes in rising order, each with its loss. For a number, the points of its curve."""
    is_beaten: bool = False
    """Whether another value is surely better and keeps the limits.

    Then `other` and `loss` are of the best such value, and the baseline's is in `by_value`.
    """


@dataclass(frozen=True)
class Together:
    """Two choices whose effects do not add up. The fourth corner is the recommended setting."""

    positions: tuple[int, int]
    without_first: Loss
    without_second: Loss
    without_both: Loss


@dataclass(frozen=True)
class Account:
    worths: Sequence[Worth]
    """For each active choice, the weightiest first."""
    pairs: Sequence[Together] = ()
    scale: Literal["score", "rank", "preference"] = "score"
    """What the amounts are in. Scores that cannot be subtracted go by their ranks."""
    unsettled_pairs: Sequence[tuple[int, int]] = ()
    """The positions of weighty changes that may act together, where the trials cannot tell."""
    outlook: Note | None = None
    """Where no choice is shown to matter: what it would take."""
