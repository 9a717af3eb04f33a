"""Theorem 6 in its four cases and as Mastermind, and Lemma 7."""

import math

from rankbox.algorithms._sampling.plan import printed_samples
from rankbox.lab.claims.trials import Trials
from rankbox.lab.claims.verdict import Case, Claim, at_sizes, span
from rankbox.problems.names import STRICTLY_MONOTONE
from rankbox.theory.means import rls_mean
from rankbox.theory.weighing import weighing_bound


def unary(trials: Trials) -> Claim:
    count, cases, ratios = trials.pick(40, 200), [], []
    for n in trials.pick((32, 128, 512), (32, 128, 512, 2048, 8192)):
        runs, expected = trials.run("rls", "onemax", n, count, arity=1), rls_mean(n)
        # A coupon collector's standard deviation is below πn/√6, and the start adds under √n.
        error = (math.pi * n / math.sqrt(6) + math.sqrt(n)) / math.sqrt(count)
        ratios.append(runs.mean / (n * math.log(n)))
        holds = runs.all_solved and abs(runs.mean - expected) <= 4 * error
        cases.append(Case((n, runs.score, expected, runs.mean, ratios[-1]), holds))
    return Claim(
        "Theorem 6, unary",
        predicted="With one parent, OneMax takes Θ(n log n) ranked queries.",
        measured=f"{at_sizes(cases)}, rls took {span(ratios)} times n ln n queries.",
        rule="At arity 1, rls solves every run, and its mean lies within four standard errors of "
        "the coupon collector's exact mean, which is n ln n − O(n).",
        caveat="That no unary algorithm does better is Lehre and Witt's proof. No run can show it.",
        columns=("n", "solved", "predicted mean", "mean", "mean / (n ln n)"),
        cases=cases,
    )


def constant_arity(trials: Trials) -> Claim:
    cases: list[Case] = []
    per_bit: list[float] = []
    for n in trials.pick((128, 512, 1024), (128, 512, 2048, 8192)):
        runs = trials.run("complement-pair", "onemax", n, max(trials.pick(3, 10), 4096 // n), 2)
        per_bit.append(runs.mean / n)
        holds = runs.all_solved and per_bit[-1] <= min(4, 1.15 * per_bit[0])
        cases.append(Case((n, runs.score, runs.mean, per_bit[-1]), holds))
    return Claim(
        "Theorem 6, constant arity",
        predicted="With two parents, OneMax takes O(n) ranked queries.",
        measured=f"{at_sizes(cases)}, complement-pair took {span(per_bit, 'n')} queries.",
        rule="At arity 2, complement-pair solves every run. Its queries per bit stay below 4, and "
        "within 15% of those at the smallest size.",
        caveat="These sizes tell n from n log n, but not from a slower growth such as n log log n.",
        columns=("n", "solved", "mean", "mean / n"),
        cases=cases,
    )


def k_ary(trials: Trials) -> Claim:
    n, count = trials.pick((1024, 3), (4096, 10))
    cases, constants, floors = [], [], []
    for name, arities in (
        ("coin-weighing", (2, 4, 8, 16, 128, n)),
        ("block-decode", (8, 32, 128)),
        ("verified-blocks", (8, 32, 128)),
    ):
        previous = math.inf
        for k in arities:
            runs = trials.run(name, "onemax", n, count, arity=k)
            constant = runs.mean * math.log2(k) / n
            if name == "coin-weighing":
                constants.append(constant)
                holds = constant <= 4
            else:
                holds, previous = runs.mean < min(previous, 3 * n), runs.mean
            cells = (name, k, runs.score, runs.mean, runs.mean / n, constant)
            cases.append(Case(cells, holds and runs.all_solved))
        if name != "coin-weighing":
            floors.append(previous / n)
    return Claim(
        "Theorem 6, k-ary",
        predicted="With k parents, OneMax takes O(n / log k) ranked queries.",
        measured=f"At n = {n:,} and k from 2 to n, coin-weighing took {span(constants)} times "
        "n / log2 k queries. The claim rests on it alone: Algorithms 10 and 12, as they run here, "
        f"need Θ(n) at any k, and at k = {k} still took {span(floors, 'n')}.",
        rule="Every run is solved within its arity. coin-weighing averages at most 4n / log2 k, "
        "which is Lemma 7's constant at k = 2. Algorithms 10 and 12 average less than 3n, and "
        "less at each higher arity.",
        caveat="One size cannot show that the constant holds for all n. Algorithms 10 and 12 "
        "level off near n/2, since their decoder runs in polynomial time. The paper's does not.",
        columns=("algorithm", "k", "solved", "mean", "mean / n", "mean / (n / log2 k)"),
        cases=cases,
    )


def n_ary(trials: Trials) -> Claim:
    count, cases, constants, per_bit = trials.pick(5, 20), [], [], []
    for name, sizes in (
        ("coin-weighing", trials.pick((64, 1024, 4096), (64, 256, 1024, 4096, 16384, 65536))),
        ("sample-decode", trials.pick((100, 1000, 1001), (100, 1000, 1001, 4000))),
    ):
        for n in sizes:
            runs, printed = trials.run(name, "onemax", n, count, arity=n), printed_samples(n) + 2
            constant = runs.mean * math.log2(n) / n
            holds = runs.all_solved and runs.mean <= printed
            if name == "coin-weighing":
                constants.append(constant)
                holds = holds and constant <= constants[0]
            else:
                per_bit.append(runs.mean / n)
            cases.append(Case((name, n, runs.score, printed, runs.mean, constant), holds))
    return Claim(
        "Theorem 6, n-ary",
        predicted="With n parents, OneMax takes O(n / log n) ranked queries: 9n / ln n + 2.",
        measured=f"{at_sizes(cases, 1)}, coin-weighing took {span(constants)} times n / log2 n "
        "queries. The claim rests on it alone: Algorithms 7 to 9, as they run here, need Θ(n), "
        f"and took {span(per_bit, 'n')}.",
        rule="Every run is solved at arity n, and each mean is at most 9n / ln n + 2. The mean of "
        "coin-weighing, divided by n / log2 n, never exceeds that at the smallest size.",
        caveat="sample-decode takes about n/2 queries, so past n = 10^8 it would break this rule. "
        "The paper's decoder would not, but it takes 2^n steps.",
        columns=("algorithm", "n", "solved", "9n / ln n + 2", "mean", "mean / (n / log2 n)"),
        cases=cases,
    )


def lemma_7(trials: Trials) -> Claim:
    cases, shares = [], []
    for problem in STRICTLY_MONOTONE:
        for n, count in trials.pick(((8, 100), (64, 20)), ((8, 1000), (128, 100), (1024, 20))):
            runs, bound = trials.run("complement-pair", problem, n, count, arity=2), 4 * n - 5
            shares.append(100 * runs.mean / bound)
            holds = runs.all_solved and runs.mean <= bound
            cases.append(Case((problem, n, runs.score, bound, runs.mean), holds))
    return Claim(
        "Lemma 7",
        predicted="With two parents, a strictly monotone function takes at most 4n − 5 queries "
        "on average.",
        measured=f"{at_sizes(cases, 1)}, complement-pair took {span(shares, '%')} of 4n − 5 "
        "queries on average.",
        rule="At arity 2, complement-pair solves every run, and each mean is at most 4n − 5.",
        caveat="Five classes stand in for all strictly monotone functions. The bound needs n ≥ 2.",
        columns=("class", "n", "solved", "4n − 5", "mean"),
        cases=cases,
    )


def mastermind(trials: Trials) -> Claim:
    """The introduction reads Theorem 6 as Mastermind with ranked guesses. This has more colours."""
    count, cases, constants = trials.pick(5, 20), [], []
    for colours in (3, 4, 6):
        own: list[float] = []
        for n in trials.pick((256, 1024, 4096), (256, 1024, 4096, 16384)):
            runs = trials.run("coin-weighing", f"mastermind:{colours}", n, count)
            own.append(runs.mean * math.log(n, colours) / n)
            bound = weighing_bound(n, colours)
            holds = runs.all_solved and runs.mean <= bound and own[-1] <= 1.1 * own[0]
            cases.append(Case((colours, n, runs.score, bound, runs.mean, own[-1]), holds))
        constants += own
    return Claim(
        "Mastermind",
        predicted="With a fixed number k of colours, Mastermind takes O(n / log n) guesses even if "
        "they are only ranked.",
        measured=f"{at_sizes(cases, 1)} with 3, 4 and 6 colours, coin-weighing took "
        f"{span(constants)} times n / log_k n guesses.",
        rule="Every run is solved, and each mean is at most rankbox's proven bound for that size. "
        "For each k, the mean divided by n / log_k n grows by at most 10% with n.",
        caveat="The paper's introduction names this game, but its proofs are for two colours. The "
        "claim for more is rankbox's own, in the unrestricted model.",
        columns=("k", "n", "solved", "proven bound", "mean", "mean / (n / log_k n)"),
        cases=cases,
    )
