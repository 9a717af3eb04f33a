"""The regret after each trial on a problem of real numbers. The peers' curves are kept."""

import functools
import warnings
from typing import Any

import numpy as np

from bench.peers.small_budgets import kept
from bench.problems.real_numbers import DEVELOPED_ON, REPORTED_ON, WORDS, Problem, Regret

BUDGET = 100


def _optuna(sampler: str, problem: Problem, regret: Regret, seed: int) -> None:
    import optuna

    def objective(trial: optuna.Trial) -> float:
        numbers = {name: trial.suggest_float(name, 0, 1) for name in problem.number_names}
        words = {name: trial.suggest_categorical(name, WORDS) for name in problem.word_names}
        return regret(numbers | words)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    study.optimize(objective, BUDGET)


def _setting(problem: Problem, point: np.ndarray) -> dict[str, Any]:
    """Of a point of the unit cube. Each word has an equal stretch of its axis."""
    words = [WORDS[min(int(x * len(WORDS)), len(WORDS) - 1)] for x in point[problem.numbers :]]
    names = problem.number_names + problem.word_names
    return dict(zip(names, [*point[: problem.numbers], *words], strict=True))


def _random(problem: Problem, regret: Regret, seed: int) -> None:
    for point in np.random.default_rng([seed, 2]).random((BUDGET, problem.numbers + problem.words)):
        regret(_setting(problem, point))


def _cma_es(problem: Problem, regret: Regret, seed: int) -> None:
    """From the centre, with a deviation of a sixth of the range, as in Optuna's sampler."""
    import cma

    options = {"bounds": [0, 1], "seed": seed + 1, "verbose": -9}
    search = cma.CMAEvolutionStrategy([0.5] * (problem.numbers + problem.words), 1 / 6, options)
    while search.countevals < BUDGET:
        points = search.ask()
        search.tell(points, [regret(_setting(problem, point)) for point in points])


PEERS = {
    "random search": _random,
    "CMA-ES": _cma_es,
    "TPE": functools.partial(_optuna, "TPESampler"),
    "GPSampler": functools.partial(_optuna, "GPSampler"),
}


def curve(name: str, optimizer: Any, label: str, seed: int) -> np.ndarray:
    problem = (DEVELOPED_ON | REPORTED_ON)[label]
    regret, regrets = problem.make(seed), []

    def logged(setting: dict[str, Any]) -> float:
        regrets.append(float(regret(setting)))
        return regrets[-1]

    def run() -> np.ndarray:
        with warnings.catch_warnings(action="ignore"):
            optimizer(problem, logged, seed)
        return np.minimum.accumulate(regrets[:BUDGET])

    return kept(name, ("real numbers", label, seed, BUDGET), run)
