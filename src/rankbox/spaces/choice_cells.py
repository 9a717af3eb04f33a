"""A choice's code from a table's cell, which holds the value as `export` or a person writes it."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.file_space import UNSET
from rankbox.spaces.numerals import Numerals, doubt
from rankbox.spaces.scales import TooManyValues
from rankbox.spaces.space import NamedSpace, Space
from rankbox.spaces.tables import unmarked

YES, NO = ("true", "yes", "on"), ("false", "no", "off")
_UNSET = ("None", "", "unset", UNSET)
_STORED_NUMBER = re.compile(r"Decimal\('(.+)'\)|Fraction\((-?\d+), (\d+)\)")


class ChoiceCells:
    """Reads one column. A ValueError says what is wrong, in words that follow the cell."""

    def __init__(self, choice: NamedChoice, position: int | None, texts: Sequence[str] = ()):
        """`texts` are a switch's, for on and for off."""
        self.choice = choice
        self.position = position
        """In the codes. A choice of a single value has none."""
        listed = choice.values if isinstance(choice.values, list) else []
        self.is_numeric = not any(isinstance(value, str) for value in listed)
        spellings = [(str(value), code) for code, value in enumerate(listed)]
        is_bit = choice.values == range(2)
        states = (1, 0) if is_bit else (True, False)
        words: list[tuple[str, int]] = []
        if is_bit or any(isinstance(value, bool) for value in listed):
            taken = {*texts, *(value for value in listed if isinstance(value, str))}
            for synonyms, state in zip((YES, NO), states, strict=True):
                words += [(word, state) for word in synonyms if word not in taken]
        # 0 and 1 are always states, also for a switch such as "0 | 1".
        own = zip(texts, states, strict=False)
        words += [(text, state) for text, state in own if text not in ("", "0", "1")]
        spellings += [(word, code) for word, state in words for code in self._codes([state])]
        if choice.values[0] is None:
            taken = {text for text, _ in spellings}
            spellings += [(word, 0) for word in _UNSET if word not in taken]
        self._indexes = [(key, _index(spellings, key)) for key in (_exact, _loose) if spellings]

    def code(self, cell: str, numerals: Numerals) -> int:
        for key, index in self._indexes:
            if codes := index.get(key(cell)):
                if len(codes) > 1:
                    raise ValueError("fits several of its values; add this result from Python")
                return min(codes)
        meanings = numerals.meanings(unmarked(cell))
        codes = self._codes([n if isinstance(n, int) else float(n) for n in meanings])
        if len(codes) > 1:
            raise ValueError(doubt(cell, meanings))
        if not codes:
            raise ValueError(f"is none of its values; write one of {self.choice.summary()}")
        return codes.pop()

    def _codes(self, numbers: list[float]) -> set[int]:
        """Of those that are values of the choice."""
        codes = set()
        for number in numbers:
            try:
                codes.add(self.choice.code(number))
            except TooManyValues as error:
                raise ValueError(f"is one too many: {error}") from None
            except ValueError:
                continue
        return codes


def choice_cells(space: Space, about: Mapping[str, Any]) -> list[ChoiceCells]:
    """One for each choice, in the order of `export`. A switch or a bit is 0 or 1."""
    names = about.get("names") or map(space.label, range(space.shape.n))
    columns = []
    for position, name in enumerate(names):
        texts = about["switches"][position] if "switches" in about else []
        if isinstance(space, NamedSpace) and len(texts) != 2:
            columns.append(ChoiceCells(space.varied[position], position))
        else:
            columns.append(ChoiceCells(NamedChoice(name, range(2)), position, texts))
    if isinstance(space, NamedSpace):
        varied = set(space.varied)
        columns += [ChoiceCells(choice, None) for choice in space.choices if choice not in varied]
    return columns


def _index(spellings: list[tuple[str, int]], key: Callable[[str], str]) -> dict[str, set[int]]:
    index: dict[str, set[int]] = {}
    for text, code in spellings:
        index.setdefault(key(text), set()).add(code)
    return index


def _exact(text: str) -> str:
    """All that writing a table and reading it again leave of a text."""
    return re.sub(r"\r\n?", "\n", unmarked(text))


def _loose(text: str) -> str:
    """The same for texts that people take for the same. Case counts, since -s is not -S."""
    text = _exact(text.strip()).replace("\N{NO-BREAK SPACE}", " ").strip()
    text = unicodedata.normalize("NFC", text)
    if number := _STORED_NUMBER.fullmatch(text):
        return "/".join(filter(None, number.groups()))
    if text.lower() in (*YES, *NO, "none"):
        return text.lower()
    return text.replace(", ", ",") if text.startswith(("(", "[")) else text
