"""The search for a setting that a model prizes, against brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankbox.algorithms.auto.ascent import Ascent
from rankbox.model import Shape

SIZES = st.lists(st.integers(1, 5), min_size=1, max_size=5).filter(lambda sizes: max(sizes) > 1)
SEEDS = st.integers(0, 10**6)


def every(sizes):
    return np.array(list(itertools.product(*map(range, sizes))))


def additive(sizes, rng):
    effects = rng.normal(size=(len(sizes), max(sizes)))
    return lambda codes: effects[np.arange(len(sizes)), codes].sum(axis=-1)


@settings(max_examples=30)
@given(SIZES | st.just([2] * 12), SEEDS)
def test_where_effects_add_it_finds_the_best_setting(sizes, seed):
    rng, shape = np.random.default_rng(seed), Shape(len(sizes), sizes)
    worth, start = additive(sizes, rng), shape.draw(rng)
    found = Ascent(shape, rng).climb(worth, lambda codes: True, start, start[None])
    assert worth(found) == worth(every(sizes)).max()


@settings(max_examples=50)
@given(SIZES, SEEDS, st.sampled_from([0, 0.1, 0.5, 1]))
def test_the_setting_is_open_and_no_open_neighbour_or_offered_one_is_worth_more(sizes, seed, share):
    rng, shape = np.random.default_rng(seed), Shape(len(sizes), sizes)
    table, is_open = rng.normal(size=sizes), rng.random(sizes) < share
    start, *others = rng.integers(sizes, size=(6, len(sizes)))
    found = Ascent(shape, rng).climb(
        lambda x: table[tuple(x.T)], lambda x: is_open[tuple(x)], start, np.array(others)
    )
    near = every(sizes)[(every(sizes) != start).sum(axis=1) == 1]
    rivals = [table[tuple(codes)] for codes in [*near, *others] if is_open[tuple(codes)]]
    assert found is None or is_open[tuple(found)]
    assert not rivals or table[tuple(found)] >= max(rivals)


@pytest.mark.parametrize("seed", range(5))
def test_where_every_single_change_is_refused_it_does_as_well_as_the_best_swap(seed):
    rng, shape = np.random.default_rng(seed), Shape(40, rule=lambda x: x.sum() == 5)
    weights = rng.permutation(40)
    start = (weights < 5).astype(np.uint8)
    found = Ascent(shape, rng).climb(lambda x: x @ weights, shape.allows, start, start[None])
    assert found.sum() == 5
    assert found @ weights >= start @ weights + 39


@pytest.mark.parametrize("is_ordered", [False, True])
@pytest.mark.parametrize("code", [0, 400_000, 999_999])
def test_changes_in_a_long_range_are_few_and_lead_to_other_values(code, is_ordered):
    ascent = Ascent(Shape(500, 10**6, is_ordered), np.random.default_rng(1))
    rows = ascent.singles(np.full(500, code))
    values = rows[rows != code]
    assert len(values) == len(rows)
    assert len(values) <= 1000
    assert ((values >= 0) & (values < 10**6) & (values != code)).all()
    steps = np.abs(values - code)
    assert steps.max() > 10**5
    assert steps.min() < 100 or not is_ordered
