"""The introduction reads Theorem 6 as Mastermind with ranked guesses. Here it has more colours."""

import math

from rankbox.lab.claims.trials import Trials
from rankbox.lab.claims.verdict import Case, Claim, at_sizes, span
from rankbox.theory.weighing import weighing_bound


def mastermind(trials: Trials) -> Claim:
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
