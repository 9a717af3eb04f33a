"""What a signal leaves of `tune` and its services, by the routine that the tests run too."""

import itertools
import random
import shutil
import signal
from collections import Counter

from bench.table import Table

from commands.interrupting import PHASES, SERVICES, STOPS, interrupted

RUNS = 200


def tables() -> list[Table]:
    if not shutil.which("redis-server"):
        print("redis-server is not installed, so its table stays as it is.")
        return []
    rng, rows = random.Random(1), []
    header = {
        "processes": "processes left",
        "ports": "ports still served",
        "folders": "folders left",
        "unstopped": "starts with no `--stop`",
    }
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL):
        cases = itertools.islice(itertools.cycle(itertools.product(PHASES, SERVICES, STOPS)), RUNS)
        left = sum((interrupted(number, *case, rng) for case in cases), Counter())
        rows.append([number.name, str(RUNS), *(str(left[key]) for key in header)])
    return [Table("interruptions", ["signal", "runs", *header.values()], rows)]
