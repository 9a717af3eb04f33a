import json
import statistics

import pytest

from rankbox.lab.experiments.series import Series
from rankbox.theory.weighing import weighing_bound


@pytest.mark.parametrize("problem", ["needle", "twomax", "jump:300", "plateau:3"])
@pytest.mark.parametrize("n", [300, 1023, 20_000])
def test_figures_past_a_float_do_not_break_the_command(cli, problem, n):
    command = ["bounds", problem, "-n", str(n), "--feedback", "ranks", "--arity", "1"]
    assert max(map(len, cli(*command).stdout.splitlines())) < 100
    assert json.loads(cli(*command, "--json").stdout)["bounds"]


def test_the_command_keeps_asymptotic_statements_apart(cli):
    output = cli("bounds", "onemax", "-n", "100", "--arity", "8").stdout
    figures, _, asymptotic = output.partition("As n grows")
    assert "395  4n − 5 (Lemma 7)" in figures
    assert "O(" not in figures
    assert "O(n / log k) at arity k (Theorem 6)" in asymptotic


def test_the_command_prints_json_even_for_huge_fractions(cli):
    arguments = ["bounds", "binaryvalue", "-n", "100000", "--feedback", "ranks", "--json"]
    found = json.loads(cli(*arguments).stdout)["bounds"]
    assert {"n + 2^−n": 100000}.items() <= {b["statement"]: b["value"] for b in found}.items()


@pytest.mark.parametrize(
    ("problem", "n", "message"),
    [("onemx", 5, "did you mean 'onemax'"), ("onemax", 0, "not 0"), ("pbo:1:1", 5, "one function")],
)
def test_wrong_use_exits_with_2(cli, problem, n, message):
    result = cli("bounds", problem, "-n", str(n))
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_the_command_keeps_what_is_measured_apart_from_what_is_proven(cli):
    line = ["bounds", "onemax", "-n", "1000", "--feedback", "ranks"]
    proven, _, measured = cli(*line).stdout.partition("no guarantee")
    document = json.loads(cli(*line, "--json").stdout)
    runs = document["measured"]["mean_queries"]
    series = Series("onemax", 1000, "coin-weighing", seed=1)
    assert runs == statistics.fmean(series.run(10).queries)
    assert f"{weighing_bound(1000, 2)}  our guarantee" in proven
    assert f"{runs:.1f}" in measured
    assert "Algorithms 7 to 12" in measured
    assert runs < min(b["value"] for b in document["bounds"] if b["side"] == "upper" and b["value"])
