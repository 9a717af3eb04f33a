"""Object size after tuning gcc's switches on real C files."""

import functools
import itertools
import statistics
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

import rankbox
from bench.table import ROOT, Table
from rankbox.commands.command import Attempt
from rankbox.commands.reading import Reading
from rankbox.commands.template import Template
from rankbox.commands.tuning import Tuning
from rankbox.spaces.files import read_space
from rankbox.study.workers import Workers

EXAMPLE = ROOT / "examples" / "gcc"
ZLIB = Path("/usr/share/doc/zlib1g-dev/examples")
"""From Debian's package. Without it, the table has only our own files."""
SOURCES = [*sorted(EXAMPLE.glob("*.c")), *(ZLIB / f"{c}.c" for c in ("zpipe", "zran", "minigzip"))]
BUILDS = 50, 100
SEEDS = 1, 2, 3
NO_TABLES = "-fno-asynchronous-unwind-tables"


@functools.cache
def size(source: Path, *flags: str) -> int:
    line = ["sh", EXAMPLE / "size.sh", source, *flags]
    return int(subprocess.run(line, check=True, capture_output=True).stdout)


def best_after(sizes: list[int | None]) -> list[int]:
    return [min(filter(None, sizes[:builds])) for builds in BUILDS]


def auto(folder: Path, source: Path, seed: int) -> list[int]:
    switches, sizes = (folder / "switches.txt").read_text().split(), []

    def build(x: Iterable[int]) -> int:
        sizes.append(size(source, *itertools.compress(switches, x)))
        return sizes[-1]

    rankbox.minimize(build, len(switches), budget=max(BUILDS), seed=seed, x0=[0] * len(switches))
    return best_after(sizes)


def tune(folder: Path, source: Path, seed: int) -> list[int]:
    """In this process, so that it can share its builds."""
    template = Template(["size", "{}"], read_space(folder / "switches.txt"))
    workers = Workers(lambda task: Attempt({"score": Reading(size(source, *task.recipe.line[1:]))}))
    return [
        Tuning(template, "minimize", budget=b, seed=seed).run(workers).best.value for b in BUILDS
    ]


def row(folder: Path, source: Path) -> list[str]:
    cells = [f"`{source.name}`", f"{size(source):,}", f"{size(source, NO_TABLES):,}"]
    for way in (tune, auto):
        by_builds = zip(*(way(folder, source, seed) for seed in SEEDS), strict=True)
        cells += [f"{statistics.mean(sizes):,.0f}" for sizes in by_builds]
    return cells


def tables() -> list[Table]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        switches = subprocess.check_output(["sh", EXAMPLE / "switches.sh"])
        (folder / "switches.txt").write_bytes(switches)
        rows = [row(folder, source) for source in SOURCES if source.exists()]
    header = ["file", "`-Os`", "no unwind tables"]
    header += [f"`{way}`, {builds} trials" for way in ("tune", "auto") for builds in BUILDS]
    return [Table("gcc", header, rows)]
