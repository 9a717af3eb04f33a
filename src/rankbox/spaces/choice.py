"""One named choice: its values in the order of their codes, and how a study file describes them."""

import bisect
import functools
import itertools
import math
import numbers
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

import numpy as np

from rankbox.model.shape import MAX_VALUES, Codes

MAX_LISTED = 1_000_000
"""Values of one choice, unless they are a range."""

_MOST_SHOWN = 8
_NUMBER = (float, int, Decimal, numbers.Real)
"""The abstract class is slow to test, so it comes last."""
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_SET = re.compile(r"(?<=\{)(?:'[^']*+'|[^{}:'])++(?=\})")


@dataclass(frozen=True, eq=False)
class NamedChoice:
    name: str
    values: Sequence[Any]
    """By code. A `range` is never spelled out."""
    ordered: bool = False
    default: int = 0
    """The default value's code."""
    when: str | None = None
    """The condition under which it is active."""
    stored_codes: Sequence[int] = ()
    """What a study file has for each code, where that is another number."""
    entries: Mapping[str, Any] = field(default_factory=dict)
    """Of a compound: its kind's name and options, as files have them."""

    @classmethod
    def of(cls, name: str, listed: object) -> Self:
        """The choice among the listed values: the first is the default, and numbers are ordered."""
        values = _as_sequence(name, listed)
        if isinstance(values, range):
            rising = values if values.step > 0 else values[::-1]
            return cls(name, rising, True, rising.index(values[0]))
        refuse_repeats(name, values)
        if not all(map(_is_number, values)):
            return cls(name, values).with_none_apart()
        order = sorted(range(len(values)), key=values.__getitem__)
        return cls(name, [values[index] for index in order], True, order.index(0))

    def with_none_apart(self) -> Self:
        """Three numbers or more keep their order beside None. Study files have them as listed."""
        values = self.values
        numbers = [code for code, value in enumerate(values) if _is_number(value)]
        nones = [code for code, value in enumerate(values) if value is None]
        if self.ordered or len(numbers) < 3 or len(nones) != 1 or len(numbers) + 1 < len(values):
            return self
        order = nones + sorted(numbers, key=values.__getitem__)
        rising, default = [values[code] for code in order], order.index(self.default)
        return replace(self, values=rising, ordered=True, default=default, stored_codes=order)

    @property
    def has_unset(self) -> bool:
        """Whether it has None before its numbers. That has no place in their order."""
        return self.ordered and self.values[0] is None

    @property
    def set_values(self) -> Sequence[Any]:
        """Of a range that may be unset, the range itself. Otherwise the `values`."""
        return self.values

    @property
    def count(self) -> int:
        """Of its values."""
        return len(self.distinct_codes)

    @property
    def distinct_codes(self) -> Sequence[int]:
        """One for each value."""
        return range(len(self.values))

    @property
    def snap(self) -> Callable[[Codes], Codes] | None:
        """Where codes share values, it gives the one of the `distinct_codes` for each."""
        return None

    @property
    def finest(self) -> Fraction:
        """No value of a range has more decimal places than this."""
        return Fraction(1)

    @property
    def is_stored_as_number(self) -> bool:
        """Whether a file holds its value, as its codes mean nothing elsewhere."""
        return False

    @property
    def parts(self) -> Sequence["NamedChoice"]:
        """A choice for each of its positions in the codes."""
        return [self]

    @property
    def samples(self) -> Sequence[Any]:
        """If these can be written into a command or a file, all its values can."""
        return self.values if isinstance(self.values, list) else [self.values[0], self.values[-1]]

    @property
    def default_value(self) -> Any:
        return self.value([part.default for part in self.parts])

    def value(self, codes: Sequence[int]) -> Any:
        """From the codes of its parts."""
        return self.values[codes[0]]

    def codes(self, value: Any) -> list[int]:
        """Those of its parts, or a ValueError."""
        return [self.code(value)]

    def nearest_codes(self, value: Any) -> list[int]:
        """The same for a value of a related choice. A number that it lacks is its nearest one."""
        values, first = self.values, int(self.has_unset)
        # A file has a listed fraction as text. A range has only numbers.
        listed = values[first:] if isinstance(values, list) else ()
        if not (self.ordered and is_finite(value) and all(map(is_finite, listed))):
            return self.codes(value)
        above = bisect.bisect_left(values, value, first, len(values) - 1)
        return [min(above, max(above - 1, first), key=lambda code: abs(values[code] - value))]

    def with_default(self, value: Any) -> Self:
        return replace(self, default=self.code(value))

    @property
    def stored_values(self) -> Sequence[Any]:
        order = np.argsort(self.stored_codes).tolist()
        return [self.values[code] for code in order] if order else self.values

    def code(self, value: Any) -> int:
        """The value's code, or a ValueError that lists some of the values."""
        if isinstance(self.values, range):
            # `range.index` walks through all values for anything but an int.
            is_whole = _is_number(value) and abs(value) != math.inf and value == int(value)
            if is_whole and int(value) in self.values:
                return self.values.index(int(value))
            raise self._no_value(value)
        for matches in (operator.is_, _is_twin, _is_equal, _is_close):
            for code, own in enumerate(self.values):
                if matches(own, value):
                    return code
        return self._code_of_text(value)

    def _code_of_text(self, text: object) -> int:
        """A study file has an object as its text, and `read_study` gives that."""
        is_text = isinstance(text, str)
        codes = [code for code, own in enumerate(self.values) if is_text and plain(own) == text]
        if codes[1:]:
            raise ValueError(f"{len(codes)} values of {self.name} print as {text}; give the object")
        if not codes:
            raise self._no_value(text)
        return codes[0]

    def _no_value(self, value: object) -> ValueError:
        return ValueError(f"{value!r} is no value of {self.name}, which takes {self.summary()}")

    def summary(self) -> str:
        if len(values := self.values) <= _MOST_SHOWN:
            return ", ".join(map(_shown, values))
        return ", ".join([*map(_shown, values[:3]), "...", _shown(values[-1])])

    @functools.cached_property
    def description(self) -> dict[str, Any]:
        """As JSON holds it."""
        common = {"ordered": self.ordered, "default": self.default}
        if self.stored_codes:
            common = {"ordered": False, "default": self.stored_codes[self.default]}
        when = {} if self.when is None else {"when": self.when}
        return {"name": self.name} | common | self._listing() | when

    def _listing(self) -> dict[str, Any]:
        values = self.values
        if isinstance(values, range):
            return {"range": [values[0], values[-1] + 1, values.step]}
        return {"values": list(map(plain, self.stored_values))}


def plain(value: Any) -> Any:
    """The value itself where JSON holds it, and otherwise a text that is the same in every run."""
    if isinstance(value, np.generic):
        value = value.item()
    kind = type(value)
    if kind is int and value.bit_length() > 2000:
        return hex(value)  # Python limits the length of decimal digits only.
    if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
        return value
    return _text(value)


def is_finite(value: Any) -> bool:
    """Whether it is a number within the range of floats."""
    is_number = isinstance(value, _NUMBER) and not isinstance(value, bool)
    try:
        return is_number and math.isfinite(value)
    except OverflowError:
        return False


def _shown(value: object) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)


def _text(value: Any) -> str:
    if type(value) in (set, frozenset) and value:
        return "{" + ", ".join(sorted(map(_text, value))) + "}"
    if type(value) is dict:
        return "{" + ", ".join(f"{_text(k)}: {_text(v)}" for k, v in value.items()) + "}"
    if type(value) is list:
        return "[" + ", ".join(map(_text, value)) + "]"
    if type(value) is tuple:
        return "(" + ", ".join(map(_text, value)) + (",)" if len(value) == 1 else ")")
    if isinstance(value, str):
        return repr(value)
    # An object's address, and the order of a set that it shows, differ between processes.
    text = _ADDRESS.sub("", repr(value))
    return _SET.sub(lambda members: ", ".join(sorted(members[0].split(", "))), text)


def _as_sequence(name: str, listed: Any) -> Sequence[Any]:
    if isinstance(listed, str | bytes | Mapping) or not np.iterable(listed):
        raise TypeError(f"{name} must be a list or a range of values, not {listed!r}")
    if isinstance(listed, set | frozenset):
        raise TypeError(f"{name} is a set, which has no first value to be the default; use a list")
    most = MAX_VALUES if isinstance(listed, range) else MAX_LISTED
    values = listed if isinstance(listed, range) else list(itertools.islice(listed, most + 1))
    if not values:
        raise ValueError(f"{name} has no values")
    if values[most:]:
        raise ValueError(f"{name} has more than the limit of {most:,} values")
    return values


def refuse_repeats(name: str, values: Sequence[Any]) -> None:
    alike: dict[object, list[Any]] = {}
    for value in values:
        try:
            earlier = alike.setdefault((type(value), value), [])
        except TypeError:
            earlier = alike.setdefault(_text(value), [])
        if any(own is value or _is_twin(own, value) for own in earlier):
            raise ValueError(f"{name} lists {value!r} twice")
        earlier.append(value)


def _is_number(value: object) -> bool:
    is_real = isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool)
    return is_real and value == value


def _is_twin(a: object, b: object) -> bool:
    """Tells 1 from True, where a choice has both."""
    return type(a) is type(b) and _is_equal(a, b)


def _is_equal(a: Any, b: Any) -> bool:
    try:
        if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
            return np.array_equal(a, b)
        return bool(a == b)
    except (TypeError, ValueError):
        return False


def _is_close(a: object, b: object) -> bool:
    """A grid from `numpy.linspace` has 0.30000000000000004 where its user writes 0.3."""
    return isinstance(a, float) and isinstance(b, float) and math.isclose(a, b, rel_tol=1e-14)
