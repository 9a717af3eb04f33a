"""Algorithms 5, 6 and 13, the (1+1) EA and the sweep, against their exact running times."""

import itertools
import math
import statistics
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

import rankbox
from rankbox import problems
from rankbox.problems.names import STRICTLY_MONOTONE


def queries(algorithm, problem, n, runs, arity=None):
    counts = []
    for seed in range(runs):
        f = problems.make(problem, n, seed)
        result = rankbox.maximize(f, n, algorithm, target=f.optimum, seed=seed, arity=arity)
        assert result.stop == "target"
        counts.append(result.queries)
    return counts


def agrees(counts, exact):
    return (
        abs(statistics.fmean(counts) - exact) < 3.5 * statistics.stdev(counts) / len(counts) ** 0.5
    )


def elitist_mean(n, fixes):
    """The exact mean on OneMax, where `fixes(wrong, gain)` is one step's chance of that gain."""
    remaining = [0.0]
    for wrong in range(1, n + 1):
        chances = [fixes(wrong, gain) for gain in range(1, wrong + 1)]
        remaining.append((1 + np.dot(chances, remaining[::-1])) / sum(chances))
    return 1 + binom.pmf(range(n + 1), n, 0.5) @ remaining


@pytest.mark.parametrize(("n", "runs", "known"), [(10, 1500, 23.36), (100, 200, 450.42)])
def test_rls_on_onemax(n, runs, known):
    exact = elitist_mean(n, lambda wrong, gain: wrong / n * (gain == 1))
    assert exact == pytest.approx(known, abs=0.005)
    assert agrees(queries("rls", "onemax", n, runs, arity=1), exact)


@pytest.mark.parametrize(("n", "runs", "known"), [(10, 1500, 48.99), (100, 150, 1070.54)])
def test_one_plus_one_on_onemax(n, runs, known):
    def fixes(wrong, gain):
        spoiled = np.arange(wrong + 1)
        return binom.pmf(spoiled + gain, wrong, 1 / n) @ binom.pmf(spoiled, n - wrong, 1 / n)

    exact = elitist_mean(n, fixes)
    assert exact == pytest.approx(known, abs=0.005)
    assert agrees(queries("one-plus-one", "onemax", n, runs, arity=1), exact)


def test_rls_on_leadingones():
    assert agrees(queries("rls", "leadingones", 16, 400), 16**2 / 2 + 1)


@pytest.mark.parametrize("problem", STRICTLY_MONOTONE)
@pytest.mark.parametrize(("n", "runs"), [(2, 300), (40, 20)])
def test_complement_pair_keeps_lemma_7(problem, n, runs):
    assert statistics.fmean(queries("complement-pair", problem, n, runs, arity=2)) <= 4 * n - 5


@pytest.mark.parametrize("n", [*range(1, 19), 64, 65, 1100, 4096, 4097])
def test_halving_keeps_theorem_16(n):
    counts = queries("halving", "binaryvalue-star", n, 10 if n < 100 else 2)
    assert max(counts) <= math.ceil(math.log2(n)) + 2


def test_halving_minimizes_too():
    f = problems.BinaryValueStar(50, 1)
    assert rankbox.minimize(f, 50, "halving", seed=1).value == 0
    assert rankbox.minimize(lambda x: -f(x), 50, "halving", seed=1).value == -f.optimum


@pytest.mark.parametrize("n", range(1, 7))
def test_sweep_reaches_theorem_17s_exact_value(n):
    f = problems.BinaryValue(n, 1)
    starts = itertools.product((0, 1), repeat=n)
    total = sum(rankbox.maximize(f, n, "sweep", target=f.optimum, x0=x).queries for x in starts)
    assert Fraction(total, 2**n) == n + Fraction(1, 2**n)


def test_sweep_on_values_past_the_float_range():
    assert max(queries("sweep", "binaryvalue-star", 1100, 3)) <= 1101


@pytest.mark.parametrize("algorithm", ["sweep", "complement-pair", "halving"])
@pytest.mark.parametrize("problem", ["leadingones", "pbo:7:2", "pbo:24:2"])
def test_a_specialist_ends_by_itself_outside_its_class(algorithm, problem):
    f = problems.make(problem, 30, 1)
    assert rankbox.maximize(f, 30, algorithm, target=math.inf, seed=1).stop == "finished"
