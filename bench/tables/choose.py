"""How near `choose` gets to a judge's optimum in few questions, and how long the judge waits."""

import contextlib
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import rankbox
from bench.measure import with_margin
from bench.problems import tastes
from bench.problems.tastes import Taste
from bench.table import Table

RUNS = 100
MOST_QUESTIONS = 1000
TIMED_QUESTIONS = 300

Draw = Callable[[np.random.Generator], Taste]


class _Found(Exception):
    pass


def share(draw: Draw, questions: int, has_slips: bool, noisy: bool, seed: int) -> float:
    rng = np.random.default_rng([seed, 1])  # Apart from the search's own stream.
    taste = draw(rng)
    compare = taste.judge(0.5, 0.05, rng) if has_slips else taste.judge(0, 0, rng)
    return taste.share(rankbox.choose(compare, taste.space, questions, seed, noisy=noisy).x)


def questions_to_optimum(draw: Draw, seed: int) -> int | None:
    """Exact answers, until an optimum has been shown."""
    taste, asked = draw(np.random.default_rng([seed, 1])), 0

    def compare(a: Any, b: Any) -> float:
        nonlocal asked
        asked += 1
        if max(taste.share(a), taste.share(b)) > 1 - 1e-12:
            raise _Found
        return taste.liking(a) - taste.liking(b)

    with contextlib.suppress(_Found):
        rankbox.choose(compare, taste.space, MOST_QUESTIONS, seed)
        return None
    return asked


def waits(space: Any, allowed: Callable[[Any], bool] | None, noisy: bool) -> list[float]:
    """The CPU seconds from each answer to the next question."""
    rng, seconds, answered = np.random.default_rng(1), [], time.process_time()
    effects: dict[tuple[Any, Any], float] = {}

    def liking(setting: Any) -> float:
        parts = setting.items() if isinstance(setting, dict) else enumerate(setting.tolist())
        return sum(effects.setdefault(part, rng.normal()) for part in parts)

    def compare(a: Any, b: Any) -> float:
        nonlocal answered
        seconds.append(time.process_time() - answered)
        verdict = liking(a) - liking(b)
        answered = time.process_time()
        return verdict

    rankbox.choose(compare, space, TIMED_QUESTIONS, 1, noisy=noisy, allowed=allowed)
    return seconds


def shares_table() -> Table:
    sizes = [(12, 40), (30, 20), (30, 80), (64, 20), (64, 40)]
    cases = [(f"{n} switches", partial(tastes.linear, n), questions) for n, questions in sizes]
    cases += [("10 mixed choices", tastes.clashing, questions) for questions in (20, 40, 80)]
    columns = {
        "exact answers": (False, False),
        "slips, trusted": (True, False),
        "slips, `noisy=True`": (True, True),
    }
    rows = [
        [name, str(questions)]
        + [
            with_margin([share(draw, questions, *column, seed) for seed in range(RUNS)], 2)
            for column in columns.values()
        ]
        for name, draw, questions in cases
    ]
    return Table("choose-shares", ["space", "questions", *columns], rows)


def optimum_table() -> Table:
    cases = {
        "64 switches": partial(tastes.linear, 64),
        "64 switches, of which 32 matter": partial(tastes.linear, 64, matter=32),
        "64 switches, of which 8 matter": partial(tastes.linear, 64, matter=8),
        "200 switches, of which 8 matter": partial(tastes.linear, 200, matter=8),
        "64 switches, of which 8 matter equally": partial(tastes.equal, 64, 8),
        "12 switches in pairs that mislead": partial(tastes.paired, 12),
        "10 mixed choices": tastes.clashing,
    }
    rows = []
    for name, draw in cases.items():
        counts = [count for seed in range(RUNS) if (count := questions_to_optimum(draw, seed))]
        mean = f"{statistics.mean(counts):.0f}"
        rows.append([name, f"{len(counts)} of {RUNS}", mean, str(max(counts))])
    return Table("choose-optimum", ["space", "solved", "mean questions", "most"], rows)


def waits_table() -> Table:
    kinds = list(tastes.MIXED.items())
    mixed = {f"{name}-{copy}": values for copy in range(20) for name, values in kinds}
    cases = {
        "30 switches": (30, None),
        "200 switches": (200, None),
        "200 mixed choices": (mixed, None),
        "200 mixed choices, with a rule": (mixed, lambda s: s["amount0-0"] + s["amount1-0"] < 8),
    }
    rankbox.choose(lambda a, b: 0, 2)  # Imports are no part of a wait.
    rows = []
    for name, (space, allowed) in cases.items():
        both = [1000 * np.array(waits(space, allowed, noisy)) for noisy in (False, True)]
        rows.append([name, *(f"{np.median(ms):.0f} / {ms.max():.0f} ms" for ms in both)])
    return Table("choose-waits", ["space", "exact", "`noisy=True`"], rows)


def tables() -> list[Table]:
    return [shares_table(), optimum_table(), waits_table()]
