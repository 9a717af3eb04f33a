"""Differences between scores, with every digit. Only the verdict and the report need them."""

import decimal
import math
import numbers
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from rankbox.model.scores import Score

WIDE = decimal.Context(Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
"""For arithmetic on scores, whose exponents may be anything."""
LEAST_DIGITS, MOST_MEANT = 6, 12
"""Significant digits. A float that needs more than `MOST_MEANT` comes from arithmetic."""

_MOST_PLACES = 12
_MICROSECOND = timedelta(microseconds=1)


def as_decimal(score: Score) -> Decimal | None:
    """None for what is no finite number, such as a tuple. A time counts in seconds."""
    if isinstance(score, timedelta):
        return Decimal(score // _MICROSECOND).scaleb(-6)
    if isinstance(score, Fraction):
        return WIDE.divide(score.numerator, score.denominator)
    if not isinstance(score, int | float | Decimal):
        return None
    number = Decimal(repr(score) if isinstance(score, float) else score)
    return number if number.is_finite() else None


def short_decimal(amount: Score) -> Decimal | None:
    """The same, without the digits that a float has only from its rounding."""
    number = as_decimal(amount)
    if number is None or isinstance(amount, int | Decimal):
        return number
    short = number.normalize(WIDE)
    is_long = len(short.as_tuple().digits) > MOST_MEANT
    return to_digits(short, max(LEAST_DIGITS, short.adjusted() + 1)) if is_long else short


def to_digits(
    number: Decimal | None, digits: int, rounding: str = decimal.ROUND_HALF_EVEN
) -> Decimal | None:
    with decimal.localcontext(WIDE, prec=digits, rounding=rounding):
        return None if number is None else number.normalize()


def as_float(score: Score) -> float:
    """The nearest float, which may be infinite, or NaN for a score that is no number."""
    if not isinstance(score, numbers.Real | Decimal):
        return math.nan
    try:
        return float(score)
    except OverflowError:
        return -math.inf if score < 0 else math.inf


def as_text(score: Score) -> str:
    # A Decimal prints any number of digits, and an int does not.
    return str(Decimal(score) if isinstance(score, int) else score)


def plain(number: Decimal) -> str:
    return f"{number:f}" if abs(number.adjusted()) < 20 else str(number)


def lead(score: Score, other: Score, minimizes: bool) -> Decimal | None:
    """By how much the score is better than the other."""
    own, theirs = as_decimal(score), as_decimal(other)
    if own is None or theirs is None:
        return None
    context = WIDE.copy()
    context.prec += max(len(number.as_tuple().digits) for number in (own, theirs))
    return context.subtract(theirs, own) if minimizes else context.subtract(own, theirs)


def exact_lead(score: Score, other: Score, minimizes: bool) -> Any:
    """The same in the scores' own type. It is infinite over a failure."""
    if other is None:
        return math.inf
    if isinstance(score, numbers.Rational) and isinstance(other, numbers.Rational):
        return other - score if minimizes else score - other
    amount = lead(score, other, minimizes)
    return None if amount is None else like(other if isinstance(score, int) else score, amount)


def share(amount: Score, whole: Score) -> Decimal | None:
    part, base = as_decimal(amount), as_decimal(whole)
    return WIDE.divide(part, abs(base)) if part is not None and base else None


def percent(fraction: Decimal | float) -> str:
    """With one decimal, or as many as it takes to show that it is not zero."""
    number = Decimal(fraction).scaleb(2, WIDE)
    return f"{number:z.{max(1, min(-number.adjusted(), _MOST_PLACES) if number else 1)}f}%"


def rounded(size: Score, interval: tuple[Score, Score] | None) -> list[Decimal]:
    """A gain and the ends of its interval, with the digits that the interval's width earns."""
    amount, *ends = map(as_decimal, (size, *(interval or ())))
    if amount is None or not ends:
        return [] if amount is None else [amount]
    low, high = (end or Decimal(0) for end in ends)
    width, context = WIDE.subtract(high, low), WIDE.copy()
    context.prec = max(2, max(low.adjusted(), high.adjusted()) - width.adjusted() + 2)
    return [context.plus(end) if width else end for end in (amount, low, high)]


def mean(scores: list[Score]) -> Score:
    """Of those that are known. Where they are no numbers, the first stands for all."""
    known = [score for score in scores if score is not None]
    numbers = [number for score in known if (number := as_decimal(score)) is not None]
    if len(known) < 2 or len(numbers) < len(known):
        return known[0] if known else None
    with decimal.localcontext(WIDE):
        total = sum(numbers, Decimal(0))
        # No more digits than the scores have between them.
        decimal.getcontext().prec = len(total.as_tuple().digits) + 1
        return like(known[0], Decimal(f"{total / len(numbers):f}"))


def like(score: Score, amount: Decimal) -> Any:
    """The amount in a type that goes with this score."""
    if isinstance(score, timedelta):
        return timedelta(seconds=float(amount))
    is_too_wide = not math.isfinite(float(amount)) or (amount and not float(amount))
    return amount if isinstance(score, Decimal) or is_too_wide else float(amount)
