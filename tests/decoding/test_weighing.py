"""The detecting matrix and the shortlist, against their definitions and brute force."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rankbox.decoding.detecting import DetectingMatrix
from rankbox.decoding.shortlist import Shortlist

SEEDS = st.integers(0, 2**32)


def dense(matrix):
    return np.array([matrix.row(index) for index in range(matrix.rows)], np.int64)


@pytest.mark.parametrize("columns", range(1, 13))
def test_no_two_patterns_weigh_the_same(columns):
    patterns = np.array(list(itertools.product((0, 1), repeat=columns)))
    assert len(np.unique(patterns @ dense(DetectingMatrix(columns)).T, axis=0)) == 2**columns


@pytest.mark.parametrize(("columns", "rows"), [(64, 27), (100, 39), (1000, 252), (10**4, 1879)])
def test_the_number_of_rows(columns, rows):
    assert DetectingMatrix(columns).rows == rows


@given(st.integers(1, 400), st.floats(0, 1), SEEDS)
def test_the_fast_paths_agree_with_the_matrix_and_decoding_inverts_it(columns, density, seed):
    matrix = DetectingMatrix(columns)
    rows, bits = dense(matrix), np.random.default_rng(seed).random(columns) < density
    assert np.array_equal(list(matrix.row_masks(lambda row: row.astype(np.uint8))), rows)
    assert np.array_equal(matrix.weigh(bits), rows @ bits)
    assert np.array_equal(matrix.decode(rows @ bits), bits)


@given(st.integers(1, 60), SEEDS)
def test_decoding_never_invents_a_pattern(columns, seed):
    matrix, rng = DetectingMatrix(columns), np.random.default_rng(seed)
    weights = matrix.weigh(rng.random(columns) < 0.5)
    weights[rng.integers(matrix.rows)] += rng.choice([-1, 1])
    decoded = matrix.decode(weights)
    assert decoded is None or np.array_equal(dense(matrix) @ decoded, weights)


@given(st.integers(1, 12), st.integers(1, 5), SEEDS)
def test_a_shortlist_starts_from_all_fitting_patterns(size, weighings, seed):
    rng = np.random.default_rng(seed)
    subsets = rng.random((weighings, size)) < 0.5
    weights = subsets @ rng.integers(2, size=size)
    patterns = np.array(list(itertools.product((0, 1), repeat=size)))
    fitting = (patterns @ subsets.T == weights).all(axis=1).sum()
    assert len(Shortlist(size, list(zip(subsets, weights.tolist(), strict=True)))) == fitting


@given(st.integers(1, 63), st.floats(0, 1), SEEDS)
def test_every_weighing_helps_and_the_truth_is_left(size, density, seed):
    rng = np.random.default_rng(seed)
    truth, patterns, weighings = rng.random(size) < density, Shortlist(size), 0
    while len(patterns) > 1:
        subset = patterns.best_subset(rng)
        patterns.keep(subset, int((subset & truth).sum()))
        weighings += 1
        assert weighings <= size // 2 + 4
    assert np.array_equal(patterns.only_pattern(), truth)


@given(st.integers(1, 300), st.integers(1, 4), SEEDS)
def test_a_matrix_of_width_two_finds_numbers_up_to_three(columns, values, seed):
    matrix = DetectingMatrix(columns, width=2)
    rows, numbers = dense(matrix), np.random.default_rng(seed).integers(4 - values, 4, columns)
    assert np.array_equal(matrix.weigh(np.ones(columns, np.bool_)), rows.sum(axis=1))
    assert np.array_equal(matrix.decode(rows @ numbers), numbers)
