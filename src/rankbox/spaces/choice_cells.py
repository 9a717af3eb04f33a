"""A choice's code from a table's cell, which holds the value as `export` or a person writes it."""

import ast
import contextlib
import itertools
import json
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from rankbox.spaces.choice import NamedChoice, is_finite
from rankbox.spaces.compounds.compound import CompoundChoice
from rankbox.spaces.file_space import UNSET
from rankbox.spaces.numerals import Numerals, doubt
from rankbox.spaces.scales import Reals, Scale, TooManyValues, unrounded
from rankbox.spaces.score_cells import is_blank
from rankbox.spaces.space import NamedSpace, Space
from rankbox.spaces.tables import unmarked
from rankbox.spaces.text import shortened

YES, NO = ("true", "yes", "on"), ("false", "no", "off")
_UNSET = ("None", "", "unset", UNSET)
_UNPARSED = ValueError, SyntaxError, TypeError, RecursionError, MemoryError
_STORED_NUMBER = re.compile(r"Decimal\('(.+)'\)|Fraction\((-?\d+), (\d+)\)")


class NoValue(ValueError):
    """The cell stands for none of the choice's values."""


class OtherNumber(NoValue):
    """A choice of numbers lacks this one, as where the table comes from a wider range."""

    def __init__(self, message: str, number: float) -> None:
        super().__init__(message)
        self.number = number


class ChoiceCells:
    """Reads one column. A ValueError says what is wrong, in words that follow the cell."""

    def __init__(self, choice: NamedChoice, position: int | None, texts: Sequence[str] = ()):
        """`texts` are a switch's, for on and for off."""
        self.choice = choice
        self.position = position
        """Its first one in the codes. A choice of a single value has none."""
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
        spellings += [(word, choice.code(state)) for word, state in words if self._has(state)]
        nones = (code for code, value in enumerate(listed or choice.values[:1]) if value is None)
        self._none = next(nones, None)
        if self._none is not None:
            taken = {text for text, _ in spellings}
            spellings += [(word, self._none) for word in _UNSET if word not in taken]
        self._indexes = [(key, _index(spellings, key)) for key in (_exact, _loose) if spellings]
        self._has_numbers = any(map(is_finite, listed)) if listed else choice.ordered

    def codes(self, cell: str, numerals: Numerals) -> list[int]:
        if (code := self._spelled(cell)) is not None:
            return [code]
        try:
            return self.choice.codes(self._number(cell, numerals))
        except TooManyValues as error:
            raise ValueError(f"is one too many: {error}") from None

    def value(self, cell: str, numerals: Numerals) -> Any:
        """It assigns no code, and a number that has a place in the order need be no value."""
        if (code := self._spelled(cell)) is not None:
            return self.choice.values[code]
        try:
            number = self._number(cell, numerals)
        except OtherNumber as error:
            if self.choice.ordered and is_finite(error.number):
                return error.number
            raise
        if isinstance(self.choice.set_values, Reals):
            return float(number)
        return self.choice.values[self.choice.code(number)]

    def _spelled(self, cell: str) -> int | None:
        for key, index in self._indexes:
            if codes := index.get(key(cell)):
                if len(codes) > 1:
                    raise NoValue("fits several of its values; add this result from Python")
                return min(codes)
        return self._none if self._none is not None and is_blank(unmarked(cell)) else None

    def _number(self, cell: str, numerals: Numerals) -> float:
        """One of its values."""
        meanings = numerals.meanings(unmarked(cell))
        numbers = [own if isinstance(own, int) else float(own) for own in meanings]
        fitting = [*filter(self._has, numbers)] or [*filter(self._has, map(unrounded, numbers))]
        if len(fitting) == 1:
            return fitting[0]
        if len(meanings) > 1:
            raise ValueError(doubt(cell, meanings))
        problem = f"is none of its values; write one of {self.choice.summary()}"
        raise OtherNumber(problem, *numbers) if numbers and self._has_numbers else NoValue(problem)

    def _has(self, number: float) -> bool:
        if isinstance(scale := self.choice.set_values, Scale):
            return number in scale
        try:
            self.choice.code(number)
        except ValueError:
            return False
        return True


class CompoundCells(ChoiceCells):
    """A cell holds JSON, or the same as Python prints it."""

    def __init__(self, choice: NamedChoice, position: int | None) -> None:
        self.choice, self.position, self.is_numeric = choice, position, False

    def codes(self, cell: str, numerals: Numerals) -> list[int]:
        value = self.value(cell, numerals)
        try:
            return self.choice.codes(value)
        except ValueError as error:
            raise NoValue(f"is none of its values: {error}") from None

    def value(self, cell: str, numerals: Numerals) -> Any:
        text = unmarked(cell).strip()
        for parse, own in itertools.product(
            (json.loads, ast.literal_eval), (text, text.replace("\N{NO-BREAK SPACE}", " "))
        ):
            with contextlib.suppress(*_UNPARSED):
                if isinstance(value := parse(own), list | tuple | dict):
                    return json.loads(json.dumps(value))
        example = shortened(json.dumps(self.choice.default_value, ensure_ascii=False))
        raise NoValue(f"is no list or table in JSON; write it as in {example}")


def choice_cells(space: Space, about: Mapping[str, Any]) -> list[ChoiceCells]:
    """One for each choice, in the order of `export`. A switch or a bit is 0 or 1."""
    names = about.get("names") or map(space.label, range(space.shape.n))
    columns = []
    for index, name in enumerate(names):
        texts = about["switches"][index] if "switches" in about else []
        if isinstance(space, NamedSpace) and len(texts) != 2:
            columns.append(_cells(space.coded[index], space))
        else:
            columns.append(ChoiceCells(NamedChoice(name, range(2)), index, texts))
    if isinstance(space, NamedSpace):
        columns += [_cells(own, space) for own in space.choices if own.name not in space.spans]
    return columns


def _cells(choice: NamedChoice, space: NamedSpace) -> ChoiceCells:
    span = space.spans.get(choice.name)
    kind = CompoundCells if isinstance(choice, CompoundChoice) else ChoiceCells
    return kind(choice, span.start if span else None)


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
