"""`SearchCV` beside `RandomizedSearchCV` and TPE, on data sets that come with scikit-learn."""

import itertools
from typing import Any

import numpy as np
import optuna
from scipy import stats
from sklearn import datasets, ensemble, preprocessing, svm
from sklearn.base import clone
from sklearn.model_selection import KFold, RandomizedSearchCV, cross_val_score, train_test_split
from sklearn.pipeline import Pipeline

from bench.measure import with_margin
from bench.table import Table
from rankbox.sklearn import SearchCV

SEEDS, SETTINGS, MOST_ROWS = range(10), 30, 300
DATA = ("breast_cancer", "wine", "digits", "diabetes")
GRIDS = {
    "SVM": {
        "scale": ["passthrough", preprocessing.StandardScaler(), preprocessing.MinMaxScaler()],
        "model__kernel": ["rbf", "sigmoid"],
        "model__C": stats.loguniform(1e-3, 1e3),
        "model__gamma": stats.loguniform(1e-6, 10),
    },
    "forest": {
        "model__max_depth": stats.randint(1, 17),
        "model__max_features": stats.uniform(0.02, 0.98),
        "model__min_samples_leaf": stats.randint(1, 33),
        "model__bootstrap": [False, True],
    },
}


def estimator(model: str, is_regression: bool) -> Pipeline:
    if model == "SVM":
        last = svm.SVR() if is_regression else svm.SVC()
    else:
        kind = ensemble.RandomForestRegressor if is_regression else ensemble.RandomForestClassifier
        last = kind(15, random_state=0)
    return Pipeline([("scale", "passthrough"), ("model", last)])


def by_tpe(model: Pipeline, grid: dict[str, Any], cv: KFold, seed: int, *data: Any) -> Any:
    """The best cross-validated score, and its model."""

    def drawn(trial: optuna.Trial, name: str, own: Any) -> Any:
        if isinstance(own, list):
            return own[trial.suggest_categorical(name, range(len(own)))]
        if own.dist.name == "randint":
            return trial.suggest_int(name, *own.support())
        return trial.suggest_float(name, *own.support(), log=own.dist.name == "loguniform")

    def of(trial: Any) -> Pipeline:
        return clone(model).set_params(**{n: drawn(trial, n, own) for n, own in grid.items()})

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed), direction="maximize")
    study.optimize(lambda trial: cross_val_score(of(trial), *data, cv=cv).mean(), SETTINGS)
    return study.best_value, of(study.best_trial).fit(*data)


def scores(name: str, model: str, seed: int) -> list[list[float]]:
    """For each search: the cross-validated score, and that on the held-out rows."""
    x, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    rows = min(MOST_ROWS, 2 * len(y) // 3)
    x, new_x, y, new_y = train_test_split(x, y, train_size=rows, random_state=seed)
    given = estimator(model, name == "diabetes"), GRIDS[model]
    cv, found = KFold(5, shuffle=True, random_state=seed), []
    for kind in SearchCV, RandomizedSearchCV:
        search = kind(*given, n_iter=SETTINGS, cv=cv, random_state=seed).fit(x, y)
        found.append((search.best_score_, search))
    found.append(by_tpe(*given, cv, seed, x, y))
    return [[100 * best, 100 * fitted.score(new_x, new_y)] for best, fitted in found]


def tables() -> list[Table]:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    cases = list(itertools.product(DATA, GRIDS))
    runs = np.array([[scores(*case, seed) for seed in SEEDS] for case in cases])
    labels = [f"{name.replace('_', ' ')}, {model}" for name, model in cases]
    rows = [
        [label, *(f"{folds:.1f} / {held_out:.1f}" for folds, held_out in own.mean(axis=0))]
        for label, own in zip(labels, runs, strict=True)
    ]
    leads = (runs[:, :, :1] - runs[:, :, 1:]).mean(axis=0).transpose(1, 2, 0)
    cells = (" / ".join(with_margin(own.tolist(), 2) for own in peer) for peer in leads)
    rows.append(["our mean lead", "", *(cell.replace("-", "−") for cell in cells)])
    return [
        Table("search-cv", ["data and model", "`SearchCV`", "`RandomizedSearchCV`", "TPE"], rows)
    ]
