"""Spaces of 50 to 2,000 choices beside random search and TPE."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import optuna

import rankbox
from bench.problems.large_spaces import REPORTED_ON, Problem
from bench.table import Table

MARKS = 100, 300
SEEDS, RANDOM_SEEDS = 5, 31
# TPE takes milliseconds for each choice of each trial.
TPE_SEEDS, TPE_MOST_CHOICES = 3, 50

Losses = list[float]


def recorded(problem: Problem, seed: int, losses: Losses) -> Callable[[Sequence[int]], Any]:
    loss = problem.loss(seed)

    def of_codes(codes: Sequence[int]) -> float | None:
        value = loss(np.array(codes))
        losses.append(math.inf if value is None else value)
        return value

    return of_codes


def auto(problem: Problem, seed: int, trials: int) -> Losses:
    losses: Losses = []
    f = recorded(problem, seed, losses)

    def of_setting(setting: dict[str, Any]) -> Any:
        return f([x if problem.is_ordered else int(x[1:]) for x in setting.values()])

    rankbox.minimize(of_setting, problem.space(), budget=trials, seed=seed)
    return losses


def random_search(problem: Problem, seed: int, trials: int) -> Losses:
    losses: Losses = []
    f = recorded(problem, seed, losses)
    for codes in np.random.default_rng(seed).integers(problem.values, size=(trials, problem.n)):
        f(codes)
    return losses


def tpe_study(problem: Problem, seed: int) -> tuple[optuna.Study, dict[str, Any]]:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    if problem.is_ordered:
        values = optuna.distributions.IntDistribution(0, problem.values - 1)
    else:
        values = optuna.distributions.CategoricalDistribution(range(problem.values))
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    return study, dict.fromkeys(problem.space(), values)


def tpe(problem: Problem, seed: int, trials: int) -> Losses:
    losses: Losses = []
    f, (study, space) = recorded(problem, seed, losses), tpe_study(problem, seed)
    for _ in range(trials):
        trial = study.ask(space)
        f([trial.params[name] for name in space])
        study.tell(trial, losses[-1])
    return losses


def median_best(runs: list[Losses], trials: int) -> float:
    return statistics.median(min(losses[:trials]) for losses in runs)


def row(name: str, problem: Problem) -> list[str]:
    ours = [auto(problem, seed, max(MARKS)) for seed in range(SEEDS)]
    blind = [random_search(problem, seed, max(MARKS)) for seed in range(RANDOM_SEEDS)]
    cells = [name, f"{problem.n:,} of {problem.values:,}"]
    cells += [f"{median_best(ours, mark) / median_best(blind, mark):.2f}" for mark in MARKS]
    if problem.n <= TPE_MOST_CHOICES:
        theirs = [tpe(problem, seed, MARKS[0]) for seed in range(TPE_SEEDS)]
        return [*cells, f"{median_best(theirs, MARKS[0]) / median_best(blind, MARKS[0]):.2f}"]
    return [*cells, "not run"]


def tables() -> list[Table]:
    header = ["problem", "choices of values", *(f"rankbox, {mark} trials" for mark in MARKS)]
    rows = [row(*case) for case in REPORTED_ON.items()]
    return [Table("large", [*header, f"TPE, {MARKS[0]} trials"], rows)]
