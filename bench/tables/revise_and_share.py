"""A study that lasts: a revised space, workers that share it, and many processes under SIGKILL."""

import heapq
import itertools
import os
import random
import resource
import signal
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import rankbox
from bench.problems import tabular
from bench.table import Table
from rankbox.storage.store import read_rows

REVISE_SEEDS, SHARED_SEEDS = 20, 10
WORKERS, SLOW_SHARE, SLOW_FACTOR = 4, 1 / 8, 10
MARKS = 25, 50, 100
PROCESSES, TRIALS, KILLS = 16, 2000, 1000
SPACE = {f"c{i}": range(10) for i in range(8)}


def bowl(setting: dict[str, int]) -> int:
    return sum((value - i) ** 2 for i, value in enumerate(setting.values()))


def revised(name: str, seed: int) -> list[int] | None:
    """The ranks after 25 trials on a new study, and after 25 on half the values and 25 on all."""
    table, rng = tabular.load(name), random.Random(seed)
    rows = list(table.scores)
    # Around an allowed setting, so that the half is not empty.
    half = {
        title: sorted([own, *rng.sample([v for v in values if v != own], (len(values) - 1) // 2)])
        if len(values) > 2
        else values
        for (title, values), own in zip(table.space.items(), rng.choice(rows), strict=True)
    }
    options = {"seed": seed, "allowed": table.allowed}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "run.db")
        early = rankbox.minimize(table, half, budget=25, study=path, **options)
        budget = early.queries + 25
        late = rankbox.minimize(
            table, table.space, budget=budget, study=path, revise=True, **options
        )
    new = rankbox.minimize(table, table.space, budget=25, **options)
    return [table.rank(found.value) for found in (new, early, late)]


def revise_table() -> Table:
    ranks = {n: [revised(n, seed) for seed in range(REVISE_SEEDS)] for n in tabular.NAMES}
    ranks["all seven"] = list(itertools.chain(*ranks.values()))
    rows = [
        [name, *(f"{mean:.1f}" for mean in np.exp(np.log(own).mean(axis=0)))]
        for name, own in ranks.items()
    ]
    header = ["table", "25 on a new study", "25 on half the values", "25 more after `revise`"]
    return Table("revise", header, rows)


def simulated(name: str, seed: int, **options) -> list[int]:
    """The ranks at the marks, with four workers on a clock that only the trials move."""
    table, rng = tabular.load(name), random.Random(seed)
    study = rankbox.Study(
        table.space, None, "auto", seed, "minimize", budget=MARKS[-1], allowed=table.allowed,
        **options,
    )  # fmt: skip
    running, now, ranks = [], 0.0, {}
    while not study.done:
        while len(running) < WORKERS and (trial := study.ask()):
            takes = rng.uniform(0.9, 1.1) * (SLOW_FACTOR if rng.random() < SLOW_SHARE else 1)
            heapq.heappush(running, (now + takes, trial.number, trial))
        now, _, trial = heapq.heappop(running)
        study.tell(trial, table(trial.x))
        ranks[trial.number] = table.rank(table(trial.x))
    return [min(rank for number, rank in ranks.items() if number <= mark) for mark in MARKS]


def busy_share(**options) -> float:
    """Of real threads with trials of 0.1 s, until the last trial starts."""
    spans, rng = [], random.Random(1)
    lengths = iter([0.1 * (SLOW_FACTOR if rng.random() < SLOW_SHARE else 1) for _ in range(200)])

    def f(setting: dict[str, int]) -> int:
        start = time.monotonic()
        time.sleep(next(lengths))
        spans.append((start, time.monotonic()))
        return bowl(setting)

    rankbox.minimize(f, SPACE, budget=200, seed=1, workers=WORKERS, **options)
    first, last = min(spans)[0], max(spans)[0]
    return sum(min(end, last) - start for start, end in spans) / (WORKERS * (last - first))


def shared_table() -> Table:
    rows = []
    for label, options in {"`batch=4`": {"batch": 4}, "`shared=True`": {"shared": True}}.items():
        cases = itertools.product(tabular.NAMES, range(SHARED_SEEDS))
        means = np.exp(np.log([simulated(*case, **options) for case in cases]).mean(axis=0))
        rows.append([label, f"{busy_share(**options):.0%}", *(f"{mean:.1f}" for mean in means)])
    return Table("shared", ["four workers", "busy", *(f"rank after {m}" for m in MARKS)], rows)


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


def ask_times(folder: Path) -> list[str]:
    """CPU seconds of the whole command: the median of nine, taken in turns."""
    space = folder / "space.toml"
    space.write_text("[choices]\n" + "".join(f"{n} = {{ from = 0, to = 9 }}\n" for n in SPACE))
    cells = []
    for noisy in ([], ["--noisy"]):
        times: dict[int, list[float]] = {200: [], 2000: []}
        for size in times:
            path, rng = folder / f"{size}{len(noisy)}.db", random.Random(1)
            rankbox.minimize(
                lambda s, rng=rng, noisy=noisy: bowl(s) + len(noisy) * rng.gauss(), SPACE,
                budget=size, seed=1, study=path, noisy=bool(noisy),
            )  # fmt: skip
        for _, size in itertools.product(range(9), times):
            study = ["--study", folder / f"{size}{len(noisy)}.db", "--minimize", "--budget", "9999"]
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            subprocess.check_output([sys.executable, "-m", "rankbox", "ask", space, *study, *noisy])
            times[size].append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        cells.append(f"{statistics.median(times[2000]) / statistics.median(times[200]):.2f}")
    return cells


def tables() -> list[Table]:
    rankbox.minimize(bowl, SPACE, budget=20, shared=True)  # Imports once, and not in every fork.
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        header = ["SIGKILLs", "trials", "lost", "doubled", "errors", "files left beside the study"]
        found = [
            Table("shared-kills", header, [under_kills(Path(one))]),
            Table("ask-time", ["exact scores", "noisy scores"], [ask_times(Path(other))]),
        ]
    return [*found, revise_table(), shared_table()] if tabular.folder() else found
