import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from click.testing import CliRunner

from rankbox import maximize
from rankbox.cli import main
from rankbox.problems import Jump, LeadingOnesStar
from rankbox.problems.names import CLASSES
from rankbox.theory import bounds, exact
from rankbox.theory.means import jump_mean


def numbers(side, *arguments):
    return [b.value for b in bounds(*arguments) if b.side == side and b.value is not None]


def value_from(source, *arguments):
    return next((b.value for b in bounds(*arguments) if b.source == source), "absent")


LANDSCAPES = ["needle", "twomax", "jump:2", "plateau:2"]


@pytest.mark.parametrize("problem", [*sorted({*CLASSES} - {"linear", "monotone"}), *LANDSCAPES])
@pytest.mark.parametrize("feedback", ["ranks", "values"])
def test_the_bounds_enclose_the_exact_complexity(problem, feedback):
    for n in range(2 if ":" in problem else 1, 4 if problem.endswith("star") else 5):
        truth = exact(problem, n, feedback).complexity
        assert max(numbers("lower", problem, n, feedback)) <= truth
        assert min(numbers("upper", problem, n, feedback)) >= truth


def test_no_lower_bound_exceeds_an_upper_one():
    for arguments in itertools.product(
        CLASSES, (1, 2, 3, 17, 60, 2000), ("ranks", "values"), (None, 1, 2, 6, math.inf)
    ):
        assert max(numbers("lower", *arguments)) <= min(numbers("upper", *arguments)), arguments


@pytest.mark.parametrize("n", [5, 100, 3000])
def test_the_counting_bound_is_the_mean_depth_of_a_full_tree(n):
    left, nodes, total = 2**n, 1, 0
    while left > 0:
        total, left, nodes = total + left, left - nodes, nodes * n
    expected = float(Fraction(total, 2**n))
    assert value_from("counting bound", "onemax", n, "values") == pytest.approx(expected)


@pytest.mark.parametrize(("n", "mean"), [(1, 1.5), (10, 23.36), (100, 450.42), (1000, 6793.32)])
def test_the_mean_of_rls(n, mean):
    assert value_from("Algorithm 5", "onemax", n) == pytest.approx(mean, abs=0.005)


def test_each_theorem_appears_only_where_it_holds():
    assert value_from("Lemma 7", "monotone", 10, "ranks", 2) == 35
    assert value_from("Lemma 7", "monotone", 10, "ranks", 1) == "absent"
    assert value_from("Lemma 7", "monotone", 1, "ranks", 2) == "absent"
    assert value_from("Lemma 7", "leadingones", 10, "ranks", 2) == "absent"
    assert value_from("Theorem 16", "binaryvalue-star", 17, "values", 6) == 7
    assert value_from("Theorem 16", "binaryvalue-star", 17, "values", 5) == "absent"
    assert value_from("Theorem 16", "binaryvalue-star", 17, "ranks") == "absent"
    assert value_from("Theorem 17", "binaryvalue", 10) == 9
    assert value_from("Theorem 17", "binaryvalue", 10, "values") == "absent"
    assert value_from("Theorem 21", "linear", 10) is None
    assert value_from("Theorem 6", "onemax", 10, "ranks", 4) is None
    corollary = [b for b in bounds("binaryvalue", 10, "ranks", 2) if b.source == "Corollary 18"]
    assert [(b.side, b.value) for b in corollary] == [("lower", 9), ("upper", 35)]
    assert bounds("pbo:1:1", 10) == []


def orders(*arguments, **memory):
    return {b.statement for b in bounds(*arguments, **memory) if b.value is None}


def test_the_later_bounds_on_leadingones_need_their_arity_and_a_hidden_order():
    binary, ternary = "O(n log n)", "O(n log n / log log n)"
    floor, ceiling = "Ω(n log log n)", "O(n log log n)"
    assert orders("leadingones", 9, "values", 1) == {floor, "Ω(n²)"}
    assert orders("leadingones", 9, "values", 2) == {floor, binary}
    assert orders("leadingones", 9, "values", 3) == {floor, binary, ternary}
    assert orders("leadingones", 9, "values") == {binary, ternary}
    assert orders("leadingones-star", 9, "values") == {floor, binary, ternary, ceiling}
    assert ceiling not in orders("leadingones-star", 9, "ranks")
    assert min(numbers("upper", "leadingones", 1000, "ranks", 2)) < 2 * 1000 * math.log2(1000)


def test_a_population_keeps_the_lower_bounds_and_only_the_algorithms_that_fit():
    def upper(*arguments, **memory):
        return [b.value for b in bounds(*arguments, **memory) if b.side == "upper" and b.value]

    assert upper("onemax", 100, mu=2, elitist=True) == [101]
    assert upper("onemax", 100, "ranks", 2, mu=2) == upper("onemax", 100, mu=2, lam=2) == []
    assert upper("onemax", 100, mu=1) == [pytest.approx(450.42, abs=0.005)]
    assert orders("onemax", 100, mu=1) == {"Ω(n / log n)", "Ω(n)", "O(n)"}
    assert orders("onemax", 100, mu=1, elitist=True) == {"Ω(n / log n)", "Ω(n)"}
    assert orders("mastermind:3", 100, "values", mu=1) == {"Ω(n / log n)", "O(n / log n)"}
    assert "Ω(n²)" in orders("leadingones-star", 100, mu=1, elitist=True)
    assert "Ω(n²)" not in orders("leadingones", 100, mu=1, elitist=True)
    command = ["bounds", "onemax", "-n", "9", "--elitist"]
    assert "give its size mu" in CliRunner().invoke(main, command).stderr
    output = CliRunner().invoke(main, [*command, "--mu", "2"]).stdout
    assert "(2+1) elitist" in output
    assert "coin-weighing" not in output


def test_leading_binary_goes_on_for_as_long_as_its_guarantee_says():
    counts = [
        maximize(LeadingOnesStar(9, i), 9, "leading-binary", seed=i).queries for i in range(99)
    ]
    guarantee = value_from("leading-binary", "leadingones-star", 9, "ranks", 2)
    assert abs(np.mean(counts) - guarantee) < 4 * np.std(counts) / math.sqrt(len(counts))


@pytest.mark.parametrize("k", [1, 2, 3, 6])
def test_the_mean_on_jump_is_that_of_the_chain_on_all_points(k):
    n, weights = 6, {1 / 6: 2, 1 / 2: 1}
    f, points = Jump(n, k, 1), np.array(list(np.ndindex((2,) * n)))
    values, apart = np.array([f(x) for x in points]), (points[:, None] != points).sum(axis=2)
    step = sum(w / 3 * p**apart * (1 - p) ** (n - apart) for p, w in weights.items())
    step *= values >= values[:, None]
    rest = values < f.optimum
    times = np.linalg.solve((np.diag(step.sum(axis=1)) - step)[rest][:, rest], np.ones(rest.sum()))
    assert jump_mean(n, k, weights) == pytest.approx(1 + times.sum() / 2**n)
