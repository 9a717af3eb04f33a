"""Object size after tuning gcc's switches: `auto` beside a full single-flip sweep."""

import subprocess
import tempfile
from pathlib import Path

from bench._tables import ROOT, Table
from rankbox.spaces.switches import Switch, read_switches
from rankbox.tuning.command import Command
from rankbox.tuning.tuning import Tuning

EXAMPLE = ROOT / "examples" / "gcc"
SEED = 1


def installed_switches() -> list[Switch]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "switches.txt")
        path.write_bytes(subprocess.check_output(["sh", EXAMPLE / "switches.sh"]))
        return read_switches(path)


def tuned(source: Path, switches: list[Switch], algorithm: str, seed: int) -> tuple[int, int]:
    """The size with every switch off, and the best size within the budget of one sweep."""
    command = Command(["sh", str(EXAMPLE / "size.sh"), str(source), "{}"], switches)
    tuning = Tuning(command, "minimize", algorithm=algorithm, budget=len(switches) + 1, seed=seed)
    tuning.run(workers=1)
    return tuning.typical_score(tuning.all_off), tuning.study.result.value


def tables() -> list[Table]:
    switches = installed_switches()
    rows = []
    for source in sorted(EXAMPLE.glob("*.c")):
        runs = [tuned(source, switches, algorithm, SEED) for algorithm in ("sweep", "auto")]
        sizes = [f"{best:,} (−{1 - best / start:.1%})" for start, best in runs]
        rows.append([f"`{source.name}`", str(len(switches) + 1), f"{runs[0][0]:,}", *sizes])
    return [Table("gcc", ["file", "trials", "`-Os`", "`sweep`", "`auto`"], rows)]
