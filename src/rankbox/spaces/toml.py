"""TOML files, with limits that `tomllib` lacks and the line of each key, which it forgets."""

import contextlib
import re
import tomllib
from collections.abc import Iterator
from typing import Any, Self, TypeAlias

from rankbox.model.checks import FilePath

MAX_NESTING = 20
MAX_WORD = 1000
"""Characters of a number, or of a key without quotes."""

Keys: TypeAlias = tuple[str | int, ...]

# A string that is never closed runs to its end, so that no text is scanned twice.
_TOKEN = re.compile(
    r"""(?P<comment>\#[^\n]*+)
    | "{3}(?:[^"\\]++|\\.|"(?!""))*+"{0,5} | '{3}(?:[^']++|'(?!''))*+'{0,5}
    | "(?:[^"\\\n]++|\\.)*+"? | '[^'\n]*+'?
    | (?P<word>[\w+-]++) | [^ \t]""",
    re.VERBOSE | re.DOTALL,
)
_BRACKETS = {"[": 1, "{": 1, "]": -1, "}": -1}
_HINTS = {
    r"^\s*```": "remove the lines of backticks",
    r"[^\S \t]": "the line has a special space, such as a no-break one; type a plain one",
    r"[“”‘’]": 'write straight quotes, as in "text"',
    r"\b(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r'"[^"]*\\': "text with a backslash goes in single quotes",
    r"[=\[,]\s*(?!true|false)-*[A-Za-z][^=\s,\]]*\s*([,\]]|$)": "text goes in quotes",
}
_HINTED = ("Invalid", "Unescaped", "Expected")


class Written(float):
    """A number with a point or an exponent, which remembers how the file spells it."""

    text: str

    def __new__(cls, text: str) -> Self:
        number = super().__new__(cls, text)
        number.text = text.replace("_", "")
        return number


class Document:
    """A parsed file. Each mistake is a ValueError with the file's name and the line."""

    def __init__(self, text: str, path: FilePath) -> None:
        self._text, self._path = text, path
        self._check_limits()
        try:
            self.root: dict[str, Any] = tomllib.loads(text, parse_float=Written)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"{path} is not valid TOML: {self._explained(error)}") from None

    @contextlib.contextmanager
    def blame(self, *keys: str | int) -> Iterator[None]:
        """A bad value in this block gets the line of these keys, or of what holds them."""
        try:
            yield
        except (TypeError, ValueError) as error:
            raise ValueError(f"{self.place(*keys)}: {error}") from None

    def place(self, *keys: str | int) -> str:
        found, most = 1, 0
        for own, line in self._lines():
            shared = min(len(own), len(keys))
            if shared > most and own[:shared] == keys[:shared]:
                found, most = line, shared
            if most == len(keys):
                break
        return f"{self._path}, line {found}"

    def _tokens(self) -> Iterator[tuple[re.Match[str], int, int]]:
        """Each with its line, and the number of brackets that are open after it."""
        line, depth = 1, 0
        for token in _TOKEN.finditer(self._text):
            depth += _BRACKETS.get(token[0], 0)
            if not token["comment"]:
                yield token, line, depth
            line += token[0].count("\n")

    def _check_limits(self) -> None:
        dots = 0
        for token, line, depth in self._tokens():
            dots = 0 if token[0] in "\n,=" else dots + (token[0] == ".")
            if max(depth, dots) > MAX_NESTING:
                cause = f"the limit on nesting is {MAX_NESTING} levels"
            elif len(token["word"] or "") > MAX_WORD:
                cause = f"the limit for a number or a key is {MAX_WORD:,} characters"
            else:
                continue
            raise ValueError(f"{self._path}, line {line}: {cause}")

    def _explained(self, error: tomllib.TOMLDecodeError) -> str:
        lines = self._text.rstrip().split("\n")
        said = str(error).replace("at end of document", f"at line {len(lines)}, the file's end")
        [*_, number] = re.findall(r"at line (\d+)", said)
        line = lines[min(int(number), len(lines)) - 1][:MAX_WORD]
        hints = (f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line))
        return said + (next(hints, "") if said.startswith(_HINTED) else "")

    def _lines(self) -> Iterator[tuple[Keys, int]]:
        """The keys of each table, each statement and each entry of a statement's list."""
        table: Keys = ()
        repeats: dict[Keys, int] = {}
        for statement in self._statements():
            (opening, line, _), words = statement[0], [token[0] for token, _, _ in statement]
            if words[0] == "[":
                table = _keys("".join(word for word in words if word not in "[]"))
                if words[1] == "[":
                    repeats[table] = repeats.get(table, -1) + 1
                    table = (*table, repeats[table])
                yield table, line
                continue
            equals = words.index("=")
            keys = table + _keys(self._text[opening.start() : statement[equals][0].start()])
            yield keys, line
            pairs = zip(statement[equals:], statement[equals + 1 :], strict=False)
            starts = (at for (a, _, depth), (_, at, _) in pairs if depth == 1 and a[0] in "[,")
            yield from (((*keys, index), at) for index, at in enumerate(starts))

    def _statements(self) -> Iterator[list[tuple[re.Match[str], int, int]]]:
        statement = []
        for token, line, depth in self._tokens():
            if token[0] != "\n":
                statement.append((token, line, depth))
            elif statement and not depth:
                yield statement
                statement = []
        if statement:
            yield statement


def _keys(dotted: str) -> Keys:
    keys, nested = [], tomllib.loads(f"{dotted} = 0")
    while nested:
        [(key, nested)] = nested.items()
        keys.append(key)
    return tuple(keys)
