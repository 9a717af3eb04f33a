"""The field's standard problems against their tables of values, and users' subclasses."""

import numpy as np
import pytest

import rankbox
from rankbox import problems
from rankbox.problems.names import check_name, is_built_in, shape_named


@pytest.mark.parametrize(
    ("name", "by_right_bits"),
    [
        ("jump:3", [3, 4, 5, 6, 2, 1, 9]),
        ("jump:1", [1, 2, 3, 4, 5, 6, 7]),
        ("jump:6", [6, 5, 4, 3, 2, 1, 12]),
        ("plateau:3", [0, 1, 2, 3, 3, 3, 6]),
        ("twomax", [6, 5, 4, 3, 4, 5, 6]),
        ("needle", [0, 0, 0, 0, 0, 0, 1]),
    ],
)
def test_every_point_has_the_value_of_its_number_of_right_bits(name, by_right_bits):
    f = problems.make(name, 6, seed=3)
    for right in np.ndindex((2,) * 6):
        assert f(f.target ^ 1 ^ np.array(right)) == by_right_bits[sum(right)]
    assert f.optimum == max(by_right_bits)


@pytest.mark.parametrize("n", [12, 4100])
def test_leadingones_star_counts_up_to_the_first_wrong_bit_in_its_order(n):
    f = problems.LeadingOnesStar(n, 1)
    places = [f(f.target ^ (np.arange(n) == i)) for i in range(12)]
    assert places != sorted(set(places))
    assert len(set(places)) == 12
    assert f(f.target ^ (np.arange(n) < 5)) == min(places[:5])


def test_names_with_a_number():
    assert all(map(is_built_in, ["jump:3", "plateau:x y", "mastermind:4", "pbo:1:1", "needle"]))
    assert not any(map(is_built_in, ["jump:mine", "mine:jump", "jump:ga+mu=2"]))
    check_name("jump:50")
    for name, message in [("jump", "jump:3"), ("jump:0", "at least 1"), ("plateau:1.5", "whole")]:
        with pytest.raises(ValueError, match=message):
            check_name(name)
    with pytest.raises(ValueError, match="from 1 to 4"):
        problems.make("jump:5", 4)
    with pytest.raises(ValueError, match="an n of at least 5"):
        shape_named("jump:5", 4)


def subclass(change, base=problems.OneMax):
    class Mine(base):
        calls = 0

        def __call__(self, x):
            self.calls += 1
            return change(super().__call__(x))

    return Mine


def test_a_subclass_with_other_values_has_its_own_optimum():
    f = subclass(lambda right: 20 - right if 17 < right < 20 else right + 3)(20, 1)
    result = rankbox.maximize(f, 20, "rls", budget=500, target=f.optimum, seed=1)
    assert (f.optimum, result.stop, result.value, f.calls) == (23, "budget", 20, 500)
    assert subclass(lambda right: 2 * right, problems.Mastermind)(5, 256, 1).optimum == 10
    rng = np.random.default_rng(1)
    assert subclass(lambda right: right + rng.normal())(20, 1).optimum == 20


def test_a_subclass_that_moves_the_optimum_must_state_it():
    trap = subclass(lambda right: right or 201)(200, 1)
    with pytest.raises(ValueError, match=r"set self\.optimum"):
        _ = trap.optimum
    trap.optimum = 201
    assert problems.Rescaled(trap, h=float).optimum == 201


def test_a_subclass_may_state_its_optimum_by_the_inherited_one():
    class Lifted(subclass(lambda right: right + 3)):
        def __init__(self, n):
            super().__init__(n, 1)
            self.optimum += 3

    assert Lifted(20).optimum == 23
