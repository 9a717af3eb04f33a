"""A range with a decimal step, such as 0.1 to 2.5 by 0.05. Its values are never spelled out."""

import dataclasses
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from rankbox.spaces.choice import NamedChoice


@dataclasses.dataclass(frozen=True)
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

    def code(self, value: object) -> int:
        if isinstance(value, int | float) and abs(value) < math.inf:
            units = exact(value) * 10**self.values.places
            if units == int(units) and int(units) in self.values.units:
                return self.values.units.index(int(units))
        raise self._no_value(value)

    def _listing(self) -> dict[str, Any]:
        return NamedChoice(self.name, self.values.units)._listing() | {"places": self.values.places}


def with_places(whole: NamedChoice, places: int) -> DecimalChoice:
    if not isinstance(whole.values, range):
        raise TypeError(f"{whole.name} is no range")
    return DecimalChoice(whole.name, Decimals(whole.values, places), whole.ordered, whole.default)


def exact(value: Any) -> Any:
    """A float as the decimal that it stands for, so that 0.1 + 0.2 is 0.3. Others stay."""
    return Fraction(repr(float(value))) if isinstance(value, float) else value
