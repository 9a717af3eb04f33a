"""Our sampler beside Optuna's own, each through `study.optimize`, where every trial counts."""

import functools
import sys
from collections.abc import Callable

import numpy as np
import optuna

import rankbox
from bench.problems import tabular
from bench.table import Table

SEEDS = range(20)
TABLE_TRIALS = (50, 100)
SAMPLERS: dict[str, Callable[..., optuna.samplers.BaseSampler]] = {
    "rankbox": rankbox.optuna.Sampler,
    "TPE": optuna.samplers.TPESampler,
}

Objective = Callable[[optuna.Trial], float]


def lowest_so_far(sampler: str, objective: Objective, trials: int, seed: int) -> np.ndarray:
    study = optuna.create_study(sampler=SAMPLERS[sampler](seed=seed))
    study.optimize(objective, n_trials=trials)
    return np.minimum.accumulate([trial.value for trial in study.trials])


def look_up(table: tabular.Tabular, worst: float, trial: optuna.Trial) -> float:
    """TPE learns nothing from a failure, so a setting that has no score gets the worst one."""
    setting = {
        name: values[trial.suggest_int(name, 0, len(values) - 1)]
        if len(values) > 2 and not isinstance(values[0], str)
        else trial.suggest_categorical(name, values)
        for name, values in table.space.items()
    }
    score = table(setting) if table.allowed(setting) else None
    return worst if score is None else score


def ranks_on(name: str, sampler: str) -> np.ndarray:
    """The geometric mean rank at each number of trials."""
    table = tabular.load(name)
    worst = max(score for score in table.scores.values() if score is not None)
    objective = functools.partial(look_up, table, worst)
    curves = [lowest_so_far(sampler, objective, max(TABLE_TRIALS), seed) for seed in SEEDS]
    ranks = [[table.rank(curve[trials - 1]) for trials in TABLE_TRIALS] for curve in curves]
    return np.exp(np.log(ranks).mean(axis=0))


def on_tables() -> Table:
    ranks = {name: [ranks_on(name, sampler) for sampler in SAMPLERS] for name in tabular.NAMES}
    ranks["all seven"] = np.exp(np.log(list(ranks.values())).mean(axis=0))
    rows = [
        [name, *(" / ".join(f"{r:.1f}" if r < 10 else f"{r:.0f}" for r in cell) for cell in row)]
        for name, row in ranks.items()
    ]
    return Table("sampler-tables", ["table", *SAMPLERS], rows)


def tables() -> list[Table]:
    if tabular.folder() is None:
        print("Without their folder, the seven tables are left out.", file=sys.stderr)
        return []
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    return [on_tables()]
