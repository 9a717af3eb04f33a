"""`Order` and `Subset`. Their values are tuples of items."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rankbox.model import checks
from rankbox.model.kinds.kind import Codes, Mask
from rankbox.model.kinds.places import Places
from rankbox.spaces.compounds.compound import CompoundChoice, Items, Reading
from rankbox.spaces.scales import Computed

MOST_IN_ORDER = 1000
_MOST_PAIRED = 100


@dataclass(frozen=True)
class Order(Items):
    """All the items in any order, as a tuple. The usual default is the listed order."""

    most_items = MOST_IN_ORDER

    @classmethod
    def made(cls, name: str, items: list[Any], **options: Any) -> CompoundChoice:
        return _made(name, items, Places(len(items), len(items), len(items)), {"kind": "order"})


@dataclass(frozen=True, kw_only=True)
class Subset(Items):
    """From `least` to `most` of the items, as a tuple. The default is the first `least` of them.

    They come in the listed order. With `ordered`, their order is chosen too.
    """

    least: int = 0
    most: int | None = None
    ordered: bool = False

    most_items = 5000

    @classmethod
    def made(cls, name: str, items: list[Any], **options: Any) -> CompoundChoice:
        n, most, ordered = len(items), options["most"], options["ordered"]
        least = checks.whole_number(options["least"], "least", 0, n)
        most = n if most is None else checks.whole_number(most, "most", max(least, 1), n)
        if not isinstance(ordered, bool):
            raise TypeError(f"ordered is true or false, not {ordered!r}")
        if ordered and n > MOST_IN_ORDER:
            raise ValueError(f"the limit for an ordered subset is {MOST_IN_ORDER:,} items")
        entries = {"kind": "subset", "least": least, "most": most, "ordered": ordered}
        return _made(name, items, Places(n, least, most, ordered), entries)


class Arrangement(CompoundChoice):
    kind: Places

    @property
    def item_values(self) -> Sequence[Any]:
        if not self.kind.is_in_order:
            return ["out", "in"]
        return Computed(1 + self.kind.most, lambda code: f"place {code}" if code else "out")

    @property
    def readings(self) -> Mapping[str, Reading]:
        found = {
            "in": Reading(any),
            "len": Reading(lambda codes: len(codes) - codes.count(0), [self.kind.most]),
        }
        if self.entries.get("ordered", True):
            found["before"] = Reading(lambda codes: codes[0] < codes[1] if all(codes) else None)
        return found

    def value(self, codes: Sequence[int]) -> tuple[Any, ...]:
        return tuple(self.values[item] for item in self.kind.sequence(np.array(codes)))

    def codes(self, value: Any) -> list[int]:
        kind, items = self.kind, list(map(self.code, self._listed(value)))
        if len(set(items)) < len(items):
            twice = next(item for item in items if items.count(item) > 1)
            raise ValueError(f"{self.name} has {self.values[twice]!r} twice")
        if len(items) < kind.least == kind.n:
            lacking = min(set(range(kind.n)) - set(items))
            raise ValueError(f"{self.name} takes all its items, but lacks {self.values[lacking]!r}")
        if not kind.least <= len(items) <= kind.most:
            wanted = kind.most if kind.least == kind.most else f"{kind.least} to {kind.most}"
            raise ValueError(f"{self.name} takes {wanted} items, not {len(items)}")
        codes: list[int] = kind.codes(items).tolist()
        return codes

    def nearest_codes(self, value: Any) -> list[int]:
        """An order's new items go where its default has them."""
        kind, given = self.kind, self._listed(value)
        if not (items := list(self.known(given))) and given:
            raise ValueError(f"it has no item of {self.name}")
        for item in kind.sequence(np.array(self.start)):
            if item not in items and len(items) < kind.least:
                items.insert(self.start[item] - 1, item)
        codes: list[int] = kind.codes(items[: kind.most]).tolist()
        return codes

    @property
    def samples(self) -> Sequence[Any]:
        return [self.default_value, tuple(self.values)]

    def phrase(self, item: int, code: int) -> str:
        if self.kind.is_in_order and code:
            return f"{self.called(item)} at place {code}"
        return f"{self.called(item)} {'in' if code else 'out'}"

    def relations(self, table: Codes) -> Iterator[tuple[str, Mask]]:
        if not self.kind.is_in_order:
            return
        items = np.flatnonzero(table.any(axis=0)).tolist()
        for item in items:
            yield f"{self.called(item)} in", table[:, item] > 0
            yield f"{self.called(item)} out", table[:, item] == 0
            yield f"{self.called(item)} first", table[:, item] == 1
            yield f"{self.called(item)} last", table[:, item] == table.max(axis=1, initial=1)
        for a, b in itertools.permutations(items, 2) if len(items) <= _MOST_PAIRED else ():
            is_before = (table[:, a] > 0) & (table[:, a] < table[:, b])
            yield f"{self.called(a)} before {self.called(b)}", is_before

    def change(self, codes: Codes, item: int) -> str:
        if not (self.kind.is_in_order and codes[item]):
            return super().change(codes, item)
        names = [*map(self.called, self.kind.sequence(codes))]
        place, also = int(codes[item]), " in," * (self.kind.least < self.kind.n)
        where = "first" if place == 1 else "last"
        if 1 < place < len(names):
            where = f"between {names[place - 2]} and {names[place]}"
        return f"{self.called(item)}{also} {where}"

    def _listed(self, value: Any) -> list[Any]:
        is_set = isinstance(value, set | frozenset) and not self.kind.is_in_order
        if not (is_set or isinstance(value, list | tuple | range | np.ndarray)):
            raise ValueError(f"a value of {self.name} is a list of its items, not {value!r}")
        return list(value)


def _made(name: str, items: list[Any], kind: Places, entries: dict[str, Any]) -> Arrangement:
    start = kind.codes(list(range(kind.least))).tolist()
    return Arrangement(name, items, kind=kind, start=start, entries=entries)
