"""The instances of a command: the files in a folder, or the lines of a list."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from rankbox.commands.child import system_bytes
from rankbox.spaces.text import read_text

_LARGEST_LIST = 50_000_000
_MOST_MENDED = 100


def read_instances(source: str, say: Callable[[str], None]) -> list[str]:
    """Raises ValueError."""
    is_folder = os.path.isdir(source)
    if not (found := sorted(_files(source)) if is_folder else _listed(source, say)):
        raise ValueError(f"{source} has no {'files' if is_folder else 'lines'} to use as instances")
    return found


def _files(folder: str) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise ValueError(f"cannot read {error.filename}: {error.strerror}")

    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from (_spelt(os.path.join(parent, n)) for n in names if not n.startswith("."))


def _listed(path: str, say: Callable[[str], None]) -> list[str]:
    """A line may be any text. Paths start here, or else at the list if more are found there."""
    stripped = (line.strip() for line in read_text(path, _LARGEST_LIST).split("\n"))
    lines = [_unquoted(line) for line in stripped if line and not line.startswith("#")]
    beside = [os.path.join(os.path.dirname(path), line) for line in lines]
    found_here, found_beside = (sum(map(_exists, own)) for own in (lines, beside))
    if found_beside > max(found_here, len(lines) / 2):
        lines = beside
    missing = [line for line in lines if not _exists(line)]
    if len(missing) > len(lines) / 2:
        if slip := next(_slips(path, missing), None):
            say(f"Warning: {path} is read as plain texts, since {slip}.")
        return lines
    if missing:
        more = f", nor for {len(missing) - 1:,} more lines" if len(missing) > 1 else ""
        say(f"Warning: {path} lists files, but there is none for {missing[0]}{more}.")
    return [line if line in missing else _spelt(line) for line in lines]


def _slips(path: str, lines: list[str]) -> Iterator[str]:
    """Lines that would name a file but for Windows' backslashes, or a table's other cells."""
    for line in lines[:_MOST_MENDED]:
        meant = re.split("[,;\t]", line)[0].strip(" \"'").replace("\\", "/")
        places = (os.path.join(start, meant) for start in ("", os.path.dirname(path)))
        if meant != line and any(os.path.isfile(system_bytes(own)) for own in places):
            yield f'there is no file "{line}"; for the file, write {meant}'


def _exists(path: str) -> bool:
    return os.path.exists(system_bytes(path))


def _unquoted(line: str) -> str:
    """A spreadsheet puts quotes around a cell, and Windows around a path that is copied."""
    inner = line[1:-1]
    is_quoted = line[0] == line[-1] == '"' and inner and '"' not in inner.replace('""', "")
    return inner.replace('""', '"') if is_quoted else line


def _spelt(path: str) -> str:
    """One name for a file however it is typed, so that a study knows which ones it has seen."""
    path = os.fsdecode(system_bytes(path))
    parent, here = Path(path).parent.resolve(), Path.cwd()
    # The dot keeps a name from being taken for an option.
    start = parent.relative_to(here) if parent.is_relative_to(here) else parent
    spelt = os.path.join(start, Path(path).name)
    spelt = os.path.join(".", spelt) if spelt.startswith("-") else spelt
    try:
        # An ASCII locale leaves other letters undecoded, and a study could not store them.
        return spelt.encode(errors="surrogateescape").decode()
    except UnicodeError:
        raise ValueError(f"the name of {spelt!a} is not UTF-8; rename it") from None
