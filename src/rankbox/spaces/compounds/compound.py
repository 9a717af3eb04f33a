"""A choice whose value is made of items: what users write, and what a space makes of that."""

import contextlib
import dataclasses
import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from rankbox.model.kinds.kind import Codes, Compound, Mask
from rankbox.spaces.choice import NamedChoice, plain, refuse_repeats
from rankbox.spaces.text import shortened


class Reading(NamedTuple):
    """Something that a rule may ask of a value."""

    compute: Callable[[Sequence[int]], Any]
    """From the codes of the items that it names, or else of all. None if it is not known."""
    extremes: Sequence[Any] = (0, 1)
    """No result is larger or finer than these."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CompoundChoice(NamedChoice, ABC):
    """Its `values` are the items, and its `parts` a choice for each of them."""

    kind: Compound
    start: Sequence[int] = ()
    """The default's codes."""

    @property
    @abstractmethod
    def item_values(self) -> Sequence[Any]:
        """What each code of an item is called."""

    @property
    @abstractmethod
    def readings(self) -> Mapping[str, Reading]:
        """By `before`, `in`, `len` or `[]`."""

    @abstractmethod
    def nearest_codes(self, value: Any) -> list[int]:
        """For the value of a related choice, whose items may be others. Raises ValueError."""

    @abstractmethod
    def phrase(self, item: int, code: int) -> str:
        """An item with its code, as a sentence names it."""

    def change(self, codes: Codes, item: int) -> str:
        """The same among these others."""
        return self.phrase(item, int(codes[item]))

    def relations(self, table: Codes) -> Iterator[tuple[str, Mask]]:
        """What some of these rows have in common, where no single code says it."""
        return iter(())

    @property
    def count(self) -> int:
        return self.kind.count

    @functools.cached_property
    def parts(self) -> Sequence[NamedChoice]:
        own = zip(self.values, self.kind.ordered.tolist(), self.start, strict=True)
        return [
            NamedChoice(f"{self.name}[{plain(item)!r}]", self.item_values, ordered, code, self.when)
            for item, ordered, code in own
        ]

    @property
    def samples(self) -> Sequence[Any]:
        return [self.default_value]

    def with_default(self, value: Any) -> Self:
        return dataclasses.replace(self, start=self.codes(value))

    def words(self, value: Any) -> Sequence[Any]:
        """What a command gets of a value, in order."""
        return list(value)

    def shown(self, value: Any) -> str:
        return f"({', '.join(str(plain(item)) for item in value) or 'none'})"

    def code(self, value: Any) -> int:
        """An item's number."""
        try:
            return self._numbers[type(value), value]
        except (KeyError, TypeError):
            return super().code(value)

    def called(self, item: int) -> str:
        return shortened(str(plain(self.values[item])))

    def known(self, items: Iterable[Any]) -> dict[int, Any]:
        """Those that are its own, by their numbers."""
        found = {}
        for item in items:
            with contextlib.suppress(ValueError):
                found[self.code(item)] = item
        return found

    def summary(self) -> str:
        options = "".join(f", {key} = {own}" for key, own in self.entries.items() if key != "kind")
        return f"the {self.entries['kind']} of {super().summary()}{options.lower()}"

    @functools.cached_property
    def description(self) -> dict[str, Any]:
        when = {} if self.when is None else {"when": self.when}
        items = {"items": list(map(plain, self.values)), "default": list(self.start)}
        return {"name": self.name, **self.entries, **items, **when}

    def _no_value(self, value: object) -> ValueError:
        return ValueError(f"{value!r} is no item of {self.name}, which has {super().summary()}")

    @functools.cached_property
    def _numbers(self) -> dict[tuple[type, Any], int]:
        simple = (own for own in enumerate(self.values) if type(own[1]) in (str, int, float))
        return {(type(item), item): number for number, item in simple}


@dataclass(frozen=True)
class Items(ABC):
    """What a user writes. A subclass's further fields are its options, in TOML too."""

    items: Sequence[Any]
    _: KW_ONLY
    default: Any = None

    most_items: ClassVar[int]

    def __post_init__(self) -> None:
        name, given = f"the {type(self).__name__}", self.items
        if isinstance(given, set | frozenset):
            raise TypeError(f"the items of {name} are a set, which has no order; use a list")
        if isinstance(given, str | bytes | Mapping) or not np.iterable(given):
            raise TypeError(f"{name} takes a list of items, not {given!r}")
        listed = given.tolist() if isinstance(given, np.ndarray) and given.ndim == 1 else given
        object.__setattr__(self, "items", tuple(itertools.islice(listed, self.most_items + 1)))
        if not self.items:
            raise ValueError(f"{name} has no items")
        if len(self.items) > self.most_items:
            raise ValueError(f"{name} has more than the limit of {self.most_items:,} items")
        refuse_repeats(name, self.items)
        self.choice(name)

    @classmethod
    def options(cls) -> list[str]:
        return [own.name for own in dataclasses.fields(cls) if own.name not in ("items", "default")]

    @classmethod
    @abstractmethod
    def made(cls, name: str, items: list[Any], **options: Any) -> CompoundChoice:
        """With the usual default. Stored items may print alike, so it does not check them."""

    def choice(self, name: str) -> CompoundChoice:
        options = {option: getattr(self, option) for option in self.options()}
        choice = self.made(name, list(self.items), **options)
        try:
            return choice if self.default is None else choice.with_default(self.default)
        except ValueError as error:
            raise ValueError(f"the default: {error}") from None
