"""Our sampler beside Optuna's own, each through `study.optimize`, where every trial counts."""

import functools
import statistics
import warnings
from collections.abc import Callable

import numpy as np
import optuna
from sklearn import datasets, decomposition, ensemble, model_selection, pipeline, preprocessing, svm
from sklearn.exceptions import ConvergenceWarning

import rankbox
from bench.measure import with_margin
from bench.problems import tabular
from bench.table import Table

SEEDS = range(20)
TABLE_TRIALS = (50, 100)
MODEL_TRIALS = 50
SAMPLERS: dict[str, Callable[..., optuna.samplers.BaseSampler]] = {
    "rankbox": rankbox.optuna.Sampler,
    "TPE": optuna.samplers.TPESampler,
    "random": optuna.samplers.RandomSampler,
}
SCALERS = {
    "none": preprocessing.FunctionTransformer,
    "standard": preprocessing.StandardScaler,
    "minmax": preprocessing.MinMaxScaler,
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


def digits_error(split: list[np.ndarray], trial: optuna.Trial) -> float:
    """In per cent."""
    kernel = trial.suggest_categorical("kernel", ["rbf", "poly", "sigmoid"])
    model = pipeline.make_pipeline(
        SCALERS[trial.suggest_categorical("scaler", list(SCALERS))](),
        decomposition.PCA(trial.suggest_int("components", 2, 60), svd_solver="covariance_eigh"),
        svm.SVC(
            kernel=kernel,
            C=trial.suggest_float("C", 1e-2, 1e3, log=True),
            gamma=trial.suggest_float("gamma", 1e-5, 1, log=True),
            degree=trial.suggest_int("degree", 2, 5) if kernel == "poly" else 3,
            coef0=0 if kernel == "rbf" else trial.suggest_float("coef0", 0, 2),
            max_iter=100_000,  # Some polynomial kernels on unscaled pixels never converge.
        ),
    )
    x_train, x_test, y_train, y_test = split
    return 100 * (1 - model.fit(x_train, y_train).score(x_test, y_test))


def diabetes_error(split: list[np.ndarray], trial: optuna.Trial) -> float:
    """The root of the mean squared error."""
    model = ensemble.GradientBoostingRegressor(
        n_estimators=trial.suggest_int("trees", 5, 50),
        learning_rate=trial.suggest_float("rate", 1e-2, 1, log=True),
        subsample=trial.suggest_float("subsample", 0.2, 1),
        max_depth=trial.suggest_int("depth", 1, 8),
        min_samples_leaf=trial.suggest_int("leaf", 1, 64, log=True),
        max_features=trial.suggest_categorical("features", ["sqrt", None]),
        random_state=0,
    )
    x_train, x_test, y_train, y_test = split
    return float(np.sqrt(np.mean((model.fit(x_train, y_train).predict(x_test) - y_test) ** 2)))


MODELS = {
    "SVC on digits, % wrong": (digits_error, datasets.load_digits),
    "boosted trees on diabetes, RMSE": (diabetes_error, datasets.load_diabetes),
}


def on_models() -> Table:
    rows = []
    for name, (error, load) in MODELS.items():
        best: dict[str, list[float]] = {sampler: [] for sampler in SAMPLERS}
        for seed in SEEDS:
            data = load(return_X_y=True)
            split = model_selection.train_test_split(*data, train_size=250, random_state=seed)
            objective = functools.partial(error, split)
            for sampler, errors in best.items():
                errors.append(lowest_so_far(sampler, objective, MODEL_TRIALS, seed)[-1])
        gaps = np.subtract(best["rankbox"], best["TPE"]).tolist()
        means = [f"{statistics.fmean(errors):.2f}" for errors in best.values()]
        rows.append([name, *means, with_margin(gaps, 2).replace("-", "−")])
    return Table("sampler-models", ["model", *SAMPLERS, "rankbox less TPE"], rows)


def tables() -> list[Table]:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", ConvergenceWarning)
    if tabular.folder() is None:
        print("RANKBOX_DATA names no folder, so the seven tables are left out.")
        return [on_models()]
    return [on_tables(), on_models()]
