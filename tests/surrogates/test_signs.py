"""Expectation propagation, against truncated normals and against sampling."""

import numpy as np
import pytest

from rankbox.surrogates import signs


def posterior(covariance, is_zero=False):
    """Each quantity's mean and variance, once the sites have settled."""
    sites = np.tile(signs.FIRST_SITE, (len(covariance), 1))
    for _ in range(40):
        sites = signs.refined(signs.solve(covariance, sites), sites, is_zero)
    weights, inverse = signs.solve(covariance, sites)
    return covariance @ weights, np.diag(covariance - covariance @ inverse @ covariance)


def test_independent_quantities_are_half_normal():
    variances = np.array([0.01, 1, 25])
    mean, variance = posterior(np.diag(variances))
    assert mean == pytest.approx(np.sqrt(2 / np.pi * variances))
    assert variance == pytest.approx((1 - 2 / np.pi) * variances)


@pytest.mark.parametrize("seed", range(3))
def test_dependent_quantities_are_near_the_samples_that_have_these_signs(seed):
    rng = np.random.default_rng(seed)
    mixing = rng.normal(size=(4, 8))
    drawn = rng.normal(size=(200_000, 8)) @ mixing.T
    kept = drawn[(drawn > 0).all(axis=1)]
    mean, variance = posterior(mixing @ mixing.T)
    assert mean == pytest.approx(kept.mean(axis=0), rel=0.04)
    assert np.sqrt(variance) == pytest.approx(kept.std(axis=0), rel=0.1)


def test_a_quantity_that_is_zero_is_conditioned_on():
    mean, variance = posterior(np.array([[1, 0.8], [0.8, 1]]), np.array([True, False]))
    left = 1 - 0.8**2
    assert mean == pytest.approx([0, np.sqrt(2 / np.pi * left)], abs=1e-5)
    assert variance == pytest.approx([0, (1 - 2 / np.pi) * left], abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_evidence_is_near_the_share_of_samples_that_have_these_signs(seed):
    rng, sites = np.random.default_rng(seed), np.tile(signs.FIRST_SITE, (4, 1))
    mixing, is_zero = rng.normal(size=(4, 8)), np.zeros(4, bool)
    for _ in range(40):
        sites = signs.refined(signs.solve(mixing @ mixing.T, sites), sites)
    share = (rng.normal(size=(200_000, 8)) @ mixing.T > 0).all(axis=1).mean()
    evidence = signs.log_evidence(signs.solve(mixing @ mixing.T, sites), sites, is_zero)
    assert evidence == pytest.approx(np.log(share), abs=0.05)
