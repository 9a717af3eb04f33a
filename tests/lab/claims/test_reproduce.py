import dataclasses
import json
import math

import numpy as np
import pytest
from click.testing import CliRunner

from rankbox import algorithms
from rankbox.cli import main
from rankbox.lab.claims import (
    binary_value,
    contrast,
    heuristics,
    leading_ones,
    onemax,
    report,
    reproduce,
    sampling,
    trials,
)
from rankbox.lab.claims.trials import Trials
from rankbox.model import algorithm, flip, flip_at, uniform


@algorithm(arity=math.inf)
def gives_up(context):
    yield uniform()


@algorithm(arity=math.inf)
def breaks_the_model(context):
    yield flip_at((yield uniform()), 0)


@algorithm(feedback="values")
def reads_values(context):
    first = yield np.ones(context.n, np.uint8)
    yield [first.value >> position & 1 for position in range(context.n)]


def dawdling(name, wasted):
    """The algorithm, still correct, after `wasted(n)` queries in vain."""
    real = algorithms.get(name)

    def search(context):
        x = yield uniform()
        yield [flip(x, 0)] * wasted(context.n)
        return (yield from real.search(context))

    return dataclasses.replace(real, search=search)


def test_a_quick_run_confirms_every_claim(tmp_path):
    result = CliRunner().invoke(main, ["reproduce", "--quick", "--out", str(tmp_path / "new")])
    assert result.exit_code == 0, result.output
    claims = json.loads((tmp_path / "new" / "claims.json").read_text("utf-8"))
    assert [claim["claim"].partition(",")[0] for claim in claims] == [
        *["Theorem 6"] * 4,
        *("Lemma 7", "Lemma 8", "Corollary 9", "Lemma 10", "Lemma 11", "Lemma 12", "Lemma 13"),
        *("Theorem 16", "Theorem 17", "Corollary 18", "Lemma 20", "Mastermind"),
        *("LeadingOnes", "LeadingOnes", "Elitist OneMax", "Self-adjusting GA", "Fast GA"),
        "Compact GA",
    ]
    for claim, line in zip(claims, result.stdout.splitlines(), strict=False):
        assert line == "holds  {claim}. Claimed: {predicted} Measured: {measured}".format(**claim)
        assert ("need Θ(n)" in line) == claim["claim"].endswith(("k-ary", "n-ary"))
        assert claim["holds"] is True
        assert all(claim[key] for key in ("predicted", "measured", "rule", "caveat", "cases"))
    page = (tmp_path / "new" / "report.html").read_text("utf-8")
    assert page.index("<svg") < page.index("22 of 22 claims hold") < page.index("constants fail")
    assert "unsolved" not in page
    assert "0 of 100" in page.partition("constants fail")[2].partition("The evidence")[0]


@pytest.mark.parametrize(
    ("check", "broken"),
    [
        (onemax.unary, {"rls": gives_up}),
        (onemax.constant_arity, {"complement-pair": algorithms.get("rls")}),
        (onemax.k_ary, dict.fromkeys(("block-decode", "verified-blocks"), breaks_the_model)),
        (onemax.n_ary, {"coin-weighing": dawdling("coin-weighing", lambda n: n // 2)}),
        (onemax.lemma_7, {"complement-pair": algorithms.get("rls")}),
        (binary_value.theorem_16, {"halving": dawdling("halving", lambda n: 0)}),
        (binary_value.theorem_17, {"sweep": reads_values}),
        (binary_value.corollary_18, {"complement-pair": gives_up}),
        (onemax.mastermind, {"coin-weighing": algorithm(handles_choices=True)(gives_up.search)}),
        (onemax.mastermind, {"coin-weighing": algorithms.get("rls")}),
        (leading_ones.two_parents, {"leading-binary": algorithms.get("rls")}),
        (leading_ones.three_parents, {"leading-ternary": algorithms.get("leading-binary")}),
        (heuristics.elitist, {"elitist-pair": algorithms.get("sweep")}),
        (heuristics.self_adjusting, {"one-plus-lambda-lambda": algorithms.get("one-plus-one")}),
        (heuristics.heavy_tails, {"fast-ga": algorithms.get("one-plus-one")}),
        (heuristics.compact, {"compact-ga": gives_up}),
    ],
)
def test_a_broken_algorithm_turns_its_claim_red(check, broken):
    assert not check(Trials(seed=1, quick=True, replaced=broken)).holds


@pytest.mark.parametrize(
    ("check", "module", "name", "fault"),
    [
        (sampling.lemma_8, sampling, "KAPPA", 4),
        (sampling.corollary_9, sampling, "printed_samples", math.isqrt),
        (sampling.lemma_10, sampling, "KAPPA", 1),
        (sampling.lemma_11, trials, "median_index", lambda values: int(values.argmax())),
        (sampling.lemma_12, sampling, "counted_labels", lambda samples: samples.level),
        (sampling.lemma_13, trials, "printed_samples", lambda n: 4),
        (binary_value.lemma_20, binary_value, "deciding_positions", set),
    ],
)
def test_a_broken_step_turns_its_lemma_red(monkeypatch, check, module, name, fault):
    monkeypatch.setattr(module, name, fault)
    assert not check(Trials(seed=1, quick=True)).holds


@pytest.fixture
def only_theorem_16(monkeypatch):
    monkeypatch.setattr(report, "CHECKS", (binary_value.theorem_16,))
    monkeypatch.setattr(sampling, "printed_constants", lambda trials: [])


@pytest.mark.usefixtures("only_theorem_16")
def test_a_red_claim_shows_on_the_page_and_in_the_file(tmp_path):
    named = dataclasses.replace(gives_up, name="<b>mine</b>")
    (claim,) = reproduce(tmp_path, quick=True, replace={"halving": named})
    assert not claim.holds
    assert json.loads((tmp_path / "claims.json").read_text("utf-8"))[0]["holds"] is False
    page = (tmp_path / "report.html").read_text("utf-8")
    for words in ("0 of 1 claims hold", 'bad">fails', "runs were unsolved", "&lt;b&gt;mine"):
        assert words in page


@pytest.mark.usefixtures("only_theorem_16")
def test_a_red_claim_fails_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr("rankbox.algorithms.halving.halving", gives_up)
    result = CliRunner().invoke(main, ["reproduce", "--quick", "--out", str(tmp_path)])
    assert (result.exit_code, "Theorem 16" in result.stderr) == (1, True)
    assert result.stdout.startswith("FAILS  Theorem 16. Claimed:")


def test_the_picture_shows_a_constant_factor_and_an_exponential_one():
    on_onemax, on_binary_value = contrast.contrasts(Trials(seed=2, quick=True))
    n = on_onemax.sizes[-1]
    assert 1 < on_onemax.factor < 1.3
    assert on_binary_value.factor == pytest.approx(n / (math.log2(n) + 2), rel=0.01)


def test_mistakes_are_named_before_any_run(tmp_path):
    with pytest.raises(ValueError, match="did you mean 'sweep'"):
        reproduce(tmp_path, replace={"swep": gives_up})
    (tmp_path / "file").touch()
    for out, code in ((tmp_path / "file", 2), (tmp_path / "file" / "below", 1)):
        result = CliRunner().invoke(main, ["reproduce", "--out", str(out)])
        assert (result.exit_code, result.stdout) == (code, "")
