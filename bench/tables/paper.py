"""Algorithms 7 to 12, and their printed constants."""

import time

from bench.measure import with_margin
from bench.table import Table
from bench.tables.query_counts import counts
from rankbox.algorithms._sampling.plan import SampleSizes, printed_samples
from rankbox.lab.claims.sampling import printed_constants
from rankbox.lab.claims.trials import Trials


def per_bit(algorithm: str, n: int, runs: int, arity: int | None = None) -> str:
    return with_margin([queries / n for queries in counts(algorithm, "onemax", n, runs, arity)], 3)


def sample_decode() -> Table:
    rows = []
    for n, runs in [(16, 200), (100, 200), (1000, 100), (1001, 100), (4000, 20), (10_000, 5)]:
        start = time.process_time()
        queries = per_bit("sample-decode", n, runs)
        seconds = (time.process_time() - start) / runs
        printed = (printed_samples(n) + 2) / n
        rows.append([f"{n:,}", str(runs), queries, f"{printed:.3f}", f"{seconds:.2g}"])
    header = ["n", "runs", "queries / n", "one printed attempt / n", "seconds a run"]
    return Table("sample-decode", header, rows)


def blocks(n: int = 1000, runs: int = 30) -> Table:
    rows = []
    for arity in (5, 8, 16, 32, 64, 128, 256):
        ours, printed = (
            SampleSizes(arity - 1, printed).longest_block() for printed in (False, True)
        )
        measured = [per_bit(name, n, runs, arity) for name in ("block-decode", "verified-blocks")]
        rows.append([str(arity), str(ours), *measured, str(printed or "none")])
    header = [
        "arity",
        "bits a block",
        "`block-decode`",
        "`verified-blocks`",
        "bits with `+printed`",
    ]
    return Table("blocks", header, rows)


def printed() -> Table:
    rows = [
        [
            f"{outcome.n:,}",
            f"{outcome.samples:,}",
            f"{outcome.labelled_right} of {outcome.trials}",
            outcome.printed.score,
            f"{outcome.printed.mean:,.0f}",
        ]
        for outcome in printed_constants(Trials(seed=1, quick=False))
    ]
    header = ["n", "samples", "all labels right", "runs solved", "mean queries spent"]
    return Table("printed", header, rows)


def tables() -> list[Table]:
    return [sample_decode(), blocks(), printed()]
