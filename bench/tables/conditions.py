"""`auto` beside TPE and random search on spaces with conditions. `slow_peers` adds SMAC."""

import functools
import logging
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import rankbox
from bench.measure import with_margin
from bench.problems.branching import PROBLEMS, Loss, Space
from bench.table import Table

SEEDS = 6
SMAC_SEEDS = 1
MARKS = (50, 100)
OURS = "rankbox"


def _ours(loss: Loss, space: Space, seed: int) -> None:
    choices = {
        name: rankbox.When(f"{parent} in {list(under)}", values) if parent else values
        for name, (values, parent, under) in space.items()
    }
    rankbox.minimize(loss, choices, budget=max(MARKS), seed=seed)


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
    study.optimize(objective, n_trials=max(MARKS))


def _smac(loss: Loss, space: Space, seed: int) -> None:
    import ConfigSpace
    from smac import HyperparameterOptimizationFacade, Scenario
    from smac.runhistory import TrialValue

    theirs = ConfigSpace.ConfigurationSpace(seed=seed)
    for name, (values, parent, under) in space.items():
        if isinstance(values, list):
            theirs.add(ConfigSpace.Categorical(name, values))
        else:
            kind = ConfigSpace.Float if isinstance(values, rankbox.Real) else ConfigSpace.Integer
            theirs.add(kind(name, (values.low, values.high), log=values.log))
        if parent:
            theirs.add(ConfigSpace.InCondition(theirs[name], theirs[parent], list(under)))
    logging.getLogger("smac").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as folder:
        scenario = Scenario(
            theirs,
            deterministic=True,
            n_trials=max(MARKS),
            seed=seed,
            output_directory=Path(folder),
        )
        smac = HyperparameterOptimizationFacade(scenario, None, logging_level=False)
        for _ in range(max(MARKS)):
            trial = smac.ask()
            setting = {name: np.asarray(value).item() for name, value in trial.config.items()}
            smac.tell(trial, TrialValue(loss(setting)), save=False)


TUNERS = {
    OURS: _ours,
    "TPE": functools.partial(_optuna, "TPESampler"),
    "random search": functools.partial(_optuna, "RandomSampler"),
    "SMAC": _smac,
}


def run(tuner: str, problem: str, seed: int) -> tuple[list[float], int]:
    """The lowest loss at each mark, and the trials that repeated one in all active choices."""
    space, make_loss = PROBLEMS[problem]
    loss, losses, distinct = make_loss(seed), [], set()

    def noted(setting: dict[str, Any]) -> float:
        distinct.add(frozenset(setting.items()))
        losses.append(loss(setting))
        return losses[-1]

    with warnings.catch_warnings(action="ignore"):
        TUNERS[tuner](noted, space, seed)
    return [min(losses[:mark]) for mark in MARKS], len(losses) - len(distinct)


def beside(name: str, peers: Sequence[str], seeds: int) -> Table:
    rows = []
    for problem in PROBLEMS:
        for tuner in (OURS, *peers):
            found, repeats = zip(*(run(tuner, problem, seed) for seed in range(seeds)), strict=True)
            lowest = np.array(found)
            if tuner == OURS:
                ours = lowest
            cells = [with_margin(column.tolist(), 3) for column in lowest.T]
            lost, won = (ours < lowest)[:, -1].sum(), (ours > lowest)[:, -1].sum()
            record = "" if tuner == OURS else f"{lost} : {won}"
            rows.append([problem, tuner, *cells, record, f"{np.mean(repeats):.1f}"])
    marks = [f"loss after {mark}" for mark in MARKS]
    return Table(name, ["space", "tuner", *marks, "`auto` ahead : behind", "repeats"], rows)


def tables() -> list[Table]:
    return [beside("conditions", ["TPE", "random search"], SEEDS)]
