"""ioh's suite, through the real package."""

import itertools

import ioh
import pytest

import rankbox
from rankbox.problems import Pbo, make


@pytest.mark.parametrize("function", range(1, 26))
@pytest.mark.parametrize("instance", [1, 2, 51])
def test_a_stated_optimum_is_the_true_one(function, instance):
    for n in (4, 9) if function in (20, 21, 23) else (7, 10):
        f = Pbo(function, instance, n)
        if f.optimum is None:
            assert function in (18, 25) or (function, n) == (24, 7)
        else:
            assert f.optimum == max(f.ioh(list(map(list, itertools.product((0, 1), repeat=n)))))


def test_iohs_own_problem_is_solved_and_its_counter_agrees():
    f = ioh.get_problem(1, 2, 1000, ioh.ProblemClass.PBO)
    result = rankbox.maximize(f, 1000, "coin-weighing", seed=1)
    assert f.state.optimum_found
    assert f.state.evaluations == result.queries


@pytest.mark.parametrize(
    ("name", "n", "message"),
    [
        ("pbo:26:1", 9, "1 to 25"),
        ("pbo:1:0", 9, "1 to 100"),
        ("pbo:20:1", 10, "square"),
        ("pbo:22:1", 1, "at least 2"),
        ("pbo:1", 9, "pbo:F:INSTANCE"),
    ],
)
def test_what_ioh_would_mishandle_is_refused(name, n, message):
    with pytest.raises(ValueError, match=message):
        make(name, n)
