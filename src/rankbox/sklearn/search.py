"""`SearchCV`. It uses only what scikit-learn makes public, since the private parts often change.

A `GridSearchCV` scores each round of candidates, so folds, scorers, weights and metadata are
treated as the installed version treats them. Prediction is inherited, and rests on the documented
attributes that `fit` sets.
"""

import re
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import clone, is_classifier
from sklearn.exceptions import FitFailedWarning
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV, check_cv
from sklearn.utils import check_random_state, indexable
from sklearn.utils.metadata_routing import get_routing_for_object, process_routing

from rankbox.model.checks import whole_number
from rankbox.sklearn.grid import Grid
from rankbox.sklearn.results import Round, joined
from rankbox.study.ask_tell import Study

_PASSED_ON = ("scoring", "n_jobs", "verbose", "pre_dispatch", "error_score", "return_train_score")
_ALL_FAILED = re.compile(r"\s*All the \d+ fits failed\b.*?\n\n(.*)", re.DOTALL)


class SearchCV(RandomizedSearchCV):  # type: ignore[misc]
    """Tunes an estimator as `RandomizedSearchCV` does, but chooses each setting from the last ones.

    It has that class's arguments and attributes. Every setting is scored on the same folds, and
    one that fails gets `error_score` and steers the search away.

    Args:
        param_distributions: a dict, or a list of dicts, from names to lists or to SciPy's
            distributions. `rankbox.Real`, `Integer` and `When` work too.
        n_iter: how many settings to try.
        scoring: of several scorers, the search follows the one that `refit` names, or the first.
        n_jobs: how many fits run at once. The result does not depend on it.
        batch: how many settings are chosen at a time. Raise it if `n_jobs` exceeds the folds.
    """

    def __init__(
        self,
        estimator: Any,
        param_distributions: Any,
        *,
        n_iter: int = 10,
        scoring: Any = None,
        n_jobs: int | None = None,
        refit: Any = True,
        cv: Any = None,
        verbose: int = 0,
        pre_dispatch: int | str = "2*n_jobs",
        random_state: Any = None,
        error_score: float | str = np.nan,
        return_train_score: bool = False,
        batch: int = 1,
    ) -> None:
        super().__init__(
            estimator,
            param_distributions,
            n_iter=n_iter,
            scoring=scoring,
            n_jobs=n_jobs,
            refit=refit,
            cv=cv,
            verbose=verbose,
            pre_dispatch=pre_dispatch,
            random_state=random_state,
            error_score=error_score,
            return_train_score=return_train_score,
        )
        self.batch = batch

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Search, and then `refit`. `params` go where `RandomizedSearchCV.fit` sends them."""
        if not (isinstance(self.refit, bool | np.bool_ | str) or callable(self.refit)):
            raise TypeError(f"refit is a bool, a scorer's name or a function, not {self.refit!r}")
        X, y = indexable(X, y)
        folds = _SameFolds(check_cv(self.cv, y, classifier=is_classifier(self.estimator)))
        passed_on = {name: getattr(self, name) for name in _PASSED_ON}
        scoring = GridSearchCV(self.estimator, [], cv=folds, refit=False, **passed_on)
        failures = Counter[str]()
        rounds = list(self._rounds(scoring, failures, X, y, params))
        details = "\n".join(failures)
        if not any(own.results for own in rounds):
            fits = failures.total() * len(folds.splits)
            raise ValueError(f"All the {fits} fits failed, with every setting.\n\n{details}")
        if failures:
            said = (
                f"{failures.total()} settings failed on every fold, and score {self.error_score}."
            )
            warnings.warn(f"{said}\n\n{details}", FitFailedWarning, stacklevel=2)
        self.cv_results_ = joined(rounds, self.error_score)
        self.scorer_, self.multimetric_ = scoring.scorer_, scoring.multimetric_
        self.n_splits_ = scoring.n_splits_
        if self.refit or not self.multimetric_:
            self._choose()
        if self.refit:
            self._fit_the_best(X, y, params)
        return self

    def _rounds(
        self, scoring: GridSearchCV, failures: Counter[str], X: Any, y: Any, params: dict[str, Any]
    ) -> Iterator[Round]:
        rng = check_random_state(self.random_state)
        seed, grid = int(rng.randint(2**31 - 1)), Grid(self.param_distributions, rng)
        budget = whole_number(self.n_iter, "n_iter", 1)
        study = Study(grid.space, seed=seed, budget=budget, batch=self.batch)
        while trials := list(iter(study.ask, None)):
            candidates = [grid.params(trial.x) for trial in trials]
            scoring.param_grid = [{name: [own[name]] for name in own} for own in candidates]
            try:
                results = scoring.fit(X, y, **params).cv_results_
                scores = results[f"mean_test_{self._metric(results, scoring.multimetric_)}"]
            except ValueError as error:
                if self.error_score == "raise" or not (failed := _ALL_FAILED.match(str(error))):
                    raise
                failures[failed[1]] += len(trials)
                results, scores = {}, [None] * len(trials)
            for trial, score in zip(trials, scores, strict=True):
                study.tell(trial, score)
            yield Round(candidates, results)
        if (count := len(study.trials)) < budget:
            said = f"The total space of parameters {count} is smaller than n_iter={budget}."
            warnings.warn(said, UserWarning, stacklevel=3)

    def _metric(self, results: Mapping[str, Any], has_several: bool) -> str:
        """The one that the search follows. A callable scorer names its metrics only as it runs."""
        names = [key.removeprefix("mean_test_") for key in results if key.startswith("mean_test_")]
        if not (has_several and self.refit) or callable(self.refit):
            return names[0]
        if self.refit not in names:
            raise ValueError(
                "For multi-metric scoring, the parameter refit must be set to a scorer key "
                f"({', '.join(names)}), to a callable or to False, not to {self.refit!r}"
            )
        return str(self.refit)

    def _choose(self) -> None:
        results = self.cv_results_
        if callable(self.refit):
            last = len(results["params"]) - 1
            self.best_index_ = whole_number(self.refit(results), "refit's best_index_", 0, last)
        else:
            metric = self._metric(results, self.multimetric_)
            self.best_index_ = results[f"rank_test_{metric}"].argmin()
            self.best_score_ = results[f"mean_test_{metric}"][self.best_index_]
        self.best_params_ = results["params"][self.best_index_]

    def _fit_the_best(self, X: Any, y: Any, params: dict[str, Any]) -> None:
        if get_config()["enable_metadata_routing"]:
            params = process_routing(self, "fit", **params).estimator.fit
        else:
            params = {name: own for name, own in params.items() if name != "groups"}
        best = clone(self.estimator).set_params(**clone(self.best_params_, safe=False))
        start = time.perf_counter()
        best.fit(*((X,) if y is None else (X, y)), **params)
        self.best_estimator_, self.refit_time_ = best, time.perf_counter() - start
        if hasattr(best, "feature_names_in_"):
            self.feature_names_in_ = best.feature_names_in_


class _SameFolds:
    """A splitter that shuffles without a seed would give each setting other folds."""

    def __init__(self, splitter: Any) -> None:
        self._splitter = splitter
        self.splits: list[Any] = []

    def split(self, *data: Any, **params: Any) -> Iterator[Any]:
        self.splits = self.splits or list(self._splitter.split(*data, **params))
        return iter(self.splits)

    def get_n_splits(self, *data: Any, **params: Any) -> Any:
        return self._splitter.get_n_splits(*data, **params)

    def get_metadata_routing(self) -> Any:
        return get_routing_for_object(self._splitter)
