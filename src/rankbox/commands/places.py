"""The places in a command, a script or a file: `{name}` for one value, and `{}` for all others.

Doubled braces, as in `{{}}` and `{{name}}`, stand for themselves. So do all other braces.
"""

import dataclasses
import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from rankbox.spaces.file_space import PLACE

OTHERS, INSTANCE, PORT, CONFIG = "", "instance", "port", "config"
"""The names of the places that are no choices."""

# In ${name} the braces are the shell's.
_BRACES = re.compile(r"\{\{(?P<literal>[^{}]*)\}\}|(?<!\$)\{(?P<name>[^{}]+)\}|\{\}")


class Place(NamedTuple):
    text: str
    value: object
    """For a file that tells numbers from texts. None for a choice that is unset."""
    is_active: bool = True
    items: Sequence[str] | None = None
    """Of a compound with no join. Each is a word of its own."""

    @classmethod
    def of_text(cls, text: str) -> Self:
        return cls(text, text)


def names_in(*texts: str) -> list[str]:
    """All that stands in single braces, whether it is a place or not."""
    marks = (mark for text in texts for mark in _BRACES.finditer(text))
    return [mark["name"] or OTHERS for mark in marks if mark["literal"] is None]


def doubled_in(*texts: str) -> list[str]:
    return [mark["literal"] for text in texts for mark in _BRACES.finditer(text) if mark["literal"]]


def is_script(word: str) -> bool:
    """Whether an argument has words of its own, as the one after `sh -c` does."""
    return len(word.split()) > 1


@dataclass(frozen=True)
class Places:
    by_name: Mapping[str, Place | None]
    """A place whose value is not known yet has None, and stays as it is."""
    arguments: Sequence[str] | None = None
    """What `{}` stands for, if it is a place."""
    is_joined: bool = False
    """Whether those are one argument, or none, that no shell is to split."""

    def completed(self, more: Mapping[str, Place]) -> Self:
        """The values that it has stay."""
        new = {name: own for name, own in more.items() if not self.by_name.get(name)}
        return dataclasses.replace(self, by_name={**self.by_name, **new})

    @property
    def others(self) -> Place:
        """`{}` within a longer text, as in `make CFLAGS={}`."""
        text = (" ".join if self.is_joined else shlex.join)(self.arguments or ())
        return Place(text, None if self.is_joined and not text else text)

    def in_line(self, words: Sequence[str]) -> list[str]:
        """An argument that needs a value which is unset is left out."""
        others, quoted = self.others, Place.of_text(shlex.join(self.arguments or ()))
        if PLACE in words:
            others = quoted = Place.of_text(PLACE)
        line: list[str] = []
        for word in words:
            if word == PLACE:
                line += self.arguments or ()
            elif is_script(word):
                line.append(self.filled(word, _in_a_script, quoted))
            elif all(own.value is not None for own in self._in(word, others)):
                for places in self._for_each_item(word):
                    line.append(places.filled(word, lambda name, place: place.text, others))
        return line

    def _for_each_item(self, word: str) -> Sequence[Self]:
        """An argument that names a compound with no join stands once for each of its items."""
        for name in names_in(word):
            if (place := self.by_name.get(name)) and place.items is not None:
                each = ({**self.by_name, name: Place.of_text(item)} for item in place.items)
                return [dataclasses.replace(self, by_name=own) for own in each]
        return [self]

    def in_script(self, script: str) -> str:
        def quoted(name: str, place: Place) -> str:
            if name == OTHERS or place.value is None:
                return place.text
            return shlex.join([place.text] if place.items is None else place.items)

        return self.filled(script, quoted, Place.of_text(shlex.join(self.arguments or ())))

    def filled(self, text: str, written: Callable[[str, Place], str], others: Place | None) -> str:
        """In one pass, so that the braces in a value stay."""

        def replaced(mark: re.Match[str]) -> str:
            if (name := mark["literal"]) is not None:
                is_place = name in self.by_name or (name == OTHERS and self.arguments is not None)
                return mark[0][1:-1] if is_place else mark[0]
            place = self._place(mark["name"] or OTHERS, others)
            return written(mark["name"] or OTHERS, place) if place else mark[0]

        return _BRACES.sub(replaced, text)

    def _in(self, text: str, others: Place) -> Iterable[Place]:
        return filter(None, (self._place(name, others) for name in names_in(text)))

    def _place(self, name: str, others: Place | None) -> Place | None:
        if name == OTHERS:
            return None if self.arguments is None else others
        return self.by_name.get(name)


def _in_a_script(name: str, place: Place) -> str:
    return place.text if place.items is None else shlex.join(place.items)
