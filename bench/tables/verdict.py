"""Is the answer of `tune` true? Made-up commands whose truth is known."""

import itertools
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

import rankbox
from bench.table import Table

RUNS = 100

Objective = Callable[[set[int]], float | None]
"""Gets the numbers of the flags that are on. None is a crash."""


def tuned(objective: Objective, n: int, **options) -> tuple[list[int], rankbox.Gain]:
    """The flags that are recommended, and the verdict. `tune` runs the same code."""

    def f(x: np.ndarray) -> float | None:
        score = objective(set(np.flatnonzero(x).tolist()))
        return None if score is None else round(score, 4)

    with warnings.catch_warnings(action="ignore"):
        found = rankbox.minimize(f, n, verdict=True, **options)
    return np.flatnonzero(found.x).tolist(), found.gain


def unsteady(rng: np.random.Generator, is_bursty: bool) -> Objective:
    """Ignores its flags. Its first three runs are slow, and it drifts by 0.1% a run."""
    runs, slope, load = itertools.count(), rng.choice([-0.1, 0.1]), 0.0

    def objective(on: set[int]) -> float:
        nonlocal load
        run = next(runs)
        load = 0.8 * load + (rng.exponential(30) if is_bursty and rng.random() < 0.1 else 0)
        return 100 + 50 * (run < 3) + slope * run + load + rng.normal(0, 2)

    return objective


def false_claims(budget: int, is_bursty: bool) -> list[str]:
    rngs = (np.random.default_rng([1, budget, is_bursty, seed]) for seed in range(RUNS))
    claims = sum(
        tuned(unsteady(rng, is_bursty), 20, noisy=True, budget=budget, seed=seed)[1].clear
        for seed, rng in enumerate(rngs)
    )
    kind = "bursts of load as well" if is_bursty else "noise of 2%, a slow start and drift"
    return [f"20 flags that do nothing; {kind}", str(budget), f"{claims} claim a gain"]


def one_good_flag(budget: int) -> list[str]:
    exact = held = 0
    for seed in range(RUNS):
        rng = np.random.default_rng([2, budget, seed])
        good = int(rng.integers(12))

        def objective(on: set[int], rng: np.random.Generator = rng, good: int = good) -> float:
            return 100 - 10 * (good in on) + rng.normal(0, 2)

        flags, gain = tuned(objective, 12, noisy=True, budget=budget, seed=seed)
        exact += flags == [good]
        held += bool(gain.interval) and gain.interval[0] <= 10 <= gain.interval[1]
    outcome = f"{exact} print exactly that flag, and {held} intervals hold its gain"
    return ["1 of 12 flags gains 10%; noise of 2%", str(budget), outcome]


def treacherous(rng: np.random.Generator, fast: int, good: int) -> Objective:
    """The flag `fast` gains 20% but crashes every third run, and the flag `good` gains 10%."""
    runs = itertools.count(1)

    def objective(on: set[int]) -> float | None:
        if fast in on and next(runs) % 3 == 0:
            return None
        return 100 - 20 * (fast in on) - 10 * (good in on) + rng.normal(0, 2)

    return objective


def a_flag_that_crashes(budget: int) -> list[str]:
    fooled = exact = 0
    for seed in range(RUNS):
        rng = np.random.default_rng([4, budget, seed])
        fast, good = rng.choice(12, 2, replace=False).tolist()
        flags, _ = tuned(treacherous(rng, fast, good), 12, noisy=True, budget=budget, seed=seed)
        fooled += fast in flags
        exact += flags == [good]
    case = "the same, and another flag gains 20% but crashes every third run"
    return [case, str(budget), f"{fooled} print that one, and {exact} exactly the sound one"]


def a_pair(budget: int) -> list[str]:
    exact = 0
    for seed in range(RUNS):
        pair = set(np.random.default_rng([3, seed]).choice(50, 2, replace=False).tolist())
        flags, _ = tuned(
            lambda on, pair=pair: 100 - 10 * (pair <= on), 50, budget=budget, seed=seed
        )
        exact += set(flags) == pair
    case = "2 of 50 flags gain, and only together; no noise"
    return [case, str(budget), f"{exact} print exactly those 2"]


def one_stall() -> list[str]:
    found = 0
    for seed in range(RUNS):
        rng, runs = np.random.default_rng([5, seed]), itertools.count(1)
        budget, good = int(rng.integers(60, 141)), int(rng.integers(12))
        stalled = budget - int(rng.integers(14))  # The verdict has at least the last 14 trials.

        def objective(on: set[int], rng=rng, runs=runs, good=good, stalled=stalled) -> float:
            return (100 - 10 * (good in on) + rng.normal(0, 1)) * (
                1.3 if next(runs) == stalled else 1
            )

        flags, gain = tuned(objective, 12, noisy=True, budget=budget, seed=seed)
        found += gain.clear and good in flags
    case = "1 of 12 flags gains 10%; noise of 1%; one trial of the verdict stalls by 30%"
    return [case, "60 to 140", f"{found} find the gain"]


def extended() -> list[str]:
    claims = 0
    for seed in range(RUNS):
        rng = np.random.default_rng([6, seed])
        with tempfile.TemporaryDirectory() as folder:
            options = {"noisy": True, "seed": seed, "study": Path(folder, "run.db")}
            claims += any(
                tuned(lambda on, rng=rng: rng.normal(100, 2), 6, budget=budget, **options)[1].clear
                for budget in range(30, 91, 6)
            )
    case = "6 flags that do nothing; the study is extended ten times"
    return [case, "30 to 90", f"{claims} claim a gain at any look"]


def whole_numbers() -> list[str]:
    held = 0
    for seed in range(RUNS):
        rng = np.random.default_rng([7, seed])
        start, truth, noise = 100 + rng.random(), 10 + rng.random(), rng.choice([0.1, 0.3, 0.6])

        def objective(on: set[int], rng=rng, start=start, truth=truth, noise=noise) -> float:
            return round(start - truth * (0 in on) + rng.normal(0, noise))

        flags, gain = tuned(objective, 6, noisy=True, budget=int(rng.integers(30, 61)), seed=seed)
        is_tested = 0 in flags or (gain.rival is not None and gain.rival[0])
        held += bool(gain.interval) and gain.interval[0] <= truth * is_tested <= gain.interval[1]
    case = "1 of 6 flags gains 10 to 11; noise of 0.1 to 0.6; scores rounded to whole numbers"
    return [case, "30 to 60", f"{held} intervals hold the gain"]


def tables() -> list[Table]:
    made_up = [
        *(false_claims(budget, is_bursty=False) for budget in (25, 180)),
        false_claims(100, is_bursty=True),
        *map(one_good_flag, (50, 150)),
        a_flag_that_crashes(150),
        one_stall(),
        extended(),
        whole_numbers(),
        *map(a_pair, (100, 300)),
    ]
    return [Table("verdict", ["the objective", "trials", f"of {RUNS} runs"], made_up)]
