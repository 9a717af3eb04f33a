"""Theorems 16 and 17, Corollary 18 and Lemma 20."""

import itertools
import math
from collections.abc import Collection

from rankbox.lab.claims.trials import Trials
from rankbox.lab.claims.verdict import Case, Claim, at_sizes, span
from rankbox.theory import exact

_CLASSES = ("binaryvalue", "binaryvalue-star")


def theorem_16(trials: Trials) -> Claim:
    cases = []
    for n in trials.pick((2, 16, 17, 1000, 4096), (2, 16, 17, 1000, 4096, 100_000)):
        runs = trials.run("halving", "binaryvalue-star", n, trials.pick(10, 30), arity=math.inf)
        bound, most = (n - 1).bit_length() + 2, max(runs.queries)
        cases.append(Case((n, runs.score, bound, most), runs.all_solved and most <= bound))
    return Claim(
        "Theorem 16",
        predicted="With values, BinaryValue* takes at most ⌈log2 n⌉ + 2 unbiased queries.",
        measured=f"At n = {n:,} the bound is {bound}, and halving took at most {most} queries.",
        rule="halving solves every run, and no single run exceeds the bound.",
        caveat="The runs try some of the 2^n · n! functions, not all.",
        columns=("n", "solved", "bound", "most queries"),
        cases=cases,
    )


def theorem_17(trials: Trials) -> Claim:
    cases, excess = [], []
    for problem, largest in zip(_CLASSES, (5, 4), strict=True):
        for n in range(2, largest + 1):
            best = exact(problem, n, "ranks").complexity
            excess.append(round(float(best - n + 1), 2))
            cases.append(Case((problem, n, "best of all", "all", n - 1, str(best)), best > n - 1))
        for n in trials.pick((32, 256), (32, 256, 2048)):
            runs = trials.run("sweep", problem, n, trials.pick(100, 300))
            excess.append(round(runs.mean - n + 1, 2))
            holds = runs.all_solved and n - 1 < runs.mean <= n + 1
            cases.append(Case((problem, n, "sweep", runs.score, n - 1, runs.mean), holds))
    return Claim(
        "Theorem 17",
        predicted="With ranks, BinaryValue and BinaryValue* take more than n − 1 queries.",
        measured=f"The best strategies up to n = 5, and sweep at larger sizes, took {span(excess)} "
        "queries more than n − 1 on average.",
        rule="The exact complexity, from a search of all decision trees, exceeds n − 1. At larger "
        "sizes sweep solves every run, with a mean above n − 1 and at most n + 1.",
        caveat="Only the search covers every algorithm, and only up to n = 5.",
        columns=("class", "n", "algorithm", "solved", "n − 1", "mean"),
        cases=cases,
    )


def corollary_18(trials: Trials) -> Claim:
    cases, per_bit = [], []
    for problem, n in itertools.product(_CLASSES, trials.pick((32, 64), (32, 128, 1024))):
        runs = trials.run("complement-pair", problem, n, trials.pick(30, 60), arity=2)
        per_bit.append(runs.mean / n)
        holds = runs.all_solved and n - 1 < runs.mean <= 4 * n - 5
        cases.append(Case((problem, n, runs.score, n - 1, runs.mean, 4 * n - 5), holds))
    return Claim(
        "Corollary 18",
        predicted="With ranks and two parents or more, BinaryValue and BinaryValue* take between "
        "n − 1 and 4n − 5 queries.",
        measured=f"{at_sizes(cases, 1)}, complement-pair took {span(per_bit, 'n')} queries.",
        rule="At arity 2, complement-pair solves every run, with a mean between the bounds.",
        caveat="One algorithm shows the upper bound. The lower one rests on Theorem 17.",
        columns=("class", "n", "solved", "n − 1", "mean", "4n − 5"),
        cases=cases,
    )


def lemma_20(trials: Trials) -> Claim:
    count, rng, cases = trials.pick(200, 2000), trials.rng(60), []
    families = [(4, t, list(itertools.combinations(range(16), t))) for t in (2, 3, 4)]
    for t in (5, 10, 30):
        # Strings of unequal lengths differ first at many positions, and so come near the bound.
        draws = rng.integers(2**60, size=(count, t)) >> rng.integers(50, size=(count, t))
        families.append((60, t, [row for row in draws.tolist() if len(set(row)) == t]))
    for n, t, sets in families:
        most = max(len(deciding_positions(strings)) for strings in sets)
        cases.append(Case((n, t, len(sets), t - 1, most), most <= t - 1))
    sizes, found = (", ".join(str(case.cells[column]) for case in cases) for column in (1, 4))
    return Claim(
        "Lemma 20",
        predicted="Among t strings, at most t − 1 positions are the highest in which two differ.",
        measured=f"Sets of {sizes} strings had at most {found} such positions.",
        rule="No set exceeds t − 1: all sets at n = 4, and random ones at n = 60.",
        caveat="At n = 60 the sets are a sample.",
        columns=("n", "t", "sets", "t − 1", "most positions"),
        cases=cases,
    )


def deciding_positions(strings: Collection[int]) -> set[int]:
    """The highest differing position of each pair: all that BinaryValue's ranks depend on."""
    return {(x ^ y).bit_length() for x, y in itertools.combinations(strings, 2)}
