import itertools
import math
import random

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox.cli import main
from rankbox.storage.store import read_study


class Judge:
    def __init__(self, liking):
        self.liking = liking
        self.pairs = []

    def __call__(self, a, b):
        self.pairs.append((tuple(a), tuple(b)))
        return self.liking(a) - self.liking(b)


def linear(weights):
    return Judge(lambda x: int(weights @ x))


@pytest.mark.parametrize(("n", "matter", "budget"), [(64, 64, 80), (64, 32, 80), (200, 8, 70)])
@pytest.mark.parametrize("seed", range(10))
def test_a_linear_preference_takes_few_comparisons(n, matter, budget, seed):
    rng = np.random.default_rng(seed)
    weights = rng.integers(-(10**9), 10**9, n) * (rng.permutation(n) < matter)
    judge = linear(weights)
    result = rankbox.choose(judge, n, budget, seed)
    assert weights @ result.x == weights[weights > 0].sum()
    assert (result.comparisons, result.stop) == (len(judge.pairs), "budget")


@settings(max_examples=40)
@given(st.integers(1, 6), st.integers(0, 999), st.integers(1, 70))
def test_the_result_is_the_best_shown_and_in_the_end_the_best_of_all(n, seed, budget):
    rng = random.Random(seed)
    likings = {x: rng.randrange(5) for x in itertools.product((0, 1), repeat=n)}
    judge = Judge(lambda x: likings[tuple(x)])
    result = rankbox.choose(judge, n, budget, seed)
    shown = {x for pair in judge.pairs for x in pair}
    assert likings[tuple(result.x)] == max(likings[x] for x in shown)
    assert result.queries == len(shown) == min(budget + 1, 2**n)
    assert result.stop == ("exhausted" if len(shown) == 2**n else "budget")


@pytest.mark.parametrize("verdicts", [(1, 0, -1), (-1,), (0,), (1,)])
def test_an_erratic_judge_is_never_asked_a_pair_twice(verdicts):
    rng, pairs = random.Random(1), []

    def compare(a, b):
        pairs.append(frozenset([tuple(a), tuple(b)]))
        return rng.choice(verdicts)

    assert rankbox.choose(compare, 7, 10**6, seed=1).stop == "exhausted"
    assert len(set(pairs)) == len(pairs) == 2**7 - 1


def test_it_gets_past_where_single_flips_are_stuck():
    judge = Judge(lambda x: int(np.array([1, 0, 2])[x[:6] + x[6:]].sum()))
    assert rankbox.choose(judge, 12, 600, seed=1, x0=[0] * 12).x.all()


def test_a_resumed_run_asks_what_an_unbroken_one_does(tmp_path):
    whole, parts = (linear(np.arange(20) % 3 - 1) for _ in range(2))
    expected = rankbox.choose(whole, 20, 50, seed=2)
    rankbox.choose(parts, 20, 9, seed=2, study=tmp_path / "s.db")
    resumed = rankbox.choose(parts, 20, 50, study=tmp_path / "s.db")
    assert parts.pairs == whole.pairs
    assert (resumed.x.tolist(), resumed.comparisons) == (expected.x.tolist(), 50)


def test_another_seed_goes_on_from_the_best(tmp_path):
    judge = linear(np.arange(1, 21))
    first = rankbox.choose(judge, 20, 15, seed=1, study=tmp_path / "s.db")
    for budget in (25, 40):
        last = rankbox.choose(judge, 20, budget, seed=2, study=tmp_path / "s.db")
    assert judge.pairs[15][0] == tuple(first.x)
    assert len(set(map(frozenset, judge.pairs))) == 40
    assert last.x.all()


@pytest.mark.parametrize("verdict", [True, np.False_, None, "a", math.nan])
def test_a_verdict_that_is_no_number_is_refused(verdict):
    with pytest.raises((TypeError, ValueError), match="compare must return"):
        rankbox.choose(lambda a, b: verdict, 4)


@pytest.fixture
def judge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text("name,on,off\nTheme,dark,light\n[b]Icons,icons,\nWide,w,\n")
    command = ["judge", "s.csv", "--study", "s.db", "--seed", "1"]
    return lambda typed, *more: CliRunner().invoke(main, [*command, *more], input=typed)


def signs():
    return [sign for _, _, sign in read_study("s.db").comparisons]


def test_judge_shows_the_difference_and_the_winner(judge):
    run = judge("b\r\n B \nb\n", "--budget", "3")
    rows = [line.split() for line in run.stdout.splitlines()]
    assert ["Theme", "light", "dark"] in rows
    assert ["[b]Icons", "off", "on"] in rows
    assert "  on   Theme (dark)\n  on   [b]Icons (icons)\n  on   Wide (w)\n" in run.stdout
    assert (run.exit_code, read_study("s.db").names) == (0, ["Theme", "[b]Icons", "Wide"])


def test_judge_undoes_in_the_file_too_and_stops_at_the_end_of_input(judge):
    first = judge("undo\nb\nwhat\n\ntie\nu\na\nq\nb\n")
    assert "no answer to undo" in first.stdout
    assert (first.exit_code, signs()) == (0, [-1, 1])
    second = judge("u\nu\nt")
    assert "Question 3" in second.stdout
    assert (second.exit_code, signs()) == (0, [0])


def test_judge_ends_when_nothing_is_left(judge):
    shown = judge("b\n" * 99).stdout
    assert "Question 7 of at most 7\n" in shown
    assert "Every setting has been shown" in shown
    assert len(signs()) == 7
