"""`auto` where engineers meet trouble: rules, switches that break a trial, noise and batches."""

import contextlib
import statistics
from collections.abc import Callable

import numpy as np

import rankbox
from bench.measure import with_margin
from bench.problems.switches import REPORTED_ON, Problem, hidden
from bench.table import Table

RUNS = 30
BATCH_SEEDS = 5
BATCHES = (1, 4, 32)
BATCH_TRIALS = 384


def under_a_rule(n: int, seed: int, count: int, rule: Callable[[int, int], bool]) -> int:
    """The queries to find the `count` heaviest switches, if `rule(switches on, count)` holds."""
    weights = 1 + np.random.default_rng(seed).choice(10**6, n, replace=False)
    return rankbox.maximize(
        lambda x: weights @ x, n, seed=seed, target=np.sort(weights)[-count:].sum(),
        allowed=lambda x: rule(int(x.sum()), count), budget=100_000,
    ).queries  # fmt: skip


def among_breakers(seed: int) -> tuple[float, float]:
    """20 of 100 switches matter and 8 break a trial.

    Returns the share of the possible gain after 130 trials, and of failures in trials 201 to 400.
    """
    rng = np.random.default_rng(seed)
    order, weights = rng.permutation(100), np.zeros(100)
    weights[order[:20]], breakers = rng.normal(size=20) * rng.exponential(size=20), order[20:28]
    scores: list[float | None] = []

    def f(x: np.ndarray) -> float | None:
        scores.append(None if x[breakers].any() else weights @ x)
        return scores[-1]

    rankbox.maximize(f, 100, budget=400, seed=seed, x0=np.zeros(100, int))
    best = max(score for score in scores[:130] if score is not None)
    return best / weights[weights > 0].sum(), scores[200:].count(None) / 200


def under_noise(seed: int, noisy: bool) -> float:
    """The share of the way from a random setting to the optimum, after 100 trials at n = 30."""
    rng = np.random.default_rng(seed)
    weights = rng.normal(size=30)
    result = rankbox.maximize(
        lambda x: weights @ x + rng.normal(), 30, budget=100, seed=seed, noisy=noisy
    )
    return float(weights @ (result.x - 0.5) / (abs(weights).sum() / 2))


def troubles() -> Table:
    seeds = range(RUNS)
    queries = {
        "at most 10 of 100 switches on": [under_a_rule(100, s, 10, int.__le__) for s in seeds],
        "exactly 5 of 40 switches on": [under_a_rule(40, s, 5, int.__eq__) for s in seeds],
    }
    gains, late_failures = zip(*map(among_breakers, seeds), strict=True)
    shares = {
        "8 of 100 switches break a trial and 20 matter; 130 trials": gains,
        "30 switches and noise; 100 trials": [under_noise(s, True) for s in seeds],
        "the same without `noisy`": [under_noise(s, False) for s in seeds],
    }
    rows = [[name, f"{with_margin(q, 0)} queries to the optimum"] for name, q in queries.items()]
    rows += [[name, f"{with_margin(s, 2)} of the possible gain"] for name, s in shares.items()]
    rows.insert(3, ["the same, in trials 201 to 400", f"{with_margin(late_failures, 2)} fail"])
    return Table("troubles", ["case", "result"], rows)


def best_by_round(problem: Problem, seed: int, batch: int) -> np.ndarray:
    """A round is as many open trials as there are workers, and there are `batch` workers."""
    f, best, curve, left = hidden(problem, seed), -np.inf, [], BATCH_TRIALS
    study = rankbox.Study(problem[0], budget=BATCH_TRIALS, seed=seed, batch=batch)
    with contextlib.closing(study):
        while left and (trials := [t for _ in range(batch) if (t := study.ask()) is not None]):
            for trial in trials:
                study.tell(trial, score := f(trial.x))
                best = best if score is None else max(best, score)
            curve.append(best)
            left -= len(trials)
    return np.array(curve)


def batches() -> Table:
    """Rounds until the mean best score is what one worker has after 50 and after 100 trials."""
    rounds: dict[int, list[int]] = {batch: [] for batch in BATCHES}
    needed: dict[tuple[int, int], list[float]] = {}
    for problem in REPORTED_ON.values():
        means = {}
        for batch in BATCHES:
            curves = [best_by_round(problem, seed, batch) for seed in range(BATCH_SEEDS)]
            rounds[batch] += map(len, curves)
            means[batch] = np.mean([curve[: min(map(len, curves))] for curve in curves], axis=0)
            for trials in (50, 100):
                reached = np.flatnonzero(means[batch] >= means[1][trials - 1])
                needed.setdefault((batch, trials), []).append(
                    1 + reached[0] if len(reached) else np.inf
                )
    rows = [
        [str(batch), str(max(rounds[batch]))]
        + [f"{statistics.median(needed[batch, trials]):.0f}" for trials in (50, 100)]
        for batch in BATCHES
    ]
    header = ["batch and workers", f"most rounds for {BATCH_TRIALS} trials"]
    return Table("batches", [*header, "rounds to match 50 trials", "to match 100"], rows)


def tables() -> list[Table]:
    return [troubles(), batches()]
