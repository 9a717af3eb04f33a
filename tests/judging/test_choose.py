import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox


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
@pytest.mark.parametrize("seed", range(4))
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


@pytest.mark.parametrize("noisy", [False, True])
def test_a_resumed_run_asks_what_an_unbroken_one_does(tmp_path, noisy):
    whole, parts = (linear(np.arange(20) % 3 - 1) for _ in range(2))
    expected = rankbox.choose(whole, 20, 50, seed=2, noisy=noisy)
    rankbox.choose(parts, 20, 9, seed=2, study=tmp_path / "s.db", noisy=noisy)
    resumed = rankbox.choose(parts, 20, 50, study=tmp_path / "s.db", noisy=noisy)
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


@pytest.mark.parametrize(
    "verdict", [True, np.False_, "a", math.nan, np.ma.masked, np.array([True]), np.ones(2)]
)
def test_a_verdict_that_is_no_number_is_refused(verdict):
    with pytest.raises((TypeError, ValueError), match="compare must return"):
        rankbox.choose(lambda a, b: verdict, 4)


def test_a_difference_of_unsigned_bits_is_warned_of_and_dtype_mends_it():
    def compare(a, b):
        return (a - b)[0]

    with pytest.warns(RuntimeWarning, match="dtype=int"):
        rankbox.choose(compare, 1, x0=[0])
    assert rankbox.choose(compare, 1, x0=[0], dtype=int).x.tolist() == [1]


@pytest.mark.parametrize("noisy", [False, True])
def test_the_start_and_the_first_settings_are_shown_first(noisy):
    pairs = []

    def compare(a, b):
        pairs.append([tuple(s.values()) for s in (a, b)])
        return b["size"] - a["size"]

    space = {"size": [8, 10, 12], "font": ["serif", "sans"], "ink": ["black"]}
    first = [{"size": 10}, {"font": "sans"}]
    rankbox.choose(compare, space, 2, 1, x0={"size": 12}, first=first, noisy=noisy)
    assert pairs == [
        [(12, "serif", "black"), (10, "serif", "black")],
        [(10, "serif", "black"), (8, "sans", "black")],
    ]


@pytest.mark.parametrize("noisy", [False, True])
def test_a_study_goes_on_when_answers_are_taken_the_other_way(noisy):
    judge = linear(np.arange(1, 9))
    rankbox.choose(judge, 8, 6, seed=1, study="s.db", noisy=noisy)
    assert rankbox.choose(judge, 8, 30, study="s.db", noisy=not noisy).x.all()
    assert len(judge.pairs) == 30


@pytest.mark.parametrize("noisy", [False, True])
def test_a_study_goes_on_under_a_stricter_rule(noisy):
    judge = linear(np.arange(1, 7))
    rankbox.choose(judge, 6, 10, seed=1, study="s.db", noisy=noisy)
    found = rankbox.choose(judge, 6, 35, study="s.db", noisy=noisy, allowed=lambda x: not x[5])
    assert found.x.tolist() == [1, 1, 1, 1, 1, 0]
    assert not any(a[5] or b[5] for a, b in judge.pairs[10:])


def test_an_error_in_compare_loses_no_answer(signs):
    verdicts = [1, 0, -1]
    with pytest.raises(IndexError):
        rankbox.choose(lambda a, b: verdicts.pop(), 8, study="s.db", noisy=True)
    assert signs() == [-1, 0, 1]


def test_too_many_choices_to_forgive_are_refused_before_a_study_is_made(tmp_path):
    with pytest.raises(ValueError, match="at most 1,000 choices"):
        rankbox.choose(pytest.fail, 1001, study="s.db", noisy=True)
    assert not (tmp_path / "s.db").exists()
