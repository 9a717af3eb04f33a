"""Three spaces with conditions, in a form that each tuner's own can be made from."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rankbox import Integer, Real


class Parameter(NamedTuple):
    """It is active while its parent is, and has one of the values `under`."""

    values: list[str] | Real | Integer
    parent: str | None = None
    under: tuple[str, ...] = ()


Space = dict[str, Parameter]
"""Parents come first."""
Loss = Callable[[dict[str, Any]], float]

MODELS: Space = {
    "scaler": Parameter(["none", "standard", "minmax"]),
    "reduce": Parameter(["no", "pca"]),
    "components": Parameter(Integer(2, 60, log=True), "reduce", ("pca",)),
    "model": Parameter(["tree", "neighbours", "ridge", "svm"]),
    "depth": Parameter(Integer(1, 20), "model", ("tree",)),
    "leaf": Parameter(Integer(1, 50, log=True), "model", ("tree",)),
    "k": Parameter(Integer(1, 100, log=True), "model", ("neighbours",)),
    "weights": Parameter(["uniform", "distance"], "model", ("neighbours",)),
    "alpha": Parameter(Real(1e-4, 1e4, log=True), "model", ("ridge",)),
    "c": Parameter(Real(1e-3, 1e3, log=True), "model", ("svm",)),
    "kernel": Parameter(["linear", "poly", "rbf"], "model", ("svm",)),
    "gamma": Parameter(Real(1e-6, 10, log=True), "kernel", ("poly", "rbf")),
    "degree": Parameter(Integer(2, 5), "kernel", ("poly",)),
}
SOLVER: Space = {
    "method": Parameter(["a", "b", "c", "d", "e"]),
    "polish": Parameter(["none", "light", "medium", "heavy"]),
    "greed": Parameter(Real(0, 5)),
    "bias": Parameter(Real(0, 10)),
    "decay": Parameter(Real(0.01, 1)),
    "size": Parameter(Integer(5, 100, log=True)),
    "reach": Parameter(Integer(5, 50), "polish", ("light", "medium", "heavy")),
    "skip": Parameter(["no", "yes"], "polish", ("light", "medium", "heavy")),
    "share": Parameter(Real(0, 1), "method", ("e",)),
    "ranks": Parameter(Integer(1, 100), "method", ("d",)),
    "elite": Parameter(Integer(1, 750), "method", ("c",)),
}
_FORKS = ["n", "nl", "nr", "nll", "nlr", "nrl", "nrr"]
TREE: Space = {
    name: Parameter(values, *((fork[:-1], (fork[-1],)) if fork != "n" else ()))
    for fork in _FORKS
    for name, values in ((fork, ["l", "r"]), (f"x_{fork}", Real(0, 1)))
} | {
    f"x_{fork}{side}": Parameter(Real(0, 1), fork, (side,)) for fork in _FORKS[3:] for side in "lr"
}


def made_up(space: Space, seed: int) -> Loss:
    """Each active parameter adds a drawn cost: by its value, or a bowl around a drawn place."""
    rng = np.random.default_rng([seed, len(space)])
    costs = {
        name: dict(zip(own.values, rng.random(len(own.values)) / 2, strict=True))
        if isinstance(own.values, list)
        else (rng.random(), 4 * 10 ** -rng.random())
        for name, own in space.items()
    }

    def cost(name: str, value: Any) -> float:
        if isinstance(values := space[name].values, list):
            return costs[name][value]
        low, at, high = map(math.log if values.log else float, (values.low, value, values.high))
        best, weight = costs[name]
        return weight * ((at - low) / (high - low) - best) ** 2

    def least(name: str) -> float:
        """Of the parameter and all below it."""
        if not isinstance(values := space[name].values, list):
            is_whole = isinstance(values, Integer)
            return min(cost(name, v) for v in range(values.low, values.high + 1)) if is_whole else 0
        below = [child for child, own in space.items() if own.parent == name]
        return min(
            cost(name, value) + sum(least(child) for child in below if value in space[child].under)
            for value in values
        )

    optimum = sum(least(name) for name, own in space.items() if own.parent is None)
    return lambda setting: sum(cost(*item) for item in setting.items()) - optimum


def digits_error(seed: int) -> Loss:
    """The percentage wrong among 600 of scikit-learn's digits, after training on 200 others."""
    from sklearn import datasets, decomposition, linear_model, neighbors, preprocessing, svm, tree

    images, labels = datasets.load_digits(return_X_y=True)
    order = np.random.default_rng(seed).permutation(len(labels))
    train, test = order[:200], order[200:800]
    scalers = {"standard": preprocessing.StandardScaler, "minmax": preprocessing.MinMaxScaler}

    @functools.cache
    def features(scaler: str, components: int | None) -> np.ndarray:
        x = scalers[scaler]().fit(images[train]).transform(images) if scaler in scalers else images
        pca = components and decomposition.PCA(components, svd_solver="full").fit(x[train])
        return pca.transform(x) if pca else x

    def model(s: dict[str, Any]) -> Any:
        if s["model"] == "tree":
            return tree.DecisionTreeClassifier(
                max_depth=s["depth"], min_samples_leaf=s["leaf"], random_state=0
            )
        if s["model"] == "neighbours":
            return neighbors.KNeighborsClassifier(s["k"], weights=s["weights"])
        if s["model"] == "ridge":
            return linear_model.RidgeClassifier(s["alpha"])
        own = {name: s[name] for name in ("kernel", "gamma", "degree") if name in s}
        return svm.SVC(C=s["c"], max_iter=2000, **own)

    def loss(s: dict[str, Any]) -> float:
        x = features(s["scaler"], s.get("components"))
        return 100 * (1 - model(s).fit(x[train], labels[train]).score(x[test], labels[test]))

    return loss


PROBLEMS: dict[str, tuple[Space, Callable[[int], Loss]]] = {
    "models": (MODELS, digits_error),
    "solver": (SOLVER, functools.partial(made_up, SOLVER)),
    "tree": (TREE, functools.partial(made_up, TREE)),
}
