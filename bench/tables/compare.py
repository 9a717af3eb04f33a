"""How often `compare` is right, and how soon, on made-up timings."""

import functools
import itertools
import statistics
from collections.abc import Callable

import numpy as np

from bench.table import Table
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings
from rankbox.study.stages.comparison import Comparison, compared, course

RUNS, MOST_PAIRS = 300, 100

Timer = Callable[[np.random.Generator, int], float]
"""From the number of a run: the factor on its time."""


def steady(rng: np.random.Generator, run: int) -> float:
    return rng.lognormal(0, 0.05)


def unsteady(rng: np.random.Generator, run: int) -> float:
    stall = 1 + 2 * rng.random() * (rng.random() < 0.05)
    return steady(rng, run) * (1 + 0.5 * (run < 3)) * (1 + 0.002 * run) * stall


def raced(timer: Timer, slowdown: float, least: float | None, seed: int) -> Comparison:
    """`compare` runs the same stages on its two commands."""
    sides = [{"is_b": False}, {"is_b": True}]
    settings = Settings.checked(
        {"is_b": [False, True]}, direction="minimize", first=sides, noisy=True,
        budget=2 * MOST_PAIRS, seed=seed,
    )  # fmt: skip
    loop = Loop(settings, None, course=functools.partial(course, least=least))
    history, rng, runs = loop.history, np.random.default_rng([8, seed]), itertools.count()
    while trial := loop.ask():
        factor = 1 + slowdown * history.setting(trial.key)["is_b"]
        loop.tell(trial.number, round(factor * timer(rng, next(runs)), 6))
    a, b = map(history.key, settings.opening)
    return compared(history, a, b, least, history.about.stop == "budget")


def made_up(case: str, timer: Timer, slowdown: float, least: float | None = None) -> list[str]:
    found = [raced(timer, slowdown, least, seed) for seed in range(RUNS)]
    if least is None:
        worse, better = (sum(f.finding == own for f in found) for own in ("worse", "better"))
        outcome = f"{worse} worse, {better} better"
    else:
        shown, refuted = (sum(f.holds is own for f in found) for own in (True, False))
        outcome = f"{shown} shown, {refuted} refuted"
    held = sum(f.share_interval[0] <= -slowdown <= f.share_interval[1] for f in found)
    return [case, outcome, str(held), f"{statistics.median(f.pairs for f in found):g}"]


def tables() -> list[Table]:
    troubles = "drift, a slow start and stalls"
    rows = [
        made_up("6% slower", steady, 0.06),
        made_up(f"6% slower, with {troubles}", unsteady, 0.06),
        made_up("the same", steady, 0),
        made_up(f"the same, with {troubles}", unsteady, 0),
        made_up("the same; `--allow-loss 5%`", steady, 0, -0.05),
        made_up("5% slower; `--allow-loss 5%`", steady, 0.05, -0.05),
    ]
    header = ["B is", f"of {RUNS:,} runs", "intervals that hold", "median pairs"]
    return [Table("compare", header, rows)]
