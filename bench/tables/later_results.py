"""The results that came after the paper, each in its enforced model, and three ways to cheat."""

import itertools
import math

import rankbox
from bench.measure import with_margin
from bench.table import Table
from rankbox import problems
from rankbox.lab.experiments.summary import mean_interval
from rankbox.model import flip, population_algorithm
from rankbox.theory.means import jump_mean

FIRST_SEED = 1000
ELITIST_RUNS = {10: 1000, 100: 200, 1000: 20}
LINEAR_RUNS = {100: 200, 300: 100, 1000: 40, 3000: 20, 10_000: 10}
LEADING_RUNS = {8: 1000, 16: 500, 24: 300, 32: 200, 64: 100, 256: 20, 1024: 8, 4096: 3, 16_384: 2}
JUMP_RUNS = {(10, 2): 1000, (12, 4): 100, (20, 3): 100}
BETA = 1.5


def queries(algorithm: str, problem: str, n: int, runs: int) -> list[float]:
    counts: list[float] = []
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        f = problems.make(problem, n, seed)
        result = rankbox.maximize(f, n, algorithm, target=f.optimum, seed=seed)
        if result.stop != "target":
            raise AssertionError(f"{algorithm} missed {problem} at n = {n}, seed {seed}")
        counts.append(result.queries)
    return counts


def share(counts: list[float], unit: float) -> str:
    return with_margin([count / unit for count in counts], 3)


def elitist() -> Table:
    rows = []
    for n, runs in ELITIST_RUNS.items():
        counts = queries("elitist-pair", "onemax", n, runs)
        rows.append([f"{n:,}", f"{runs:,}", with_margin(counts, 2), f"{max(counts):,}"])
    return Table("elitist-pair", ["n", "runs", "mean queries", "most"], rows)


def linear() -> Table:
    rows = [
        [f"{n:,}", str(runs), share(queries("one-plus-lambda-lambda", "onemax", n, runs), n)]
        for n, runs in LINEAR_RUNS.items()
    ]
    return Table("one-plus-lambda-lambda", ["n", "runs", "queries / n"], rows)


def leading() -> Table:
    names, rows = ("leading-binary", "leading-ternary"), []
    for n, runs in LEADING_RUNS.items():
        counts = (queries(name, "leadingones-star", n, runs) for name in names)
        rows.append([f"{n:,}", f"{runs:,}", *(share(own, n * math.log2(n)) for own in counts)])
    return Table("leading", ["n", "runs", *(f"`{name}`" for name in names)], rows)


def jump() -> Table:
    rows = []
    for (n, k), runs in JUMP_RUNS.items():
        power_law = {a / n: a**-BETA for a in range(1, n // 2 + 1)}
        for name, weights in (("one-plus-one", {1 / n: 1.0}), ("fast-ga", power_law)):
            counts, exact = queries(name, f"jump:{k}", n, runs), jump_mean(n, k, weights)
            _, low, high = mean_interval(counts)
            figures = [
                with_margin(counts, 0),
                f"{exact:,.0f}",
                "yes" if low <= exact <= high else "no",
            ]
            rows.append([f"`{name}`", str(n), str(k), f"{runs:,}", *figures])
    return Table("jump", ["algorithm", "n", "K", "runs", "mean queries", "exact", "within"], rows)


def cheats() -> Table:
    kept, calls = [], itertools.count()

    @population_algorithm(elitist=True, arity=1)
    def hoarder(context, population):
        kept.append(population[0])
        return flip(kept[0])

    @population_algorithm(elitist=True, arity=1)
    def counter(context, population):
        return flip(population[0], 1 + next(calls) % 2)

    @population_algorithm(elitist=True, arity=1, select=lambda context, parents, young: young)
    def drifter(context, population):
        return flip(population[0])

    f, rows = problems.OneMax(20, 1), []
    for cheat, by, attempt in (
        ("a kept handle", "the run", lambda: rankbox.maximize(f, f.n, hoarder, seed=1)),
        ("a hidden counter", "`contract.check`", lambda: rankbox.contract.check(counter)),
        ("a worse point selected", "the run", lambda: rankbox.maximize(f, f.n, drifter, seed=1)),
    ):
        try:
            attempt()
            rows.append([cheat, "nothing", ""])
        except (rankbox.ModelViolation, AssertionError) as error:
            rows.append([cheat, by, f"`{type(error).__name__}`: {error}"])
    return Table("cheats", ["cheat", "caught by", "message"], rows)


def tables() -> list[Table]:
    return [elitist(), cheats(), linear(), jump(), leading()]
