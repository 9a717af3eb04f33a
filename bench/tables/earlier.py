"""What earlier studies gain: on one GPU kernel, on LCBench, with one instance, and in time."""

import csv
import functools
import itertools
import random
import sys
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import rankbox
from bench.measure import fastest, with_margin
from bench.problems import tabular
from bench.problems.related import (
    DATA_SETS,
    GPUS,
    MAKERS,
    NETWORK,
    kernel_on,
    least_loss,
    validation_loss,
)
from bench.problems.tabular import Setting
from bench.table import Table
from rankbox.spaces.given import as_space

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
    """Of a score: the log of its rank, or its regret."""

    def __hash__(self) -> int:
        return hash(self.name)


@functools.cache
def kernel(gpu: str) -> Job:
    return of_table(gpu, kernel_on(gpu))


def of_table(name: str, table: tabular.Tabular) -> Job:
    return Job(name, table, table.space, table.allowed, lambda score: np.log10(table.rank(score)))


@functools.cache
def network(data_set: int) -> Job:
    """The regret is 0 at the least loss, and 1 for the median of random settings."""
    f = functools.partial(validation_loss, data_set)
    job, least = Job(f"data set {data_set}", f, NETWORK, None, float), least_loss(data_set)
    usual = np.median([score for _, score in random_trials(job, 2000, 0)])
    return job._replace(figure=lambda score: (score - least) / (usual - least))


def trials(job: Job, budget: int, seed: int, **options: Any) -> list[tuple[Setting, float | None]]:
    seen = []

    def f(setting: Setting, *_: object) -> float | None:
        seen.append((dict(setting), job.f(setting)))
        return seen[-1][1]

    rankbox.minimize(f, job.space, budget=budget, seed=seed, allowed=job.allowed, **options)
    return seen


def random_trials(job: Job, count: int, seed: int) -> list[tuple[Setting, float | None]]:
    space, rng = as_space(job.space), np.random.default_rng(seed)
    drawn = (space.setting(space.shape.draw(rng)) for _ in itertools.count())
    return [(x, job.f(x)) for x in itertools.islice(filter(job.allowed, drawn), count)]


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
    """Three settings in all."""
    return {"first": [x for job in jobs for x, _ in earlier_trials(job, seed)[: 3 // len(jobs)]]}


def misled(is_reversed: bool, jobs: Sequence[Job], seed: int) -> dict[str, Any]:
    """By the same settings, with their scores in reverse or shuffled."""
    settings, scores = zip(*(own for own in earlier_trials(jobs[0], seed) if own[1]), strict=True)
    wrong = scores[::-1] if is_reversed else random.Random(seed).sample(scores, len(scores))
    return {"earlier": as_file(list(zip(settings, wrong, strict=True)))}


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
        row("one of the same maker, reversed", same * 2, functools.partial(misled, True)),
        row("one of the same maker, shuffled", same * 2, functools.partial(misled, False)),
    ]
    return Table(
        "earlier-kernel", ["rank after so many trials", "runs", *map(str, MARKS), "error"], rows
    )


def on_networks() -> Table:
    jobs = list(map(network, DATA_SETS))
    cases = [(job, (jobs * 2)[at + 1 : at + 4]) for at, job in enumerate(jobs)]
    runs = {
        NEW: measured(cases),
        "three other data sets": measured(cases, learning_from),
        "each one's best as `first`": measured(cases, best_first),
    }
    rows = [
        [label, str(len(own)), *(with_margin(column, 3) for column in own.T.tolist())]
        for label, own in runs.items()
    ]
    return Table(
        "earlier-networks", ["regret after so many trials", "runs", *map(str, MARKS)], rows
    )


def one_instance() -> Table:
    """The same seeds without instances and with a single one."""

    def on_table(name: str, seed: int, **options: Any) -> float:
        return figures(of_table(name, tabular.load(name)), 50, seed, **options)[-1]

    def on_sphere(n: int, seed: int, **options: Any) -> float:
        centre = np.random.default_rng(seed).uniform(-4, 4, n)
        space = {f"x{i}": rankbox.Real(-5, 5) for i in range(n)}
        job = Job("", lambda x: np.sum((list(x.values()) - centre) ** 2), space, None, np.log10)
        return figures(job, 100, seed, **options)[-1]

    kinds = {
        "the rank on seven tables after 50 trials": (on_table, tabular.NAMES),
        "a sphere's value after 100 trials, in 2, 5 and 10 reals": (on_sphere, (2, 5, 10)),
    }
    rows = []
    for label, (measure, problems) in kinds.items():
        runs = list(itertools.product(problems, SEEDS))
        plain = [measure(*run) for run in runs]
        single = [measure(*run, instances=[0]) for run in runs]
        cells = (with_margin(own, 2) for own in (plain, single, list(np.subtract(single, plain))))
        rows.append([label, str(len(runs)), *(cell.replace("-", "−") for cell in cells)])
    return Table("one-instance", ["log₁₀ of", "runs", "plain", "one instance", "difference"], rows)


def times() -> Table:
    rows = []
    for label, jobs in ("the kernel", map(kernel, GPUS)), ("LCBench", map(network, DATA_SETS)):
        job, *others = jobs
        sources = zip(range(10), itertools.cycle(others), strict=False)
        files = [as_file(random_trials(own, 2000, k)) for k, own in sources]
        runs = {
            (budget, count): functools.partial(trials, job, budget, 1, earlier=files[:count])
            for budget in (1, 100)
            for count in (0, 10)
        }
        seconds = fastest(runs, rounds=3)
        none, ten = ((seconds[100, count] - seconds[1, count]) / 99 * 1e3 for count in (0, 10))
        rows.append(
            [label, f"{none:.1f}", f"{ten:.1f}", f"{ten / none:.1f}", f"{seconds[1, 10]:.1f}"]
        )
    header = ["job", "ms a proposal, with none", "with ten", "ratio", "seconds to start"]
    return Table("earlier-time", header, rows)


def tables() -> list[Table]:
    if tabular.folder() is None:
        print("Without their folder, the tables of earlier studies are left out.", file=sys.stderr)
        return []
    return [on_kernels(), on_networks(), one_instance(), times()]
