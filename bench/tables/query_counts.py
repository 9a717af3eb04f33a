"""Query counts of coin weighing and of the textbook algorithms."""

import math
import statistics

import rankbox
from bench.measure import with_margin
from bench.table import Table
from rankbox import problems
from rankbox.decoding.detecting import DetectingMatrix
from rankbox.problems.names import STRICTLY_MONOTONE
from rankbox.theory.bounds import rls_mean

# Buzdalov's unbiased-bbc, which uses exact values.
PUBLISHED = {2: "2", 3: "1.125", 4: "0.85", 5: "0.65", 6: "0.48"}


def counts(algorithm: str, problem: str, n: int, runs: int, arity: float | None = None) -> list:
    """Each run's queries. A ranking algorithm gets a new rescaling in every run."""
    found = []
    for seed in range(1000, 1000 + runs):
        f = problems.make(problem, n, seed)
        if rankbox.algorithms.get(algorithm).model.feedback == "ranks":
            f = problems.Rescaled(f, seed)
        result = rankbox.maximize(f, n, algorithm, target=f.optimum, seed=seed, arity=arity)
        if result.stop != "target":
            raise RuntimeError(f"{algorithm} missed {problem} at n = {n}, seed {seed}")
        found.append(result.queries)
    return found


def by_size() -> Table:
    rows = []
    for n, runs in [(16, 200), (100, 200), (1000, 100), (10**4, 20), (10**5, 5)]:
        queries = counts("coin-weighing", "onemax", n, runs)
        gain = rls_mean(n) / statistics.fmean(queries)
        matrix = DetectingMatrix(n).rows
        rows.append([f"{n:,}", str(runs), with_margin(queries), f"{matrix:,}", f"{gain:.0f}×"])
    header = ["n", "runs", "queries", "rows of one matrix", "fewer than `rls`"]
    return Table("coin-weighing", header, rows)


def by_arity(n: int = 1024, runs: int = 20) -> Table:
    rows = []
    for arity in (1, 2, 3, 4, 5, 6, 8, 9, 10, 12, math.inf):
        cells = [
            with_margin([q / n for q in counts(algorithm, "onemax", n, runs, arity)], 3)
            if arity > 1 or algorithm == "auto"
            else ""
            for algorithm in ("coin-weighing", "auto")
        ]
        rows.append([str(arity), *cells, PUBLISHED.get(arity, "")])
    return Table("arities", ["arity", "`coin-weighing`", "`auto`", "published, with values"], rows)


def textbook() -> Table:
    cases = [
        ("rls", "onemax", 100, 2000, f"{rls_mean(100):,.2f}"),
        ("rls", "onemax", 1000, 300, f"{rls_mean(1000):,.2f}"),
        ("rls", "leadingones", 100, 100, "n²/2 + 1 = 5,001"),
        ("one-plus-one", "onemax", 100, 1000, "1,070.54"),
        ("one-plus-one", "onemax", 1000, 200, "16,895.69"),
        ("sweep", "binaryvalue-star", 1100, 20, "at most n + 1"),
        *[("complement-pair", name, 200, 30, "mean at most 795") for name in STRICTLY_MONOTONE],
        ("halving", "binaryvalue-star", 4096, 20, "at most 14"),
    ]
    rows = []
    for algorithm, problem, n, runs, theory in cases:
        queries = counts(algorithm, problem, n, runs)
        measured = [with_margin(queries), f"{max(queries):,}"]
        rows.append([f"`{algorithm}`", problem, f"{n:,}", str(runs), *measured, theory])
    return Table("textbook", ["algorithm", "problem", "n", "runs", "mean", "most", "theory"], rows)


def tables() -> list[Table]:
    return [by_size(), by_arity(), textbook()]
