"""Orders, subsets and shares beside their peers, and what a user takes home of an order."""

import functools
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

import rankbox
from bench.measure import with_margin
from bench.peers import orders as peers
from bench.problems import order_cases as cases
from bench.problems import orders as problems
from bench.table import Table
from rankbox.study.summarize import summarize
from rankbox.study.trials import read_trials

MARKS, HALVES = (25, 50, 100), ("developed on", "the others")
# No seed of these was developed on.
SEEDS, FEW_SEEDS, LARGE_SEEDS = range(100, 120), range(100, 110), range(100, 103)
LARGE, LARGE_BUDGET = (50, 200), 1000
NOISE = 0.05
"""The deviation of a noisy score, as a share of the way from a random order to the best."""
JOBS = "exact scores", "noisy scores", "an exact judge", "a judge who slips"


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


def _rows(searches: dict[str, Any], halves: list[np.ndarray], *before: str) -> list[list[str]]:
    means = [own.mean(axis=0) for own in (*halves, np.concatenate(halves))]
    return [[*before, name, *(_cell(own[i]) for own in means)] for i, name in enumerate(searches)]


def small_orders() -> Iterator[Table]:
    halves = _by_half(peers.ON_ORDERS, cases.of_an_order, problems.ORDERS, SEEDS)
    runs, rows = np.concatenate(halves), _rows(peers.ON_ORDERS, halves)
    errors = [2 * own[:, -1].std(axis=0, ddof=1) / len(own) ** 0.5 for own in (*halves, runs)]
    rows.append(["two standard errors of that", *map(_cell, errors)])
    yield Table("orders-small", ["search", *HALVES, "all six"], rows)
    means = runs.reshape(-1, len(SEEDS), *runs.shape[1:]).mean(axis=1)
    sizes = (problems.ORDERS[0] | problems.ORDERS[1]).items()
    rows = [
        [_title(problem), str(n), *map(_cell, own[-2:])]
        for (problem, n), own in zip(sizes, means, strict=True)
    ]
    yield Table("orders-problems", ["problem", "items", *list(peers.ON_ORDERS)[-2:]], rows)


def _title(problem: Any) -> str:
    return str(problem.__name__).replace("_", " ")


def _large_run(problem: Any, n: int, seed: int) -> list[float]:
    """Our gain over a random order as a multiple of the climber's, and two times of a proposal."""
    case, waits, since = cases.of_an_order(problem, n, seed, steps=0), [], time.process_time()

    def timed(order: np.ndarray) -> float:
        nonlocal since
        waits.append(time.process_time() - since)
        loss, since = case.loss(order), time.process_time()
        return loss

    ours = peers.curve(peers.auto_on_an_order, timed, n, LARGE_BUDGET, seed)[-1]
    theirs = peers.curve(peers.hill_climber, case.loss, n, LARGE_BUDGET, seed)[-1]
    return [(case.random - ours) / (case.random - theirs), np.mean(waits), max(waits[1:])]


def large_orders() -> Table:
    listed = [*problems.ORDERS[0], *problems.ORDERS[1]]
    runs = _each(_large_run, ((p, n, seed) for p in listed for n in LARGE for seed in LARGE_SEEDS))
    runs = runs.reshape(len(listed), len(LARGE), len(LARGE_SEEDS), -1)
    rows = [
        [_title(problem), *(f"{gains.mean():.3f}" for gains in own[..., 0])]
        for problem, own in zip(listed, runs, strict=True)
    ]
    by_size = runs.swapaxes(0, 1).reshape(len(LARGE), -1, 3)
    rows += [
        ["all six", *(with_margin(own[:, 0].tolist(), 3) for own in by_size)],
        ["a proposal on average, ms", *(f"{1000 * own[:, 1].mean():.0f}" for own in by_size)],
        ["the slowest of all, ms", *(f"{1000 * own[:, 2].max():.0f}" for own in by_size)],
    ]
    return Table("orders-large", ["problem", *(f"{n} items" for n in LARGE)], rows)


def other_kinds() -> Table:
    rows = []
    for title, searches, make, halves, n in (
        ("up to 5 of 100", peers.ON_SUBSETS, cases.of_a_subset, problems.SUBSETS, problems.POOL),
        ("4 shares", peers.ON_SHARES, cases.of_shares, problems.SHARES, 4),
        ("12 shares", peers.ON_SHARES, cases.of_shares, problems.SHARES, 12),
        ("a mix", peers.ON_MIXES, cases.of_a_mix, problems.MIXES, 0),
    ):
        sized = [dict.fromkeys(half, n) for half in halves]
        rows += _rows(searches, _by_half(searches, make, sized, SEEDS), title)
    return Table("orders-others", ["space", "search", *HALVES, "all four"], rows)


def _result(job: str, space: Any, loss: Any, luck: float, seed: int, study: Path) -> Any:
    rng, is_noisy = np.random.default_rng(seed), job in JOBS[1::2]
    options = {"budget": MARKS[-1], "seed": seed, "noisy": is_noisy, "study": study}

    def f(x: Any) -> float:
        return float(loss(x) + is_noisy * luck * rng.normal())

    with warnings.catch_warnings(action="ignore"):
        if "judge" in job:
            return rankbox.choose(lambda a, b: f(b) - f(a), space, **options).x
        return rankbox.minimize(f, space, verdict=True, **options).x


def _ranges_that_hold(study: Path, loss: Any) -> tuple[int, int]:
    """Of the ranges of the account's losses: how many hold the truth, and how many there are."""
    summary = summarize(read_trials(study), with_account=True)
    assert summary.account
    assert summary.best
    space, best, holds = summary.space, summary.best.codes, []
    for worth in summary.account.worths:
        for code, own in worth.by_value:
            if own.interval:
                _, rows = space.shape.alternatives(best, summary.origin, worth.position, [code])
                truth = loss(space.setting(rows[code])) - loss(space.setting(best))
                holds.append(own.interval[0] <= truth <= own.interval[1])
    return sum(holds), len(holds)


def _taken_home(problem: Any, n: int, seed: int) -> list[list[float]]:
    """For each job: what is missing on sort keys and on an order, and the order's ranges."""
    case, found = cases.of_an_order(problem, n, seed), []
    luck, keys = NOISE * (case.random - case.best), {f"x{i}": rankbox.Real(0, 1) for i in range(n)}
    spaces = [
        (keys, lambda x: case.loss(np.argsort([*x.values()], kind="stable"))),
        ({"x": rankbox.Order(range(n))}, lambda x: case.loss(np.array(x["x"]))),
    ]
    for job in JOBS:
        with tempfile.TemporaryDirectory() as folder:
            losses = [
                loss(_result(job, space, loss, luck, seed, study := Path(folder, f"{i}.db")))
                for i, (space, loss) in enumerate(spaces)
            ]
            ranges = (0, 0) if "judge" in job else _ranges_that_hold(study, spaces[1][1])
        found.append([*case.missing(np.array(losses)), *ranges])
    return found


def taken_home(half: int = 1, seeds: range = FEW_SEEDS) -> Table:
    runs = _each(
        _taken_home, ((*own, seed) for own in problems.ORDERS[half].items() for seed in seeds)
    )
    rows = []
    for job, own in zip(JOBS, runs.swapaxes(0, 1), strict=True):
        held, ranges = own[:, 2:].sum(axis=0)
        share = f"{held / ranges:.1%} of {ranges:,.0f}" if ranges else ""
        rows.append([job, *(with_margin(own[:, i].tolist(), 3) for i in (0, 1)), share])
    return Table(
        "orders-home", ["job", "sort keys", "an `Order`", "ranges that hold the truth"], rows
    )


def tables() -> Iterator[Table]:
    yield from small_orders()
    yield other_kinds()
    yield taken_home()
    yield large_orders()
