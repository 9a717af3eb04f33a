"""`auto` without each of its parts in turn, on the problems that it was developed on."""

import dataclasses
import statistics
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from unittest import mock

import numpy as np

import rankbox
from bench.measure import seconds
from bench.peers.small_budgets import OURS, mean_curves, ranks_of
from bench.problems import tabular
from bench.problems.switches import DEVELOPED_ON
from bench.table import Table
from bench.tables import hierarchy
from bench.tables.auto import sparse, with_noise
from bench.tables.query_counts import counts
from bench.tables.troubles import among_breakers
from rankbox.algorithms.auto import forecast, guide, opening, parts
from rankbox.algorithms.auto.breakers import Breakers
from rankbox.problems import OneMax, Pbo
from rankbox.surrogates.failures import FailureModel

SEEDS = 10
SPARSE = ((200, 8), (100, 8), (128, 60))
PBO_INSTANCES = (2, 3, 51, 52)
MOVES = (
    "retest idle",
    "levels",
    "shake",
    "mutate",
    "drift",
    "chains",
    "distribution",
    "pyramid",
    "nearest first",
)

Change = Callable[[], AbstractContextManager[object]]


def without_part(name: str) -> Change:
    all_parts = parts.Team.parts

    def others(team: parts.Team) -> list[parts.Part]:
        return [
            dataclasses.replace(part, claim=lambda: 0) if part.name == name else part
            for part in all_parts(team)
        ]

    return lambda: mock.patch.object(parts.Team, "parts", others)


def setting(owner: object, name: str, value: object) -> Change:
    return lambda: mock.patch.object(owner, name, value)


CHANGES: dict[str, Change] = {
    "nothing": nullcontext,
    "the look": setting(opening, "_LOOK_FROM", np.inf),
    "the early sweep": setting(parts, "_LEAST_IDLE", np.inf),
    "the model": setting(guide, "_MOST_CHOICES", 0),
    "its detours": setting(forecast, "_DETOUR_SHARE", 0),
    "its failures": setting(FailureModel, "log_chance", lambda _, x, rows: np.zeros(len(x))),
    "skipping breakers": setting(Breakers, "rule_out", lambda *_: False),
} | {name: without_part(name) for name in MOVES}


def rank_on_tables() -> float:
    ranks = [ranks_of(OURS, name, 2 * SEEDS)[-1] for name in tabular.DEVELOPED_ON]
    return statistics.geometric_mean(ranks)


def on_pbo() -> tuple[float, float]:
    """The share solved, and the geometric mean of the queries spent."""
    problems = [Pbo(number, instance, 100) for number in range(1, 26) for instance in PBO_INSTANCES]
    results = [
        rankbox.maximize(f.ioh, 100, budget=5000, target=f.optimum, seed=seed)
        for seed, f in enumerate(problems)
        if f.optimum is not None
    ]
    solved = sum(result.stop == "target" for result in results)
    return solved / len(problems), statistics.geometric_mean(result.queries for result in results)


def wrong_bits_when_rugged(seed: int, n: int = 100) -> int:
    """OneMax plus a bump of deviation 3 that is drawn once for each setting."""
    f = OneMax(n, seed)
    # No setting is asked twice, so a fresh draw is a fixed bump.
    return n - f(rankbox.maximize(with_noise(f, 3, seed), n, budget=5000, seed=seed).x)


def queries_when_sparse(n: int, matter: int) -> float:
    return statistics.fmean(sparse(n, matter, seed) for seed in range(2 * SEEDS))


def queries_in_hierarchy() -> str:
    spent = statistics.median(hierarchy.queries(64, 2, 2, seed) or np.inf for seed in range(5))
    return f"{spent:,}" if spent < np.inf else "unsolved"


def seconds_to_exhaust() -> float:
    return seconds(lambda: rankbox.maximize(lambda x: x.sum(), 12, budget=2**12, seed=1))


def row(zero: np.ndarray, one: np.ndarray) -> list[str]:
    progress = (mean_curves(OURS, DEVELOPED_ON, SEEDS, 100)[:, -1] - zero) / (one - zero)
    gain, late_failures = np.mean([among_breakers(seed) for seed in range(SEEDS)], axis=0)
    solved, queries = on_pbo()
    return [
        f"{progress.mean():.2f}",
        f"{rank_on_tables():.1f}" if tabular.folder() else "",
        f"{gain:.2f}",
        f"{late_failures:.0%}",
        *(f"{queries_when_sparse(*case):,.0f}" for case in SPARSE),
        f"{statistics.fmean(counts('auto', 'onemax', 1000, 3)):,.0f}",
        queries_in_hierarchy(),
        f"{statistics.fmean(map(wrong_bits_when_rugged, range(4 * SEEDS))):.0f}",
        f"{solved:.0%}",
        f"{queries:,.0f}",
        f"{seconds_to_exhaust():.1f}",
    ]


def tables() -> list[Table]:
    zero = mean_curves("random search", DEVELOPED_ON, SEEDS, 25)[:, -1]
    one = mean_curves(OURS, DEVELOPED_ON, SEEDS, 200)[:, -1]
    rows = []
    for name, change in CHANGES.items():
        with change():
            rows.append([name, *row(zero, one)])
        print(*rows[-1], file=sys.stderr)
    header = ["without", "progress", "rank", "breakers: gain", "breakers: fail"]
    header += ["8 of 200", "8 of 100", "60 of 128", "OneMax", "hierarchy"]
    return [Table("ablation", [*header, "rugged", "PBO solved", "PBO queries", "listing"], rows)]
