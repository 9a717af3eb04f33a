"""Values, scores and losses, with enough digits to tell them apart, and no more than are known."""

import decimal
import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from rankbox.model.scores import Score
from rankbox.study.account import Loss
from rankbox.study.amounts import WIDE, as_decimal, as_text, plain

_LEAST, _MOST_MEANT, _ALL = 6, 12, 17
"""Significant digits. A float that needs more than `_MOST_MEANT` comes from arithmetic."""
_LONGEST = 60


def score_text(score: Score, others: Iterable[Score] = ()) -> str:
    """A long float is rounded, but not so far that it reads like one of the others."""
    if not isinstance(score, float) or not math.isfinite(score):
        text = as_text(score)
        return text if len(text) <= _LONGEST else f"{text[:20]}…{text[-20:]}"
    if float(f"{score:.{_MOST_MEANT}g}") == score:
        return f"{score:.{_MOST_MEANT}g}"
    rivals = (other for other in others if isinstance(other, float) and other != score)
    nearest = min(rivals, key=lambda other: abs(other - score), default=math.nan)
    least = max(_LEAST, min(Decimal(score).adjusted() + 1, _MOST_MEANT))
    telling = (n for n in range(least, _ALL) if f"{score:.{n}g}" != f"{nearest:.{n}g}")
    return f"{score:.{next(telling, _ALL)}g}"


def shown(value: object) -> str:
    """Of a choice."""
    return str(value).lower() if isinstance(value, bool) else str(value) or "(none)"


def amount_text(amount: Any) -> str:
    """Of an exact difference."""
    number = _exact(amount)
    return "–" if number is None else _spelt(number)


def rounded(loss: Loss) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    """The amount and the ends of its range, or None for what is no finite number.

    The range's half-width sets the last digit, and its ends are rounded outwards.
    """
    amount = as_decimal(loss.amount)
    low, high = map(as_decimal, loss.interval or (None, None))
    if loss.is_measured and (not loss.interval or low == high is not None or _is_bound(loss)):
        return _exact(loss.amount), None, None
    if amount is None or low is None or high is None or low == high:
        return (
            _to_digits(amount, 2),
            _to_digits(low, 2, decimal.ROUND_FLOOR),
            _to_digits(high, 2, decimal.ROUND_CEILING),
        )
    with decimal.localcontext(WIDE, prec=decimal.MAX_PREC):
        step = Decimal(1).scaleb(((high - low) * Decimal("0.25")).adjusted())
        return (
            amount.quantize(step),
            low.quantize(step, decimal.ROUND_FLOOR),
            high.quantize(step, decimal.ROUND_CEILING),
        )


def loss_text(loss: Loss, unit: str = "") -> str:
    amount = rounded(loss)[0]
    if amount is None:
        return "not known" if loss.amount is None else "fails"
    if _is_bound(loss):
        return f"at least {_spelt(amount)}{unit}"
    return f"{'about ' * (not loss.is_measured or bool(range_text(loss)))}{_spelt(amount)}{unit}"


def range_text(loss: Loss) -> str:
    """Empty for an exact figure."""
    _, low, high = rounded(loss)
    if low == high:
        return ""
    return f"{'−∞' if low is None else _spelt(low)} to {'∞' if high is None else _spelt(high)}"


def _is_bound(loss: Loss) -> bool:
    """As for a trial that was cut short."""
    low, high = loss.interval or (None, 0)
    return loss.is_measured and low == loss.amount and as_decimal(high) is None


def _exact(amount: Any) -> Decimal | None:
    number = as_decimal(amount)
    if number is None or isinstance(amount, int | Decimal):
        return number
    short = number.normalize(WIDE)
    is_long = len(short.as_tuple().digits) > _MOST_MEANT
    return _to_digits(short, max(_LEAST, short.adjusted() + 1)) if is_long else short


def _to_digits(
    number: Decimal | None, digits: int, rounding: str = decimal.ROUND_HALF_EVEN
) -> Decimal | None:
    with decimal.localcontext(WIDE, prec=digits, rounding=rounding):
        return None if number is None else number.normalize()


def _spelt(number: Decimal) -> str:
    return score_text(plain(number) if number else "0").replace("-", "−")
