import numpy as np
import pytest

from rankbox.model import Shape
from rankbox.surrogates import pooled_ranks
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.kernel import Kernel
from rankbox.surrogates.pooled_ranks import Entry, PooledRanks

ENCODING = Encoding(Shape(5))
ROWS = ENCODING(np.array(list(np.ndindex(*[2] * 5))))


def orders_of(instances):
    """Each instance is a list of levels, and each level a list of rows."""
    return {
        i: [[Entry(100 * i + row, row) for row in level] for level in instance]
        for i, instance in enumerate(instances)
    }


def test_the_means_are_those_of_the_draws_that_show_these_orders(monkeypatch):
    monkeypatch.setattr(Kernel, "improved", lambda self, *_: self)
    monkeypatch.setattr(pooled_ranks, "_scored", lambda value, *_: value)
    rows, instances = ROWS[[0, 3, 12, 31]], [[0, 1, 2], [2, 1, 3]]
    orders = orders_of([[[row] for row in instance] for instance in instances])
    model = PooledRanks(ENCODING, None).fitted(rows, orders, steps=10)

    rng, kernel = np.random.default_rng(0), Kernel(ENCODING, pooled_ranks._ROUGHNESS)
    smooth, draws = kernel(rows, rows), 400_000
    scatter = pooled_ranks._RESIDUAL * np.eye(4) + pooled_ranks._INTERACTION * smooth
    worths = rng.multivariate_normal(np.zeros(4), smooth + kernel.noise * np.eye(4), draws)
    fits = np.ones(draws, bool)
    for instance in instances:
        scores = worths + rng.multivariate_normal(np.zeros(4), scatter, draws)
        fits &= (np.diff(scores[:, instance]) > 0).all(axis=1)
    assert np.allclose(np.diff(model.means), np.diff(worths[fits].mean(axis=0)), atol=0.05)


def test_an_instance_whose_order_is_luck_counts_for_less():
    rng, worths = np.random.default_rng(0), ROWS @ [1, 0.8, 0.6, 0.4, 0.2]
    instances = [np.argsort(worths + rng.normal(0, residual, 32)) for residual in [0.1, 5] * 3]
    orders = orders_of([instance[:, None].tolist() for instance in instances])
    model = PooledRanks(ENCODING, None).fitted(ROWS, orders, steps=16)
    assert min(map(model.precision, (0, 2, 4))) > 3 * max(map(model.precision, (1, 3, 5)))
    assert np.corrcoef(model.means, worths)[0, 1] > 0.95


def drawn_orders(rng, residual, interaction, instances=12):
    weights = np.array([1, 0.8, 0.6, 0.4, 0.2])
    own_weights = weights + rng.normal(0, interaction, (instances, 5))
    ranked = (np.argsort(ROWS @ own + rng.normal(0, residual, 32)) for own in own_weights)
    return orders_of([instance[:, None].tolist() for instance in ranked])


@pytest.mark.parametrize("seed", range(3))
def test_it_tells_interaction_from_residual(seed):
    rng = np.random.default_rng(seed)
    wild, choosy = (
        PooledRanks(ENCODING, None).fitted(ROWS, drawn_orders(rng, *spreads), steps=16)
        for spreads in ((1, 0), (0.05, 1))
    )
    assert wild.residual > 5 * wild.interaction
    assert choosy.interaction > 5 * choosy.residual


def test_runs_outside_the_basis_still_count(monkeypatch):
    rng = np.random.default_rng(0)
    rows = rng.permutation(ROWS)
    worths = rows @ [1, 0.8, 0.6, 0.4, 0.2]
    instances = [12 + np.argsort(worths[12:] + rng.normal(0, 0.3, 20)) for _ in range(6)]
    monkeypatch.setattr(pooled_ranks, "_LARGEST_BASIS", 12)
    orders = orders_of([instance[:, None].tolist() for instance in instances])
    model = PooledRanks(ENCODING, None).fitted(rows, orders, steps=16)
    assert np.corrcoef(model.means, worths)[0, 1] > 0.95
