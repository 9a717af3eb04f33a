"""Our own guarantees, against the runs that they speak of and against exact probabilities."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rankbox.lab.experiments.series import Series
from rankbox.theory import bounds
from rankbox.theory.bounds import tightest
from rankbox.theory.weighing import _chance_to_fall_off, weighing_bound


def mean(runs, *arguments):
    made = Series(*arguments, seed=1).run(runs)
    assert made.all_solved
    return made.mean


@pytest.mark.parametrize("colours", [2, 3, 4, 7])
@pytest.mark.parametrize(("n", "runs"), [(2, 100), (9, 40), (60, 10), (700, 3)])
def test_the_guarantee_holds_and_is_not_far_off(n, runs, colours):
    measured = mean(runs, f"mastermind:{colours}", n, "coin-weighing+plain")
    assert measured <= weighing_bound(n, colours) <= 1.35 * measured + 10
    assert tightest(bounds(f"mastermind:{colours}", n), "lower")[0] <= measured


def test_the_guarantee_at_arity_3_is_met_to_within_chance():
    bound, found = tightest(bounds("onemax", 21, arity=3), "upper")
    assert found.source == "coin-weighing at arity 3"
    assert mean(300, "onemax", 21, "coin-weighing", 3) == pytest.approx(bound - 0.5, abs=0.8)


@given(st.integers(1, 150), st.sampled_from([1, 2 / 3, 1 / 2, 1 / 9]), st.integers(1, 12))
def test_the_chance_to_fall_off_is_never_understated(size, decided, levels):
    chances = np.ones(1)
    for _ in range(size):
        chances = np.convolve(chances, [decided / 2, 1 - decided, decided / 2])
    exact = chances[abs(np.arange(-size, size + 1)) > levels].sum()
    ladder, bound = _chance_to_fall_off(150, decided, levels)
    assert exact <= bound[ladder.searchsorted(size)] + 1e-12


@pytest.mark.parametrize(("n", "colours"), [(1, 5), (4, 3), (300, 6)])
def test_the_counting_bound_is_the_mean_depth_of_a_full_tree(n, colours):
    left, nodes, total = colours**n, 1, 0
    while left > 0:
        total, left, nodes = total + left, left - nodes, nodes * n
    lower, _ = tightest(bounds(f"mastermind:{colours}", n, "values"), "lower")
    assert lower == pytest.approx(float(Fraction(total, colours**n)))


def test_mastermind_has_no_unbiased_model():
    with pytest.raises(ValueError, match="only for bits"):
        bounds("mastermind:3", 10, arity=2)
    assert bounds("mastermind:2", 10, arity=2) == bounds("onemax", 10, arity=2)
