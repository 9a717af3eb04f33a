"""A space turns the codes that algorithms work on into the settings that users see, and back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from rankbox.model import checks
from rankbox.model.shape import Codes, Conditions, Shape
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.conditions import Activity
from rankbox.spaces.scales import LogIntegers, Scale
from rankbox.spaces.terms import INACTIVE

Allowed: TypeAlias = Callable[[Any], object]
"""Gets a setting, and is true if it may be evaluated."""

AnySpace: TypeAlias = "int | Mapping[str, Any] | checks.FilePath | Shape | Space"

MAX_CHOICES = 10_000


class Space(ABC):
    shape: Shape
    defaults: Codes
    first: Sequence[Any] = ()
    """The settings that its file says to try first. Each may leave choices out."""
    scales: Mapping[int, NamedChoice] = {}
    """The ranges with no step, by their position in the codes."""
    stored_codes: Mapping[int, Codes] = {}
    """By position, where a file has other codes."""

    @abstractmethod
    def setting(self, codes: Codes) -> Any:
        """A new object for the user to keep."""

    @abstractmethod
    def codes(self, setting: object, what: str) -> Codes:
        """The codes of a user's setting, or an error that calls it `what`."""

    @abstractmethod
    def about(self) -> dict[str, Any]:
        """What a study file keeps of the space."""

    @abstractmethod
    def label(self, position: int) -> str:
        """What messages call the choice at this position of the codes."""

    def phrase(self, position: int, code: int) -> str:
        """A choice's value, as a sentence names it."""
        return f"{self.label(position)} = {code}"

    def name(self, position: int) -> int | str:
        """What finds the choice in a setting."""
        return position


class ArraySpace(Space):
    """Choices without names, such as n bits. A setting is the array of codes itself."""

    def __init__(self, shape: Shape, dtype: DTypeLike | None = None) -> None:
        own = np.uint8 if shape.is_bits else np.int64
        self.dtype = np.dtype(own if dtype is None else _number_type(dtype))
        self.defaults = np.broadcast_to(own(0), (shape.n,))
        if not shape.is_bits and (top := shape.sizes.max() - 1).astype(self.dtype) != top:
            raise ValueError(f"the dtype {self.dtype} cannot hold values up to {top:,}")
        self.shape = shape

    def setting(self, codes: Codes) -> Codes:
        return codes.astype(self.dtype)

    def codes(self, setting: object, what: str) -> Codes:
        return self.shape.checked(setting, what).copy()

    def about(self) -> dict[str, Any]:
        if self.shape.is_bits:
            return {"n": self.shape.n}
        columns = enumerate(
            zip(self.shape.sizes.tolist(), self.shape.ordered.tolist(), strict=True)
        )
        named = [NamedChoice(self.label(i), range(size), ordered) for i, (size, ordered) in columns]
        return NamedSpace(named).about()

    def label(self, position: int) -> str:
        return f"x[{position}]"


class NamedSpace(Space):
    """A setting is a dict. A choice with a single value is in every setting, and has no code.

    An inactive choice is absent from the dict.
    """

    def __init__(self, choices: Sequence[NamedChoice]) -> None:
        if not choices:
            raise ValueError("the space has no choices")
        if len(choices) > MAX_CHOICES:
            raise ValueError(f"the space has more than the limit of {MAX_CHOICES:,} choices")
        self.choices = list(choices)
        self.varied = [c for c in choices if len(c.values) > 1] or self.choices[:1]
        """The choices that have a code, in the order of the codes."""
        sizes = [len(choice.values) for choice in self.varied]
        ordered = [c.ordered and len(c.values) - c.has_unset > 2 for c in self.varied]
        unset = [c.has_unset and own for c, own in zip(self.varied, ordered, strict=True)]
        plain = Shape(len(sizes), sizes, ordered)
        self.defaults = plain.checked([choice.default for choice in self.varied], "defaults")
        placed = list(enumerate(self.varied))
        self.scales = {i: c for i, c in placed if isinstance(c.set_values, Scale)}
        self.stored_codes = {i: np.array(c.stored_codes) for i, c in placed if c.stored_codes}
        self.activity = Activity(list(dict.fromkeys([*self.varied, *choices])))
        self._is_conditional = any(choice.when is not None for choice in choices)
        self._snapped = {
            i: c.set_values for i, c in placed if isinstance(c.set_values, LogIntegers)
        }
        conditions = None
        if self._is_conditional or self._snapped:
            snap = self._snap if self._snapped else None
            conditions = Conditions(self.activity.active, self.defaults, self.activity.count, snap)
        self.shape = Shape(plain.n, sizes, ordered, None, conditions, unset)
        self._blank = {choice.name: choice.values[choice.default] for choice in choices}
        self._positions = {choice.name: position for position, choice in enumerate(self.varied)}
        self._columns = [(choice.name, choice.values) for choice in self.varied]

    def setting(self, codes: Codes) -> dict[str, Any]:
        columns = zip(self._columns, codes.tolist(), strict=True)
        setting = self._blank | {name: values[code] for (name, values), code in columns}
        for name in self.inactive(codes):
            del setting[name]
        return setting

    def inactive(self, codes: Codes) -> list[str]:
        """The names of the choices whose conditions do not hold."""
        if not self._is_conditional:
            return []
        states = zip(self.activity.choices, self.activity.state(codes), strict=True)
        return [choice.name for choice, code in states if code == INACTIVE]

    def default(self, name: str) -> Any:
        return self._blank[name]

    def codes(self, setting: object, what: str) -> Codes:
        if not isinstance(setting, Mapping):
            raise TypeError(f"{what} must be a dict of choices and values, not {setting!r}")
        codes, by_name = self.defaults.copy(), {choice.name: choice for choice in self.choices}
        try:
            for name, value in setting.items():
                if name not in by_name:
                    raise checks.unknown_name("choice", name, by_name)
                code = by_name[name].code(value)
                if name in self._positions:
                    codes[self._positions[name]] = code
        except ValueError as error:
            raise ValueError(f"{what}: {error}") from None
        return self.shape.canonical(codes)

    def about(self) -> dict[str, Any]:
        return {
            "n": self.shape.n,
            "space": [choice.description for choice in self.choices],
            "names": [choice.name for choice in self.varied],
        }

    def label(self, position: int) -> str:
        return self.varied[position].name

    name = label

    def phrase(self, position: int, code: int) -> str:
        return f"{self.label(position)} = {self.varied[position].values[code]!r}"

    def _snap(self, rows: Codes) -> Codes:
        rows = rows.copy()
        for position, scale in self._snapped.items():
            codes, first = rows[:, position], int(self.varied[position].has_unset)
            rows[:, position] = np.where(codes < first, 0, scale.snapped(codes - first) + first)
        return rows


def _number_type(dtype: DTypeLike) -> "np.dtype[Any]":
    expected = f"dtype must be a type of numbers, such as bool or int, not {dtype!r}"
    try:
        found = np.dtype(dtype)
    except TypeError:
        raise TypeError(expected) from None
    if found.kind not in "biuf":
        raise TypeError(expected)
    return found
