"""Distances between encoded settings, against those worked out from the codes."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rankbox.model import Shape
from rankbox.surrogates.encoding import Encoding


def encoding_of(sizes, ordered):
    return Encoding(Shape(len(sizes), sizes, ordered))


def distances(encoding, codes):
    """Squared, for each group and each pair of settings."""
    rows = encoding(np.array(codes))
    squares = (rows[:, None] - rows) ** 2
    groups = range(len(encoding.choice))
    return np.array([squares[..., encoding.group == group].sum(axis=2) for group in groups])


def by_definition(codes, size, is_ordered):
    apart = np.abs(np.subtract.outer(codes, codes))
    if size > 2 and is_ordered:
        return [(apart / (size - 1)) ** 2, apart / (size - 1), apart > 0]
    return [apart > 0] * (size > 1)


@settings(max_examples=30)
@given(
    st.lists(st.tuples(st.integers(1, 9), st.booleans()), min_size=1, max_size=4).filter(
        lambda choices: max(choices)[0] > 1
    )
)
def test_each_group_measures_a_trend_the_steps_or_a_difference_of_its_own_choice(choices):
    sizes, ordered = zip(*choices, strict=True)
    codes = np.random.default_rng(1).integers(sizes, size=(20, len(sizes)))
    encoding = encoding_of(sizes, ordered)
    found = distances(encoding, codes)
    for index, choice in enumerate(choices):
        expected = np.reshape(by_definition(codes[:, index], *choice), (-1, 20, 20))
        np.testing.assert_allclose(found[encoding.choice == index], expected, atol=1e-12)


def test_bits_are_at_their_hamming_distance():
    codes = np.array(list(itertools.product((0, 1), repeat=4)), np.uint8)
    found = distances(encoding_of([2] * 4, False), codes).sum(axis=0)
    assert (found == (codes[:, None] != codes).sum(axis=2)).all()


@pytest.mark.parametrize("size", [18, 1000, 10**6, 2**53])
def test_along_a_long_range_the_distance_rises_from_zero_to_one(size):
    codes = [[(size - 1) * i // 17] for i in range(18)]
    from_first = distances(encoding_of([size], True), codes)[:, 0]
    assert (np.diff(from_first) > 0).all()
    assert from_first[:, -1] == pytest.approx(1)


@pytest.mark.parametrize("is_ordered", [False, True])
def test_a_million_values_take_no_more_columns_than_a_thousand(is_ordered):
    few, many = (encoding_of([n], is_ordered)(np.array([[n - 1]])) for n in (1000, 10**6))
    assert few.shape == many.shape
    assert many.any()
