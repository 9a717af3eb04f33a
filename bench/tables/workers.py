"""What batches and shared studies gain from several workers, and what they cost in trials."""

import contextlib
import heapq
import itertools
import random
import statistics
import time

import numpy as np

import rankbox
from bench.problems import tabular
from bench.problems.switches import REPORTED_ON, Problem, hidden
from bench.table import Table

BATCH_SEEDS = 5
BATCHES = (1, 4, 32)
BATCH_TRIALS = 384
SHARED_SEEDS, MARKS = 10, (25, 50, 100)
WORKERS, SLOW_SHARE, SLOW_FACTOR = 4, 1 / 8, 10
SPACE = {f"c{i}": range(10) for i in range(8)}


def best_by_round(problem: Problem, seed: int, batch: int) -> np.ndarray:
    """A round is as many open trials as there are workers, and there are `batch` workers."""
    f, best, curve, left = hidden(problem, seed), -np.inf, [], BATCH_TRIALS
    study = rankbox.Study(problem[0], budget=BATCH_TRIALS, seed=seed, batch=batch)
    with contextlib.closing(study):
        while left and (trials := [t for _ in range(batch) if (t := study.ask()) is not None]):
            for trial in trials:
                study.tell(trial, score := f(trial.x))
                best = best if score is None else max(best, score)
            curve.append(best)
            left -= len(trials)
    return np.array(curve)


def batches() -> Table:
    """Rounds until the mean best score is what one worker has after 50 and after 100 trials."""
    rounds: dict[int, list[int]] = {batch: [] for batch in BATCHES}
    needed: dict[tuple[int, int], list[float]] = {}
    for problem in REPORTED_ON.values():
        means = {}
        for batch in BATCHES:
            curves = [best_by_round(problem, seed, batch) for seed in range(BATCH_SEEDS)]
            rounds[batch] += map(len, curves)
            means[batch] = np.mean([curve[: min(map(len, curves))] for curve in curves], axis=0)
            for trials in (50, 100):
                reached = np.flatnonzero(means[batch] >= means[1][trials - 1])
                needed.setdefault((batch, trials), []).append(
                    1 + reached[0] if len(reached) else np.inf
                )
    rows = [
        [str(batch), str(max(rounds[batch]))]
        + [f"{statistics.median(needed[batch, trials]):.0f}" for trials in (50, 100)]
        for batch in BATCHES
    ]
    header = ["batch and workers", f"most rounds for {BATCH_TRIALS} trials"]
    return Table("batches", [*header, "rounds to match 50 trials", "to match 100"], rows)


def bowl(setting: dict[str, int]) -> int:
    return sum((value - i) ** 2 for i, value in enumerate(setting.values()))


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


def tables() -> list[Table]:
    return [batches(), shared_table()] if tabular.folder() else [batches()]
