"""A file with places for a setting, as `--template` names it. No value can change its structure.

In JSON, TOML and YAML each place first becomes a number that the file does not have. That is valid
wherever a value can stand, so the format's own rules then say whether it lies within a string.
"""

import contextlib
import itertools
import os
import re
import stat
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from rankbox.commands import syntaxes
from rankbox.commands.places import OTHERS, Place, Places
from rankbox.commands.syntaxes import Syntax
from rankbox.spaces.text import literal, quoted, read_text

_MAX_BYTES = 1_000_000
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_INDEX_DIGITS = 6
"""Enough to number the places of the largest file."""
_NEEDS_NO_ESCAPE = re.compile(r"[\w./+-]*\w", re.ASCII)
_BREAKS_A_LINE = re.compile("[\x00-\x08\n-\x1f\x85\u2028\u2029]")
# An apostrophe within a word, as in a comment's "it's", opens nothing.
_QUOTED = re.compile(r"""\\.|"(?:[^"\\]|\\.)*+"|(?<!\w)'[^']*+'""")


def written_name(template: str) -> str:
    return os.path.basename(template).removesuffix(".in")


@dataclass(frozen=True)
class ConfigFile:
    path: str
    text: str
    mode: int
    takes_others: bool = False
    """Whether `{}` is a place. Many formats have a use of their own for it."""

    @classmethod
    def read(cls, path: str) -> Self:
        """Raises ValueError."""
        text = read_text(path, _MAX_BYTES, keeps_line_ends=True)
        file = cls(path, text, stat.S_IMODE(os.stat(path).st_mode) | stat.S_IWUSR)
        if not file.name:
            raise ValueError(f"{path} has no name before its .in")
        return file

    @property
    def name(self) -> str:
        return written_name(self.path)

    @property
    def syntax(self) -> Syntax | None:
        return syntaxes.BY_SUFFIX.get(Path(self.name).suffix.lower())

    def filled(self, places: Places) -> str:
        """A line that names an inactive or unset choice is left out. Raises ValueError."""
        marked = _Marked(self, places)
        text = marked.without_the_absent()
        return marked.in_syntax(text, self.syntax) if self.syntax else marked.with_texts(text)

    def check(self, places: Places, values: Mapping[str, Sequence[Place]]) -> None:
        """Raise now what `filled` would raise if one of these places had one of those values."""
        present = {name: next(filter(_is_present, own), None) for name, own in values.items()}
        # Two lines that can each go may not both, and one that cannot go alone may with another.
        for base in (places.by_name, {**places.by_name, **present}):
            changes = (
                {name: place}
                for name, others in values.items()
                for place in others
                if not (_is_present(place) and _NEEDS_NO_ESCAPE.fullmatch(place.text))
            )
            for change in ({}, *changes):
                self.filled(Places({**base, **change}, places.arguments, places.is_joined))

    def write(self, places: Places, folder: str) -> None:
        """A file that is as it should be stays, so that `make` does not build again."""
        path, data = Path(folder, self.name), self.filled(places).encode()
        with contextlib.suppress(OSError):
            if path.read_bytes() == data:
                return
        path.write_bytes(data)
        path.chmod(self.mode)


class _Marked:
    """The file with a number for each of its places."""

    def __init__(self, file: ConfigFile, places: Places) -> None:
        self._file = file
        self._places: dict[str, tuple[str, Place]] = {}
        prefix = next(str(n) for n in itertools.count(739_185_246) if str(n) not in file.text)
        self._number = re.compile(rf"{prefix}[0-9]{{{_INDEX_DIGITS}}}")

        def numbered(name: str, place: Place) -> str:
            number = f"{prefix}{len(self._places):0{_INDEX_DIGITS}}"
            self._places[number] = name, place
            return number

        self._text = places.filled(
            file.text, numbered, places.others if file.takes_others else None
        )

    def without_the_absent(self) -> str:
        path, syntax, lines = self._file.path, self._file.syntax, _LINE.findall(self._text)
        if syntax and (fault := _fault(syntax, self._text)):
            raise ValueError(
                f"{path} is not valid {syntax.name} with values in its places: {fault}"
            )
        absent = {n: name for n, (name, place) in self._places.items() if not _is_present(place)}
        rest = "".join(line for line in lines if absent.keys().isdisjoint(self._in(line)))
        if not (syntax and absent):
            return rest
        if syntax is syntaxes.JSON:
            rest = syntaxes.without_spare_commas(rest)
            if _fault(syntax, rest):  # As when all is on one line.
                rest = syntaxes.without_json_members(self._text, absent)
        if fault := _fault(syntax, rest):
            raise ValueError(
                f"{path} is not valid {syntax.name} without the line of "
                f"{{{next(iter(absent.values()))}}}; give each choice that may be unset or "
                "inactive a line of its own"
            )
        return rest

    def with_texts(self, text: str) -> str:
        """We do not know how this file escapes a value, so one that needs it is refused."""
        for line in filter(self._number.search, _LINE.findall(text)):
            for number in self._in(line):
                quotes = (found[0][0] for found in _QUOTED.finditer(line) if number in found[0])
                self._refuse_unsafe(number, next(quotes, None))
        return self._number.sub(self._text_of, text)

    def in_syntax(self, text: str, syntax: Syntax) -> str:
        pieces, done = [], 0
        for start, end, meaning, is_bare in syntax.texts(text):
            if not (numbers := self._in(meaning)) or (is_bare and numbers == [meaning]):
                continue
            pieces.append(self._number.sub(self._literal_of, text[done:start]))
            if all(_NEEDS_NO_ESCAPE.fullmatch(self._places[n][1].text) for n in numbers):
                pieces.append(self._number.sub(self._text_of, text[start:end]))
            else:
                pieces.append(literal(self._number.sub(self._text_of, meaning)))
            done = end
        return "".join(pieces) + self._number.sub(self._literal_of, text[done:])

    def _refuse_unsafe(self, number: str, quote: str | None) -> None:
        name, (text, *_) = self._places[number]
        faults = {
            "has a line break or a control character": _BREAKS_A_LINE.search(text),
            "ends with a backslash": text.endswith("\\"),
            f"has a {quote}, which would end the quotes around it": quote and quote in text,
            "opens a quote and does not close it": (
                not quote and re.search("[\"']", _QUOTED.sub("", text))
            ),
        }
        for fault in (fault for fault, applies in faults.items() if applies):
            line = self._text.count("\n", 0, self._text.index(number)) + 1
            raise ValueError(
                f"{self._file.path}, line {line}: the value {quoted(text)} of "
                f"{'{}' if name == OTHERS else name} {fault}, and could change the file's "
                "structure. Only in a .json, .toml or .yaml file can rankbox escape that"
            )

    def _in(self, text: str) -> list[str]:
        return self._number.findall(text)

    def _text_of(self, number: re.Match[str]) -> str:
        return self._places[number[0]][1].text

    def _literal_of(self, number: re.Match[str]) -> str:
        colon = " =" if self._file.syntax is syntaxes.TOML else ":"
        return literal(self._places[number[0]][1].value, colon)


def _is_present(place: Place) -> bool:
    return place.is_active and place.value is not None


def _fault(syntax: Syntax, text: str) -> str | None:
    try:
        syntax.parse(text)
    except (ValueError, RecursionError) as error:
        return str(error)
    return None
