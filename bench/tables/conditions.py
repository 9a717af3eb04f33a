"""rankbox beside TPE and random search on spaces with conditions."""

import functools
import warnings
from typing import Any

import numpy as np

import rankbox
from bench.measure import with_margin
from bench.problems.branching import PROBLEMS, Loss, Space
from bench.table import Table

SEEDS = 10
TRIALS = 100
OURS = "rankbox"


def _ours(loss: Loss, space: Space, seed: int) -> None:
    choices = {
        name: rankbox.When(f"{parent} in {list(under)}", values) if parent else values
        for name, (values, parent, under) in space.items()
    }
    rankbox.minimize(loss, choices, budget=TRIALS, seed=seed)


def _optuna(sampler: str, loss: Loss, space: Space, seed: int) -> None:
    import optuna

    def objective(trial: optuna.Trial) -> float:
        for name, (values, parent, under) in space.items():
            if parent and trial.params.get(parent) not in under:
                continue
            if isinstance(values, list):
                trial.suggest_categorical(name, values)
            else:
                is_real = isinstance(values, rankbox.Real)
                suggest = trial.suggest_float if is_real else trial.suggest_int
                suggest(name, values.low, values.high, log=values.log)
        return loss(trial.params)

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    study.optimize(objective, n_trials=TRIALS)


TUNERS = {
    OURS: _ours,
    "TPE": functools.partial(_optuna, "TPESampler"),
    "random search": functools.partial(_optuna, "RandomSampler"),
}


def lowest(tuner: str, problem: str, seed: int) -> float:
    space, make_loss = PROBLEMS[problem]
    loss, losses = make_loss(seed), []

    def noted(setting: dict[str, Any]) -> float:
        losses.append(loss(setting))
        return losses[-1]

    with warnings.catch_warnings(action="ignore"):
        TUNERS[tuner](noted, space, seed)
    return min(losses)


def row(problem: str) -> list[str]:
    found = np.array([[lowest(tuner, problem, seed) for seed in range(SEEDS)] for tuner in TUNERS])
    record = f"{(found[0] < found[1]).sum()} : {(found[0] > found[1]).sum()}"
    return [problem, *(with_margin(own, 2) for own in found.tolist()), record]


def tables() -> list[Table]:
    header = ["space", *TUNERS, "seeds ahead of TPE : behind"]
    return [Table("conditions", header, list(map(row, PROBLEMS)))]
