"""Limits, fronts and cut-offs on tables of measured software, beside Optuna's samplers."""

import functools
import sys
from collections.abc import Callable, Sequence

import numpy as np

import rankbox
from bench.peers.small_budgets import OURS
from bench.problems import tabular, two_metrics
from bench.problems.two_metrics import DEVELOPED_ON, NAMES, load
from bench.table import Table
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings

SEEDS, FRONT_SEEDS, CUT_SEEDS, NOISY_SEEDS = 6, 3, 10, 20
MARKS = (25, 50, 100)
SEARCHERS = (OURS, "TPE", "NSGA-II", "random search")
NOISE = 0.05
NOISY_BUDGET = 50
CUTOFF = 2

run = functools.cache(two_metrics.run)


def tables() -> list[Table]:
    if tabular.folder() is None:
        print("Without their folder, the tables of goals are left out.", file=sys.stderr)
        return []
    return [within_a_limit(), front_ranks(), volumes_missed(), noisy_limit(), cutoffs()]


def _geometric(figures: np.ndarray) -> str:
    means = np.exp(np.log(figures).mean(axis=(0, 1)))
    return " / ".join(f"{mean:.{int(mean < 9.95)}f}" for mean in means)


def _arithmetic(figures: np.ndarray) -> str:
    return " / ".join(f"{mean:.2f}" for mean in figures.mean(axis=(0, 1)))


MEASURES: dict[str, tuple[bool, Callable[..., float], Callable[[np.ndarray], str]]] = {
    "goals-limit": (False, lambda table, rows: table.rank_within(rows, table.limit), _geometric),
    "goals-front": (True, two_metrics.Tradeoffs.front_rank, _geometric),
    "goals-volume": (True, two_metrics.Tradeoffs.volume_missed, _arithmetic),
}


def figures(title: str, searcher: str, names: Sequence[str], seeds: int) -> np.ndarray:
    """By table, seed and mark."""
    is_front, measure, _ = MEASURES[title]

    def of(name: str, seed: int) -> list[float]:
        rows = run(searcher, name, is_front, seed, MARKS[-1])
        return [measure(load(name), rows[:mark]) for mark in MARKS]

    return np.array([[of(name, seed) for seed in range(seeds)] for name in names])


def compared(title: str, searchers: Sequence[str] = SEARCHERS, seeds: int = SEEDS) -> Table:
    found, cell = [figures(title, own, NAMES, seeds) for own in searchers], MEASURES[title][2]
    groups = {name + "*" * (name not in DEVELOPED_ON): [i] for i, name in enumerate(NAMES)}
    groups["all five"] = list(range(len(NAMES)))
    rows = [[label, *(cell(own[which]) for own in found)] for label, which in groups.items()]
    return Table(title, ["table", *searchers], rows)


within_a_limit = functools.partial(compared, "goals-limit")
front_ranks = functools.partial(compared, "goals-front", seeds=FRONT_SEEDS)
volumes_missed = functools.partial(compared, "goals-volume", seeds=FRONT_SEEDS)


def beside_gp_sampler(seeds: int) -> Table:
    searchers = OURS, "GPSampler"
    rows = [[title, *compared(title, searchers, seeds).rows[-1][1:]] for title in MEASURES]
    return Table("goals-slow", ["measure", *searchers], rows)


def noisy_run(name: str, seed: int) -> tuple[bool, int, bool]:
    """Whether the recommended setting truly keeps the limit, its rank, and if it is the start."""
    table, rng = load(name), np.random.default_rng([seed, 1])
    # The middle of the front would often leave no setting with any room.
    limit = float(np.median(table.front[:, 1])) + NOISE
    settings = list(table.rows)
    roomy = [x for x in settings if table.values[table.rows[x], 1] <= limit - NOISE]
    start = dict(zip(table.space, roomy[rng.integers(len(roomy))], strict=True))

    def metrics(setting: tabular.Setting) -> dict[str, float]:
        values = table.values[table.row(setting)] + rng.normal(0, NOISE, 2)
        return dict(zip(two_metrics.METRICS, values.tolist(), strict=True))

    result = rankbox.minimize(
        metrics, table.space, metric="first", limits=[f"second <= {limit!r}"], noisy=True,
        budget=NOISY_BUDGET, seed=seed, allowed=table.allowed, x0=start,
    )  # fmt: skip
    row = table.row(result.x)
    rank = table.rank_within(np.array([row]), limit)
    return bool(table.values[row, 1] <= limit), rank, row == table.row(start)


def noisy_limit(names: Sequence[str] = NAMES, seeds: int = NOISY_SEEDS) -> Table:
    kept, ranks, stayed = np.transpose([noisy_run(n, s) for n in names for s in range(seeds)])
    row = [f"{kept.sum()} of {len(kept)}", f"{np.exp(np.log(ranks).mean()):.0f}", str(stayed.sum())]
    return Table("goals-noisy", ["keep the limit", "rank", "end at the defaults"], [row])


def cut_run(name: str, seed: int, cutoff: float | None) -> tuple[float, float]:
    """The total and the best time. A trial is stopped at `cutoff` times the best so far."""
    table, total, best = tabular.load(name), 0.0, np.inf
    settings = Settings.checked(
        table.space, direction="minimize", budget=MARKS[-1], seed=seed, allowed=table.allowed,
        has_cuts=cutoff is not None,
    )  # fmt: skip
    loop = Loop(settings, None)
    while trial := loop.ask():
        seconds, bound = table(loop.history.setting(trial.key)), best * (cutoff or np.inf)
        if seconds > bound:
            loop.tell(trial.number, {"score": bound}, is_cut=True)
        else:
            loop.tell(trial.number, seconds)
        total, best = total + min(seconds, bound), min(best, seconds)
    return total, best


def cutoffs(seeds: int = CUT_SEEDS) -> Table:
    rows = []
    for name in ("7z", "BDBC"):
        runs = np.array([[cut_run(name, s, own) for s in range(seeds)] for own in (None, CUTOFF)])
        total, best = np.exp(np.log(runs[1] / runs[0]).mean(axis=0))
        ranks = np.exp(np.log(np.vectorize(tabular.load(name).rank)(runs[..., 1])).mean(axis=1))
        rows.append([name, f"{total:.2f}", f"{best:.3f}", *(f"{rank:.1f}" for rank in ranks)])
    header = ["table", "total time, ratio", "best time, ratio", "rank without", "rank with"]
    return Table("goals-cutoff", header, rows)
