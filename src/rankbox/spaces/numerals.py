"""Numbers in a table's cells, where a point or a comma may mark decimals or thousands."""

import functools
import re
from collections.abc import Collection
from decimal import Decimal
from typing import TypeAlias

Numeral: TypeAlias = int | Decimal


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    return re.compile(
        rf"""
        [-+]? (?:
            [1-9]\d{{0,2}} (?P<gap> [{other}_'’\x20\xa0\u2009\u202f] ) \d{{3}}
                (?: (?P=gap) \d{{3}} )* (?: [{mark}]\d+ )?
          | (?: \d+ (?: [{mark}]\d* )? | [{mark}]\d+ ) (?: [eE][-+]?\d{{1,9}} )?
        )
        """,
        re.VERBOSE | re.ASCII,
    )


_BY_DECIMAL_MARK = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(cell: str) -> dict[str, Numeral]:
    """The cell's exact number under each decimal mark that fits it."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    found: dict[str, Numeral] = {}
    for mark, pattern in _BY_DECIMAL_MARK.items():
        if match := pattern.fullmatch(text):
            digits = (text.replace(match["gap"], "") if match["gap"] else text).replace(mark, ".")
            # By way of Decimal, since int() limits the length of its text.
            found[mark] = int(Decimal(digits)) if digits.lstrip("+-").isdigit() else Decimal(digits)
    return found


class Numerals:
    """Reads 1,234 and 1.234 in the way that the table's other numbers show."""

    def __init__(self, cells: Collection[str], delimiter: str) -> None:
        self._cells = cells
        # Semicolons stand between cells where the comma is taken for decimals.
        self._points_are_usual = delimiter != ";"

    def meanings(self, cell: str) -> list[Numeral]:
        """None if the cell is no number, and two if the table leaves it in doubt."""
        found = readings(cell)
        if len(set(found.values())) < 2:
            return list(found.values())[:1]
        if len(self._marks) == 1:
            return [found[mark] for mark in self._marks]
        if not self._marks and self._points_are_usual and "." in cell:
            return [found["."]]
        return list(found.values())

    @functools.cached_property
    def _marks(self) -> set[str]:
        """The decimal marks of the cells that only one fits."""
        return {mark for found in map(readings, self._cells) if len(found) == 1 for mark in found}


def doubt(cell: str, meanings: list[Numeral]) -> str:
    """What is wrong with a cell of two meanings, and the cure."""
    small, large = sorted(meanings, key=lambda number: max(number, -number))
    return f"may mean {small} or {large}; write {cell.strip()}0 or {large}"
