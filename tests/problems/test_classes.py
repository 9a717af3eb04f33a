"""Definitions 5 and 15, the other classes and the closure, against their formulas."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rankbox
from rankbox import problems
from rankbox.problems.closure import random_rescaling
from rankbox.problems.names import CLASSES, STRICTLY_MONOTONE


def by_agreement(f):
    """All of f's values, keyed by where the point agrees with the target."""
    patterns = itertools.product((0, 1), repeat=f.n)
    return {right: f(f.target ^ 1 ^ np.array(right)) for right in patterns}


@pytest.mark.parametrize("n", [1, 9, 64, 1100, 4097])
def test_values_follow_the_definitions_at_any_size(n):
    x = np.random.default_rng(n).integers(2, size=n)
    right = (x == problems.OneMax(n, 1).target).tolist()
    assert problems.OneMax(n, 1)(x) == sum(right)
    assert problems.BinaryValue(n, 1)(x) == sum(2**i for i in range(n) if right[i])
    assert problems.BinaryValueStar(n, 1)(x).bit_count() == sum(right)
    leading = problems.LeadingOnes(n, 1)
    assert leading(leading.target ^ (np.arange(n) >= n // 2)) == n // 2
    assert (leading.optimum, problems.BinaryValueStar(n, 1).optimum) == (n, 2**n - 1)


def test_binaryvalue_star_hides_the_order_of_its_weights():
    f = problems.BinaryValueStar(10, 1)
    weights = [f.optimum - f(f.target ^ unit) for unit in np.eye(10, dtype=np.uint8)]
    assert weights != sorted(weights) == [2**i for i in range(10)]


@pytest.mark.parametrize("name", CLASSES)
def test_the_target_is_the_only_optimum_and_comes_from_the_seed(name):
    f = problems.make(name, 7, seed=1)
    assert [right for right, v in by_agreement(f).items() if v >= f.optimum] == [(1,) * 7]
    targets = [problems.make(name, 64, seed).target.tobytes() for seed in (1, 1, 2)]
    assert targets[0] == targets[1] != targets[2]


@pytest.mark.parametrize("name", STRICTLY_MONOTONE)
def test_monotone_classes_gain_from_every_right_bit_and_only_one_is_not_linear(name):
    values = by_agreement(problems.make(name, 6, seed=2))
    gains = {
        (i, values[(*right[:i], 1, *right[i + 1 :])] - value)
        for right, value in values.items()
        for i in range(6)
        if not right[i]
    }
    assert all(gain > 0 for _, gain in gains)
    assert (len(gains) > 6) == (name == "monotone")


NUMBERS = st.integers() | st.fractions() | st.floats(allow_nan=False, allow_infinity=False)


@given(NUMBERS, NUMBERS, st.integers(0, 1000))
def test_a_random_rescaling_is_strictly_increasing(a, b, seed):
    h = random_rescaling(seed)
    assert (h(a) < h(b), h(a) == h(b)) == (a < b, a == b)
    assert h(a) < h(Fraction(a) + 1)


def test_the_closure_moves_the_values_and_the_optimum():
    f = problems.OneMax(8, 1)
    assert problems.Rescaled(f, h=lambda v: 2**v).optimum == 256
    closed = problems.Rescaled(f, seed=3)
    assert closed(f.target) == closed.optimum != f.optimum


def test_a_subclass_that_wraps_the_call_sees_every_query():
    class Counted(problems.OneMax):
        calls = 0

        def __call__(self, x):
            self.calls += 1
            return super().__call__(x)

    f = Counted(20, 1)
    assert rankbox.maximize(f, 20, "sweep").queries == f.calls == 21


def test_wrong_input_is_named():
    with pytest.raises(ValueError, match="5 bits"):
        problems.OneMax(5)([1, 0])
    with pytest.raises(ValueError, match="the problem has 5 bits"):
        rankbox.maximize(problems.OneMax(5), 6)
    with pytest.raises(ValueError, match="did you mean 'onemax'"):
        problems.make("OneMax", 5)
