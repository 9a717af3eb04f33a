"""Ranges whose values are computed from their codes: by a decimal step, or evenly on a scale."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankbox.model.shape import Codes
from rankbox.spaces.choice import NamedChoice, is_finite

POINTS = 100_001
"""The values of a real number that the search tells apart."""

MAX_LOG_INTEGER = 10**12
"""Up to here, logarithms in floats tell neighbours apart."""

_FLOATS_A_CODE = 1000
"""The fewest floats between two codes, so that rounding cannot swap their values."""

_FLOAT_PLACES = 17
"""The most digits that Python prints of a float."""


@dataclass(frozen=True)
class Computed(Sequence[Any]):
    """Values that are never spelled out."""

    size: int
    value: Callable[[int], Any]

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        codes = range(self.size)[index]
        return list(map(self.value, codes)) if isinstance(codes, range) else self.value(codes)


@dataclass(frozen=True)
class Decimals(Sequence[float]):
    """Whole numbers with the point moved left by `places`, so that no rounding adds up."""

    units: range
    places: int

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Decimals(self.units[index], self.places)
        return self.units[index] / 10**self.places


class DecimalChoice(NamedChoice):
    values: Decimals

    @property
    def finest(self) -> Fraction:
        return Fraction(1, 10**self.values.places)

    def code(self, value: object) -> int:
        if isinstance(value, int | float) and abs(value) < math.inf:
            for number in (value, unrounded(value)):
                units = exact(number) * 10**self.values.places
                if units == int(units) and int(units) in self.values.units:
                    return self.values.units.index(int(units))
        raise self._no_value(value)

    def _listing(self) -> dict[str, Any]:
        return NamedChoice(self.name, self.values.units)._listing() | {"places": self.values.places}


def with_places(whole: NamedChoice, places: int) -> DecimalChoice:
    if not isinstance(whole.values, range):
        raise TypeError(f"{whole.name} is no range")
    return DecimalChoice(whole.name, Decimals(whole.values, places), whole.ordered, whole.default)


@dataclass
class Scale(Sequence[float]):
    """A range with no step, linear or logarithmic, with both ends. Only `assign` may change it."""

    low: float
    high: float
    log: bool

    def __getitem__(self, index: Any) -> Any:
        codes = range(len(self))[index]
        return list(map(self._value, codes)) if isinstance(codes, range) else self._value(codes)

    @abstractmethod
    def assign(self, value: float) -> int:
        """The code that has exactly this value from now on. The value must be `in` the scale."""

    def nearest(self, value: float | NDArray[np.float64]) -> Codes:
        """The code at each value's place on the scale, whichever value that code has."""
        place = np.log(value) - math.log(self.low) if self.log else value - self.low
        codes: Codes = np.minimum(np.maximum(np.rint(place / self._step), 0), len(self) - 1)
        return codes.astype(np.int64)

    @abstractmethod
    def _value(self, code: int) -> float: ...

    @functools.cached_property
    def _span(self) -> float:
        return math.log(self.high) - math.log(self.low) if self.log else float(self.high - self.low)

    @functools.cached_property
    def _step(self) -> float:
        return self._span / max(len(self) - 1, 1) or 1.0


class TooManyValues(ValueError):
    """Each code of a real number has been assigned."""


class Reals(Scale):
    """A code stands for the shortest decimal near its place, until it is assigned a value.

    A value takes the nearest code that has not been assigned. So it stays exact, and the search
    sees it a small part of the range from where it is. Codes thus depend on the order in which the
    values came, and mean nothing to another scale. Files hold the values, and never the codes.
    """

    def __init__(self, low: float, high: float, log: bool) -> None:
        super().__init__(low, high, log)
        floats = (high - low) / math.ulp(max(abs(low), abs(high)))
        self._size = max(2, min(POINTS, int(floats / _FLOATS_A_CODE))) if floats else 1
        self._values = {0: low, self._size - 1: high}
        self._codes = {value: code for code, value in self._values.items()}
        self._jumps: dict[int, dict[int, int]] = {1: {}, -1: {}}
        """Upwards and downwards: from an assigned code to one with no free code between them."""

    def __len__(self) -> int:
        return self._size

    def __contains__(self, value: Any) -> bool:
        return is_finite(value) and self.low <= float(value) <= self.high

    def assign(self, value: float) -> int:
        value = float(value) + 0.0  # -0.0 becomes 0.0.
        if value not in self._codes:
            if len(self._values) == len(self):
                raise TooManyValues(f"more than the limit of {len(self):,} different values")
            code = self._nearest_free(int(self.nearest(value)))
            self._values[code], self._codes[value] = value, code
        return self._codes[value]

    def _nearest_free(self, near: int) -> int:
        """Of two that are equally near, the higher."""
        if near not in self._values:
            return near
        found = (self._next_free(near, side) for side in (1, -1))
        return min((code for code in found if 0 <= code < len(self)), key=lambda c: abs(c - near))

    def _next_free(self, code: int, side: int) -> int:
        """It may lie just outside the scale. The jumps keep many close values from taking n²."""
        jumps, passed = self._jumps[side], []
        while code in self._values:
            passed.append(code)
            code = jumps.get(code, code + side)
        jumps.update(dict.fromkeys(passed, code))
        return code

    def _value(self, code: int) -> float:
        if code in self._values:
            return self._values[code]
        along = code * self._step
        place = math.exp(math.log(self.low) + along) if self.log else self.low + along
        # Within less than half a step, a value is still nearest to its own code.
        reach = 0.49 * self._step * (place if self.log else 1)
        digits = math.ceil(-math.log10(reach))
        # A whole step holds at most one multiple of the coarsest of these units.
        rounded = (round(place, own) for own in range(digits - 2, digits + 1))
        shortest = next((own for own in rounded if abs(own - place) < reach), place)
        return min(max(float(shortest), self.low), self.high) + 0.0


class LogIntegers(Scale):
    """No integer is passed over. Small ones lie far apart on the scale, so they share codes."""

    low: int
    high: int

    def __len__(self) -> int:
        # The two highest integers lie closest, 1 / high apart, and get 1.5 steps.
        return math.ceil(1.5 * self._span * self.high) + 1

    def __contains__(self, value: Any) -> bool:
        return is_finite(value) and bool(self.low <= value <= self.high and value == int(value))

    def assign(self, value: float) -> int:
        return int(self.nearest(int(value)))

    def snapped(self, codes: Codes) -> Codes:
        """For each code, the one that `assign` gives for its value."""
        return self.nearest(self._rounded(codes))

    def _value(self, code: int) -> int:
        return int(self._rounded(code))

    def _rounded(self, codes: int | Codes) -> NDArray[np.float64]:
        values: NDArray[np.float64] = self.low * np.exp(codes * self._step)
        return np.rint(values)


class ScaleChoice(NamedChoice):
    values: Scale
    _key: str
    _called: str

    def code(self, value: Any) -> int:
        """A real number that is new to the scale is assigned its code here."""
        if value not in self.values:
            raise self._no_value(value)
        try:
            return self.values.assign(value)
        except TooManyValues as error:
            raise TooManyValues(f"{self.name} would have {error}") from None

    @property
    def is_stored_as_number(self) -> bool:
        return True

    def summary(self) -> str:
        spacing = " on a log scale" if self.values.log else ""
        return f"the {self._called} from {self.values.low} to {self.values.high}{spacing}"

    def _listing(self) -> dict[str, Any]:
        scale = self.values
        return {
            self._key: [scale.low, scale.high],
            "log": scale.log,
            "default": scale[self.default],
        }


class RealChoice(ScaleChoice):
    _key, _called = "real", "real numbers"

    @property
    def finest(self) -> Fraction:
        return Fraction(1, 10**_FLOAT_PLACES)


class LogIntegerChoice(ScaleChoice):
    values: LogIntegers
    _key, _called = "integer", "integers"

    @property
    def distinct_codes(self) -> Sequence[int]:
        scale = self.values
        return Computed(scale.high - scale.low + 1, lambda step: scale.assign(scale.low + step))

    @property
    def snap(self) -> Callable[[Codes], Codes]:
        return self.values.snapped


def exact(value: Any) -> Any:
    """A float as the decimal that it stands for, so that 0.1 + 0.2 is 0.3. Others stay."""
    return Fraction(repr(float(value))) if isinstance(value, float) else value


def unrounded(number: float) -> float:
    """The short decimal that arithmetic in floats has just missed, or else the number itself."""
    if not isinstance(number, float) or (short := float(f"{number:.9g}")) == number:
        return number
    if abs(number) < 1e-12:
        return 0.0
    if abs(number) < 1e38 and float(single := np.float32(number)) == number:
        return float(np.format_float_scientific(single))
    return short if math.isclose(short, number, rel_tol=1e-11) else number
