"""Spaces of 50 to 2,000 choices beside random search and TPE, and the time of a proposal."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import optuna

import rankbox
from bench.measure import seconds
from bench.problems.large_spaces import DEVELOPED_ON, REPORTED_ON, Problem, squares
from bench.table import Table

MARKS = 100, 300
SEEDS, RANDOM_SEEDS = 5, 31
# TPE takes milliseconds for each choice of each trial.
TPE_SEEDS, TPE_MOST_CHOICES = 3, 50
TIMED_TRIALS, TIMED_ASKS = 100, 3
FEW, ALL = squares(3, 1e-3), squares(0, 1)
TIMED = [
    *(("3", Problem(FEW, n, 1000), 1) for n in (10, 128, 2000)),
    ("3", Problem(FEW, 10, 1000), 800),
    ("3", Problem(FEW, 128, 1000), 800),
    ("all", Problem(ALL, 50, 1000), 1),
]

Losses = list[float]


def recorded(problem: Problem, seed: int, losses: Losses) -> Callable[[Sequence[int]], Any]:
    loss = problem.loss(seed)

    def of_codes(codes: Sequence[int]) -> float | None:
        value = loss(np.array(codes))
        losses.append(math.inf if value is None else value)
        return value

    return of_codes


def auto(problem: Problem, seed: int, trials: int, batch: int = 1) -> Losses:
    losses: Losses = []
    f = recorded(problem, seed, losses)

    def of_setting(setting: dict[str, Any]) -> Any:
        return f([x if problem.is_ordered else int(x[1:]) for x in setting.values()])

    rankbox.minimize(of_setting, problem.space(), budget=trials, seed=seed, batch=batch)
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


def row(name: str, problem: Problem, with_tpe: bool) -> list[str]:
    ours = [auto(problem, seed, max(MARKS)) for seed in range(SEEDS)]
    blind = [random_search(problem, seed, max(MARKS)) for seed in range(RANDOM_SEEDS)]
    cells = [name, f"{problem.n:,} of {problem.values:,}"]
    cells += [f"{median_best(ours, mark) / median_best(blind, mark):.2f}" for mark in MARKS]
    if with_tpe and problem.n <= TPE_MOST_CHOICES:
        theirs = [tpe(problem, seed, MARKS[0]) for seed in range(TPE_SEEDS)]
        return [*cells, f"{median_best(theirs, MARKS[0]) / median_best(blind, MARKS[0]):.2f}"]
    return [*cells, "not run"] if with_tpe else cells


def losses_table(name: str, problems: dict[str, Problem], with_tpe: bool) -> Table:
    header = ["problem", "choices of values", *(f"`auto`, {mark} trials" for mark in MARKS)]
    header += [f"TPE, {MARKS[0]} trials"] * with_tpe
    return Table(name, header, [row(*case, with_tpe) for case in problems.items()])


def tpe_seconds(problem: Problem, answers: int) -> float:
    """Of one proposal after so many answers."""
    (study, space), loss = tpe_study(problem, 0), problem.loss(0)
    for codes in np.random.default_rng(0).integers(problem.values, size=(answers, problem.n)):
        params = dict(zip(space, codes.tolist(), strict=True))
        study.add_trial(optuna.create_trial(params=params, distributions=space, value=loss(codes)))
    return seconds(lambda: [study.ask(space) for _ in range(TIMED_ASKS)]) / TIMED_ASKS


def time_row(matter: str, problem: Problem, batch: int) -> list[str]:
    trials = max(TIMED_TRIALS, 2 * batch)
    ours = seconds(lambda: auto(problem, 0, trials, batch)) / trials
    theirs = tpe_seconds(problem, trials // 2)
    cells = [f"{problem.n:,}", matter, f"{batch}", f"{1000 * ours:.1f}", f"{1000 * theirs:,.1f}"]
    return [*cells, f"{ours / theirs:.3f}"]


def times_table() -> Table:
    header = ["choices", "that dominate", "batch", "`auto`, ms", "TPE, ms", "ratio"]
    return Table("large-times", header, [time_row(*case) for case in TIMED])


def tables() -> list[Table]:
    return [
        losses_table("large-reported", REPORTED_ON, with_tpe=True),
        losses_table("large-developed", DEVELOPED_ON, with_tpe=False),
        times_table(),
    ]
