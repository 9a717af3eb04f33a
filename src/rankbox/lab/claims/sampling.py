"""Lemmas 8 to 13: what 9n / ln n uniform samples show, with the printed α = 9 and κ = 2."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binom

from rankbox.algorithms._sampling.plan import ALPHA, printed_samples
from rankbox.decoding.feasible import with_values
from rankbox.decoding.labels import KAPPA, counted_labels, in_window
from rankbox.lab.claims.trials import Trials
from rankbox.lab.claims.verdict import Case, Claim, at_sizes, span
from rankbox.lab.experiments.summary import Runs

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
    cases = [Case((n, BETA, value), value >= BETA) for n, value in least.items()]
    return Claim(
        "Lemma 8",
        predicted="A uniform point has each OneMax value in the window n/2 ± 2√n with a "
        f"probability of at least {BETA:.2g} / √n.",
        measured=f"{at_sizes(cases)}, the rarest of these values had a probability of "
        f"{span(list(least.values()), ' / √n')}.",
        rule="The least binomial probability in [n/2 ± 2√n], times √n, is at least the printed β.",
        caveat="The probabilities are computed, not sampled, and for these sizes only.",
        columns=("n", "β", "least probability × √n"),
        cases=cases,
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
        predicted="For large n, 9n / ln n uniform samples hit every OneMax value in the window "
        "n/2 ± 2√n with high probability.",
        measured=f"At n = 10^11, their computed chance to miss a value is at most {empty:.2g}.",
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
        predicted="A uniform sample's OneMax value lies in the window n/2 ± 2√n with a probability "
        f"of at least {INSIDE:.5f}, and nearly always about half of 9n / ln n samples or more do.",
        measured=f"{at_sizes(cases)}, the worst trial had {min(shares):.1f}% of its samples there.",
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
        predicted="The median OneMax value of 9n / ln n uniform samples lies within √n of n/2 with "
        "high probability.",
        measured=f"In {count * len(cases):,} trials the median was at most "
        f"{max(farthest):.2g}√n from n/2.",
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
        predicted="After 9n / ln n uniform samples, one more query shows which rank belongs to the "
        "OneMax value ⌈n/2⌉.",
        measured=f"{at_sizes(cases)}, Algorithms 7 and 8 found that rank in {span(rates, '%')} of "
        "the trials.",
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
        predicted="The OneMax values of t samples in the window n/2 ± 2√n fit at most 1 + 2^(−t/4) "
        "targets on average.",
        measured=f"{at_sizes(cases)}, the mean number of targets that fit was {span(means)}.",
        rule="With all 2^n targets tried, the set F of those that fit is never empty, and its "
        "mean size is within the bound.",
        caveat="F can be listed only for short strings, where 9n / ln n samples are more than n.",
        columns=("n", "trials", "bound", "mean size of F"),
        cases=cases,
    )


@dataclass(frozen=True)
class PrintedOutcome:
    """How the printed constants fare at a size that can be run. This is no claim."""

    n: int
    samples: int
    trials: int
    labelled_right: int
    """The trials in which counting ranks gave every sample in the window its true value."""
    printed: Runs
    ours: Runs


def printed_constants(trials: Trials) -> list[PrintedOutcome]:
    count, outcomes = trials.pick(100, 300), []
    for n, runs in trials.pick(
        ((16, 10), (100, 10), (300, 2), (1000, 1)), ((16, 50), (100, 50), (300, 20), (1000, 5))
    ):
        right = 0
        for samples, values in trials.samples(n, count):
            labels = counted_labels(samples)
            inside = in_window(labels, n)
            right += np.array_equal(labels[inside], values[inside])
        printed = trials.run("sample-decode+printed", "onemax", n, runs)
        ours = trials.run("sample-decode", "onemax", n, runs)
        outcomes.append(PrintedOutcome(n, printed_samples(n), count, right, printed, ours))
    return outcomes
