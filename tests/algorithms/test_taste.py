"""The searches behind `choose`, on tastes whose optimum is known."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox.algorithms.taste.forgiving import Forgiving
from rankbox.algorithms.taste.knockout import Knockout
from rankbox.model.shape import Shape
from rankbox.surrogates.taste.columns import Answer

both_ways = pytest.mark.parametrize("noisy", [False, True])
both_searches = pytest.mark.parametrize("kind", [Knockout, Forgiving])


def by(liking):
    return lambda a, b: liking(a) - liking(b)


def started(kind, shape):
    return kind(shape, [np.zeros(shape.n, np.uint8)], np.random.default_rng(1))


def unequal_weights(n, rng):
    return rng.normal(size=n) * rng.exponential(size=n)


@pytest.mark.parametrize(
    ("n", "questions", "has_slips", "least"),
    [(30, 20, False, 0.75), (30, 20, True, 0.68)],
)
def test_few_questions_go_most_of_the_way(n, questions, has_slips, least):
    blur, slips = (0.5, 0.05) if has_slips else (0, 0)

    def share(seed):
        """Of the way from a random setting to the optimum."""
        rng = np.random.default_rng([seed, 1])  # Apart from the search's own stream.
        weights = unequal_weights(n, rng)

        def compare(a, b):
            felt = weights @ a - weights @ b + rng.normal(0, blur)
            return -felt if rng.random() < slips else felt

        x = rankbox.choose(compare, n, questions, seed, noisy=has_slips).x
        return weights @ (x - 0.5) / (abs(weights).sum() / 2)

    assert np.mean([share(seed) for seed in range(40)]) > least


@pytest.mark.parametrize("seed", range(5))
def test_exact_answers_set_64_switches_of_very_unequal_weight_in_80_questions(seed):
    weights = unequal_weights(64, np.random.default_rng([seed, 1]))
    found = rankbox.choose(by(lambda x: weights @ x), 64, 80, seed)
    assert np.array_equal(found.x, weights > 0)


@pytest.mark.parametrize("slip", range(6))
def test_a_slip_is_forgiven(slip):
    weights, turns = np.array([3, -2, 2, -3, 1, 2]), itertools.count()

    def compare(a, b):
        return (weights @ a - weights @ b) * (-1 if next(turns) == slip else 1)

    assert (rankbox.choose(compare, 6, 22, slip, noisy=True).x == (weights > 0)).all()


@both_ways
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_best_values_in_the_middle_of_their_ranges(noisy, seed):
    def liking(s):
        return (s["font"] == "c") - abs(s["size"] - 13) / 3 - abs(s["gap"] - 5) / 3

    space = {"size": range(21), "gap": range(21), "font": list("abcd")}
    found = rankbox.choose(by(liking), space, 40, seed, noisy=noisy)
    assert found.x == {"size": 13, "gap": 5, "font": "c"}


@both_ways
def test_it_homes_in_on_a_range_too_long_to_list(noisy):
    found = rankbox.choose(
        by(lambda s: -abs(s["x"] - 63 * 10**7)), {"x": range(10**9)}, 30, 1, noisy=noisy
    )
    assert found.x["x"] == pytest.approx(63 * 10**7, rel=0.02)


def test_the_default_budget_shows_every_value_of_a_long_list():
    fonts = {f"font {i}": i * 37 % 60 for i in range(60)}
    found = rankbox.choose(by(lambda s: fonts[s["font"]]), {"font": list(fonts)}, seed=1)
    assert fonts[found.x["font"]] == 59


@both_ways
@pytest.mark.parametrize("seed", range(5))
def test_of_two_choices_that_clash_it_takes_one(noisy, seed):
    weights = np.array([3, 2.5, 1, 1, -1, 2])
    liking = by(lambda x: weights @ x - 6 * x[0] * x[1])
    x = rankbox.choose(liking, 6, 30, seed, noisy=noisy, dtype=int).x
    assert (x[0] + x[1], *x[2:]) == (1, 1, 1, 0, 1)


@both_ways
@pytest.mark.parametrize("seed", range(3))
def test_it_trades_the_lesser_of_two_that_clash_for_the_better(noisy, seed):
    weights = np.array([4, 3, 1, 1, -1, 2])
    liking = by(lambda x: weights @ x - 8 * x[0] * x[1])
    start = [0, 1, 1, 1, 0, 1]  # Every single change loses.
    x = rankbox.choose(liking, 6, 50, seed, noisy=noisy, dtype=int, x0=start).x
    assert x.tolist() == [1, 0, 1, 1, 0, 1]


@both_ways
def test_it_moves_where_the_rules_refuse_every_single_change(noisy):
    found = rankbox.choose(
        by(lambda x: np.arange(12) @ x), 12, 40, 1, noisy=noisy, allowed=lambda x: x.sum() == 3
    )
    assert found.x.nonzero()[0].tolist() == [9, 10, 11]


@settings(max_examples=40)
@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.booleans(), st.integers(0, 999))
def test_under_any_rule_only_allowed_settings_are_shown_or_recommended(sizes, noisy, seed):
    rng, shown = np.random.default_rng(seed), []
    everything = list(itertools.product(*map(range, sizes)))
    allowed = {everything[0], *(x for x in everything if rng.random() < 0.4)}

    def compare(a, b):
        assert a != b
        shown.extend([a, b])
        return rng.integers(-1, 2)

    space = {f"c{i}": range(size) for i, size in enumerate(sizes)}
    found = rankbox.choose(
        compare, space, 12, seed, noisy=noisy, allowed=lambda s: tuple(s.values()) in allowed
    )
    assert {tuple(s.values()) for s in [*shown, found.x]} <= allowed
    most = 12 * (len(allowed) > 1) if noisy else min(12, len(allowed) - 1)
    assert found.comparisons == most


@both_searches
def test_asking_and_forking_change_nothing(kind):
    plain, pestered = started(kind, Shape(11)), started(kind, Shape(11))
    for sign in np.random.default_rng(2).integers(-1, 2, 50).tolist():
        pair = plain.question()
        twin = pestered.fork()
        twin.record(Answer(*twin.question(), -sign))
        twin.question()
        pestered.settled()
        assert np.array_equal(pestered.question(), pair)
        for search in (plain, pestered):
            search.record(Answer(*pair, sign))


@both_searches
def test_a_skipped_pair_does_not_come_back(kind):
    search, pairs = started(kind, Shape(3)), []
    while pair := search.question():
        pairs.append(frozenset(x.tobytes() for x in pair))
        search.skip(*pair, is_for_good=True)
    assert len(set(pairs)) == len(pairs) >= 7
    assert not search.is_exhausted


@both_searches
def test_answers_settle_the_favourite(kind):
    weights, search = np.array([2, -1, 3, -2, 1, 2]), started(kind, Shape(6))
    assert not search.settled().any()
    for _ in range(25):
        a, b = search.question()
        search.record(Answer(a, b, int(np.sign(weights @ a - weights @ b))))
    assert search.settled().min() > 0.7


def test_a_setting_that_is_ruled_out_is_neither_asked_about_nor_recommended():
    search, best = started(Forgiving, Shape(4)), np.ones(4, np.uint8)
    search.rule_out(best)
    for _ in range(20):
        a, b = search.question()
        assert not any(x.all() for x in (a, b, search.favourite()))
        search.record(Answer(a, b, int(np.sign(int(a.sum()) - int(b.sum())))))
    assert search.favourite().sum() == 3


def test_it_is_an_algorithm_for_scores_too():
    space = {"size": range(30), "font": list("abcd")}
    found = rankbox.minimize(
        lambda s: abs(s["size"] - 17) + (s["font"] != "b"), space, algorithm="taste", budget=30,
        seed=1,
    )  # fmt: skip
    assert found.x == {"size": 17, "font": "b"}
