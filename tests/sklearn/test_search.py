"""`SearchCV` beside scikit-learn's own searches. `make test-oldest` runs this on the oldest one."""

import inspect
import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from scipy import stats
from sklearn.base import BaseEstimator, clone
from sklearn.datasets import make_classification
from sklearn.decomposition import PCA
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import accuracy_score, make_scorer
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, RandomizedSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

import rankbox
from rankbox.sklearn import SearchCV

X, Y = make_classification(60, 5, random_state=0)
GROUPS, WEIGHTS = np.arange(60) % 4, 1 + np.arange(60) % 3
KERNELS = [{"kernel": ["linear"], "C": [0.01, 1]}, {"C": [0.01, 1], "gamma": ["scale", 0.01]}, {}]


class Stated(BaseEstimator):
    """Its score is a function of its parameters."""

    def __init__(self, a=0, b=0, c=0, merit=lambda own: 0):
        self.a, self.b, self.c, self.merit = a, b, c, merit

    def fit(self, X, y=None):
        self.merit_ = self.merit(self)
        return self

    def score(self, X, y=None):
        return self.merit_


def two_metrics(estimator, X, y):
    return {"right": accuracy_score(y, estimator.predict(X)), "small": -estimator.C}


def assert_same_rows(ours, theirs):
    """Of two searches that have tried the same settings, each in its own order."""
    assert ours.keys() == theirs.keys()
    order = [ours["params"].index(params) for params in theirs["params"]]
    assert sorted(order) == list(range(len(ours["params"])))
    for key in (key for key in theirs if key != "params" and not key.endswith("_time")):
        assert ours[key].dtype == theirs[key].dtype
        np.testing.assert_equal(ours[key][order].tolist(), theirs[key].tolist(), key)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("estimator", "grid"), [(Ridge(), {"alpha": [0.1, 1]}), (LogisticRegression(), {"C": [0.1, 1]})]
)
def test_it_passes_every_check_that_the_random_search_passes(estimator, grid):
    def failed(kind):
        search = kind(estimator, grid, cv=2, n_iter=1, random_state=0)
        checks = check_estimator(search, on_fail=None, on_skip=None)
        assert len(checks) > 40
        return {own["check_name"] for own in checks if own["status"] == "failed"}

    assert failed(SearchCV) <= failed(RandomizedSearchCV)


def test_it_takes_the_same_arguments_with_the_same_defaults():
    ours, theirs = (inspect.signature(kind).parameters for kind in (SearchCV, RandomizedSearchCV))
    assert list(ours) == [*theirs, "batch"]
    assert all(repr(ours[name].default) == repr(theirs[name].default) for name in theirs)


@pytest.mark.parametrize(
    "options",
    [
        {"return_train_score": True, "error_score": "raise"},
        {"scoring": ["accuracy", "roc_auc"], "refit": "roc_auc"},
        {"scoring": {"f1": "f1", "right": "accuracy"}, "refit": False},
        {"scoring": two_metrics, "refit": "small"},
        {"refit": lambda results: results["params"].index({})},
        {"refit": False},
    ],
)
def test_a_whole_grid_gives_the_grid_searchs_results_and_attributes(options):
    frame, fit = (
        pd.DataFrame(X, columns=list("vwxyz")),
        {"groups": GROUPS, "sample_weight": WEIGHTS},
    )
    with warnings.catch_warnings(action="ignore"):
        theirs = GridSearchCV(SVC(), KERNELS, cv=GroupKFold(2), **options).fit(frame, Y, **fit)
        ours = SearchCV(SVC(), KERNELS, n_iter=7, cv=GroupKFold(2), **options).fit(frame, Y, **fit)
    assert_same_rows(ours.cv_results_, theirs.cv_results_)
    for name in (name for name in dir(theirs) if name.endswith("_") and name[0] != "_"):
        assert hasattr(ours, name) == hasattr(theirs, name), name
    assert getattr(ours, "best_score_", None) == getattr(theirs, "best_score_", None)
    if ours.refit:
        alone = SVC(**ours.best_params_).fit(frame, Y, WEIGHTS).decision_function(frame)
        assert (ours.decision_function(frame) == alone).all()


def test_metadata_is_routed_as_the_grid_search_routes_it():
    with sklearn.config_context(enable_metadata_routing=True):
        model = Ridge().set_fit_request(sample_weight="mass")
        scorer = make_scorer(sklearn.metrics.r2_score).set_score_request(sample_weight="mass")
        given, options = (model, {"alpha": [1, 99]}), {"cv": GroupKFold(2), "scoring": scorer}
        ours, theirs = (
            search.fit(X, Y, groups=GROUPS, mass=WEIGHTS)
            for search in (SearchCV(*given, n_iter=2, **options), GridSearchCV(*given, **options))
        )
    assert_same_rows(ours.cv_results_, theirs.cv_results_)
    assert (ours.predict(X) == theirs.predict(X)).all()


@pytest.mark.parametrize("error_score", [np.nan, -1])
@pytest.mark.parametrize("scoring", [None, two_metrics])
def test_no_failing_setting_ends_the_search(error_score, scoring):
    grid = {"C": [-3, -2, -1, 1]}
    options = {"cv": 2, "error_score": error_score, "scoring": scoring, "refit": "right"}
    with warnings.catch_warnings(action="ignore"):
        theirs = GridSearchCV(SVC(), grid, **options).fit(X, Y)
    with pytest.warns(FitFailedWarning, match=r"(?s)3 settings failed.*The 'C' parameter") as said:
        ours = SearchCV(SVC(), grid, n_iter=4, random_state=1, **options).fit(X, Y)
    assert (len(said), ours.best_params_) == (1, {"C": 1})
    assert_same_rows(ours.cv_results_, theirs.cv_results_)


def test_it_raises_if_all_fail_or_if_it_is_told_to():
    with pytest.raises(ValueError, match=r"(?s)All the 4 fits failed.*The 'C' parameter"):
        SearchCV(SVC(), {"C": [-2, -1]}, n_iter=2, cv=2).fit(X, Y)
    with pytest.raises(ValueError, match=r"^The 'C' parameter"):
        SearchCV(SVC(), {"C": [-1, 1]}, n_iter=2, cv=2, error_score="raise").fit(X, Y)


@pytest.mark.parametrize("cv", [lambda: KFold(3, shuffle=True), lambda: KFold(3).split(X)])
def test_every_setting_meets_the_same_folds(cv):
    search = SearchCV(Ridge(), {"max_iter": range(1, 99)}, n_iter=4, cv=cv()).fit(X, Y)
    assert len(set(search.cv_results_["split0_test_score"])) == 1


def test_it_closes_in_on_the_best_of_any_distributions():
    def merit(own):
        return -abs(np.log10(own.a) + 4) - abs(own.b - 13) / 10 - abs(own.c - 1)

    grid = {"a": stats.loguniform(1e-6, 1), "b": stats.randint(1, 40), "c": stats.norm()}
    ours, theirs = (
        kind(Stated(merit=merit), grid, n_iter=40, cv=2, random_state=1).fit(X)
        for kind in (SearchCV, RandomizedSearchCV)
    )
    assert ours.best_score_ > theirs.best_score_ / 3
    for params in ours.cv_results_["params"]:
        assert [type(params[name]) for name in "abc"] == [float, int, float]
        assert 1e-6 < params["a"] < 1
        assert 1 <= params["b"] < 40


def test_a_condition_may_hold_a_distribution():
    grid = {"a": [0, 1], "b": rankbox.When("a == 1", stats.randint(5, 7))}
    tried = SearchCV(Stated(), grid, n_iter=3, cv=2).fit(X).cv_results_["params"]
    assert sorted(tried, key=str) == [{"a": 0}, {"a": 1, "b": 5}, {"a": 1, "b": 6}]


class Dice:
    def rvs(self, random_state):
        return (1 + random_state.randint(3),)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        (stats.randint(2, 5), [2, 3, 4]),
        (stats.rv_discrete(values=([0.5, 2.5], [0.9, 0.1])), [0.5, 2.5]),
        (Dice(), [(1,), (2,), (3,)]),
        ([1, 1.0, 1, None, "sqrt"], [1, 1.0, None, "sqrt"]),
        ((0.1, 0.9), [0.1, 0.9]),
        (np.array([3, 1]), list(np.array([1, 3]))),
        ([{0: 1}, {0: 2}, {0: 1}], [{0: 1}, {0: 2}]),
        (rankbox.Integer(1, 2), [1, 2]),
    ],
)
def test_a_small_space_is_tried_once_with_a_warning(given, values):
    with pytest.warns(UserWarning, match=f"space of parameters {len(values)} is smaller") as said:
        search = SearchCV(Stated(), {"a": given}, cv=2).fit(X)
    tried = [params["a"] for params in search.cv_results_["params"]]
    assert (len(said), sorted(map(repr, tried))) == (1, sorted(map(repr, values)))


def test_the_seed_decides_the_search_and_the_jobs_do_not():
    steps = Pipeline([("scale", None), ("model", LogisticRegression())])
    scalers = [StandardScaler(), MinMaxScaler(), PCA(2), "passthrough"]
    grid = {"scale": scalers, "model__C": stats.expon()}
    search = SearchCV(steps, grid, n_iter=6, cv=2, random_state=1, batch=3)
    with joblib.parallel_config("threading"):
        one, two, other = (
            clone(search).set_params(**own).fit(X, Y)
            for own in ({}, {"n_jobs": 2}, {"random_state": 2})
        )
    assert repr(one.cv_results_["params"]) == repr(two.cv_results_["params"])
    assert repr(one.cv_results_["params"]) != repr(other.cv_results_["params"])
    assert (pickle.loads(pickle.dumps(one)).predict_proba(X) == two.predict_proba(X)).all()


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"param_distributions": {"C": 1}}, "C takes a list of values or a distribution"),
        ({"param_distributions": {"C": []}}, "C has no values"),
        ({"param_distributions": {"C": stats.uniform(0, -1)}}, "distribution of C"),
        ({"param_distributions": [["C"]]}, "a dict or a list of dicts"),
        ({"param_distributions": {"c": [1]}}, "Invalid parameter 'c'"),
        ({"n_iter": 0}, "n_iter must be a whole number"),
        ({"scoring": "acuracy"}, "'scoring' parameter"),
        ({"scoring": ["accuracy", "f1"]}, r"refit must be set to a scorer key \(accuracy, f1\)"),
        ({"refit": None}, "refit is a bool"),
        ({"refit": lambda results: 5}, "best_index_ must be a whole number from 0 to 0"),
    ],
)
def test_a_wrong_argument_is_named(wrong, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        SearchCV(SVC(), **{"param_distributions": {"C": [1]}, "n_iter": 1} | wrong).fit(X, Y)
