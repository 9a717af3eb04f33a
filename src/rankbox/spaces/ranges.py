"""`Real`, `Integer` and `When`: what a space takes besides lists of values."""

import dataclasses
import numbers
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from rankbox.spaces import scales
from rankbox.spaces.choice import NamedChoice, is_finite
from rankbox.spaces.compounds import KINDS
from rankbox.spaces.compounds.compound import Items
from rankbox.spaces.unset import with_unset


@dataclass(frozen=True)
class Real:
    """Any number from `low` to `high`, both included. The default is `low` unless it is given.

    With `log`, the search takes equal ratios for equal distances.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    default: float | None = None

    def __post_init__(self) -> None:
        _check(self)

    def choice(self, name: str) -> NamedChoice:
        scale = scales.Reals(float(self.low) + 0.0, float(self.high) + 0.0, self.log)
        return _with_default(scales.RealChoice(name, scale, True), self.default)


@dataclass(frozen=True)
class Integer:
    """Any whole number from `low` to `high`, both included. The rest is as for `Real`."""

    low: int
    high: int
    _: KW_ONLY
    log: bool = False
    default: int | None = None

    def __post_init__(self) -> None:
        _check(self)
        for number in (self.low, self.high, self.default or 0):
            if number != int(number):
                raise ValueError(f"an Integer takes whole numbers, not {number!r}; use Real")
        if self.log and self.high > scales.MAX_LOG_INTEGER:
            raise ValueError(f"the limit for integers on a log scale is {scales.MAX_LOG_INTEGER:,}")

    def choice(self, name: str) -> NamedChoice:
        low, high = int(self.low), int(self.high)
        if self.log and high - low > 1:
            scale = scales.LogIntegers(low, high, True)
            return _with_default(scales.LogIntegerChoice(name, scale, True), self.default)
        return _with_default(NamedChoice.of(name, range(low, high + 1)), self.default)


@dataclass(frozen=True)
class When:
    """A choice that exists only where `condition`, a rule's text over other choices, is true.

    `values` is anything else that a space takes for a choice.
    """

    condition: str
    values: Any

    def __post_init__(self) -> None:
        if not isinstance(self.condition, str):
            raise TypeError(
                f"""a condition is a text, as in "kernel == 'poly'", not {self.condition!r}"""
            )

    def choice(self, name: str) -> NamedChoice:
        inner = as_choice(name, self.values)
        both = self.condition if inner.when is None else f"({self.condition}) and ({inner.when})"
        return dataclasses.replace(inner, when=both)


def as_choice(name: str, given: object) -> NamedChoice:
    """From an entry of a user's mapping."""
    if isinstance(given, Real | Integer | When | Items):
        return given.choice(name)
    return NamedChoice.of(name, given)


def looks_like_bounds(given: object) -> bool:
    """Other tuners write a range as (0.0, 1.0), which is two values here."""
    if isinstance(given, When):
        return looks_like_bounds(given.values)
    if type(given) is not tuple or len(given) != 2:
        return False
    are_numbers = all(isinstance(end, float) or type(end) is int for end in given)
    return are_numbers and any(isinstance(end, float) for end in given) and given[0] < given[1]


def described(description: Mapping[str, Any]) -> NamedChoice:
    """The choice of any kind that has this `description`."""
    name, default = description["name"], description["default"]
    if kind := description.get("kind"):
        if kind not in KINDS:
            raise ValueError(
                f"{name} is a choice of the kind {kind!r}, which needs a newer rankbox"
            )
        options = {option: description[option] for option in KINDS[kind].options()}
        compound = KINDS[kind].made(name, description["items"], **options)
        return dataclasses.replace(compound, start=default, when=description.get("when"))
    if ends := description.get("real") or description.get("integer"):
        scale = Real if "real" in description else Integer
        choice = scale(*ends, log=description["log"], default=default).choice(name)
    else:
        values = range(*description["range"]) if "range" in description else description["values"]
        choice = NamedChoice(name, values, description["ordered"], default)
        choice = choice.with_none_apart() if "values" in description else choice
    if "places" in description:
        choice = scales.with_places(choice, description["places"])
    if unset := description.get("unset"):
        default = 0 if unset == "default" else 1 + choice.default
        choice = dataclasses.replace(with_unset(choice), default=default)
    return dataclasses.replace(choice, when=description.get("when"))


def _with_default(choice: NamedChoice, default: float | None) -> NamedChoice:
    return choice if default is None else choice.with_default(default)


def _check(given: Real | Integer) -> None:
    low, high, default = given.low, given.high, given.default
    for number in (low, high) if default is None else (low, high, default):
        if isinstance(number, bool) or not isinstance(number, numbers.Real):
            raise TypeError(f"a range takes numbers, not {number!r}")
    if not isinstance(given.log, bool):
        raise TypeError(f"log is true or false, not {given.log!r}")
    are_finite = is_finite(low) and is_finite(high)
    if not are_finite or not is_finite(float(high) - float(low)):
        raise ValueError(f"a range needs finite ends, not {low} and {high}")
    if low > high:
        raise ValueError(f"a range goes from low to high, not from {low} to {high}")
    if given.log and low <= 0:
        raise ValueError(f"a log scale must start above 0, not at {low}")
    if default is not None and not low <= default <= high:
        raise ValueError(f"the default {default} is not in the range from {low} to {high}")
