"""Optuna's distributions as rankbox's choices."""

import functools
import numbers
from decimal import Decimal
from typing import Any, TypeAlias

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from rankbox.model.shape import MAX_VALUES
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.ranges import Integer, Real
from rankbox.spaces.scales import MAX_LOG_INTEGER, Scale, with_places

Params: TypeAlias = dict[str, Any]

# Up to here, the length of a range is a float.
_LARGEST_REAL = 8e307


class Parameter:
    def __init__(self, name: str, distribution: BaseDistribution) -> None:
        self._distribution = distribution
        self.choice = _choice(name, distribution)
        self.size = len(self.choice.values)

    def value(self, code: int) -> Any:
        """In Python's own types, as Optuna asks."""
        value, own = self.choice.values[code], self._distribution
        if isinstance(own, IntDistribution | FloatDistribution):
            value = round(value) if isinstance(own, IntDistribution) else float(value)
            return min(max(value, own.low), own.high)
        return value

    def code(self, value: Any) -> int | None:
        """The nearest code, or None for a value outside the range."""
        values, own = self.choice.values, self._distribution
        if not isinstance(own, IntDistribution | FloatDistribution):
            return self._codes[own.to_internal_repr(value)] if within(own, value) else None
        if not isinstance(value, numbers.Real) or not own.low <= float(value) <= own.high:
            return None
        if isinstance(values, Scale):
            return int(values.nearest(float(value)))
        steps = (float(value) - values[0]) / (values[-1] - values[0] or 1) * (self.size - 1)
        return min(round(float(steps)), self.size - 1)

    @functools.cached_property
    def _codes(self) -> dict[float, int]:
        """Of a list, by the places under which Optuna stores its values."""
        places = map(self._distribution.to_internal_repr, self.choice.values)
        return {place: code for code, place in enumerate(places)}


def within(distribution: BaseDistribution, value: Any) -> list[Any]:
    """The value alone, or the end of the range that it passes. Empty if there is no such thing."""
    try:
        if isinstance(distribution, IntDistribution | FloatDistribution):
            value = min(max(value, distribution.low), distribution.high)
        return [value] * distribution._contains(distribution.to_internal_repr(value))
    except (TypeError, ValueError):
        return []


def _choice(name: str, distribution: BaseDistribution) -> NamedChoice:
    if isinstance(distribution, CategoricalDistribution):
        # Optuna stores a value as the place of the first that equals it, so 1 and True are one.
        places = enumerate(distribution.choices)
        distinct = [value for i, value in places if distribution.to_internal_repr(value) == i]
        return NamedChoice.of(name, distinct)
    if not isinstance(distribution, IntDistribution | FloatDistribution):
        raise TypeError(f"rankbox's sampler knows no distribution like {distribution!r}")
    low, high, log = distribution.low, distribution.high, distribution.log
    if distribution.step and not log:
        return _stepped(name, *(Decimal(str(x)) for x in (low, high, distribution.step)))
    if isinstance(distribution, IntDistribution) and high <= MAX_LOG_INTEGER:
        return Integer(distribution.low, distribution.high, log=True).choice(name)
    low, high = (min(max(end, -_LARGEST_REAL), _LARGEST_REAL) for end in (low, high))
    return Real(low, high, log=log).choice(name)


def _stepped(name: str, *typed: Decimal) -> NamedChoice:
    """In decimals, so that three steps of 0.1 make 0.3."""
    places = max(0, *(-int(number.as_tuple().exponent) for number in typed))
    low, high, step = (int(number.scaleb(places)) for number in typed)
    step *= (high - low) // step // MAX_VALUES + 1
    whole = NamedChoice.of(name, range(low, high + 1, step))
    return with_places(whole, places) if places else whole
