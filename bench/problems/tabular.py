"""Seven public tables of measured settings, as spaces with rules. docs/benchmarks.md credits them.

They are not part of rankbox. `--data` or the variable RANKBOX_DATA names their folder.
"""

import bisect
import csv
import functools
import gzip
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Setting = Mapping[str, Any]


@dataclass(frozen=True)
class _Source:
    file: str
    one_of: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """Choices that the file spells as one column for each value."""
    is_ordered: bool = True
    sign: int = 1


_SOURCES = {
    "LLVM": _Source("LLVM.csv"),
    "BDBC": _Source(
        "BDBC.csv",
        {
            "page": ("PS1K", "PS4K", "PS8K", "PS16K", "PS32K"),
            "cache": ("CS32MB", "CS16MB", "CS64MB", "CS512MB"),
        },
    ),
    "HSQLDB": _Source(
        "HSQLDB.csv",
        {
            "txc": ("txc_mvlocks", "txc_mvcc", "txc_locks"),
            "tables": ("memory_tables", "cached_tables"),
        },
    ),
    "7z": _Source("7z.csv.gz", {"method": ("LZMA", "LZMA2", "PPMd", "BZip2", "Deflate")}),
    "Storm": _Source("storm-rs-6d.csv"),
    "convolution": _Source("convolution-A100.csv"),
    "NAS": _Source("nas-bench-macro.csv", is_ordered=False, sign=-1),
}
NAMES = tuple(_SOURCES)
DEVELOPED_ON = ("LLVM", "HSQLDB", "7z", "Storm")


class Tabular:
    """A score to minimize for each allowed setting, or None where the measurement failed."""

    def __init__(self, space: dict[str, list[Any]], scores: dict[tuple[Any, ...], float | None]):
        self.space = space
        self.scores = scores
        self._sorted = sorted(score for score in scores.values() if score is not None)

    def __call__(self, setting: Setting) -> float | None:
        return self.scores[tuple(setting[name] for name in self.space)]

    def allowed(self, setting: Setting) -> bool:
        return tuple(setting[name] for name in self.space) in self.scores

    def rank(self, score: float | None) -> int:
        """1 for the optimum."""
        return len(self.scores) if score is None else 1 + bisect.bisect_left(self._sorted, score)


def folder() -> Path | None:
    return Path(name) if (name := os.environ.get("RANKBOX_DATA")) else None


@functools.cache
def load(name: str) -> Tabular:
    source = _SOURCES[name]
    path = Path(os.environ["RANKBOX_DATA"], source.file)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", newline="") as file:
        header, *rows = csv.reader(file)
    *cells, measured = zip(*rows, strict=True)
    columns: dict[str, list[Any]] = {
        title: list(map(float if source.is_ordered else str, column))
        for title, column in zip(header, cells, strict=False)
    }
    for choice, titles in source.one_of.items():
        marks = zip(*(columns.pop(title) for title in titles), strict=True)
        columns[choice] = [titles[row.index(1)] for row in marks]
    columns = {title: column for title, column in columns.items() if len(set(column)) > 1}
    settings = zip(*columns.values(), strict=True)
    scores = {x: _score(text, source.sign) for x, text in zip(settings, measured, strict=True)}
    return Tabular({title: sorted(set(column)) for title, column in columns.items()}, scores)


def _score(text: str, sign: int) -> float | None:
    try:
        return sign * float(text)
    except ValueError:
        return None
