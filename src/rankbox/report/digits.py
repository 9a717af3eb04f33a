"""Values, scores and losses, with enough digits to tell them apart, and no more than are known."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from rankbox.model.scores import Score
from rankbox.spaces.file_space import UNSET, FileSpace
from rankbox.spaces.space import Space
from rankbox.study.account import Loss
from rankbox.study.amounts import LEAST_DIGITS, MOST_MEANT, as_text, plain, short_decimal

_ALL_DIGITS, _LONGEST = 17, 60


def score_text(score: Score, others: Iterable[Score] = ()) -> str:
    """A long float is rounded, but not so far that it reads like one of the others."""
    if not isinstance(score, float) or not math.isfinite(score):
        text = as_text(score)
        return text if len(text) <= _LONGEST else f"{text[:20]}…{text[-20:]}"
    if float(f"{score:.{MOST_MEANT}g}") == score:
        return f"{score:.{MOST_MEANT}g}"
    rivals = (other for other in others if isinstance(other, float) and other != score)
    nearest = min(rivals, key=lambda other: abs(other - score), default=math.nan)
    least = max(LEAST_DIGITS, min(Decimal(score).adjusted() + 1, MOST_MEANT))
    telling = (n for n in range(least, _ALL_DIGITS) if f"{score:.{n}g}" != f"{nearest:.{n}g}")
    return f"{score:.{next(telling, _ALL_DIGITS)}g}"


def shown(value: object, space: Space) -> str:
    """Of a choice."""
    if value is None and isinstance(space, FileSpace):
        return UNSET
    return str(value).lower() if isinstance(value, bool) else str(value) or "(none)"


def amount_text(amount: Any) -> str:
    """Of an exact difference."""
    number = short_decimal(amount)
    return "–" if number is None else _spelt(number)


def loss_text(loss: Loss, unit: str = "") -> str:
    amount = loss.figures()[0]
    if amount is None:
        return "not known" if loss.amount is None else "fails"
    if loss.is_bound:
        return f"at least {_spelt(amount)}{unit}"
    is_exact = loss.is_measured and not range_text(loss)
    return f"{'' if is_exact else 'about '}{_spelt(amount)}{unit}"


def range_text(loss: Loss) -> str:
    """Empty for an exact figure."""
    _, low, high = loss.figures()
    if low == high:
        return ""
    return f"{'−∞' if low is None else _spelt(low)} to {'∞' if high is None else _spelt(high)}"


def _spelt(number: Decimal) -> str:
    return score_text(plain(number) if number else "0").replace("-", "−")
