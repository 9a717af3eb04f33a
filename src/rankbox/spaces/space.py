"""A space turns the codes that algorithms work on into the settings that users see, and back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from rankbox.model import checks
from rankbox.model.kinds.kind import Mask
from rankbox.model.shape import Codes, Conditions, Shape
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.compounds.compound import CompoundChoice
from rankbox.spaces.conditions import Activity
from rankbox.spaces.terms import INACTIVE

Allowed: TypeAlias = Callable[[Any], object]
"""Gets a setting, and is true if it may be evaluated."""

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

    def change(self, codes: Codes, position: int) -> str:
        """The same for its value in these codes. An item's place is told by its neighbours."""
        return self.phrase(position, int(codes[position]))

    def relations(self, table: Codes) -> Iterator[tuple[str, Mask]]:
        """What some of these rows have in common, where no single code says it."""
        return iter(())

    def name(self, position: int) -> int | str:
        """What finds the choice in a setting."""
        return position


AnySpace: TypeAlias = int | Mapping[str, Any] | checks.FilePath | Shape | Space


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
        sizes, ordered = self.shape.sizes.tolist(), self.shape.ordered.tolist()
        named = [NamedChoice(self.label(i), range(n), ordered[i]) for i, n in enumerate(sizes)]
        return NamedSpace(named).about()

    def label(self, position: int) -> str:
        return f"x[{position}]"


class NamedSpace(Space):
    """A setting is a dict. A choice with a single value is in every setting, and has no code.

    An inactive choice is absent from the dict. A compound has a code for each of its items.
    """

    def __init__(self, choices: Sequence[NamedChoice]) -> None:
        if not choices:
            raise ValueError("the space has no choices")
        if len(choices) > MAX_CHOICES:
            raise ValueError(f"the space has more than the limit of {MAX_CHOICES:,} choices")
        self.choices = list(choices)
        self.coded = [c for c in choices if c.count > 1] or self.choices[:1]
        """Those that have codes."""
        compounds = [c for c in self.coded if isinstance(c, CompoundChoice)]
        plain = [c for c in self.coded if not isinstance(c, CompoundChoice)]
        self.owners = [c for c in (*plain, *compounds) for _ in c.parts]
        self.varied = [part for c in (*plain, *compounds) for part in c.parts]
        """For each position in the codes: its choice, and that or its item as a choice."""
        if len(self.varied) > MAX_CHOICES:
            raise ValueError(
                f"the space has more than the limit of {MAX_CHOICES:,} choices and items"
            )
        self.activity = Activity(list(dict.fromkeys([*plain, *compounds, *choices])))
        self.spans = {c.name: self.activity.spans[c.name] for c in self.coded}
        """The positions of those that have codes."""
        sizes = [len(choice.values) for choice in plain]
        ordered = [c.ordered and len(c.values) - c.has_unset > 2 for c in plain]
        unset = [c.has_unset and own for c, own in zip(plain, ordered, strict=True)]
        kinds, defaults = [c.kind for c in compounds], [part.default for part in self.varied]
        self.defaults = Shape(len(plain), sizes, compounds=kinds).checked(defaults, "defaults")
        self.scales = {i: c for i, c in enumerate(plain) if c.is_stored_as_number}
        self.stored_codes = {
            i: np.array(c.stored_codes) for i, c in enumerate(plain) if c.stored_codes
        }
        self._is_conditional = any(choice.when is not None for choice in choices)
        self._snaps = {i: snap for i, c in enumerate(plain) if (snap := c.snap)}
        conditions = None
        if self._is_conditional or self._snaps:
            snap = self._snap if self._snaps else None
            conditions = Conditions(self.activity.active, self.defaults, self.activity.count, snap)
        self.shape = Shape(len(plain), sizes, ordered, None, conditions, unset, kinds)
        self._by_name = {choice.name: choice for choice in choices}
        self._blank = {choice.name: choice.default_value for choice in choices}
        self._columns = [(choice.name, choice.values) for choice in plain]
        self._compounds = [c for c in choices if isinstance(c, CompoundChoice)]

    def setting(self, codes: Codes) -> dict[str, Any]:
        codes = self.shape.snapped(codes)
        columns = zip(self._columns, codes.tolist(), strict=False)
        setting = self._blank | {name: values[code] for (name, values), code in columns}
        setting |= {choice.name: self.value(choice, codes) for choice in self._compounds}
        for name in self.inactive(codes):
            del setting[name]
        return setting

    def value(self, choice: NamedChoice, codes: Codes) -> Any:
        """Also while it is inactive."""
        span = self.spans.get(choice.name)
        return choice.value(codes[span].tolist()) if span else choice.default_value

    def inactive(self, codes: Codes) -> list[str]:
        """The names of the choices whose conditions do not hold."""
        if not self._is_conditional:
            return []
        state = self.activity.state(codes)
        return [name for name, span in self.activity.spans.items() if state[span.start] == INACTIVE]

    def default(self, name: str) -> Any:
        return self._blank[name]

    def codes(self, setting: object, what: str) -> Codes:
        if not isinstance(setting, Mapping):
            raise TypeError(f"{what} must be a dict of choices and values, not {setting!r}")
        codes, by_name = self.defaults.copy(), self._by_name
        try:
            for name, value in setting.items():
                if name not in by_name:
                    raise checks.unknown_name("choice", name, by_name)
                own = by_name[name].codes(value)
                if name in self.spans:
                    codes[self.spans[name]] = own
        except ValueError as error:
            raise ValueError(f"{what}: {error}") from None
        return self.shape.canonical(codes)

    def about(self) -> dict[str, Any]:
        return {
            "n": len(self.coded),
            "space": [choice.description for choice in self.choices],
            "names": [choice.name for choice in self.coded],
        }

    def label(self, position: int) -> str:
        return self.varied[position].name

    name = label

    def phrase(self, position: int, code: int) -> str:
        if isinstance(owner := self.owners[position], CompoundChoice):
            return f"{owner.name}: {owner.phrase(position - self.spans[owner.name].start, code)}"
        return f"{owner.name} = {owner.values[code]!r}"

    def relations(self, table: Codes) -> Iterator[tuple[str, Mask]]:
        for choice in (own for own in self._compounds if own.name in self.spans):
            is_active = self.shape.active(table)[:, (span := self.spans[choice.name]).start]
            for text, mask in choice.relations(table[:, span]):
                if 0 < (mask & is_active).sum() < is_active.sum():
                    yield f"{choice.name}: {text}", mask & is_active

    def change(self, codes: Codes, position: int) -> str:
        if not isinstance(owner := self.owners[position], CompoundChoice):
            return super().change(codes, position)
        span = self.spans[owner.name]
        return f"{owner.name}: {owner.change(codes[span], position - span.start)}"

    def _snap(self, rows: Codes) -> Codes:
        rows = rows.copy()
        for position, snap in self._snaps.items():
            rows[:, position] = snap(rows[:, position])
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
