"""`judge --by` with eight workers under SIGKILL, by the routine that the tests run once."""

import itertools
import random
from collections import Counter

from judging.killing import ordeal

from bench.table import Table

KILLS = 200


def tables() -> list[Table]:
    import rankbox.judging.program  # noqa: F401  Once, and not in every life.

    rng, tally, seeds = random.Random(1), Counter(), itertools.count(100)
    while tally["kills"] < KILLS:
        tally += ordeal(next(seeds), rng)
    header = {
        "kills": "SIGKILLs",
        "late": "of those, in the verdict",
        "runs": "runs",
        "lost": "answers lost",
        "again": "answers asked for again",
        "changed": "runs that ended otherwise",
    }
    return [Table("judge-kills", list(header.values()), [[f"{tally[key]:,}" for key in header]])]
