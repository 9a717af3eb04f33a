"""The peers' and our progress over a few trials, on bits and on the tables.

A peer's curve depends only on its version, its seed and the problem, so it is kept in `build/`.
"""

import contextlib
import functools
import hashlib
import importlib.metadata
import logging
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import rankbox
from bench.peers.bit_strings import PEERS, one_plus_one_ea, run_until
from bench.problems import tabular
from bench.problems.switches import Problem, hidden
from bench.table import ROOT

OURS = "rankbox"
_CACHE = ROOT / "build" / "curves"
_EDITION = 1
"""Raise it after a change to a problem or to a peer's set-up."""
_PACKAGES = dict.fromkeys(("TPE", "NSGA-II", "GPSampler"), "optuna")
_PACKAGES |= {"nevergrad": "nevergrad", "SMAC": "smac"}
MOST_ASKS = 500

Space = dict[str, list[Any]]
Loss = Callable[[dict[str, Any]], float]


def bits_curve(name: str, problem: Problem, seed: int, budget: int) -> np.ndarray:
    """The best score after each trial. A failure counts as the worst of 200 random settings."""
    n, f, rng = problem[0], hidden(problem, seed), np.random.default_rng(seed)
    floor = min(y for _ in range(200) if (y := f(rng.integers(2, size=n))) is not None)
    scores: list[float] = []

    def logged(x: np.ndarray) -> float | None:
        scores.append(floor if (score := f(x)) is None else score)
        return score if name == OURS else scores[-1]

    def run() -> np.ndarray:
        if name == OURS:
            with contextlib.suppress(rankbox.AllEvaluationsFailed):
                rankbox.maximize(logged, n, budget=budget, seed=seed)
        else:
            run_until(ON_BITS[name], logged, n, budget, seed + 1)
        return np.maximum.accumulate(scores)

    return kept(name, (n, floor, seed, budget), run)


def table_curve(name: str, table_name: str, seed: int, budget: int) -> np.ndarray:
    """The lowest score after each measurement. Repeats and refused settings cost nothing."""
    table = tabular.load(table_name)
    worst = max(score for score in table.scores.values() if score is not None)
    measured: dict[tuple[Any, ...], float] = {}

    def loss(setting: dict[str, Any]) -> float:
        if not table.allowed(setting):
            return worst
        score = table(setting)
        measured[tuple(setting.values())] = worst if score is None else score
        if len(measured) == budget and name != OURS:
            raise Spent
        return worst if score is None else score

    def run() -> np.ndarray:
        if name == OURS:
            rankbox.minimize(
                lambda x: (loss(x), table(x))[1], table.space, budget=budget, seed=seed,
                allowed=table.allowed,
            )  # fmt: skip
        else:
            with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
                if name != "random search":
                    ON_SPACES[name](loss, table.space, MOST_ASKS, seed)
                # A peer that keeps repeating itself gets random settings for the rest.
                rows = list(table.scores)
                for index in np.random.default_rng(seed).permutation(len(rows)):
                    loss(dict(zip(table.space, rows[index], strict=True)))
        return np.minimum.accumulate(list(measured.values()))

    return kept(name, (table_name, seed, budget), run)


class Spent(Exception):
    pass


def kept(name: str, case: tuple[Any, ...], run: Callable[[], np.ndarray]) -> np.ndarray:
    if name not in _PACKAGES:
        return run()
    key = repr((_EDITION, name, importlib.metadata.version(_PACKAGES[name]), case))
    path = _CACHE / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.npy"
    if not path.exists():
        curve = run()
        _CACHE.mkdir(parents=True, exist_ok=True)
        np.save(path, curve)
    return np.load(path)


def is_ordered(values: list[Any]) -> bool:
    return len(values) > 2 and not isinstance(values[0], str)


def _optuna(sampler: str, loss: Loss, space: Space, asks: int, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    for _ in range(asks):
        trial = study.ask()
        setting = {
            name: values[trial.suggest_int(name, 0, len(values) - 1)]
            if is_ordered(values)
            else trial.suggest_categorical(name, values)
            for name, values in space.items()
        }
        study.tell(trial, loss(setting))


def _nevergrad(loss: Loss, space: Space, asks: int, seed: int) -> None:
    import nevergrad as ng

    tops = np.array([len(values) - 1 for values in space.values()])
    codes = ng.p.Array(init=tops / 2, lower=0 * tops, upper=tops).set_integer_casting()
    codes.random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.DiscreteLenglerOnePlusOne(codes, budget=asks)
    for _ in range(asks):
        candidate = optimizer.ask()
        columns = zip(space.items(), candidate.value.astype(int), strict=True)
        optimizer.tell(candidate, loss({name: values[i] for (name, values), i in columns}))


def _smac(loss: Loss, space: Space, asks: int, seed: int) -> None:
    from ConfigSpace import ConfigurationSpace
    from smac import HyperparameterOptimizationFacade, Scenario
    from smac.runhistory import TrialValue

    logging.getLogger("smac").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            ConfigurationSpace(space=space, seed=seed), deterministic=True, n_trials=asks,
            seed=seed, output_directory=Path(folder),
        )  # fmt: skip
        smac = HyperparameterOptimizationFacade(scenario, None, logging_level=False)
        for _ in range(asks):
            trial = smac.ask()
            cost = loss({name: trial.config[name] for name in space})
            smac.tell(trial, TrialValue(cost), save=False)


def _random(f: Callable[[np.ndarray], float], n: int, budget: int, seed: int) -> None:
    for x in np.random.default_rng(seed).integers(2, size=(budget, n)):
        f(x)


def _on_bits(peer: Callable[[Loss, Space, int, int], None]) -> Callable[..., None]:
    def optimize(f: Callable[[np.ndarray], float], n: int, budget: int, seed: int) -> None:
        space = {f"x{i:03}": [0, 1] for i in range(n)}
        peer(lambda setting: -f(np.array(list(setting.values()))), space, budget, seed)

    return optimize


ON_SPACES = {"TPE": functools.partial(_optuna, "TPESampler"), "nevergrad": _nevergrad}
ON_BITS = {
    "random search": _random,
    "(1+1) EA": one_plus_one_ea,
    "TPE": PEERS["Optuna TPE"],
    "nevergrad": PEERS["nevergrad DiscreteLenglerOnePlusOne"],
    "GPSampler": _on_bits(functools.partial(_optuna, "GPSampler")),
    "SMAC": _on_bits(_smac),
}


def mean_curves(name: str, problems: dict[str, Problem], seeds: int, budget: int) -> np.ndarray:
    """A row for each problem."""
    return np.array(
        [
            np.mean([bits_curve(name, problem, seed, budget) for seed in range(seeds)], axis=0)
            for problem in problems.values()
        ]
    )


def progress_by_problem(
    budgets: dict[str, int], problems: dict[str, Problem], seeds: int
) -> dict[str, np.ndarray]:
    """Mean curves, from 0 for random search after 25 trials to 1 for the best after 200."""
    curves = {name: mean_curves(name, problems, seeds, budget) for name, budget in budgets.items()}
    zero = curves["random search"][:, 24:25]
    one = np.max([curves[name][:, -1:] for name in budgets if budgets[name] == 200], axis=0)
    return {name: (curve - zero) / (one - zero) for name, curve in curves.items()}


def best_scores(name: str, table_name: str, seeds: int) -> np.ndarray:
    """A row for each seed, and a column for each of 100 measurements."""
    return np.array([table_curve(name, table_name, seed, 100) for seed in range(seeds)])


def ranks_of(name: str, table_name: str, seeds: int) -> np.ndarray:
    """The geometric mean of the best setting's rank, after each measurement."""
    ranks = np.vectorize(tabular.load(table_name).rank)(best_scores(name, table_name, seeds))
    return np.exp(np.log(ranks).mean(axis=0))
