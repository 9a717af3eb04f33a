"""An Optuna distribution as a choice: finitely many values, each with a code."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from rankbox.model.shape import MAX_VALUES
from rankbox.spaces.choice import NamedChoice

POINTS = 10_001
"""Of a range that has no step."""


class Grid(ABC):
    size: int
    ordered = True

    @abstractmethod
    def value(self, code: int) -> Any:
        """In Python's own types, as Optuna asks."""

    @abstractmethod
    def code(self, value: Any) -> int | None:
        """The nearest code, or None for a value outside the range."""


def grid_of(distribution: BaseDistribution) -> Grid:
    if isinstance(distribution, CategoricalDistribution):
        return _Listed(distribution)
    if not isinstance(distribution, IntDistribution | FloatDistribution):
        raise TypeError(f"rankbox's sampler knows no distribution like {distribution!r}")
    return _Logarithmic(distribution) if distribution.log else _Even(distribution)


class _Listed(Grid):
    """As everywhere in rankbox, a list of numbers is ordered by size."""

    def __init__(self, distribution: CategoricalDistribution) -> None:
        self._index = distribution.to_internal_repr
        # Optuna stores a value as the index of the first that equals it, so 1 and True are one.
        distinct = [v for i, v in enumerate(distribution.choices) if self._index(v) == i]
        choice = NamedChoice.of("a categorical parameter", distinct)
        self._values, self.size, self.ordered = choice.values, len(distinct), choice.ordered
        self._codes = {self._index(value): code for code, value in enumerate(choice.values)}

    def value(self, code: int) -> Any:
        return self._values[code]

    def code(self, value: Any) -> int | None:
        try:
            return self._codes[self._index(value)]
        except ValueError:
            return None


class _Even(Grid):
    """Fractions of the bounds as they were typed, so that three steps of 0.1 make 0.3."""

    def __init__(self, distribution: IntDistribution | FloatDistribution) -> None:
        self._type = int if isinstance(distribution, IntDistribution) else float
        self._ends = distribution.low, distribution.high
        self._low, high = (Fraction(str(end)) for end in self._ends)
        span = high - self._low
        step = Fraction(str(distribution.step or 0)) or span / (POINTS - 1) or Fraction(1)
        self._step = step * (span // step // MAX_VALUES + 1)
        self.size = span // self._step + 1

    def value(self, code: int) -> Any:
        return self._type(self._low + code * self._step)

    def code(self, value: Any) -> int | None:
        if not self._ends[0] <= float(value) <= self._ends[1]:
            return None
        return min(max(round((Fraction(float(value)) - self._low) / self._step), 0), self.size - 1)


class _Logarithmic(Grid):
    """Even in the logarithm. Small integers lie far apart there, so each has several codes."""

    def __init__(self, distribution: IntDistribution | FloatDistribution) -> None:
        self._low, self._high = distribution.low, distribution.high
        self._is_int = isinstance(distribution, IntDistribution)
        self._span = math.log(self._high) - math.log(self._low)
        # Steps of 1 / high in the logarithm pass over no integer.
        needed = math.ceil(self._span * self._high) + 1 if self._is_int else POINTS
        self.size = min(needed, POINTS) if self._span else 1

    def value(self, code: int) -> Any:
        if code in (0, self.size - 1):
            return self._high if code else self._low
        value = math.exp(math.log(self._low) + self._span * code / (self.size - 1))
        return min(max(round(value) if self._is_int else value, self._low), self._high)

    def code(self, value: Any) -> int | None:
        if not self._low <= float(value) <= self._high:
            return None
        share = (math.log(float(value)) - math.log(self._low)) / (self._span or 1)
        return round(share * (self.size - 1))
