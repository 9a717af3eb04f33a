"""Query counts of the built-in algorithms, beside what theory says of them."""

import statistics

import rankbox
from bench.measure import with_margin
from bench.table import Table
from rankbox import problems
from rankbox.decoding.detecting import DetectingMatrix
from rankbox.theory.bounds import rls_mean
from rankbox.theory.weighing import weighing_bound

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
    for n, runs in [(10**4, 20), (10**5, 5), (10**6, 2)]:
        queries = counts("coin-weighing", "onemax", n, runs)
        gain = rls_mean(n) / statistics.fmean(queries)
        matrix = DetectingMatrix(n).rows
        rows.append([f"{n:,}", str(runs), with_margin(queries), f"{matrix:,}", f"{gain:.0f}×"])
    header = ["n", "runs", "queries", "rows of one matrix", "fewer than `rls`"]
    return Table("coin-weighing", header, rows)


def by_arity(n: int = 1024, runs: int = 20) -> Table:
    rows = []
    for arity in (2, 3, 4, 5, 6, 9, 12):
        shares = [queries / n for queries in counts("coin-weighing", "onemax", n, runs, arity)]
        rows.append([str(arity), with_margin(shares, 3), PUBLISHED.get(arity, "")])
    return Table("arities", ["arity", "`coin-weighing`", "published, with values"], rows)


def textbook() -> Table:
    cases = [
        ("rls", "onemax", 1000, 300, f"{rls_mean(1000):,.2f}"),
        ("rls", "leadingones", 100, 100, "n²/2 + 1 = 5,001"),
        # The exact mean is that of its Markov chain, which the tests solve for smaller n.
        ("one-plus-one", "onemax", 1000, 200, "16,895.69"),
        ("sweep", "binaryvalue-star", 1100, 20, "at most n + 1"),
        ("complement-pair", "monotone", 200, 30, "mean at most 4n − 5 = 795"),
        ("halving", "binaryvalue-star", 4096, 20, "at most ⌈log2 n⌉ + 2 = 14"),
        ("elitist-pair", "onemax", 1000, 20, "mean at most n + 1"),
        ("one-plus-lambda-lambda", "onemax", 1000, 40, "O(n)"),
        ("leading-binary", "leadingones-star", 1024, 8, "O(n log n)"),
        ("leading-ternary", "leadingones-star", 1024, 8, "O(n log n / log log n)"),
        ("coin-weighing", "mastermind:6", 1000, 20, f"at most {weighing_bound(1000, 6):,}"),
    ]
    rows = []
    for algorithm, problem, n, runs, theory in cases:
        queries = counts(algorithm, problem, n, runs)
        measured = [with_margin(queries), f"{max(queries):,}"]
        rows.append([f"`{algorithm}`", problem, f"{n:,}", str(runs), *measured, theory])
    return Table("textbook", ["algorithm", "problem", "n", "runs", "mean", "most", "theory"], rows)


def tables() -> list[Table]:
    return [by_size(), by_arity(), textbook()]
