"""How an experiment's time and its driver's memory grow with the runs, and what a report costs."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.table import Table

# Runs the command in a process of its own, which then tells its peak memory without its children's.
# ru_maxrss would not do: it starts from the size of the process that forked it.
_MEASURED = """
import sys
from rankbox.cli import main
main(sys.argv[1:], standalone_mode=False)
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
_DEEP = {
    "problems": ["onemax", "linear"],
    "algorithms": ["rls", "sweep"],
    "sizes": [16, 24, 32, 48, 64],
}
_WIDE = {
    "problems": [f"pbo:{function}:1" for function in range(1, 26)],
    "algorithms": ["rls", "one-plus-one", "sweep", "complement-pair"],
    "sizes": [9, 16, 25, 36, 49],
    "runs": 20,
    "budget": 200,
}


def tables() -> list[Table]:
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        scaling, previous = [], None
        for runs in (1_000, 10_000, 100_000):
            seconds, megabytes = _experiment(root / str(runs), _DEEP | {"runs": runs // 20})
            ratio = f"{seconds / previous:.1f}" if previous else "–"
            scaling.append([f"{runs:,}", f"{seconds:.1f}", ratio, f"{megabytes:.0f}"])
            previous = seconds
        _experiment(root / "wide", _WIDE)
        reports = [
            _report("10,000 runs: 2 problems, 20 combinations", root / "10000"),
            _report("10,000 runs: 25 problems, 500 combinations", root / "wide"),
            _report("100,000 runs: 2 problems, 20 combinations", root / "100000"),
        ]
    return [
        Table(
            "lab-scaling", ["runs", "seconds", "times the row above", "driver's peak MB"], scaling
        ),
        Table("lab-report", ["experiment", "plots", "seconds", "page MB"], reports),
    ]


def _experiment(folder: Path, keys: dict[str, object]) -> tuple[float, float]:
    spec = folder.with_suffix(".toml")
    spec.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return _measure("experiment", spec, "--out", folder, "--workers", "1")


def _report(name: str, folder: Path) -> list[str]:
    seconds, _ = _measure("report", folder)
    page = (folder / "report.html").read_bytes()
    return [name, str(page.count(b"<svg")), f"{seconds:.1f}", f"{len(page) / 1e6:.2f}"]


def _measure(*words: str | Path) -> tuple[float, float]:
    """The command's wall time with its start-up, and its peak memory in megabytes."""
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", _MEASURED, *words], text=True)
    return time.perf_counter() - start, int(output.split()[-1]) * 1024 / 1e6
