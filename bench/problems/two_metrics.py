"""Five public tables with two metrics, what a run has found on them, and the peers' runs.

They lie in `tradeoffs/` beside the other tables. docs/benchmarks.md credits them.
"""

import contextlib
import csv
import functools
import gzip
import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import rankbox
from bench.peers.small_budgets import MOST_ASKS, OURS, Spent, is_ordered, kept
from bench.problems.tabular import Setting

NAMES = ("storm", "lrzip", "nas", "vp8", "x264")
METRICS = ("first", "second")


class Tradeoffs:
    """Both metrics are logs, to be minimized. A run is the list of the rows that it measured."""

    def __init__(self, name: str) -> None:
        path = Path(os.environ["RANKBOX_DATA"], "tradeoffs", f"{name}.csv.gz")
        with gzip.open(path, "rt", newline="") as file:
            header, *rows = csv.reader(file)
        *columns, first, second = map(_typed, zip(*rows, strict=True))
        signs = [-1 if title.endswith("+") else 1 for title in header[-2:]]
        self.values = np.log(np.column_stack([first, second])) * signs
        self.space = {title: sorted(set(own)) for title, own in zip(header, columns, strict=False)}
        self.rows = {setting: row for row, setting in enumerate(zip(*columns, strict=True))}
        self.front = _front(self.values)
        self.limit = float(self.front[len(self.front) // 2, 1])

    def row(self, setting: Setting) -> int | None:
        return self.rows.get(tuple(setting[name] for name in self.space))

    def allowed(self, setting: Setting) -> bool:
        return self.row(setting) is not None

    def rank_within(self, run: np.ndarray, limit: float, limited: int = 1) -> int:
        """Of the best other metric found, among all settings within the limit."""
        is_within, aim = self.values[:, limited] <= limit, self.values[:, 1 - limited]
        return 1 + int((aim[is_within] < aim[run[is_within[run]]].min(initial=np.inf)).sum())

    def front_rank(self, run: np.ndarray) -> float:
        ranks = [self.rank_within(run, point[i], i) for point in self.front for i in (0, 1)]
        return float(np.exp(np.log(ranks).mean()))


load = functools.cache(Tradeoffs)


def run(searcher: str, name: str, is_front: bool, seed: int, budget: int) -> np.ndarray:
    """Repeats and refused settings cost nothing."""
    table, measured = load(name), {}

    def metrics(setting: Setting) -> dict[str, float]:
        row = table.row(setting)
        if row is None:
            return dict(zip(METRICS, table.values.max(axis=0).tolist(), strict=True))
        measured[row] = None
        if len(measured) == budget and searcher != OURS:
            raise Spent
        return dict(zip(METRICS, table.values[row].tolist(), strict=True))

    def rows() -> np.ndarray:
        options = {"budget": budget, "seed": seed, "allowed": table.allowed}
        if searcher == OURS and is_front:
            rankbox.tradeoffs(metrics, table.space, METRICS, **options)
        elif searcher == OURS:
            limits = [f"second <= {table.limit!r}"]
            rankbox.minimize(metrics, table.space, metric="first", limits=limits, **options)
        elif searcher != "random search":
            with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
                _optuna(searcher, metrics, table, is_front, seed)
        # A peer that keeps repeating itself gets random settings for the rest.
        rest = np.random.default_rng(seed).permutation(list(table.rows.values()))
        return np.array(list(measured | dict.fromkeys(rest[: 2 * budget].tolist()))[:budget])

    return kept(searcher, ("tradeoffs", name, is_front, seed, budget), rows)


def _optuna(searcher: str, metrics: Any, table: Tradeoffs, is_front: bool, seed: int) -> None:
    import optuna

    def objective(trial: optuna.Trial) -> Any:
        setting = {
            title: values[trial.suggest_int(title, 0, len(values) - 1)]
            if is_ordered(values)
            else trial.suggest_categorical(title, values)
            for title, values in table.space.items()
        }
        first, second = metrics(setting).values()
        if is_front:
            return first, second
        trial.set_constraint("second", second - table.limit)
        return first

    samplers = {
        "TPE": optuna.samplers.TPESampler,
        "NSGA-II": functools.partial(optuna.samplers.NSGAIISampler, population_size=12),
    }
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    directions = ["minimize"] * (1 + is_front)
    study = optuna.create_study(sampler=samplers[searcher](seed=seed), directions=directions)
    study.optimize(objective, MOST_ASKS)


def _front(values: np.ndarray) -> np.ndarray:
    """By rising first metric."""
    ordered = np.unique(values, axis=0)
    best_before = np.minimum.accumulate(np.append(np.inf, ordered[:-1, 1]))
    return ordered[ordered[:, 1] < best_before]


def _typed(column: tuple[str, ...]) -> list[Any]:
    try:
        return list(map(float, column))
    except ValueError:
        return list(column)
