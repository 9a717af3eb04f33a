import functools
import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankbox.theory import SearchTooLarge, exact

FEEDBACKS = ("ranks", "values")


def onemax(n):
    return [[n - (x ^ z).bit_count() for x in range(2**n)] for z in range(2**n)]


def binaryvalue(n):
    return [[2**n - 1 - (x ^ z) for x in range(2**n)] for z in range(2**n)]


def answer(f, asked, feedback):
    seen = [f[x] for x in asked]
    return seen[-1] if feedback == "values" else tuple(1 + sum(b < a for b in seen) for a in seen)


def brute_force(functions, feedback):
    """The least mean depth over all trees that ask no point twice, with no pruning or symmetry."""

    @functools.cache
    def total(alive, asked):
        costs = []
        for x in set(range(len(functions[0]))) - asked:
            groups = {}
            for i in alive:
                if functions[i][x] < max(functions[i]):
                    groups.setdefault(answer(functions[i], [*asked, x], feedback), []).append(i)
            costs.append(sum(total(tuple(group), asked | {x}) for group in groups.values()))
        return len(alive) + min(costs)

    return Fraction(total(tuple(range(len(functions))), frozenset()), len(functions))


def play(strategy, f, feedback):
    asked = []
    while True:
        asked.append(int("".join(map(str, strategy.query)), 2))
        if f[asked[-1]] == max(f):
            return len(asked)
        strategy = strategy.then[answer(f, asked, feedback)]


@pytest.mark.parametrize("feedback", FEEDBACKS)
@pytest.mark.parametrize("problem", [onemax, binaryvalue])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_the_search_agrees_with_brute_force(problem, n, feedback):
    found = exact(problem.__name__, n, feedback)
    assert (found.complexity, found.is_tight) == (brute_force(problem(n), feedback), True)


@pytest.mark.parametrize(
    ("feedback", "expected"),
    [
        ("values", "3/2 2 21/8 13/4 121/32 69/16 615/128"),
        ("ranks", "3/2 9/4 25/8 61/16 73/16 41/8 179/32"),
    ],
)
def test_onemax_up_to_seven_bits(feedback, expected):
    for n, figure in enumerate(expected.split(), 1):
        found = exact("onemax", n, feedback)
        played = sum(play(found.strategy, f, feedback) for f in onemax(n))
        assert found.complexity == Fraction(figure) == Fraction(played, 2**n)


@pytest.mark.parametrize("n", range(1, 6))
def test_binaryvalue_meets_its_closed_forms(n):
    assert exact("binaryvalue", n, "values").complexity == 2 - Fraction(1, 2**n)
    assert exact("binaryvalue", n, "ranks").complexity == n + Fraction(1, 2**n)


@settings(max_examples=60)
@given(n=st.integers(1, 3), feedback=st.sampled_from(FEEDBACKS), data=st.data())
def test_any_class_gets_an_optimal_strategy(n, feedback, data):
    function = st.lists(st.integers(0, 7), min_size=2**n, max_size=2**n)
    functions = data.draw(st.lists(function, min_size=1, max_size=7))
    if data.draw(st.booleans()):
        functions = [[functions[0][x ^ z] for x in range(2**n)] for z in range(2**n)]
    found = exact(functions, n, feedback)
    assert found.complexity == brute_force(functions, feedback)
    assert found.queries == tuple(play(found.strategy, f, feedback) for f in functions)


def test_a_rank_can_tell_more_than_the_new_value_alone():
    """It also tells of the earlier queries, so a part's cost with values is no floor for it."""
    rows = ["01123202", "23010020", "22322211", "20123102", "21021203", "20231111"]
    functions = [[int(digit) for digit in row] for row in rows]
    assert exact(functions, 3).complexity == brute_force(functions, "ranks") == Fraction(13, 6)


@pytest.mark.parametrize("seed", range(25))
def test_many_functions_with_one_optimum_each(seed):
    rng = np.random.default_rng(seed)
    functions = rng.integers(2 + seed % 4, size=(6 + seed, 8))
    functions[np.arange(len(functions)), rng.integers(8, size=len(functions))] = 9
    assert exact(functions, 3).complexity == brute_force(functions.tolist(), "ranks")


@pytest.mark.parametrize("feedback", FEEDBACKS)
def test_mastermind_agrees_with_brute_force_and_with_guessing_one_colour(feedback):
    codes = list(itertools.product(range(3), repeat=2))
    game = [[(x[0] == z[0]) + (x[1] == z[1]) for x in codes] for z in codes]
    found = exact("mastermind:3", 2, feedback)
    assert (found.complexity, found.is_tight) == (brute_force(game, feedback), True)
    assert exact("mastermind:12", 1, feedback).complexity == Fraction(13, 2)


@pytest.mark.parametrize("feedback", FEEDBACKS)
@pytest.mark.parametrize(
    ("name", "by_distance"),
    [("needle", "1000"), ("twomax", "3223"), ("jump:2", "5132"), ("plateau:2", "3110")],
)
def test_the_standard_problems_agree_with_brute_force(name, by_distance, feedback):
    functions = [[by_distance[(x ^ z).bit_count()] for x in range(8)] for z in range(8)]
    found = exact(name, 3, feedback)
    assert (found.complexity, found.is_tight) == (brute_force(functions, feedback), True)


def test_a_hidden_order_is_every_order():
    functions = [
        [next((i for i, bit in enumerate(order) if (x ^ z) & bit), 3) for x in range(8)]
        for z in range(8)
        for order in itertools.permutations((1, 2, 4))
    ]
    assert exact("leadingones-star", 3, "values").complexity == brute_force(functions, "values")


def test_a_class_of_python_functions_with_tuples_for_scores():
    targets = itertools.product((0, 1), repeat=3)
    functions = [lambda x, z=z: (int((x == z).sum()), "same") for z in targets]
    assert exact(functions, 3, "values").complexity == Fraction(21, 8)


def test_a_lopsided_class_gets_only_a_lower_bound():
    """Two functions share an optimum. Asking it first is best on average, but not at worst."""
    found = exact([[2, 0, 0, 0], [2, 1, 0, 0], [0, 2, 0, 0]], 2, "values")
    assert (found.complexity, found.is_tight) == (Fraction(4, 3), False)


def test_one_function_takes_one_query():
    found = exact([[0, 3, 1, 2]], 2)
    assert (found.complexity, found.is_tight, found.strategy.query) == (1, True, (0, 1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("onemax", 0), "not 0"),
        (("onemax", 10**9), "up to 4,096 points"),
        (("mastermind:6", 5), "up to 4,096 points, not 6\\^5"),
        (("jump:4", 3), "K of jump"),
        (("onemx", 3), "did you mean 'onemax'"),
        (("linear", 3), "unknown finite class"),
        (("binaryvalue-star", 7), "1 to 32,768 functions"),
        ((itertools.repeat([0] * 64), 6), "1 to 65,536 functions"),
        (([], 1), "has none"),
        (([[0, 1, 2]], 2), "function 1 must be callable or list 2\\^2 = 4 values"),
        (([[0, 1], [0, np.nan]], 1), "function 2 must have a score"),
        (("onemax", 2, "rank"), "did you mean 'ranks'"),
    ],
)
def test_wrong_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        exact(*arguments)


def test_a_search_that_runs_away_gives_up():
    with pytest.raises(SearchTooLarge):
        exact("binaryvalue", 4, effort=1e-5)


def test_a_tree_too_deep_for_recursion_is_refused():
    with pytest.raises(SearchTooLarge, match="deep"):
        exact(np.eye(512, dtype=int)[:310], 9, "values")
