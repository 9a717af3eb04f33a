"""The spaces that a study has had, and what a setting of an earlier one is in the latest."""

import contextlib
import functools
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from rankbox.model.shape import Shape
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.ranges import described
from rankbox.spaces.space import ArraySpace, NamedSpace, Space
from rankbox.storage.keys import codes_of, key_of

SpaceEntries: TypeAlias = Mapping[str, Any]
"""What `Space.about` gives."""


def stored_space(entries: SpaceEntries) -> Space:
    """Without its rules. A value that JSON cannot hold is its text."""
    if "space" not in entries:
        return ArraySpace(Shape(entries["n"]))
    return NamedSpace(list(map(described, entries["space"])))


class Revisions:
    """Revision 0 is the space that the study began with."""

    def __init__(self, spaces: Sequence[SpaceEntries]) -> None:
        self.spaces = spaces
        self.latest = len(spaces) - 1

    @functools.cached_property
    def layouts(self) -> list[NamedSpace]:
        """Each space with names that hold across revisions. A switch's values are its texts."""
        names: dict[str, str] = {}
        return [NamedSpace(_choices(entries, names)) for entries in self.spaces]

    def values(self, revision: int, key: bytes) -> dict[str, Any]:
        """The setting as it was, with the default of each choice that came later."""
        layout = self.layouts[revision]
        values = layout.setting(codes_of(key, layout))
        had = {choice.name for choice in layout.choices}
        for later in self.layouts[revision + 1 :]:
            new = {c.name: later.default(c.name) for c in later.choices if c.name not in had}
            values = new | values
        return values

    def latest_key(self, revision: int, key: bytes) -> bytes | None:
        """None if the setting has a value that is gone. A choice that is gone is at its default."""
        if revision == self.latest:
            return key
        values, own, now = self.values(revision, key), self.layouts[revision], self.layouts[-1]
        if any(values.get(name, default) != default for name, default in self._removed.items()):
            return None
        old, codes, unchanged = codes_of(key, own), now.defaults.copy(), self._unchanged[revision]
        with contextlib.suppress(ValueError):
            for choice in (choice for choice in now.choices if choice.name in values):
                # Objects that print alike, such as lambdas, differ only in their place in the list.
                was = own.spans.get(choice.name) if choice.name in unchanged else None
                found = old[was] if was else choice.codes(values[choice.name])
                if span := now.spans.get(choice.name):
                    codes[span] = found
            return key_of(codes, now)
        return None

    @functools.cached_property
    def _removed(self) -> dict[str, Any]:
        defaults = {c.name: c.default_value for space in self.layouts for c in space.choices}
        for choice in self.layouts[-1].choices:
            del defaults[choice.name]
        return defaults

    @functools.cached_property
    def _unchanged(self) -> list[set[str]]:
        """By revision: the listed choices whose codes mean the same today."""
        now = {c.name: (c.values, c.entries) for c in self.layouts[-1].choices}
        listed = ([c for c in own.choices if isinstance(c.values, list)] for own in self.layouts)
        return [{c.name for c in own if now.get(c.name) == (c.values, c.entries)} for own in listed]


def _choices(entries: SpaceEntries, names: dict[str, str]) -> list[NamedChoice]:
    """A line of switches stays the same choice while it keeps a text. `names` notes whose it is."""
    space = stored_space(entries)
    if "switches" not in entries:
        bits = (NamedChoice(space.label(i), [0, 1]) for i in range(space.shape.n))
        return space.choices if isinstance(space, NamedSpace) else list(bits)
    choices: dict[str, NamedChoice] = {}
    for position, texts in enumerate(entries["switches"]):
        known = (names[text] for text in texts if text in names and names[text] not in choices)
        name = next(known, entries["names"][position])
        while name in choices:
            name += "'"
        is_long = len(texts) > 2 and isinstance(space, NamedSpace)
        values = list(space.varied[position].values if is_long else reversed(texts))  # type: ignore[attr-defined]
        choices[name] = NamedChoice(name, values, default=values.index(texts[-1]))
    names |= {text: c.name for c in choices.values() for text in c.values if text}
    return list(choices.values())
