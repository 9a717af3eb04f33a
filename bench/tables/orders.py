"""Orders, subsets and shares beside their peers."""

import functools
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from bench.measure import with_margin
from bench.peers import orders as peers
from bench.problems import order_cases as cases
from bench.problems import orders as problems
from bench.table import Table

MARKS = 25, 50, 100
# No seed of these was developed on.
SEEDS, LARGE_SEEDS = range(100, 120), range(100, 103)
LARGE, LARGE_BUDGET = (50, 200), 1000


def _each(job: Callable[..., Any], arguments: Iterable[Sequence[Any]]) -> np.ndarray:
    with ProcessPoolExecutor() as pool:
        return np.array(list(pool.map(job, *zip(*arguments, strict=True))))


def _missing(searches: dict[str, Any], make: Any, problem: Any, n: int, seed: int) -> np.ndarray:
    """By search and mark."""
    case = make(problem, n, seed)
    curves = [peers.curve(own, case.loss, n, MARKS[-1], seed) for own in searches.values()]
    return case.missing(np.array(curves)[:, np.subtract(MARKS, 1)])


def _by_half(
    searches: dict[str, Any], make: Any, halves: Sequence[dict[Any, int]], seeds: range
) -> list[np.ndarray]:
    """For each half: by run, search and mark."""
    job = functools.partial(_missing, searches, make)
    return [_each(job, ((*own, seed) for own in half.items() for seed in seeds)) for half in halves]


def _cell(figures: np.ndarray) -> str:
    return " / ".join(f"{own:.3f}" if own >= 0.001 else f"{own:.0e}" for own in figures)


def _rows(title: str, searches: dict[str, Any], halves: list[np.ndarray]) -> list[list[str]]:
    means = [own.mean(axis=0) for own in (np.concatenate(halves), halves[1])]
    return [[title, name, *(_cell(own[i]) for own in means)] for i, name in enumerate(searches)]


def _large_run(problem: Any, n: int, seed: int) -> list[float]:
    """Our gain over a random order as a multiple of the climber's, and our slowest proposal."""
    case, waits, since = cases.of_an_order(problem, n, seed, steps=0), [], time.process_time()

    def timed(order: np.ndarray) -> float:
        nonlocal since
        waits.append(time.process_time() - since)
        loss, since = case.loss(order), time.process_time()
        return loss

    ours = peers.curve(peers.auto_on_an_order, timed, n, LARGE_BUDGET, seed)[-1]
    theirs = peers.curve(peers.hill_climber, case.loss, n, LARGE_BUDGET, seed)[-1]
    return [(case.random - ours) / (case.random - theirs), max(waits[1:])]


def large_orders() -> Table:
    listed = [*problems.ORDERS[0], *problems.ORDERS[1]]
    runs = _each(_large_run, ((p, n, seed) for p in listed for n in LARGE for seed in LARGE_SEEDS))
    by_size = runs.reshape(len(listed), len(LARGE), -1, 2).swapaxes(0, 1).reshape(len(LARGE), -1, 2)
    rows = [
        [str(n), with_margin(own[:, 0].tolist(), 2), f"{1000 * own[:, 1].max():.0f}"]
        for n, own in zip(LARGE, by_size, strict=True)
    ]
    return Table("orders-large", ["items", "gain over the climber's", "slowest proposal, ms"], rows)


def small_spaces() -> Table:
    halves = _by_half(peers.ON_ORDERS, cases.of_an_order, problems.ORDERS, SEEDS)
    rows = _rows("an order of 12 to 18", peers.ON_ORDERS, halves)
    for title, searches, make, kinds, n in (
        ("up to 5 of 100", peers.ON_SUBSETS, cases.of_a_subset, problems.SUBSETS, problems.POOL),
        ("12 shares", peers.ON_SHARES, cases.of_shares, problems.SHARES, 12),
        ("a mix", peers.ON_MIXES, cases.of_a_mix, problems.MIXES, 0),
    ):
        sized = [dict.fromkeys(half, n) for half in kinds]
        rows += _rows(title, searches, _by_half(searches, make, sized, SEEDS))
    return Table("orders", ["space", "search", "all problems", "those not developed on"], rows)


def tables() -> Iterator[Table]:
    yield small_spaces()
    yield large_orders()
