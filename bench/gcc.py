"""Object size after tuning gcc's switches: `auto` beside a full single-flip sweep."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from bench._tables import ROOT, Table

EXAMPLE = ROOT / "examples" / "gcc"
SEED = 1
NO_TABLES = "-fno-asynchronous-unwind-tables"


def tuned(source: Path, switches: list[str], algorithm: str, budget: int) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "switches.txt").write_text("\n".join(switches))
        options = f"--minimize --json --seed {SEED} --algorithm {algorithm} --budget {budget}"
        tune = [sys.executable, "-m", "rankbox", "tune", "switches.txt", *options.split()]
        command = ["sh", EXAMPLE / "size.sh", source, "{}"]
        return json.loads(subprocess.check_output([*tune, "--", *command], cwd=folder))


def size(source: Path, *flags: str) -> int:
    return int(subprocess.check_output(["sh", EXAMPLE / "size.sh", source, *flags]))


def tables() -> list[Table]:
    switches = subprocess.check_output(["sh", EXAMPLE / "switches.sh"], text=True).split()
    budget = (len(switches) + 1) * 5 // 4  # A sweep, and the fifth that goes to trimming.
    rows = []
    for source in sorted(EXAMPLE.glob("*.c")):
        start = size(source)
        runs = [tuned(source, switches, algorithm, budget) for algorithm in ("sweep", "auto")]
        sizes = [*(run["value"] for run in runs), size(source, NO_TABLES)]
        sweep, auto, no_tables = (f"{best:,} (−{1 - best / start:.1%})" for best in sizes)
        auto += f", {len(runs[1]['args'])} flags"
        rows.append([f"`{source.name}`", str(budget), f"{start:,}", sweep, auto, no_tables])
    header = ["file", "trials", "`-Os`", "`sweep`", "`auto`", "no unwind tables, and nothing else"]
    return [Table("gcc", header, rows)]
