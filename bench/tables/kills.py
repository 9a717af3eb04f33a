"""`tune` under a thousand SIGKILLs, by the routine that the tests run twice."""

import itertools
import random
from collections import Counter

from bench.table import Table

from commands.killing import SPACES, Case, ordeal

KILLS = 1000


def tables() -> list[Table]:
    import scipy.stats  # noqa: F401  Once, and not in every life.

    kinds = list(itertools.product(SPACES, (False, True), (1, 4)))
    rng, tally = random.Random(1), Counter()
    for seed, kind in enumerate(itertools.cycle(kinds)):
        tally += ordeal(Case(*kind, seed), rng)
        if tally["kills"] >= KILLS:
            break
    header = {
        "kills": "SIGKILLs",
        "late": "of those, while trimming or in the verdict",
        "runs": "runs",
        "lost": "answers lost",
        "again": "answers asked for again",
        "changed": "runs that ended otherwise",
    }
    return [Table("kills", list(header.values()), [[f"{tally[key]:,}" for key in header]])]
