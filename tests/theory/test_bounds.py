import itertools
import json
import math
from fractions import Fraction

import pytest
from click.testing import CliRunner

from rankbox.cli import main
from rankbox.problems.names import CLASSES
from rankbox.theory import bounds, exact


def numbers(side, *arguments):
    return [b.value for b in bounds(*arguments) if b.side == side and b.value is not None]


def value_from(source, *arguments):
    return next((b.value for b in bounds(*arguments) if b.source == source), "absent")


@pytest.mark.parametrize("problem", ["onemax", "binaryvalue", "binaryvalue-star", "leadingones"])
@pytest.mark.parametrize("feedback", ["ranks", "values"])
def test_the_bounds_enclose_the_exact_complexity(problem, feedback):
    for n in range(1, 4 if problem == "binaryvalue-star" else 5):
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


def test_the_command_keeps_asymptotic_statements_apart():
    output = CliRunner().invoke(main, ["bounds", "onemax", "-n", "1000", "--arity", "8"]).stdout
    figures, _, asymptotic = output.partition("As n grows")
    assert "3,995  4n − 5 (Lemma 7)" in figures
    assert "O(" not in figures
    assert "O(n / log k) at arity k (Theorem 6)" in asymptotic


def test_the_command_prints_json_even_for_huge_fractions():
    arguments = ["bounds", "binaryvalue", "-n", "100000", "--feedback", "ranks", "--json"]
    found = json.loads(CliRunner().invoke(main, arguments).stdout)["bounds"]
    assert {"n + 2^−n": 100000}.items() <= {b["statement"]: b["value"] for b in found}.items()


@pytest.mark.parametrize(
    ("problem", "n", "message"),
    [("onemx", 5, "did you mean 'onemax'"), ("onemax", 0, "not 0"), ("pbo:1:1", 5, "one function")],
)
def test_wrong_use_exits_with_2(problem, n, message):
    result = CliRunner().invoke(main, ["bounds", problem, "-n", str(n)])
    assert (result.exit_code, message in result.stderr) == (2, True)
