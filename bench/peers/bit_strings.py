"""Other optimizers, each set up as its authors advise for bit strings, and a common stopwatch."""

import contextlib
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

import rankbox

Objective = Callable[[np.ndarray], Any]
Optimizer = Callable[[Objective, int, int, int], object]
"""`optimizer(f, n, budget, seed)` maximizes f."""


def bare_loop(f: Objective, n: int, budget: int, seed: int) -> None:
    """Random local search as one would write it by hand, with no model and no record."""
    rng = np.random.default_rng(seed)
    x = rng.integers(2, size=n, dtype=np.uint8)
    best = f(x.copy())
    for position in rng.integers(n, size=budget - 1).tolist():
        y = x.copy()
        y[position] ^= 1
        if (score := f(y)) >= best:
            x, best = y, score


def one_plus_one_ea(f: Objective, n: int, budget: int, seed: int) -> None:
    """The (1+1) EA as it is used in practice: a mutation that flips nothing is drawn again."""
    rng = np.random.default_rng(seed)
    x = rng.integers(2, size=n, dtype=np.uint8)
    best = f(x.copy())
    for _ in range(budget - 1):
        while not (flips := rng.random(n) < 1 / n).any():
            pass
        if (score := f(x ^ flips)) >= best:
            x, best = x ^ flips, score


def _nevergrad(name: str) -> Optimizer:
    def optimize(f: Objective, n: int, budget: int, seed: int) -> None:
        import nevergrad as ng

        # From a 0/1 `init` it barely moves, and `TransitionChoice` is several times slower.
        bits = ng.p.Array(shape=(n,), lower=0, upper=1).set_integer_casting()
        bits.random_state = np.random.RandomState(seed)
        optimizer = ng.optimizers.registry[name](bits, budget=budget)
        for _ in range(budget):
            candidate = optimizer.ask()
            optimizer.tell(candidate, -float(f(candidate.value.astype(np.uint8))))

    return optimize


def _pymoo(f: Objective, n: int, budget: int, seed: int) -> None:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling
    from pymoo.optimize import minimize

    class Negated(Problem):
        def _evaluate(self, points: np.ndarray, out: dict[str, Any], **_: Any) -> None:
            out["F"] = [-float(f(x.astype(np.uint8))) for x in points]

    ga = GA(
        sampling=BinaryRandomSampling(), crossover=TwoPointCrossover(), mutation=BitflipMutation()
    )
    minimize(Negated(n_var=n, n_obj=1, xl=0, xu=1, vtype=bool), ga, ("n_eval", budget), seed=seed)


def _optuna(f: Objective, n: int, budget: int, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
    for _ in range(budget):
        trial = study.ask()
        x = np.array([trial.suggest_categorical(f"x{i}", (0, 1)) for i in range(n)], np.uint8)
        study.tell(trial, float(f(x)))


def ours(algorithm: str) -> Optimizer:
    return lambda f, n, budget, seed: rankbox.maximize(f, n, algorithm, budget, seed=seed)


PEERS: dict[str, Optimizer] = {
    "nevergrad DiscreteOnePlusOne": _nevergrad("DiscreteOnePlusOne"),
    "nevergrad DiscreteLenglerOnePlusOne": _nevergrad("DiscreteLenglerOnePlusOne"),
    "pymoo GA": _pymoo,
    "Optuna TPE": _optuna,
}


@dataclass
class Outcome:
    queries: int = 0
    best: Any = None
    seconds: float = 0.0


class _Done(Exception):
    pass


def run_until(
    optimizer: Optimizer,
    f: Objective,
    n: int,
    budget: int,
    seed: int,
    target: Any = None,
    seconds: float | None = None,
) -> Outcome:
    """Run until the budget, the target or the time limit. Times are this process's CPU time."""
    outcome = Outcome()
    deadline = None if seconds is None else time.monotonic() + seconds

    def counted(x: np.ndarray) -> Any:
        score = f(x)
        outcome.queries += 1
        if outcome.best is None or score > outcome.best:
            outcome.best = score
            if target is not None and score >= target:
                raise _Done
        if outcome.queries == budget or (deadline is not None and time.monotonic() > deadline):
            raise _Done
        return score

    start = time.process_time()
    with contextlib.suppress(_Done), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        optimizer(counted, n, budget, seed)
    outcome.seconds = time.process_time() - start
    return outcome
