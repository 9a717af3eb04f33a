"""What every algorithm must honour. Run `check` on your own, or parametrize a test by `CHECKS`.

Each check takes a name or an algorithm, and raises AssertionError with what went wrong.
"""

import pickle
import random
from collections.abc import Callable
from typing import Any

import numpy as np

from rankbox import algorithms, problems
from rankbox.model import Algorithm
from rankbox.model.bits import Bits, Point
from rankbox.model.context import Context
from rankbox.model.handle import Handle, point_of
from rankbox.model.oracle import Outcome
from rankbox.model.population import Population, population_of
from rankbox.model.queries import realized
from rankbox.model.rules import Arity, RunModel
from rankbox.model.sampler import Sampler
from rankbox.model.scores import Score
from rankbox.problems.base import on_points, shape_of
from rankbox.problems.names import least_n, shape_named
from rankbox.study.optimize import maximize
from rankbox.study.settings import AnyAlgorithm

__all__ = ["CHECKS", "check"]

_N = 33
_BUDGET = 200
_STUCK_BUDGET = 1500
"""On a needle nothing ever gains, which wakes a counter that waits to restart."""


def keeps_no_state(algorithm: AnyAlgorithm) -> None:
    """The steps of a memory-restricted algorithm depend on their population and on nothing else."""
    chosen = algorithms.get(algorithm)
    if (population := population_of(chosen)) is None:
        return
    runs = [(f, _BUDGET) for _, arity, f in _cases(chosen) if arity is None]
    for f, budget in [*runs, (problems.Needle(_N, seed=1), _STUCK_BUDGET)]:
        rules = RunModel(_N, chosen.model, shape_of(f))
        generations = max(budget // population.lam, _BUDGET // 10) + population.mu
        before = _global_randomness()
        number = _first_unrepeatable(population, rules, on_points(f, _N), generations)
        failure = _unseeded_since(before) or (
            f"keeps state of its own: generation {number} went another way when it was given the "
            "same population and random numbers again. A memory-restricted algorithm may "
            "remember nothing but its population, not even a counter or a random generator"
        )
        _require(number is None, chosen, None, failure)


def repeats_itself(algorithm: AnyAlgorithm) -> None:
    """The same seed gives the same queries."""
    for chosen, arity, f in _cases(algorithm):
        before = _global_randomness()
        first, second = (_run(chosen, f, arity)[0] for _ in range(2))
        failure = _unseeded_since(before) or "asked for other points with the same seed"
        _require(first == second, chosen, arity, failure)


def ignores_rescaling(algorithm: AnyAlgorithm) -> None:
    """A ranking algorithm asks for the same points on f and on an increasing rescaling of f."""
    for chosen, arity, f in _cases(algorithm):
        if chosen.model.feedback == "ranks":
            same = _run(chosen, f, arity)[0] == _run(chosen, problems.Rescaled(f, 1), arity)[0]
            _require(same, chosen, arity, "asked for other points on a rescaled function")


def keeps_the_budget(algorithm: AnyAlgorithm) -> None:
    """Every call counts, and a smaller budget only cuts the same run short."""
    for chosen, arity, f in _cases(algorithm):
        whole, _ = _run(chosen, f, arity)
        for budget in (1, 2, 7, 50):
            asked, result = _run(chosen, f, arity, budget)
            holds = asked == whole[:budget] and result.queries == len(asked)
            _require(holds, chosen, arity, f"made another run under a budget of {budget}")


def keeps_its_arity(algorithm: AnyAlgorithm) -> None:
    """It runs in its own model and at its least arity, with no violation."""
    for chosen, arity, f in _cases(algorithm):
        limit, used = chosen.model_for(_N, arity).arity, _run(chosen, f, arity)[1].max_arity
        holds = used is None if limit is None else used is not None and used <= limit
        _require(holds, chosen, arity, f"used arity {used}")


def solves_tiny_sizes(algorithm: AnyAlgorithm) -> None:
    """It runs at n = 1, 2 and 3, and solves there every problem that it is proven on."""
    chosen = algorithms.get(algorithm)
    for n in (1, 2, 3):
        for name in chosen.proven_on or ("onemax",):
            if n < least_n(name):
                continue
            for arity in _arities(chosen, n, name):
                for seed in range(6):
                    f = problems.make(name, n, seed)
                    result = maximize(f, n, chosen, 1000, f.optimum, seed, arity)
                    holds = result.stop == "target" or not chosen.proven_on
                    _require(holds, chosen, arity, f"missed {name} at n = {n}, seed {seed}")


def survives_other_functions(algorithm: AnyAlgorithm) -> None:
    """Plateaus, failures and ruggedness do not crash it, and it reports the best that it saw."""
    chosen = algorithms.get(algorithm)
    functions: list[Callable[[Bits], Any]] = [
        lambda x: 0,
        lambda x: int(x.sum()) * 7 % 11 / 3,
        lambda x: (int(x[0]), -int(x.sum())) if x[1:4].any() else None,
    ]
    for f in functions:
        for arity in _arities(chosen, _N):
            scores: list[Any] = []

            def logged(x: Bits, f: Callable[[Bits], Any] = f, scores: list[Any] = scores) -> Any:
                scores.append(f(x))
                return scores[-1]

            result = maximize(logged, _N, chosen, _BUDGET, seed=1, arity=arity, x0=[1] * _N)
            best = max(score for score in scores if score is not None)
            _require(result.value == best == f(result.x), chosen, arity, "lost its best point")


CHECKS = (
    keeps_no_state,
    repeats_itself,
    ignores_rescaling,
    keeps_the_budget,
    keeps_its_arity,
    solves_tiny_sizes,
    survives_other_functions,
)


def check(algorithm: AnyAlgorithm) -> None:
    """Run every check."""
    for one_check in CHECKS:
        one_check(algorithm)


def _arities(algorithm: Algorithm, n: int, problem: str = "onemax") -> list[Arity]:
    """Its own model; and, if it declares a least arity, that one and two larger ones."""
    if algorithm.least_arity is None or not shape_named(problem, n).is_bits:
        return [None]
    least = algorithm.least_arity(n)
    return [None, least, least + 1, least + 4]


def _cases(algorithm: AnyAlgorithm) -> list[tuple[Algorithm, Arity, problems.Problem]]:
    chosen = algorithms.get(algorithm)
    names = dict.fromkeys(["onemax", "binaryvalue-star", *chosen.proven_on[:1]])
    if chosen.handles_choices and chosen.model.arity is None:
        names["mastermind:3"] = None
    return [
        (chosen, arity, problems.make(name, _N, seed=1))
        for name in names
        for arity in _arities(chosen, _N, name)
    ]


def _run(
    algorithm: Algorithm, f: problems.Problem, arity: Arity, budget: int = _BUDGET
) -> tuple[list[bytes], Outcome]:
    asked = []

    def logged(x: Bits) -> Any:
        asked.append(x.tobytes())
        return f(x)

    return asked, maximize(logged, shape_of(f), algorithm, budget, seed=1, arity=arity)


def _global_randomness() -> dict[str, bytes]:
    states = {"np.random": np.random.get_state(), "random": random.getstate()}  # noqa: NPY002
    return {module: pickle.dumps(state) for module, state in states.items()}


def _unseeded_since(before: dict[str, bytes]) -> str | None:
    drawn = [module for module, state in _global_randomness().items() if state != before[module]]
    if not drawn:
        return None
    return f"draws from {drawn[0]}, so the same seed gives other points. Draw from context.rng"


def _require(holds: bool, algorithm: Algorithm, arity: Arity, failure: str) -> None:
    if not holds:
        where = "" if arity is None else f" at arity {arity}"
        raise AssertionError(f"{algorithm.name}{where} {failure}")


def _first_unrepeatable(
    population: Population, rules: RunModel, evaluate: Callable[[Point], Score], generations: int
) -> int | None:
    """The number of a generation that does not go the same way every time, if there is one.

    The repeats come after the run and in random order, so a counter no longer fits them.
    """
    rng = np.random.default_rng()
    context = Context(rules.n, rng, rules.model.arity, None, False, lambda _: None, rules.shape)

    def generation(number: int, members: list[Handle]) -> tuple[list[Handle], list[bytes]]:
        rng.bit_generator.state = np.random.PCG64(number).state
        sampler, steps = Sampler(rules, rng), population.generation(context, members)
        points = [realized(query, sampler) for query in next(steps)]
        try:
            steps.send([Handle(point, evaluate(point), rules) for point in points])
        except StopIteration as end:
            members = end.value
        kept = sorted(point_of(member, rules).tobytes() for member in members)
        return members, [point.tobytes() for point in points] + kept

    history: list[tuple[list[Handle], list[bytes]]] = [([], [])]
    for number in range(1, generations + 1):
        history.append(generation(number, history[-1][0]))
    for number in (1 + np.random.default_rng(0).permutation(generations)).tolist():
        if generation(number, history[number - 1][0])[1] != history[number][1]:
            return int(number)
    return None
