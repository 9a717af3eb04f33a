"""A space that comes from a file: besides its values, it knows how they are written."""

import functools
import shlex
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.compounds.compound import CompoundChoice
from rankbox.spaces.space import NamedSpace

PLACE = "{}"
UNSET = "(unset)"


@dataclass(frozen=True)
class Entry:
    """What a file says of one choice."""

    choice: NamedChoice
    title: str
    place: Callable[[], str]
    """Where it says so, for a message."""
    spellings: Mapping[Any, str] = field(default_factory=dict)
    """The texts of a switch's two states, or of numbers with a point as the file has them."""
    arg: str | None = None
    join: str | None = None
    """What stands between a compound's items, if they are to be one text."""


class FileSpace(NamedSpace):
    def __init__(self, entries: Iterable[Entry], has_names: bool, join: str | None = None) -> None:
        self._entries = {entry.choice.name: entry for entry in entries}
        super().__init__([entry.choice for entry in self._entries.values()])
        self.has_names = has_names
        """Whether `{name}` in a command stands for a choice."""
        self.join = join
        """What stands between the arguments, if they are to be one."""
        self.first: list[dict[str, Any]] = []
        self.warnings: list[str] = []
        """What the user should hear about a file that was read all the same."""

    def title(self, name: str) -> str:
        """What people call the choice. Unlike names, titles may repeat."""
        return self._entries[name].title

    def arg(self, name: str) -> str | None:
        return self._entries[name].arg

    def phrase(self, position: int, code: int) -> str:
        if isinstance(choice := self.owners[position], CompoundChoice):
            return super().phrase(position, code)
        title, value = self.title(choice.name), choice.values[code]
        if self.has_names:
            return f"{title} = {self.shown(choice.name, value)}"
        return title if value is True else self.text(choice.name, value) or f"no {title}"

    def text(self, name: str, value: object) -> str:
        """What `{name}` becomes."""
        entry = self._entries[name]
        if not isinstance(entry.choice, CompoundChoice):
            return self._spelled(name, value)
        texts = (self._spelled(name, own) for own in entry.choice.words(value))
        return (" " if entry.join is None else entry.join).join(texts)

    def items(self, name: str, value: object) -> list[str] | None:
        """The text of each item, for a compound that has no join."""
        entry = self._entries[name]
        if not isinstance(entry.choice, CompoundChoice) or entry.join is not None:
            return None
        return [self._spelled(name, own) for own in entry.choice.words(value)]

    def _spelled(self, name: str, value: object) -> str:
        spellings = self._entries[name].spellings
        if value is None:
            return ""
        if isinstance(value, bool) and not self.has_names:
            return spellings[value]
        if isinstance(value, float):
            return spellings.get(value) or f"{Decimal(repr(value)):f}"
        return str(value).lower() if isinstance(value, bool) else str(value)

    def shown(self, name: str, value: object) -> str:
        """The value for people to read."""
        if isinstance(choice := self._entries[name].choice, CompoundChoice):
            return choice.shown(value)
        if isinstance(value, bool) and not self.has_names and not self.text(name, False):
            return "on" if value else "off"
        return self.text(name, value) or (UNSET if value is None else "(none)")

    def arguments(self, name: str, value: object) -> list[str]:
        """What `{}` gets for this choice. Raises ValueError for a quote that is never closed."""
        if value is None or value == ():
            return []
        texts = self.items(name, value) or [self.text(name, value)]
        return [word for text in texts for word in self._with_arg(name, text, value is False)]

    def _with_arg(self, name: str, text: str, is_off: bool) -> list[str]:
        entry = self._entries[name]
        try:
            words = split(text if entry.arg is None else entry.arg)
        except ValueError as error:
            raise ValueError(f"{entry.place()}: {error}") from None
        if entry.arg is None:
            return list(words)
        if PLACE in entry.arg:
            return [word.replace(PLACE, text) for word in words]
        return [] if is_off else list(words)

    def arguments_of(self, setting: Mapping[str, object], names: Iterable[str]) -> list[str]:
        """What `{}` stands for, if it stands for these choices."""
        active = (name for name in names if name in setting)
        words = [word for name in active for word in self.arguments(name, setting[name])]
        return [self.join.join(words)] if words and self.join is not None else words

    def check_arguments(self, names: Iterable[str]) -> None:
        """Raise now what `arguments` would raise for any value of these choices."""
        for name in names:
            for value in self._entries[name].choice.samples:
                self.arguments(name, value)


@functools.lru_cache(20_000)
def split(text: str) -> tuple[str, ...]:
    """Split at spaces, except within quotes. Nothing is expanded, and a backslash is itself."""
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""
    try:
        return tuple(words)
    except ValueError:
        raise ValueError("a quote is never closed") from None
