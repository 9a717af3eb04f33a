"""The smallest output of the real zstd within a limit on CPU time, measured again afterwards."""

import json
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.table import ROOT, Table

EXAMPLE = ROOT / "examples" / "zstd"
LIMIT = 0.2
BUDGET = 100
SEEDS = 1, 2, 3
REPEATS = 9
LEVELS = range(1, 13)
"""Higher ones take many times the limit."""


def tuned(sample: Path, seed: int) -> list[str]:
    options = ["--min", "size", "--metric", r"size==> (\d+) B", "--stderr", "--json"]
    options += ["--limit", f"cpu <= {LIMIT}", "--budget", str(BUDGET), "--seed", str(seed)]
    line = [sys.executable, "-m", "rankbox", "tune", EXAMPLE / "space.toml", *options]
    line += ["--", "zstd", "-vv", "{}", sample, "-o", "/dev/null"]
    return json.loads(subprocess.check_output(line))["args"]


def measured(sample: Path, arguments: list[str]) -> tuple[int, float]:
    """Bytes and CPU seconds, with none of rankbox's own code."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    size = len(subprocess.check_output(["zstd", "-c", *arguments, sample]))
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return size, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def tables() -> list[Table]:
    if not shutil.which("zstd"):
        print("zstd is not installed, so its table stays as it is.")
        return []
    with tempfile.TemporaryDirectory() as folder:
        sample = Path(folder, "sample.txt")
        sample.write_bytes(subprocess.check_output([sys.executable, EXAMPLE / "sample.py"]))
        found = {f"`tune`, seed {seed}": tuned(sample, seed) for seed in SEEDS}
        presets = {f"the best preset, `-{level}`": [f"-{level}"] for level in LEVELS}
        lines = presets | found
        # In turns, so that a change of the machine's speed meets all alike.
        turns = [
            {name: measured(sample, own) for name, own in lines.items()} for _ in range(REPEATS)
        ]
    sizes = {name: size for name, (size, _) in turns[0].items()}
    times = {name: statistics.median(turn[name][1] for turn in turns) for name in lines}
    preset = min((name for name in presets if times[name] <= LIMIT), key=sizes.__getitem__)
    rows = [
        [
            name,
            f"{sizes[name]:,}",
            f"{sizes[name] / sizes[preset]:.3f}",
            f"{times[name] / LIMIT:.2f}",
        ]
        for name in (preset, *found)
    ]
    header = ["line", "bytes", "over the preset's", "median CPU time over the limit"]
    return [Table("zstd", header, rows)]
