"""Ways to search an order, a subset, shares, or all at once. Each calls `loss` `budget` times.

One that calls it more often is stopped by `Spent`.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import rankbox
from bench.problems.orders import (
    CODECS,
    LEVELS,
    MIXED_ITEMS,
    MIXED_MOST,
    MIXED_POOL,
    MOST_CHOSEN,
    Loss,
    Rng,
)

OURS = "rankbox"


class Spent(BaseException):
    pass


def curve(search: Callable[..., object], loss: Any, n: int, budget: int, seed: int) -> np.ndarray:
    """The least loss after each trial."""
    losses: list[float] = []

    def counted(*setting: Any) -> float:
        if len(losses) == budget:
            raise Spent
        losses.append(float(loss(*setting)))
        return losses[-1]

    try:
        with warnings.catch_warnings(action="ignore"):
            search(counted, n, budget, seed)
    except Spent:
        pass
    return np.minimum.accumulate(losses + losses[-1:] * (budget - len(losses)))


def _tpe(objective: Callable[[Any], float], budget: int, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed)).optimize(objective, budget)


def _keys(trial: Any, n: int, name: str = "key") -> np.ndarray:
    return np.array([trial.suggest_float(f"{name}{i}", 0, 1) for i in range(n)])


def _switches(trial: Any, n: int, most: int) -> np.ndarray:
    """TPE takes no rule, so of too many switches that are on, some are drawn."""
    on = np.flatnonzero([trial.suggest_categorical(f"on{i}", [False, True]) for i in range(n)])
    return np.random.default_rng(on.tolist() or 0).permutation(on)[:most]


def _of_kind(kind: Any, loss: Any, budget: int, seed: int) -> None:
    rankbox.minimize(lambda x: loss(x["x"]), {"x": kind}, budget=budget, seed=seed)


def moved(x: np.ndarray, rng: Rng) -> np.ndarray:
    """By an insertion, a swap or a reversal."""
    (i, j), y, way = rng.choice(len(x), 2, replace=False), x.copy(), rng.integers(3)
    if way == 0:
        return np.insert(np.delete(x, i), j, x[i])
    if way == 1:
        y[[i, j]] = x[[j, i]]
    else:
        y[min(i, j) : max(i, j) + 1] = x[min(i, j) : max(i, j) + 1][::-1]
    return y


def hill_climber(loss: Loss, n: int, budget: int, seed: int) -> None:
    """It follows ties, and asks for no order twice."""
    rng = np.random.default_rng(seed)
    least, seen = loss(x := rng.permutation(n)), {x.tobytes()}
    for _ in range(100 * budget):
        if (y := moved(x, rng)).tobytes() not in seen:
            seen.add(y.tobytes())
            if (own := loss(y)) <= least:
                x, least = y, own


def random_orders(loss: Loss, n: int, budget: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for _ in range(budget):
        loss(rng.permutation(n))


def pymoo_ga(loss: Loss, n: int, budget: int, seed: int) -> None:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.problems.functional import FunctionalProblem

    parts = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    search = GA(pop_size=10, sampling=PermutationRandomSampling(), **parts)
    problem = FunctionalProblem(n, lambda x: loss(x.astype(int)), xl=0, xu=n - 1)
    minimize(problem, search, ("n_eval", budget), seed=seed)


def tpe_on_keys(loss: Loss, n: int, budget: int, seed: int) -> None:
    _tpe(lambda trial: loss(_keys(trial, n).argsort()), budget, seed)


def auto_on_an_order(loss: Loss, n: int, budget: int, seed: int) -> None:
    _of_kind(rankbox.Order(range(n)), lambda x: loss(np.array(x)), budget, seed)


def tpe_on_slots(loss: Loss, n: int, budget: int, seed: int) -> None:
    """Each slot holds any item, or none."""

    def objective(trial: Any) -> float:
        held = {trial.suggest_categorical(f"slot{i}", range(-1, n)) for i in range(MOST_CHOSEN)}
        return loss(np.array(sorted(held - {-1}), int))

    _tpe(objective, budget, seed)


def auto_on_a_subset(loss: Loss, n: int, budget: int, seed: int) -> None:
    kind = rankbox.Subset(range(n), most=MOST_CHOSEN)
    _of_kind(kind, lambda x: loss(np.array(x, int)), budget, seed)


def _divided(x: np.ndarray) -> np.ndarray:
    return x / x.sum() if x.any() else np.full(len(x), 1 / len(x))


def tpe_on_reals(loss: Loss, n: int, budget: int, seed: int) -> None:
    _tpe(lambda trial: loss(_divided(_keys(trial, n))), budget, seed)


def auto_on_shares(loss: Loss, n: int, budget: int, seed: int) -> None:
    _of_kind(rankbox.Shares(range(n)), lambda x: loss(np.array([*x.values()])), budget, seed)


def tpe_on_a_mix(loss: Callable[..., float], n: int, budget: int, seed: int) -> None:
    def objective(trial: Any) -> float:
        return loss(
            _keys(trial, MIXED_ITEMS).argsort(),
            _switches(trial, MIXED_POOL, MIXED_MOST),
            trial.suggest_int("level", LEVELS[0], LEVELS[-1]),
            trial.suggest_categorical("codec", list(CODECS)),
            trial.suggest_categorical("on", [False, True]),
            trial.suggest_float("rate", 0, 1),
        )

    _tpe(objective, budget, seed)


def auto_on_a_mix(loss: Callable[..., float], n: int, budget: int, seed: int) -> None:
    space = {
        "order": rankbox.Order(range(MIXED_ITEMS)),
        "subset": rankbox.Subset(range(MIXED_POOL), most=MIXED_MOST),
        "level": LEVELS,
        "codec": list(CODECS),
        "on": [False, True],
        "rate": rankbox.Real(0, 1),
    }

    def objective(setting: dict[str, Any]) -> float:
        order, subset, *plain = setting.values()
        return loss(np.array(order), np.array(subset, int), *plain)

    rankbox.minimize(objective, space, budget=budget, seed=seed)


ON_ORDERS = {
    OURS: auto_on_an_order,
    "a hill climber": hill_climber,
    "pymoo's GA": pymoo_ga,
    "TPE on sort keys": tpe_on_keys,
    "random search": random_orders,
}
ON_SUBSETS = {OURS: auto_on_a_subset, "TPE on five slots": tpe_on_slots}
ON_SHARES = {OURS: auto_on_shares, "TPE on reals": tpe_on_reals}
ON_MIXES = {OURS: auto_on_a_mix, "TPE on sort keys and switches": tpe_on_a_mix}
