"""The Gaussian process on ranks, against plain regression and against sampling."""

import itertools

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import spearmanr

from rankbox.model import Shape
from rankbox.surrogates import signs
from rankbox.surrogates.belief import Belief
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.kernel import Kernel
from rankbox.surrogates.ranks import RankModel


def bits(n):
    return Encoding(Shape(n))


CUBE = np.random.default_rng(1).permutation(list(itertools.product((0.0, 1.0), repeat=4)))


def taught(rows, scores, **options):
    model, held = RankModel(bits(rows.shape[1]), **options), []
    for row, score in zip(rows, scores, strict=True):
        model.insert(sum(other <= score for other in held), row, score in held)
        held.append(score)
    return model


def settled(model):
    return [model.fit() for _ in range(30)][-1]


@pytest.fixture
def fixed_kernel(monkeypatch):
    monkeypatch.setattr(Kernel, "improved", lambda self, *evidence: self)


@pytest.mark.parametrize("supposed", [0, 3])
def test_leads_are_those_of_regression_and_a_supposed_answer_counts_as_one_more(supposed):
    kernel, scores = Kernel(bits(4), 0.05), np.random.default_rng(1).normal(size=6)
    prior = kernel(CUBE, CUBE)

    def inverse(count):
        return np.linalg.inv(prior[:count, :count] + 0.05 * np.eye(count))

    belief = Belief(kernel, CUBE[:6], signs.Solution(inverse(6) @ scores, inverse(6)))
    for row in CUBE[6 : 6 + supposed]:
        belief.expect(row)
    means, count = prior[:, :6] @ inverse(6) @ scores, 6 + supposed
    left = prior - prior[:, :count] @ inverse(count) @ prior[:count]
    mean, deviation = belief.gains_over(CUBE[2])(CUBE)
    assert belief.means == pytest.approx(means[:6])
    assert mean == pytest.approx(means - means[2])
    assert deviation**2 == pytest.approx(np.diag(left) - 2 * left[2] + left[2, 2], abs=1e-9)


@pytest.mark.usefixtures("fixed_kernel")
@pytest.mark.parametrize("is_noisy", [False, True])
@pytest.mark.parametrize("scores", [[2, 0, 3, 1], [1, 0, 1, 2, 1], [0, 0, 5, 5]], ids=str)
def test_the_belief_is_near_the_sampled_functions_that_have_this_order(scores, is_noisy):
    count, order = len(scores), np.argsort(scores)
    model = taught(CUBE[:count], scores, is_noisy=is_noisy)
    kernel, is_tie = model._leader.kernel, np.diff(np.sort(scores)) == 0
    # A function and its noise are linear in standard normals, and a tie confines those to a plane.
    values = np.pad(np.linalg.cholesky(kernel(CUBE, CUBE)), [(0, 0), (0, count)])
    gaps = np.diff((values[:count] + kernel.noise**0.5 * np.eye(16 + count)[16:])[order], axis=0)
    plane = null_space(gaps[is_tie]) if is_tie.any() else np.eye(16 + count)
    drawn = np.random.default_rng(1).normal(size=(100_000, plane.shape[1]))
    kept = drawn[(drawn @ (gaps[~is_tie] @ plane).T > 0).all(axis=1)]
    leads = kept @ ((values[1:] - values[0]) @ plane).T
    mean, deviation = settled(model).gains_over(CUBE[0])(CUBE[1:])
    assert mean == pytest.approx(leads.mean(axis=0), abs=0.07)
    assert deviation == pytest.approx(leads.std(axis=0), rel=0.07)


@pytest.mark.usefixtures("fixed_kernel")
@pytest.mark.parametrize("place", range(7))
def test_a_removed_point_leaves_the_belief_of_a_model_that_never_had_it(place):
    scores = [0, 0, 1, 2, 2, 2, 3]
    model = taught(CUBE[:7], scores)
    model.fit()
    model.remove(place)
    never = taught(np.delete(CUBE[:7], place, 0), np.delete(scores, place))
    found, expected = (np.array(settled(own).gains_over(CUBE[0])(CUBE)) for own in (model, never))
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_switches_that_matter_and_predicts_unseen_settings(seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(2, size=(250, 20)).astype(float)
    scores = 3 * rows[:, 4] - 2 * rows[:, 9] + 4 * (rows[:, 12] != rows[:, 17])
    model = taught(rows[:50], scores[:50] + rng.normal(0, 0.1, 50))
    mean, _ = model.fit().gains_over(rows[0])(rows[50:])
    assert sorted(np.argsort(model.relevance)[-4:]) == [4, 9, 12, 17]
    assert spearmanr(mean, scores[50:]).statistic > 0.9


def test_censored_points_lie_below_their_ceiling_but_need_not_be_level():
    rows = CUBE[np.argsort(CUBE @ [8, 4, 2, 1])]
    model = taught(rows[8:], range(8))
    for row in rows[:8]:
        model.insert(0, row, False)
    means = model.fit(ceilings=dict.fromkeys(range(8), 8)).means
    assert means[:8].max() < means[8]
    # They went in by falling score, and only the other points could tell the model so.
    assert spearmanr(means[:8], -np.arange(8)).statistic > 0.8
