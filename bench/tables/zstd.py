"""The smallest output of the real zstd within a limit on CPU time, measured again afterwards."""

import json
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from bench.table import ROOT, Table

EXAMPLE = ROOT / "examples" / "zstd"
PLACES = ["-{level}", "{long}", "--zstd={}"]
SAMPLE_BYTES, LIMIT, BUDGET = 1_500_000, 0.05, 100
SEEDS = range(1, 11)
REPEATS = 21
LEVELS = range(1, 20)


def tuned(space: Path, sample: Path, seed: int) -> list[str]:
    options = ["--min", "size", "--metric", r"size==> +(\d+) B", "--stderr", "--json"]
    options += ["--limit", f"cpu <= {LIMIT}", "--budget", str(BUDGET), "--seed", str(seed)]
    line = [sys.executable, "-m", "rankbox", "tune", space, *options]
    line += ["--", "zstd", "-vv", *PLACES, sample, "-o", "/dev/null"]
    return json.loads(subprocess.check_output(line))["command"][2:-3]


def measured(sample: Path, arguments: Sequence[str]) -> tuple[int, float]:
    """Bytes and CPU seconds, with none of rankbox's own code."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    size = len(subprocess.check_output(["zstd", "-c", *arguments, sample]))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return size, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def figures(space: Path, sample: Path, seed: int) -> tuple[float, float]:
    """The result's size over the best preset's, and its median CPU time over the limit."""
    own = tuple(tuned(space, sample, seed))
    quick = [(f"-{n}",) for n in LEVELS if measured(sample, [f"-{n}"])[1] < 2 * LIMIT]
    # At once and in turns, so that a change of the machine's speed meets all alike.
    turns = [{line: measured(sample, line) for line in (own, *quick)} for _ in range(REPEATS)]
    times = {line: statistics.median(turn[line][1] for turn in turns) for line in turns[0]}
    best = min(turns[0][line][0] for line in quick if times[line] <= LIMIT)
    print(*own, turns[0][own][0] / best, times[own] / LIMIT, file=sys.stderr)
    return turns[0][own][0] / best, times[own] / LIMIT


def tables() -> list[Table]:
    if not shutil.which("zstd"):
        print("zstd is not installed, so its table stays as it is.")
        return []
    with tempfile.TemporaryDirectory() as folder:
        sample, with_presets = Path(folder, "sample.txt"), Path(folder, "presets.toml")
        text = subprocess.check_output([sys.executable, EXAMPLE / "sample.py"])
        sample.write_bytes(text[:SAMPLE_BYTES])
        firsts = "".join(f"[[first]]\nlevel = {level}\n" for level in LEVELS)
        with_presets.write_text((EXAMPLE / "space.toml").read_text() + firsts)
        spaces = {"no presets": EXAMPLE / "space.toml", "the presets as `first`": with_presets}
        found = {case: [figures(own, sample, s) for s in SEEDS] for case, own in spaces.items()}
    rows = []
    for case, runs in found.items():
        sizes, times = zip(*runs, strict=True)
        counts = (f"{sum(ratio <= 1 for ratio in own)} of {len(own)}" for own in (sizes, times))
        rows.append([case, *counts, f"{min(sizes):.3f} to {max(sizes):.3f}"])
    header = ["given", "no larger than the best preset", "keep the limit", "size over the preset's"]
    return [Table("zstd", header, rows)]
