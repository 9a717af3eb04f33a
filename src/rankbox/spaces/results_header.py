"""The header of a table of results: where it stands, and which column holds what."""

import contextlib
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from rankbox.spaces.tables import DELIMITERS, rows, unmarked
from rankbox.spaces.text import quoted
from rankbox.spaces.tools import PLAIN, TOOLS, Tool

EXPORTED = ("trial", "phase", "score", "failure")
"""The columns that `export` writes besides the choices."""

_MAX_TITLE_ROWS = 50
_NESTING = re.compile(r"__|[/.]")


@dataclass
class Header:
    line: int
    delimiter: str
    is_spaced: bool
    """Whether a space follows each delimiter. Otherwise a space may be a choice's value."""
    cells: list[str]
    is_guess: bool = False
    """Whether it has none of the names that were looked for."""

    def __post_init__(self) -> None:
        self.left = {column: unmarked(cell).strip() for column, cell in enumerate(self.cells)}
        """The names of the columns that nothing has taken yet."""
        self._alike: dict[str, list[int]] = {}
        for column, cell in enumerate(self.cells):
            self._alike.setdefault(_folded(cell), []).append(column)

    @classmethod
    def find(cls, lines: list[str], names: Sequence[str]) -> Self:
        """The first of the rows that have the most of these names, or else the first row."""
        prefixes = {tool.choice_prefix for tool in TOOLS}
        wanted = {_folded(prefix + name) for prefix in prefixes for name in names}
        wanted |= {_folded(sign) for tool in TOOLS if tool.choice_prefix for sign in tool.signs}
        found = []
        for delimiter in DELIMITERS:
            # A wrong delimiter may well leave a quote open, and a title may too.
            for start in range(min(len(lines), _MAX_TITLE_ROWS)):
                with contextlib.suppress(ValueError):
                    nearby = lines[: start + _MAX_TITLE_ROWS]
                    for line, cells in itertools.islice(rows(nearby, start, delimiter), 1):
                        count = len(wanted & set(map(_folded, cells)))
                        merit = (count,) if count else (0, -line, len(cells))
                        found.append((merit, line, delimiter, cells))
        if not found:
            raise no_header(names)
        merit, line, delimiter, cells = max(found, key=lambda own: own[0])
        is_spaced = lines[line - 1].count(f"{delimiter} ") >= len(cells) - 1
        return cls(line, delimiter, is_spaced, cells, is_guess=not merit[0])

    @property
    def is_export(self) -> bool:
        return all(name in self._alike for name in EXPORTED)

    def tool(self, choices: Sequence[str]) -> Tool:
        """The one that wrote the table."""
        bare = set(map(_folded, choices))
        others = self._alike.keys() - bare
        for tool in () if self.is_export else TOOLS:
            prefixed = {_folded(tool.choice_prefix + name) for name in choices}
            is_prefixed = len(prefixed & others) > len(bare & self._alike.keys())
            if is_prefixed or {*tool.signs} <= {*self.left.values()} - {*choices}:
                return tool
        return PLAIN

    def take(self, names: Sequence[str]) -> list[int | None]:
        """Each name's column. Case and spacing count only where they tell columns apart."""
        sharing = Counter(map(_folded, names))
        return [self._take(name, sharing[_folded(name)] > 1) for name in names]

    def _take(self, name: str, must_be_exact: bool) -> int | None:
        alike = [column for column in self._alike.get(_folded(name), []) if column in self.left]
        exact = [column for column in alike if self.left[column] == name.strip()]
        found = exact if exact or must_be_exact else alike
        if len(found) > 1:
            raise ValueError(f"line {self.line}: two columns are named {quoted(name)}; rename one")
        if not found:
            return None
        del self.left[found[0]]
        return found[0]

    def take_choices(self, names: Sequence[str], tool: Tool) -> list[int | None]:
        if not (prefix := tool.choice_prefix):
            return self._take_bare(names)
        columns = self.take([prefix + name for name in names])
        # A step of a pipeline or a nested configuration goes before the name.
        inner: dict[str, list[int]] = {}
        for column, name in self.left.items():
            if (spelled := tool.spelled(name)).startswith(prefix):
                inner.setdefault(_folded(_NESTING.split(name)[-1]), []).append(column)
            elif not re.fullmatch(f"{tool.own}|{tool.results}|state|score", spelled):
                inner.setdefault(_folded(name), []).append(column)
        for index, name in enumerate(names):
            if columns[index] is None and len(found := inner.pop(_folded(name), [])) == 1:
                columns[index] = found[0]
                del self.left[found[0]]
        return columns

    def _take_bare(self, names: Sequence[str]) -> list[int | None]:
        """Where a name is taken, as `score` is, `export` writes `score (2)`."""
        is_export = self.is_export
        reserved = [
            own for own in EXPORTED if is_export or own == "score" or f"{own} (2)" in self._alike
        ]
        # Any other column of `export`, such as `instance` or a metric, may have taken a name too.
        titles = distinct(names, reserved)
        seconds = {name: f"{name} (2)" for name in names if is_export and name in titles}
        reserved += [
            n for n, own in seconds.items() if own not in titles and _folded(own) in self._alike
        ]
        return self.take(distinct(names, reserved))


def no_header(names: Sequence[str]) -> ValueError:
    return ValueError(
        f"line 1: there is no header; name the columns, as in {listed(names)}, "
        "with commas, semicolons or tabs between them"
    )


def distinct(names: Sequence[str], reserved: Sequence[str]) -> list[str]:
    """The names, with a number after each that is reserved or came before."""
    taken = dict.fromkeys(reserved)
    for name in names:
        numbered = (f"{name} ({count})" for count in itertools.count(2))
        taken[next(own for own in itertools.chain([name], numbered) if own not in taken)] = None
    return list(taken)[len(reserved) :]


def listed(names: Sequence[str]) -> str:
    few = ", ".join(map(quoted, names[:8]))
    return few if len(names) <= 8 else f"{few} and {len(names) - 8:,} more"


def _folded(name: str) -> str:
    words = re.sub(r"[\s_]+", " ", unmarked(name.strip())).strip()
    return unicodedata.normalize("NFC", words).casefold()
