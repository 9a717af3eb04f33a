"""Lemmas 8 to 13: what 9n / ln n uniform samples show, with the printed α = 9 and κ = 2."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binom

from rankbox.algorithms._sampling.plan import ALPHA, printed_samples
from rankbox.decoding.feasible import with_values
from rankbox.decoding.labels import KAPPA, counted_labels, in_window
from rankbox.lab.claims.trials import Trials
from rankbox.lab.claims.verdict import Case, Claim, span

BETA = math.exp(-4 * KAPPA**2) / (2 * math.sqrt(math.pi))
INSIDE = 1 - 2 * math.exp(-2 * KAPPA**2)
"""Lemma 10's least probability that a sample lies in the window."""

_SIZES = (100, 101, 1000, 1001)


def window_probabilities(n: int) -> NDArray[np.float64]:
    """For each value in [n/2 ± κ√n], the probability that a uniform point has it."""
    reach = KAPPA * math.sqrt(n)
    values = np.arange(max(0, math.ceil(n / 2 - reach)), min(n, math.floor(n / 2 + reach)) + 1)
    return np.asarray(binom.pmf(values, n, 0.5))


def lemma_8(trials: Trials) -> Claim:
    least = {n: window_probabilities(n).min() * math.sqrt(n) for n in (16, 101, 10**4, 10**6)}
    return Claim(
        "Lemma 8",
        predicted=f"Each value in the window has a probability of at least β / √n, β = {BETA:.2g}.",
        measured=f"In place of β, the rarest value has {span(list(least.values()))}.",
        rule="The least binomial probability in [n/2 ± 2√n], times √n, is at least β.",
        caveat="The probabilities are computed, not sampled, and for these sizes only.",
        columns=("n", "β", "least probability × √n"),
        cases=[Case((n, BETA, value), value >= BETA) for n, value in least.items()],
    )


def corollary_9(trials: Trials) -> Claim:
    cases, sizes = [], (10**3, 10**6, 10**9, 10**10, 10**11)
    for n in sizes:
        exponent = ALPHA * BETA * math.sqrt(n) / (8 * math.log(n))
        printed = max(0.0, 1 - 3 * KAPPA * math.sqrt(n) * math.exp(-exponent))
        empty = float(np.exp(printed_samples(n) * np.log1p(-window_probabilities(n))).sum())
        least = max(0.0, 1 - empty)
        holds = least >= (0.99 if n == sizes[-1] else printed)
        cases.append(Case((n, printed, empty, least), holds))
    return Claim(
        "Corollary 9",
        predicted="For large n, the samples hit every value in the window with high probability.",
        measured=f"At n = 10^11 they miss one with a probability of at most {empty:.2g}.",
        rule="One minus the expected number of empty levels is at least the printed bound at each "
        "size, and at least 0.99 at the largest.",
        caveat="Section 4.3 calls this Lemma 9. Its printed bound promises nothing at any of these "
        "sizes, and the window fills only far beyond those that can be run. So this is computed.",
        columns=("n", "printed bound", "expected empty levels", "probability at least"),
        cases=cases,
    )


def lemma_10(trials: Trials) -> Claim:
    cases, shares = [], []
    for n in _SIZES:
        probability = float(window_probabilities(n).sum())
        draws = trials.samples(n, trials.pick(50, 500))
        shares.append(min(100 * in_window(values[:-1], n).mean() for _, values in draws))
        holds = probability >= INSIDE and shares[-1] >= 100 * INSIDE / 2
        cases.append(Case((n, f"{probability:.5f}", f"{shares[-1]:.1f}%"), holds))
    return Claim(
        "Lemma 10",
        predicted=f"A sample lies in the window with a probability of at least {INSIDE:.5f}, and "
        "nearly always about half of all samples or more do.",
        measured=f"In the worst trial {min(shares):.1f}% did.",
        rule="The binomial probability is at least 1 − 2e^−8, and in every trial the share of "
        "samples in the window is at least half of that.",
        caveat="Trials cannot show that failure is exponentially rare.",
        columns=("n", "probability", "least share in a trial"),
        cases=cases,
    )


def lemma_11(trials: Trials) -> Claim:
    count, cases, farthest = trials.pick(100, 1000), [], []
    for n in _SIZES:
        draws = trials.samples(n, count)
        offset = max(abs(float(values[samples.median]) - n / 2) for samples, values in draws)
        farthest.append(offset / math.sqrt(n))
        cases.append(Case((n, count, math.sqrt(n), offset), farthest[-1] <= 1))
    return Claim(
        "Lemma 11",
        predicted="The samples' median value lies within √n of n/2 with high probability.",
        measured=f"It was never more than {max(farthest):.2g}√n away.",
        rule="In every trial the median lies in [n/2 ± √n].",
        caveat="The printed probability is negative at these sizes, so the rule asks for more.",
        columns=("n", "trials", "√n", "greatest distance from n/2"),
        cases=cases,
    )


def lemma_12(trials: Trials) -> Claim:
    count, cases, rates = trials.pick(100, 1000), [], []
    for n in _SIZES:
        right = 0
        for samples, values in trials.samples(n, count):
            middle = counted_labels(samples) == (n + 1) // 2
            right += middle.any() and np.array_equal(middle, values == (n + 1) // 2)
        rates.append(100 * right / count)
        cases.append(Case((n, count, int(right)), rates[-1] >= 99))
    return Claim(
        "Lemma 12",
        predicted="One more query shows which rank belongs to the value ⌈n/2⌉.",
        measured=f"Algorithms 7 and 8 found it in {span(rates, '%')} of the trials.",
        rule="In at least 99% of the trials, exactly the samples of value ⌈n/2⌉ get that label.",
        caveat="The lemma goes on to label the whole window. That needs Corollary 9's sizes, and "
        "fails at these: see the printed constants below.",
        columns=("n", "trials", "middle found"),
        cases=cases,
    )


def lemma_13(trials: Trials) -> Claim:
    count, cases, means = trials.pick(200, 2000), [], []
    for n in (8, 12, 15, 16):
        sizes = []
        for samples, values in trials.samples(n, count):
            inside = in_window(values[:-1], n)
            sizes.append(len(with_values(samples.points[:-1][inside], values[:-1][inside])))
        bound = 1 + 2 ** (-printed_samples(n) / 2 * INSIDE / 4)
        means.append(float(np.mean(sizes)))
        cells = (n, count, f"{bound:.4f}", f"{means[-1]:.4f}")
        cases.append(Case(cells, min(sizes) >= 1 and means[-1] <= bound))
    return Claim(
        "Lemma 13",
        predicted="The values in the window leave one target: E|F| ≤ 1 + 2^(−t/4).",
        measured=f"They left {span(means)} on average.",
        rule="With all 2^n targets tried, F is never empty, and its mean size is within the bound.",
        caveat="F can be listed only for short strings, where 9n / ln n samples are more than n.",
        columns=("n", "trials", "bound", "mean size of F"),
        cases=cases,
    )
