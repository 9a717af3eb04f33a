"""The belief about a taste, against posteriors that are worked out by sampling or on a grid."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from rankbox.model.shape import Shape
from rankbox.surrogates.encoding import waves_of
from rankbox.surrogates.taste import scales
from rankbox.surrogates.taste.belief import Taste
from rankbox.surrogates.taste.columns import Answer
from rankbox.surrogates.taste.judge import FALLIBLE, OVER_INPUTS, Judge
from rankbox.surrogates.taste.questions import Changes, build_challenger, build_pair, expected_gain

PERSON = Judge(blur=0.5, slips=0.05)


@pytest.fixture
def plain_prior(monkeypatch):
    """Independent weights of deviation 1, and a judge whose slips are known."""
    monkeypatch.setattr(scales, "_MOST_PRODUCTS", 0)
    monkeypatch.setattr(scales.Scales, "learnt", lambda self, *_: self)
    monkeypatch.setattr(scales._Prior, "mean", 1.0)
    monkeypatch.setattr(Judge, "having_answered", lambda self, *_: self)


def bits(*rows):
    return np.array([list(map(int, row)) for row in rows], np.uint8)


def taught(shape, answers, memory=1000, judge=PERSON):
    return Taste(shape, judge, memory).after_all(Answer(*own) for own in answers)


def effects(taste, n):
    return taste.gains(np.zeros(n, np.uint8), np.eye(n, dtype=np.uint8))


def test_the_belief_is_near_the_posterior_that_sampling_gives(plain_prior):
    rng = np.random.default_rng(1)
    truth, drawn = np.array([1.5, -1, 0.5, 0]), rng.normal(size=(200_000, 4))
    answers, chances = [], np.ones(len(drawn))
    for a, b in rng.integers(2, size=(10, 2, 4), dtype=np.uint8):
        if sign := int(np.sign(truth @ a - truth @ b)):
            answers.append((a, b, sign))
            chances *= 0.05 + 0.9 * norm.cdf(sign * (drawn @ a - drawn @ b) / 0.5)
    mean = np.average(drawn, axis=0, weights=chances)
    variance = np.average((drawn - mean) ** 2, axis=0, weights=chances)
    found = effects(taught(Shape(4), answers), 4)
    assert found[0] == pytest.approx(mean, abs=0.15)
    assert found[1] == pytest.approx(variance, abs=0.15)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("mean", "variance"), [(0, 1), (0.7, 0.3), (-2, 4)])
def test_a_lesson_matches_the_moments_of_one_answer(mean, variance, sign):
    grid = np.linspace(-20, 20, 40_001)
    mass = norm.pdf(grid, mean, variance**0.5) * (0.05 + 0.9 * norm.cdf(sign * grid / 0.5)) / 1000
    centre = np.average(grid, weights=mass)
    chance, slope, curvature = PERSON.lesson(np.float64(mean), np.float64(variance), sign)
    assert chance == pytest.approx(mass.sum())
    assert mean + variance * slope == pytest.approx(centre)
    spread = np.average((grid - centre) ** 2, weights=mass)
    assert variance - variance**2 * curvature == pytest.approx(spread)


def test_a_tie_says_that_the_difference_is_small(plain_prior):
    mean, variance = effects(taught(Shape(3), [(*bits("100", "000"), 0)]), 3)
    assert mean == pytest.approx(0)
    assert variance[0] < 0.3
    assert variance[1:] == pytest.approx(1)


def test_a_tie_passes_a_liking_on():
    answers = [(*bits("100", "000"), 1)] * 3 + [(*bits("100", "010"), 0)] * 3
    mean, _ = effects(taught(Shape(3), answers), 3)
    assert mean[1] == pytest.approx(mean[0], rel=0.2)
    assert mean[1] > 0.5


@pytest.mark.parametrize("slip", range(4))
def test_three_answers_outweigh_one_slip(slip):
    answers = [(*bits("10", "00"), -1 if turn == slip else 1) for turn in range(4)]
    assert effects(taught(Shape(2), answers), 2)[0][0] > 0


def test_a_clash_is_learnt_though_no_sum_of_effects_can_say_it():
    likings = {"00": 0, "10": 2, "01": 1, "11": -1}
    pairs = list(itertools.combinations(likings, 2)) * 4
    taste = taught(Shape(2), [(*bits(a, b), np.sign(likings[a] - likings[b])) for a, b in pairs])
    assert np.argsort(taste.likings(bits(*likings))).tolist() == [3, 0, 2, 1]


def test_only_an_ordered_choice_teaches_about_the_values_between():
    answers = [(np.array([won]), np.array([lost]), 1) for won in (4, 6) for lost in (0, 10)] * 2
    everything = np.arange(11)[:, None]
    assert taught(Shape(1, 11, True), answers).likings(everything).argmax() == 5
    likings = taught(Shape(1, 11, False), answers).likings(everything)
    assert likings[[1, 2, 3, 5, 7, 8, 9]] == pytest.approx(likings[1])


def test_a_full_memory_drops_the_older_answers(plain_prior):
    answers = [(*bits("10", "00"), 1)] * 4 + [(*bits("01", "00"), 1)] * 5
    mean, _ = effects(taught(Shape(2), answers, memory=5).settled(), 2)
    assert mean == pytest.approx(effects(taught(Shape(2), answers[4:]).settled(), 2)[0], abs=1e-4)


def test_the_chances_of_a_gain_are_those_of_the_exact_posterior(plain_prior):
    taste = taught(Shape(2), [(*bits("10", "00"), 1)] * 4).settled()
    [gains], [chances] = taste.chances_of_gains(*bits("00"), bits("10"))
    exact = norm.pdf(gains) * (0.05 + 0.9 * norm.cdf(gains / 0.5)) ** 4
    assert chances == pytest.approx(exact / exact.max(), abs=1e-3)


@pytest.mark.parametrize(("blur", "lean"), [(0.5, 0), (4, 0), (1, 2)])
@pytest.mark.parametrize("judge", [FALLIBLE, OVER_INPUTS])
def test_it_learns_how_noisy_a_judge_is_whatever_its_lean(blur, lean, judge):
    rng, truth = np.random.default_rng(1), np.array([1, -1, 1, -1, 1, 1])
    pairs = rng.integers(2, size=(1500, 2, 6), dtype=np.uint8)
    felt = pairs[:, 0] @ truth - pairs[:, 1] @ truth + rng.normal(lean, blur, len(pairs))
    answers = [(a, b, int(sign), True) for (a, b), sign in zip(pairs, np.sign(felt), strict=True)]
    mean, _ = effects(taught(Shape(6), answers, 2000, judge), 6)
    assert np.mean(mean * truth) / judge.blur == pytest.approx(1 / blur, rel=0.35)


@pytest.mark.parametrize("rate", [0, 0.15])
def test_it_learns_how_often_a_judge_slips(rate):
    rng, truth = np.random.default_rng(1), np.array([8, -4, 2, 1])
    pairs = [(a, b) for a, b in rng.integers(2, size=(600, 2, 4), dtype=np.uint8) if any(a != b)]
    signs = [np.sign(truth @ a - truth @ b) * (-1 if rng.random() < rate else 1) for a, b in pairs]
    taste = taught(Shape(4), [(*pair, sign) for pair, sign in zip(pairs, signs, strict=True)])
    assert taste.judge.slips == pytest.approx(rate, abs=0.04)


@settings(max_examples=30)
@given(st.lists(st.tuples(st.integers(2, 50), st.booleans()), min_size=1, max_size=5), st.randoms())
def test_any_answers_leave_a_belief_that_agrees_with_itself(kinds, random):
    shape = Shape(len(kinds), *zip(*kinds, strict=True))
    rng = np.random.default_rng(random.getrandbits(32))
    answers = [(shape.draw(rng), shape.draw(rng), rng.integers(-1, 2)) for _ in range(25)]
    taste, rows = taught(shape, answers), np.array([shape.draw(rng) for _ in range(8)])
    mean, covariance = taste.joint_gains(rows[0], rows)
    assert mean == pytest.approx(taste.likings(rows) - taste.likings(rows)[0], abs=1e-9)
    assert np.diag(covariance) == pytest.approx(taste.gains(rows[0], rows)[1], abs=1e-9)
    assert np.linalg.eigvalsh(covariance).min() > -1e-9


@pytest.mark.parametrize("size", [2, 3, 7, 33])
def test_unordered_values_are_all_one_apart(size):
    places = waves_of(Shape(1, size)).of(np.arange(size)[:, None])
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    assert distances == pytest.approx(1 - np.eye(size))


def test_the_expected_gain_is_the_mean_of_what_is_kept():
    drawn = np.random.default_rng(1).normal(-0.5, 2, 400_000)
    assert expected_gain(np.array(-0.5), np.array(4.0)) == pytest.approx(drawn.clip(0).mean(), 0.01)


def built(build, mean, variances, refused=()):
    made = {}

    def accept(change, side):
        return change not in refused and made.setdefault(change, side) == side

    changes = Changes(np.array(mean, float), np.diag(variances) * 1.0, np.arange(len(mean)))
    build(changes, accept)
    return made


def test_a_challenger_takes_the_changes_that_promise_a_gain_and_are_not_refused():
    assert built(build_challenger, [2, -3, 1, 1], [0.1] * 4, refused=[3]) == {0: 1, 2: 1}


def test_a_pair_asks_about_the_change_that_is_in_doubt():
    made = built(lambda *given: build_pair(PERSON, 0.1, *given), [-4, -0.1, -4], [0.01, 1, 0.01])
    assert list(made) == [1]
