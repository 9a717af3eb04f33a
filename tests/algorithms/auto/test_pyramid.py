"""Blocks, as a level finds them, and the hierarchies that they solve."""

import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rankbox
from rankbox.algorithms.auto.linkage import Level
from rankbox.algorithms.auto.links import Links
from rankbox.algorithms.auto.variation import Variation
from rankbox.model import Shape


def level_of(shape, points, rng):
    level = Level(Variation(shape, rng), Links(None))
    for codes in points:
        level.add(shape.pack(codes))
    return level


@given(st.sampled_from([2, 3]), st.integers(2, 5), st.integers(0, 2**32))
def test_a_level_finds_planted_blocks_and_assembles_whole_ones(values, width, seed):
    rng, n = np.random.default_rng(seed), 12 * width
    block_of, shift = rng.permutation(n) // width, rng.integers(values, size=n)
    points = (rng.integers(values, size=(80, 12))[:, block_of] + shift) % values
    shape = Shape(n, values)
    level = level_of(shape, points.astype(np.uint8), rng)
    planted = [np.flatnonzero(block_of == block).tolist() for block in range(12)]
    assert sorted(level.blocks) == sorted(planted)
    assert level.is_modular
    child = (shape.unpack(level.assembled()) - shift) % values
    assert all(len(set(child[block])) == 1 for block in planted)


@pytest.mark.parametrize("values", [2, 1000])
def test_independent_switches_never_seem_modular(values):
    rng = np.random.default_rng(1)
    points = rng.integers(values, size=(70, 100), dtype=np.uint8 if values == 2 else np.int64)
    assert not any(level_of(Shape(100, values), points[:t], rng).is_modular for t in range(70))


def if_and_only_if(row):
    """Each half, quarter and so on scores its length if its bits agree."""
    blocks = (row.reshape(-1, 2**height) for height in range(1, len(row).bit_length()))
    return sum(each.shape[1] * int((each == each[:, :1]).all(axis=1).sum()) for each in blocks)


def test_a_shuffled_hierarchy_takes_few_queries():
    def queries(seed):
        rng = np.random.default_rng(seed)
        order, target = rng.permutation(64), rng.integers(2, size=64)

        def f(x):
            return if_and_only_if((x ^ target)[order])

        return rankbox.maximize(f, 64, budget=20_000, target=64 * 6, seed=seed).queries

    assert statistics.median(map(queries, range(3))) < 6000
