"""The chance that a setting works, where the causes of failure are planted."""

import numpy as np
import pytest

from rankbox.model import Shape
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.failures import FailureModel


class Taught:
    def __init__(self, sizes, ordered=False):
        self._encoding = Encoding(Shape(len(sizes), sizes, ordered))
        self._model = FailureModel(self._encoding)

    def hear(self, settings, works):
        for count, codes in enumerate(settings, 1):
            self._model.add(codes, bool(works(codes)))
            if count % 20 == 0:
                self._model.fit()
        self._model.fit()
        return self

    def chances(self, settings):
        codes = np.array(settings)
        return np.exp(self._model.log_chance(codes, self._encoding(codes)))


def sparse(rng, count, n, share):
    return (rng.random((count, n)) < share).astype(np.uint8)


def test_while_nothing_has_failed_everything_is_expected_to_work():
    settings = sparse(np.random.default_rng(1), 30, 10, 0.2)
    assert (Taught([2] * 10).hear(settings[:3], lambda x: True).chances(settings) == 1).all()


@pytest.mark.parametrize("seed", range(3))
def test_breaking_switches_are_found_from_fewer_trials_than_there_are_switches(seed):
    rng = np.random.default_rng(seed)
    breakers = rng.choice(100, 4, replace=False)
    model = Taught([2] * 100).hear(sparse(rng, 70, 100, 0.15), lambda x: not x[breakers].any())
    blamed = np.flatnonzero(model.chances(np.eye(100, dtype=np.uint8)) < 0.5)
    assert blamed.tolist() == sorted(breakers)


def test_a_breaking_value_is_blamed_and_not_its_choice():
    settings = np.random.default_rng(1).integers([3, 5, 4], size=(60, 3))
    chances = Taught([3, 5, 4]).hear(settings[:40], lambda x: x[1] != 3).chances(settings)
    assert chances == pytest.approx(np.where(settings[:, 1] == 3, 0, 1), abs=0.1)


def test_suspects_share_the_blame_until_one_of_them_works():
    alone = np.eye(8, dtype=np.uint8)
    model = Taught([2] * 8).hear([alone[0], *[alone[1] | alone[2]] * 3], lambda x: not x[2])
    _, one, other = model.chances(alone[:3])
    assert one == pytest.approx(other)
    assert one < 0.9
    _, cleared, blamed = model.hear([alone[1]], lambda x: True).chances(alone[:3])
    assert cleared > 0.9
    assert blamed < other


def test_a_breaker_is_remembered_after_many_later_trials():
    alone = np.eye(12, dtype=np.uint8)
    later = sparse(np.random.default_rng(1), 400, 12, 0.5) * (1 - alone[5])
    model = Taught([2] * 12).hear([*later[:9], *(later[:3] | alone[5]), *later], lambda x: not x[5])
    assert np.flatnonzero(model.chances(alone) < 0.5).tolist() == [5]


@pytest.mark.parametrize(("size", "n", "heard"), [(2, 12, 100), (10**6, 3, 300)])
def test_a_limit_on_a_sum_is_learnt(size, n, heard):
    rng = np.random.default_rng(1)
    weights, settings = 1 + rng.random(n), rng.integers(size, size=(600, n))
    loads = settings @ weights
    limit = np.median(loads)
    model = Taught([size] * n, True).hear(settings[:heard], lambda x: x @ weights < limit)
    assert np.mean((model.chances(settings[heard:]) > 0.5) == (loads[heard:] < limit)) > 0.85


def test_failures_in_a_long_range_warn_of_the_untried_numbers_between_them():
    tried = np.array([[0], [100], [200], [300], [500], [700], [999]])
    model = Taught([1000], ordered=True).hear(tried, lambda codes: codes[0] > 400)
    assert model.chances([[50], [150], [250]]).max() < 0.3
    assert model.chances([[600], [850]]).min() > 0.7
