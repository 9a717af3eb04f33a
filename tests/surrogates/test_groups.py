"""Groups and hints in the model of ranks, against sampling and against known causes."""

import numpy as np
import pytest

from rankbox.model import Shape
from rankbox.surrogates.belief import Hint, Hints
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.kernel import Kernel
from rankbox.surrogates.likeness import Likeness
from rankbox.surrogates.ranks import RankModel

ENCODING = Encoding(Shape(5))
ROWS = ENCODING(np.array(list(np.ndindex(*[2] * 5))))
WEIGHTS = np.array([1, 0.8, 0.6, 0.4, 0.2])


def fitted(rows, scores, count=None, hints=()):
    """`scores` has a row for each group, with NaN for a setting that it has not met."""
    groups, settings = np.nonzero(~np.isnan(scores))
    model = RankModel(ENCODING, groups=count or len(scores), hints=Hints(hints))
    model.fill(rows[settings], scores[groups, settings], np.zeros(len(groups), bool), groups)
    return model, model.fit()


@pytest.fixture
def first_guesses(monkeypatch):
    for kind in (Kernel, Likeness):
        monkeypatch.setattr(kind, "improved", lambda self, *_: self)


@pytest.mark.parametrize("count", [2, 30])
def test_the_means_are_those_of_the_draws_that_show_these_orders(count, first_guesses):
    rows, scores = ROWS[[0, 3, 12, 31]], np.array([[0, 1, 2, np.nan], [np.nan, 1, 0, 2]])
    model, belief = fitted(rows, scores, count)

    # Each group has a taste of its own, and the mean over all groups is what the model predicts.
    rng, draws, (noise, taste) = np.random.default_rng(0), 200_000, model.scatter
    root = np.linalg.cholesky(Kernel(ENCODING, noise)(rows, rows))
    worths, first, second, rest = rng.normal(size=(4, draws, 4)) @ root.T
    mean_taste = (first + second + rest * np.sqrt(count - 2)) / count
    fits = np.ones(draws, bool)
    for own, order in (first, [0, 1, 2]), (second, [2, 1, 3]):
        drawn = worths + (own - mean_taste) * np.sqrt(taste / (1 - 1 / count))
        drawn += rng.normal(0, np.sqrt(noise), drawn.shape)
        fits &= (np.diff(drawn[:, order]) > 0).all(axis=1)
    assert np.diff(belief.mean()(rows)) == pytest.approx(np.diff(worths[fits].mean(0)), abs=0.05)


def test_among_groups_a_tie_says_only_that_each_level_lies_below_the_next(first_guesses):
    rows, levels = ROWS[[0, 3, 12, 21, 31]], np.array([0.0, 1, 1, 0, 2])
    model, belief = fitted(rows, levels[None], count=1000)

    rng, (noise, taste) = np.random.default_rng(0), model.scatter
    root = np.linalg.cholesky(Kernel(ENCODING, noise)(rows, rows))
    worths, own = rng.normal(size=(2, 300_000, 5)) @ root.T
    drawn = worths + own * np.sqrt(taste) + rng.normal(0, np.sqrt(noise), worths.shape)
    # The chance that a divider falls between two levels grows with the room there.
    rooms = [drawn[:, levels == k + 1].min(1) - drawn[:, levels == k].max(1) for k in (0, 1)]
    means = np.average(worths, axis=0, weights=np.maximum(rooms, 0).prod(axis=0))
    assert np.diff(belief.mean()(rows)) == pytest.approx(np.diff(means), abs=0.05)


def test_a_hints_weight_is_that_of_the_draws_that_show_the_order(first_guesses):
    rows, hint = ROWS[[0, 3, 12, 31]], Hint(lambda rows: rows @ WEIGHTS, 0.7, 0.5)
    model, belief = fitted(rows, np.array([[1.0, 3, 0, 2]]), hints=[hint])

    rng, draws, (noise, _) = np.random.default_rng(0), 400_000, model.scatter
    covariance = Kernel(ENCODING, noise)(rows, rows) + noise * np.eye(4)
    weights = rng.normal(0.7, 0.5, draws)
    drawn = rng.multivariate_normal(np.zeros(4), covariance, draws)
    drawn += np.outer(weights, hint.of(rows))
    fits = (np.diff(drawn[:, [2, 0, 3, 1]]) > 0).all(axis=1)
    assert belief.guidance * 0.7 == pytest.approx(weights[fits].mean(), abs=0.02)
    assert weights[fits].mean() < 0.6


def test_a_group_whose_order_is_luck_counts_for_less():
    rng, worths = np.random.default_rng(0), ROWS @ WEIGHTS
    scores = worths + rng.normal(size=(6, 32)) * np.array([[0.1], [5]] * 3)
    model, belief = fitted(ROWS, scores)
    factors = model._leader.likeness.factors(np.arange(6))
    assert min(factors[1::2]) > 3 * max(factors[::2])
    assert np.corrcoef(belief.mean()(ROWS), worths)[0, 1] > 0.95


@pytest.mark.parametrize("seed", range(3))
def test_it_tells_taste_from_noise(seed):
    rng = np.random.default_rng(seed)

    def scatter(noise, taste):
        weights = WEIGHTS + rng.normal(0, taste, (10, 5))
        return fitted(ROWS, weights @ ROWS.T + rng.normal(0, noise, (10, 32)))[0].scatter

    noise, taste = scatter(1, 0)
    assert noise > 5 * taste
    noise, taste = scatter(0.05, 1)
    assert taste > 5 * noise


def test_a_group_in_which_all_tie_says_nothing():
    scores = np.array([ROWS @ WEIGHTS + np.arange(32) / 1e3, np.zeros(32)])
    alone, beside = (fitted(ROWS, own, count=2)[1].mean()(ROWS) for own in (scores[:1], scores))
    assert alone == pytest.approx(beside, abs=1e-6)
    assert fitted(ROWS, scores[1:], count=2)[1] is None
