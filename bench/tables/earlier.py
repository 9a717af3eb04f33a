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
from bench.problems.related import DATA_SETS, GPUS, MAKERS, NETWORK, kernel_on, validation_loss
from bench.problems.tabular import Setting
from bench.table import Table
from rankbox.spaces.given import as_space

EARLIER_TRIALS, MARKS = 100, (5, 10, 25, 50)
# The search was developed on lower seeds.
SEEDS = range(100, 106)
NEW = "a new study"
_SAMPLE, _FOLDER = 20_000, tempfile.TemporaryDirectory()


class Job(NamedTuple):
    name: str
    f: Callable[[Setting], float | None]
    space: dict[str, Any]
    allowed: Callable[[Setting], bool] | None
    rank: Callable[[float | None], float]

    def __hash__(self) -> int:
        return hash(self.name)


@functools.cache
def kernel(gpu: str) -> Job:
    table = kernel_on(gpu)
    return Job(gpu, table, table.space, table.allowed, table.rank)


@functools.cache
def network(data_set: int) -> Job:
    """A score's rank is among random settings."""
    f = functools.partial(validation_loss, data_set)
    job = Job(f"data set {data_set}", f, NETWORK, None, float)
    sample = np.sort([score for _, score in random_trials(job, _SAMPLE, 0)])
    return job._replace(rank=lambda score: 1 + np.searchsorted(sample, score))


def trials(job: Job, budget: int, seed: int, **options: Any) -> list[tuple[Setting, float | None]]:
    seen = []

    def f(setting: Setting, *_: object) -> float | None:
        seen.append((dict(setting), job.f(setting)))
        return seen[-1][1]

    rankbox.minimize(f, job.space, budget=budget, seed=seed, allowed=job.allowed, **options)
    return seen


def random_trials(job: Job, count: int, seed: int) -> list[tuple[Setting, float | None]]:
    space, rng = as_space(job.space, None, None), np.random.default_rng(seed)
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


def log_ranks(job: Job, budget: int, seed: int, **options: Any) -> np.ndarray:
    """Of the best setting after each trial."""
    ranks = [job.rank(score) for _, score in trials(job, budget, seed, **options)]
    return np.log(np.minimum.accumulate(ranks))


Case = tuple[Job, Sequence[Job]]
"""A job, and those of its earlier studies."""


def row(
    label: str, cases: Sequence[Case], options: Callable[..., dict[str, Any]] = lambda *_: {}
) -> list[str]:
    runs = [
        log_ranks(job, MARKS[-1], 100 * seed + number, **options(others, seed))
        for seed in SEEDS
        for number, (job, others) in enumerate(cases)
    ]
    means, errors = np.exp(np.mean(runs, axis=0)), np.std(runs, axis=0) / np.sqrt(len(runs))
    cells = [f"{means[t - 1]:,.{int(means[t - 1] < 99)}f}" for t in MARKS]
    return [label, str(len(runs)), *cells, f"{max(errors[t - 1] for t in MARKS):.0%}"]


def by_trials(name: str, rows: list[list[str]]) -> Table:
    return Table(name, ["rank after so many trials", "runs", *map(str, MARKS), "error"], rows)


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
    return by_trials("earlier-kernel", rows)


def on_networks() -> Table:
    jobs = list(map(network, DATA_SETS))
    cases = [(job, (jobs * 2)[at + 1 : at + 4]) for at, job in enumerate(jobs)]
    rows = [
        row(NEW, cases),
        row("three other data sets", cases, learning_from),
        row("each one's best as `first`", cases, best_first),
    ]
    return by_trials("earlier-networks", rows)


def one_instance() -> Table:
    """The same seeds without instances and with a single one."""

    def on_table(name: str, seed: int, **options: Any) -> float:
        table = tabular.load(name)
        job = Job(name, table, table.space, table.allowed, table.rank)
        return log_ranks(job, 50, seed, **options)[-1] / np.log(10)

    def on_sphere(n: int, seed: int, **options: Any) -> float:
        centre = np.random.default_rng(seed).uniform(-4, 4, n)
        space = {f"x{i}": rankbox.Real(-5, 5) for i in range(n)}
        job = Job("", lambda x: np.sum((list(x.values()) - centre) ** 2), space, None, float)
        return log_ranks(job, 100, seed, **options)[-1] / np.log(10)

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
