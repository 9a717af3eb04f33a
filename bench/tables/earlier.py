"""What earlier studies gain, on one GPU kernel that was measured on six GPUs."""

import csv
import functools
import itertools
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import rankbox
from bench.problems import tabular
from bench.problems.related import (
    GPUS,
    MAKERS,
    kernel_on,
)
from bench.problems.tabular import Setting
from bench.table import Table

EARLIER_TRIALS, MARKS = 100, (5, 10, 25, 50)
# The search was developed on lower seeds.
SEEDS = range(100, 106)
NEW = "a new study"
_FOLDER = tempfile.TemporaryDirectory()


class Job(NamedTuple):
    name: str
    f: Callable[[Setting], float | None]
    space: dict[str, Any]
    allowed: Callable[[Setting], bool] | None
    figure: Callable[[float | None], float]
    """Of a score: the log of its rank."""

    def __hash__(self) -> int:
        return hash(self.name)


@functools.cache
def kernel(gpu: str) -> Job:
    table = kernel_on(gpu)
    return Job(gpu, table, table.space, table.allowed, lambda score: np.log10(table.rank(score)))


def trials(job: Job, budget: int, seed: int, **options: Any) -> list[tuple[Setting, float | None]]:
    seen = []

    def f(setting: Setting) -> float | None:
        seen.append((dict(setting), job.f(setting)))
        return seen[-1][1]

    rankbox.minimize(f, job.space, budget=budget, seed=seed, allowed=job.allowed, **options)
    return seen


@functools.cache
def earlier_trials(job: Job, seed: int) -> list[tuple[Setting, float | None]]:
    """From the best to the worst."""
    seen = trials(job, EARLIER_TRIALS, seed + 1000)
    return sorted(seen, key=lambda own: np.inf if own[1] is None else own[1])


def as_file(seen: Sequence[tuple[Setting, float | None]]) -> Path:
    with tempfile.NamedTemporaryFile("w", suffix=".csv", dir=_FOLDER.name, delete=False) as file:
        rows = [[*x.values(), score] for x, score in seen]
        csv.writer(file).writerows([[*seen[0][0], "score"], *rows])
    return Path(file.name)


def learning_from(jobs: Sequence[Job], seed: int) -> dict[str, Any]:
    return {"earlier": [as_file(earlier_trials(job, seed)) for job in jobs]}


def best_first(jobs: Sequence[Job], seed: int) -> dict[str, Any]:
    return {"first": [x for x, _ in earlier_trials(jobs[0], seed)[:3]]}


def misled(jobs: Sequence[Job], seed: int) -> dict[str, Any]:
    """By the same settings, with their scores in reverse."""
    settings, scores = zip(*(own for own in earlier_trials(jobs[0], seed) if own[1]), strict=True)
    return {"earlier": as_file(list(zip(settings, scores[::-1], strict=True)))}


def figures(job: Job, budget: int, seed: int, **options: Any) -> np.ndarray:
    """Of the best setting after each trial."""
    seen = trials(job, budget, seed, **options)
    return np.minimum.accumulate([job.figure(score) for _, score in seen])


Case = tuple[Job, Sequence[Job]]
"""A job, and those of its earlier studies."""


def measured(
    cases: Sequence[Case], options: Callable[..., dict[str, Any]] = lambda *_: {}
) -> np.ndarray:
    """A row for each run, and a column for each mark."""
    runs = [
        figures(job, MARKS[-1], 100 * seed + number, **options(others, seed))
        for seed in SEEDS
        for number, (job, others) in enumerate(cases)
    ]
    return np.array(runs)[:, np.subtract(MARKS, 1)]


def row(label: str, *how: Any) -> list[str]:
    runs = measured(*how)
    error = np.log(10) * runs.std(axis=0).max() / np.sqrt(len(runs))
    cells = [f"{mean:,.{int(mean < 99)}f}" for mean in 10 ** runs.mean(axis=0)]
    return [label, str(len(runs)), *cells, f"{error:.0%}"]


def on_kernels() -> Table:
    same, other = [], []
    for gpu, before in itertools.permutations(GPUS, 2):
        is_same = (gpu in MAKERS[0]) == (before in MAKERS[0])
        (same if is_same else other).append((kernel(gpu), [kernel(before)]))
    five = [(kernel(gpu), [kernel(own) for own in GPUS if own != gpu]) for gpu in GPUS]
    rows = [
        row(NEW, same * 2),
        row("one of the same maker", same * 2, learning_from),
        row("its best three as `first`", same * 2, best_first),
        row("one of the other maker", other, learning_from),
        row("its best three as `first`", other, best_first),
        row("all five other GPUs", five * 2, learning_from),
        row("one of the same maker, reversed", same * 2, misled),
    ]
    return Table(
        "earlier-kernel", ["rank after so many trials", "runs", *map(str, MARKS), "error"], rows
    )


def tables() -> list[Table]:
    if tabular.folder() is None:
        print("Without their folder, the tables of earlier studies are left out.", file=sys.stderr)
        return []
    return [on_kernels()]
