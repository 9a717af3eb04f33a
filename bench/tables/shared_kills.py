"""Sixteen processes ask and tell, while one after another is killed and replaced."""

import os
import random
import signal
import sys
import tempfile
import time
from pathlib import Path

import rankbox
from bench.table import Table
from bench.tables.workers import SPACE, bowl
from rankbox.storage.store import read_rows

PROCESSES, TRIALS, KILLS = 16, 2000, 1000


def work(path: Path, log: int) -> None:
    """Each answer is logged once `tell` has returned."""
    with rankbox.Study(SPACE, path, direction="minimize", budget=TRIALS, shared=True) as study:
        while not study.done:
            if trial := study.ask():
                study.tell(trial, bowl(trial.x))
                os.write(log, b"%d\n" % trial.number)
            else:
                time.sleep(0.05)


def under_kills(folder: Path) -> list[str]:
    path, rng, kills = folder / "run.db", random.Random(1), 0
    log = os.open(folder / "told", os.O_WRONLY | os.O_CREAT | os.O_APPEND)

    def start() -> int:
        if child := os.fork():
            return child
        status = 1
        try:
            work(path, log)
            status = 0
        except BaseException as error:
            print(repr(error), file=sys.stderr)
        finally:
            os._exit(status)

    children, statuses = [start() for _ in range(PROCESSES)], []
    while kills < KILLS:
        time.sleep(rng.random() * 0.02)
        # The kills keep pace with the answers, so that they fall all over the study.
        told = max(map(int, (folder / "told").read_bytes().split()), default=0)
        if kills <= told * 1.1 * KILLS / TRIALS:
            os.kill(victim := children.pop(rng.randrange(PROCESSES)), signal.SIGKILL)
            statuses.append(os.waitstatus_to_exitcode(os.waitpid(victim, 0)[1]))
            kills += statuses[-1] == -signal.SIGKILL
            children.append(start())
    statuses += [os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) for child in children]
    stored, told = read_rows(path), set(map(int, (folder / "told").read_bytes().split()))
    numbers = [row.number for row in stored.answers]
    lost = len((told | set(range(1, TRIALS + 1))) - set(numbers))
    doubled = len(numbers) - min(len(set(numbers)), len({row.key for row in stored.answers}))
    counts = kills, len(numbers), lost, doubled, statuses.count(1), len(list(folder.glob("*-*")))
    return [f"{count:,}" for count in counts]


def tables() -> list[Table]:
    rankbox.minimize(bowl, SPACE, budget=20, shared=True)  # Imports once, and not in every fork.
    header = ["SIGKILLs", "trials", "lost", "doubled", "errors", "files left beside the study"]
    with tempfile.TemporaryDirectory() as folder:
        return [Table("shared-kills", header, [under_kills(Path(folder))])]
