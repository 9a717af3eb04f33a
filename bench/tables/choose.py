"""How near `choose` gets to a judge's optimum in few questions."""

from collections.abc import Callable
from functools import partial

import numpy as np

import rankbox
from bench.measure import with_margin
from bench.problems import tastes
from bench.problems.tastes import Taste
from bench.table import Table

RUNS = 100

Draw = Callable[[np.random.Generator], Taste]


def share(draw: Draw, questions: int, has_slips: bool, noisy: bool, seed: int) -> float:
    rng = np.random.default_rng([seed, 1])  # Apart from the search's own stream.
    taste = draw(rng)
    compare = taste.judge(0.5, 0.05, rng) if has_slips else taste.judge(0, 0, rng)
    return taste.share(rankbox.choose(compare, taste.space, questions, seed, noisy=noisy).x)


def shares_table() -> Table:
    sizes = [(12, 40), (30, 20), (30, 80)]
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


def tables() -> list[Table]:
    return [shares_table()]
