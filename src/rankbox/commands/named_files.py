"""The files that a command names, and whether they are as they were when it scored a study."""

import contextlib
import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence

_SCRIPT = re.compile(r"\.(py|sh|bash|[cm]?js|ts|rb|pl|php|lua|r|jl|awk|gp|jar)$", re.IGNORECASE)
_SEPARATORS = re.compile(r"""[\s;|&<>()='"]+""")
_LARGEST_READ = 64_000_000
"""A larger file is known by its size and its time."""
_SYSTEMS_OWN = ("/proc/", "/sys/", "/dev/")


def named_files(line: Sequence[str], scripts: Iterable[str] = ()) -> list[str]:
    """Those that exist. A name may stand within a word, as in `sh -c "python chart.py"`."""
    parts = [part for word in (*line, *scripts) for part in (word, *_SEPARATORS.split(word))]
    programs = [line[0], *(word for script in scripts for word in script.split()[:1])]
    names = dict.fromkeys([*(shutil.which(own) or own for own in programs), *parts])
    return [name for name in names if os.path.isfile(name) and not name.startswith(_SYSTEMS_OWN)]


def is_source(name: str) -> bool:
    return bool(_SCRIPT.search(name))


class Fingerprints:
    """Of some files as a run begins. Those that change while it runs are taken for its outputs."""

    def __init__(self, names: Iterable[str], sure_inputs: Iterable[str]) -> None:
        self.by_name: dict[str, str] = {}
        self._stamps: dict[str, tuple[int, int] | None] = {}
        sure = list(sure_inputs)
        for name in (*names, *sure):
            with contextlib.suppress(OSError):
                before, self.by_name[name] = stamp(name), _fingerprint(name)
                if not (name in sure or is_source(name)):
                    self._stamps[name] = before

    def changed_since(self, earlier: Mapping[str, str]) -> list[str]:
        return [name for name, own in self.by_name.items() if earlier.get(name, own) != own]

    def of_inputs(self) -> dict[str, str]:
        for name in [name for name, before in self._stamps.items() if stamp(name) != before]:
            del self._stamps[name], self.by_name[name]
        return dict(self.by_name)


def stamp(name: str) -> tuple[int, int] | None:
    """The file's size and time, if it exists."""
    with contextlib.suppress(OSError):
        return (found := os.stat(name)).st_size, found.st_mtime_ns
    return None


def _fingerprint(name: str) -> str:
    if (found := os.stat(name)).st_size > _LARGEST_READ:
        return f"{found.st_size} bytes at {found.st_mtime_ns}"
    with open(name, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
