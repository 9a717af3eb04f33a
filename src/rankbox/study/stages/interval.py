"""The typical gain in some pairs of trials, with its confidence interval.

The typical gain is the mean of the pairs' differences without their highest and lowest fifth, so a
stalled trial spoils nothing. Its interval is that of Tukey and McLaughlin (1963). A race that may
stop at any pair needs a wider one, which is that of a sequential t-test.
"""

import decimal
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from statistics import fmean, median
from typing import NamedTuple

from rankbox.study.amounts import WIDE

LEAST_PAIRS = 3

_TRIMMED = 5
"""One in so many pairs is left out at each end."""
_FIRST_TAIL, _LATER_TAILS = 0.01, 0.015
"""On each side. The first leaves a margin for trials that are not independent."""
_EARLY_TAILS = 3
"""The risk on both sides of all the looks before the last pair, in tails of the last."""
_USUAL_EFFECT = 2
"""In deviations of a pair. The sequential test is quickest for effects of about this size."""
_WILD = 3
"""In deviations from the median."""
_ROUNDING_REACH = Decimal("0.78")
"""In steps: the errors of two rounded scores differ by less than this in 95% of cases."""
_VALUES_FOR_A_STEP = 4
"""Fewer distinct scores than this may lie a common step apart by chance."""
_FINEST = 40


class Estimate(NamedTuple):
    gain: Decimal
    low: Decimal
    high: Decimal


class Risk(NamedTuple):
    """How much an interval must allow for having been looked at."""

    look: int = 1
    """The number of the study's verdict."""
    is_last: bool = True
    """Whether the race ends with this pair whatever it shows."""

    @property
    def tail(self) -> float:
        """The chance of a false gain at the last pair. Those of all verdicts add up to 2.5%."""
        return _FIRST_TAIL if self.look == 1 else _LATER_TAILS / (self.look * (self.look - 1))

    def quantile(self, freedom: int) -> float:
        """In standard errors. It is infinite while no t statistic would do.

        Before the last pair it is where a normal mixture of likelihood ratios reaches one over the
        risk (Lai 1976; Wang and Ramdas 2025), which Ville's inequality bounds over all looks.
        """
        from scipy import special

        if self.is_last:
            return -float(special.stdtrit(freedom, self.tail))
        shrinkage = 1 / (1 + (freedom + 1) * _USUAL_EFFECT**2)
        bar = (_EARLY_TAILS * self.tail * math.sqrt(shrinkage)) ** (-2 / (freedom + 1))
        room = 1 - bar * shrinkage
        return math.sqrt(freedom * (bar - 1) / room) if room > 0 else math.inf

    def wins_clearly(self, wins: int, losses: int) -> bool:
        """The sign test, for scores that can only be compared. Early, a uniform mixture of them."""
        count = wins + losses
        if self.is_last:
            return sum(math.comb(count, k) for k in range(losses + 1)) / (1 << count) <= self.tail
        chance = (count + 1) * math.comb(count, wins) / (1 << count)
        return wins > losses and chance <= _EARLY_TAILS * self.tail


def estimate(gains: Sequence[Decimal], risk: Risk, step: Decimal = Decimal(0)) -> Estimate | None:
    """For differences of scores that are multiples of `step`. None if they are too few."""
    n, ordered = len(gains), sorted(gains)
    kept = ordered[n // _TRIMMED : n - n // _TRIMMED]
    if n < LEAST_PAIRS or (quantile := risk.quantile(len(kept) - 1)) == math.inf:
        return None
    with decimal.localcontext(WIDE):
        pulled_in = [min(max(gain, kept[0]), kept[-1]) for gain in ordered]
        centre = sum(pulled_in, Decimal(0)) / n
        squares = sum(((gain - centre) ** 2 for gain in pulled_in), Decimal(0))
        # Differences that all agree still have the variance of two roundings.
        variance = squares / (len(kept) * (len(kept) - 1)) + step**2 / (6 * n)
        reach = (Decimal(quantile) ** 2 * variance + (_ROUNDING_REACH * step) ** 2).sqrt()
        gain = sum(kept, Decimal(0)) / len(kept)
        return Estimate(gain, gain - reach, gain + reach)


def steady_mean(values: Sequence[float], deviation: float) -> float:
    """Where the noise is known: the mean, in which a stall counts as only a little out."""
    middle, reach = median(values), _WILD * deviation
    return fmean(min(max(value, middle - reach), middle + reach) for value in values)


def step_of(scores: Iterable[Decimal]) -> Decimal:
    """The finest difference that the scores can show: their last digit, or a timer's tick."""
    distinct = {score.normalize(WIDE) for score in scores}
    exponent = min([0, *(int(score.as_tuple().exponent) for score in distinct)])
    digit = Decimal(1).scaleb(exponent, WIDE)
    is_too_fine = any(score.adjusted() - exponent > _FINEST for score in distinct)
    if len(distinct) < _VALUES_FOR_A_STEP or is_too_fine:
        return digit
    first, *others = (int(score.scaleb(-exponent, WIDE)) for score in distinct)
    return WIDE.multiply(digit, math.gcd(*(other - first for other in others)))
