"""The switches file: lines of alternatives, as `ON | OFF`, or a table of `on`, `off`, `name`."""

import csv
import functools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from rankbox.model.checks import FilePath
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.file_space import Entry, FileSpace
from rankbox.spaces.space import MAX_CHOICES
from rankbox.spaces.tables import DELIMITERS, refuse_fence, rows

MAX_LINE = 10_000

_COLUMNS = ("on", "off", "name")
# An apostrophe within a word, as in "don't", opens no quotation.
_QUOTED = r"""(?:"[^"]*"|(?<!\w)'[^']*')"""
_QUOTED_OR_MARK = re.compile(rf"{_QUOTED}|(?P<bar>\|)|(?P<comment>(?<!\S)#)")
_WORD = re.compile(rf"(?:{_QUOTED}|\S)+")
# A dash is a sign after = or a space. In -j-4 or -5 it belongs to the option.
_NUMBER = re.compile(r"((?:(?<=[=:, ])-)?(?:\d+(?:\.\d+)?|(?<![\w.])\.\d+)(?:[eE][-+]?\d{1,3})?)")
_LONGEST_TITLE = 60


@dataclass(frozen=True)
class Switch:
    alternatives: tuple[str, ...]
    """Two or more texts, of which any but the first may be empty. The last is the default."""
    name: str
    line: int

    @property
    def on(self) -> str:
        return self.alternatives[0]

    @property
    def label(self) -> str:
        return self.name or self.on


class SwitchSpace(FileSpace):
    """A switch is true or false, and a longer line takes its texts."""

    def __init__(self, switches: Sequence[Switch]) -> None:
        self._switches = switches
        super().__init__(_entries(switches), has_names=False)

    def about(self) -> dict[str, Any]:
        switches = {"switches": [list(switch.alternatives) for switch in self._switches]}
        if not self.shape.is_bits:
            return super().about() | switches
        return {"n": self.shape.n, **switches, "names": [s.label for s in self._switches]}


def parse_switches(text: str, path: FilePath) -> list[Switch]:
    """The file's switches in its order, or a ValueError that gives the cause and the line."""
    lines = text.replace("\N{NO-BREAK SPACE}", " ").split("\n")
    by_text: dict[str, Switch] = {}
    try:
        for switch in _parse(lines, Path(path).suffix.lower() in (".csv", ".tsv")):
            if not switch.on:
                raise ValueError(f"line {switch.line}: the switch has no text for on")
            if (first := by_text.setdefault(switch.on, switch)) is not switch:
                raise ValueError(f"line {switch.line}: {switch.on} repeats line {first.line}")
            if len(by_text) > MAX_CHOICES:
                raise ValueError(f"line {switch.line}: the limit is {MAX_CHOICES:,} switches")
    except ValueError as error:
        raise ValueError(f"{path}, {error}") from None
    if not by_text:
        raise ValueError(
            f"{path} is empty: it has no switches. Write one a line, as ON or ON | OFF"
        )
    return list(by_text.values())


def _parse(lines: list[str], is_table: bool) -> Iterator[Switch]:
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE:
            raise ValueError(f"line {number}: longer than the limit of {MAX_LINE:,} characters")
        refuse_fence(line, number)
    is_first = True
    for index, line in enumerate(lines):
        header = _header(line)
        # Further down in plain text, "lights, on" is a switch and no header below a title.
        if header and (is_table or is_first or {"off", "name"} & set(header[1])):
            return _table(lines, index, *header)
        is_first = is_first and not line.partition("#")[0].strip()
    if is_table and any(line.strip(f' "{DELIMITERS}') for line in lines):
        raise ValueError("line 1: a table needs a header with a column named on")
    return iter(()) if is_table else _plain(lines)


def _plain(lines: list[str]) -> Iterator[Switch]:
    for number, line in enumerate(lines, 1):
        sides, start, end = [], 0, len(line)
        for mark in _QUOTED_OR_MARK.finditer(line):
            if mark["comment"]:
                end = mark.start()
                break
            if mark["bar"]:
                sides.append(line[start : mark.start()])
                start = mark.end()
        texts = tuple(map(_tidy, [*sides, line[start:end]]))
        [(commonest, count)] = Counter(texts).most_common(1)
        if len(texts) > 2 and count > 1:
            raise ValueError(
                f"line {number}: {commonest or 'the empty alternative'} stands twice; "
                "put a literal | in quotes"
            )
        if sides or texts[0]:
            yield Switch(texts if sides else (*texts, ""), "", number)


def _header(line: str) -> tuple[str, list[str]] | None:
    """The delimiter and the column names, if this line is a table's header."""
    if "on" not in line.lower():
        return None
    for delimiter in DELIMITERS:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        names = [cell.strip().lower() for cell in cells]
        # A switch like -Wl,on or mode=auto,on is no header, and neither is a comment.
        if "on" in names and not re.match(r"[-+/]|#.|\S*=", names[0]):
            return delimiter, names
    return None


def _table(lines: list[str], at: int, delimiter: str, names: list[str]) -> Iterator[Switch]:
    if twice := [column for column in _COLUMNS if names.count(column) > 1]:
        raise ValueError(f"line {at + 1}: two columns are named {twice[0]}")
    for number, padded in rows(lines, at + 1, delimiter):
        cells = [cell.strip() for cell in padded]
        row = dict(zip(names, cells, strict=False))
        on, off, name = (_tidy(row.get(column, "")) for column in _COLUMNS)
        if "#NAME?" in (on, off):
            raise ValueError(
                f"line {number}: a spreadsheet took a switch for a formula; format it as text"
            )
        is_comment = cells[0].startswith("#") and (not on or not cells[0][1:2].isdigit())
        if is_comment or not (on or off or name):
            continue
        if any(cells[len(names) :]):
            raise ValueError(
                f"line {number}: more cells than the header has; "
                f"put a cell that holds {delimiter!r} in double quotes"
            )
        yield Switch((on, off), name, number)


def _tidy(text: str) -> str:
    """With single spaces between its words."""
    return " ".join(_WORD.findall(text))


def _entries(switches: Sequence[Switch]) -> Iterator[Entry]:
    taken: set[str] = set()
    for switch in switches:
        texts = switch.alternatives
        name = title = switch.label if len(texts) == 2 else _title(texts)
        while name in taken:  # A table may use a name twice.
            name += f" (line {switch.line})"
        taken.add(name)
        place = functools.partial("line {} of the switches".format, switch.line)
        if len(texts) == 2:
            spellings = {True: texts[0], False: texts[1]}
            yield Entry(NamedChoice(name, [False, True]), title, place, spellings)
        else:
            rising = _by_number(texts)
            values = rising or list(reversed(texts))
            choice = NamedChoice(name, values, bool(rising), values.index(texts[-1]))
            yield Entry(choice, title, place)


def _title(texts: Sequence[str]) -> str:
    whole = " | ".join(texts).strip()
    return whole if len(whole) <= _LONGEST_TITLE else f"{texts[0]} | ... | {texts[-1]}".strip()


def _by_number(texts: Sequence[str]) -> list[str] | None:
    """The texts in rising order, if they differ in one number and in nothing else."""
    is_bare = all(re.fullmatch(r"-?[\d.]+", text) for text in texts)
    # Among bare numbers of which some have no dash, a dash is a sign.
    lead = " " if is_bare and not all(text.startswith("-") for text in texts) else ""
    parts = [_NUMBER.split(lead + text) for text in texts]
    if len(set(map(len, parts))) > 1:
        return None
    varying = [i for i, column in enumerate(zip(*parts, strict=True)) if len(set(column)) > 1]
    if len(varying) != 1 or varying[0] % 2 == 0:
        return None
    numbers = {text: Decimal(own[varying[0]]) for text, own in zip(texts, parts, strict=True)}
    return sorted(texts, key=numbers.__getitem__)
