"""How near `choose` gets with a fallible program as the judge, and how true its verdict is."""

from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

import rankbox
from bench.measure import with_margin
from bench.problems.judges import BLIND, HELD_OUT, INPUTS, PROMPT, USUAL, Judge
from bench.table import Table

MANY, FEW = range(2000, 2100), range(2000, 2030)
"""The seeds below were for development."""
BUDGETS = 100, 300, 1000
FRESH_INPUTS = range(1000, 1500)


def each(job: Callable[[int], Any], seeds: Sequence[int]) -> np.ndarray:
    with ProcessPoolExecutor() as pool:
        return np.array(list(pool.map(job, seeds)), float)


def missing(judge: Judge, seed: int) -> list[float]:
    found = []
    for budget in BUDGETS:
        taste, compare = judge.drawn(seed)
        options = {"instances": INPUTS, "noisy": True}
        found.append(
            1 - taste.share(rankbox.choose(compare, taste.space, budget, seed, **options).x)
        )
    return found


def missing_by_sampling(seed: int) -> list[float]:
    """A peer: a logistic model with a weight for each value, and two draws from it as each pair."""
    (taste, compare), rng = USUAL.drawn(seed), np.random.default_rng(seed)
    starts = np.cumsum([0, *map(len, PROMPT.values())])
    weights, precision = np.zeros(starts[-1]), np.eye(starts[-1])
    rows, wins, found = np.zeros((BUDGETS[-1], starts[-1])), np.zeros(BUDGETS[-1]), []

    def best(own: np.ndarray) -> tuple[dict[str, Any], np.ndarray]:
        codes = [part.argmax() for part in np.split(own, starts[1:-1])]
        setting = {name: PROMPT[name][code] for name, code in zip(PROMPT, codes, strict=True)}
        return setting, starts[:-1] + codes

    for turn in range(BUDGETS[-1]):
        root = np.linalg.cholesky(np.linalg.inv(precision))
        (a, of_a), (b, of_b) = (best(weights + root @ rng.normal(size=len(root))) for _ in "ab")
        rows[turn, of_a] += 1
        rows[turn, of_b] -= 1
        wins[turn] = compare(a, b, int(rng.choice(INPUTS))) > 0
        chances = expit(rows @ weights)
        precision = np.eye(len(root)) + rows.T * chances * (1 - chances) @ rows
        weights = weights + np.linalg.solve(precision, rows.T @ (wins - chances) - weights)
        found += [1 - taste.share(best(weights)[0])] if turn + 1 in BUDGETS else []
    return found


def search_table() -> Table:
    cases = {
        "the usual judge": (partial(missing, USUAL), MANY),
        "the same, asked by the logistic peer": (missing_by_sampling, MANY),
        **{name: (partial(missing, judge), FEW) for name, judge in HELD_OUT.items()},
    }
    rows = [
        [name, *(with_margin(own.tolist(), 3) for own in each(*case).T)]
        for name, case in cases.items()
    ]
    return Table("judges-search", ["judge", *(f"{own:,} answers" for own in BUDGETS)], rows)


def verdict(judge: Judge, budget: int, seed: int) -> list[float]:
    """Whether it claims a gain, whether its interval holds, and what is missing of the way."""
    taste, compare = judge.drawn(seed)
    found = rankbox.choose(
        compare, taste.space, budget, seed, instances=INPUTS, noisy=True, verdict=True
    )
    gain, start = found.gain, {name: values[0] for name, values in taste.space.items()}
    raced, holds = gain.rival or found.x, np.nan
    if gain.share_interval:
        signs = [[compare(raced, start, i), -compare(start, raced, i)] for i in FRESH_INPUTS]
        truth = (1 + np.sign(signs).mean()) / 2
        holds = gain.share_interval[0] <= truth <= gain.share_interval[1]
    return [gain.clear, holds, 1 - taste.share(found.x), 1 - taste.share(raced)]


def verdict_table() -> Table:
    cases = [("the usual judge", USUAL, budget) for budget in BUDGETS[:2]]
    cases += [(name, judge, BUDGETS[0]) for name, judge in BLIND.items()]
    rows = []
    for name, judge, budget in cases:
        gains, holds, *shares = each(partial(verdict, judge, budget), MANY).T
        left = ["" if name in BLIND else with_margin(own.tolist(), 3) for own in shares]
        held = f"{np.nansum(holds):.0f} of {np.isfinite(holds).sum()}"
        rows.append([name, f"{budget:,}", f"{gains.sum():.0f}", held, *left])
    header = ["judge", "answers", "gains in 100", "intervals that hold"]
    return Table("judges-verdict", [*header, "missing: the result", "the favourite"], rows)


def tables() -> list[Table]:
    return [search_table(), verdict_table()]
