"""Stopping a training early: Optuna's pruners with our sampler and with TPE, on LCBench."""

import functools
import sys
from collections.abc import Callable

import numpy as np
import optuna
from optuna import pruners, samplers

import rankbox
from bench.measure import with_margin
from bench.problems import tabular
from bench.problems.networks import DATA_SETS, EPOCHS, NETWORK, learning_curve, least_loss
from bench.table import Table

SEEDS = range(3)
MARKS = 5, 10, 20, 40
"""In whole trainings' worth of epochs."""
_HALVING = functools.partial(pruners.SuccessiveHalvingPruner, 2, 3)
RECIPES: dict[str, tuple[Callable[..., samplers.BaseSampler], Callable[[], pruners.BasePruner]]] = {
    "rankbox, successive halving": (rankbox.optuna.Sampler, _HALVING),
    "rankbox, no pruner": (rankbox.optuna.Sampler, pruners.NopPruner),
    "TPE, successive halving": (samplers.TPESampler, _HALVING),
    "TPE, Hyperband": (samplers.TPESampler, lambda: pruners.HyperbandPruner(2, len(EPOCHS), 3)),
    "TPE, median rule": (samplers.TPESampler, pruners.MedianPruner),
}


def suggested(trial: optuna.Trial) -> dict[str, float]:
    def one(name: str, own: rankbox.Real | rankbox.Integer) -> float:
        suggest = trial.suggest_float if isinstance(own, rankbox.Real) else trial.suggest_int
        return suggest(name, own.low, own.high, log=own.log)

    return {name: one(name, own) for name, own in NETWORK.items()}


def best_losses(recipe: str, data_set: int, seed: int) -> list[float]:
    """At each mark, the least loss of a training that has run to its end."""
    sampler, pruner = RECIPES[recipe]
    # Hyperband draws a trial's bracket from the study's name.
    study = optuna.create_study(sampler=sampler(seed=seed), pruner=pruner(), study_name=str(seed))
    spent, ends = 0, []
    while spent < MARKS[-1] * len(EPOCHS):
        trial = study.ask()
        for epoch, loss in enumerate(learning_curve(data_set, suggested(trial)), 1):
            spent += 1
            trial.report(loss, epoch)
            if epoch < len(EPOCHS) and trial.should_prune():
                study.tell(trial, state=optuna.trial.TrialState.PRUNED)
                break
        else:
            study.tell(trial, loss)
            ends.append((spent, loss))
    return [min(loss for at, loss in ends if at <= mark * len(EPOCHS)) for mark in MARKS]


@functools.cache
def ends_of_regret(data_set: int) -> tuple[float, float]:
    """The least loss, and the median loss of random settings."""
    study = optuna.create_study(sampler=samplers.RandomSampler(0))
    losses = [learning_curve(data_set, suggested(study.ask()))[-1] for _ in range(500)]
    return least_loss(data_set), float(np.median(losses))


def row(recipe: str) -> list[str]:
    regrets = []
    for data_set in DATA_SETS:
        least, usual = ends_of_regret(data_set)
        losses = [best_losses(recipe, data_set, 100 * data_set + seed) for seed in SEEDS]
        regrets += ((np.array(losses) - least) / (usual - least)).tolist()
    return [recipe, *(with_margin(own, 3) for own in np.transpose(regrets).tolist())]


def tables() -> list[Table]:
    if tabular.folder() is None:
        print("Without its folder, the table of pruners is left out.", file=sys.stderr)
        return []
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    header = ["epochs of so many whole trainings", *map(str, MARKS)]
    return [Table("pruning", header, list(map(row, RECIPES)))]
