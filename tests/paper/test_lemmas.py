"""The paper's lemmas, and the labels and decoders that rest on them."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rankbox.decoding.feasible import fitting_ranks, with_values
from rankbox.decoding.labels import Samples, counted_labels, in_window, median_index, parity_labels
from rankbox.problems import BinaryValue

BETA = math.exp(-16) / (2 * math.sqrt(math.pi))
INSIDE = 1 - 2 * math.exp(-8)


def window(n):
    return [value for value in range(n + 1) if abs(value - n / 2) <= 2 * math.sqrt(n)]


def printed_count(n):
    return math.ceil(9 * n / math.log(n))


def ranked(points, target):
    """The samples with a median's complement, and their true values."""
    median = median_index((points == target).sum(axis=1))
    points = np.vstack([points, ~points[median]])
    values = (points == target).sum(axis=1)
    return Samples(points, np.unique(values, return_inverse=True)[1], median), values


def draw(n, count, seed):
    bits = np.random.default_rng(seed).integers(2, size=(count + 1, n), dtype=bool)
    return (*ranked(bits[1:], bits[0]), bits[0])


def with_values_of(n, values):
    return ranked(np.arange(n) < np.array(values)[:, None], np.ones(n, bool))


@pytest.mark.parametrize("n", [16, 17, 100, 1001])
def test_lemma_8_no_value_in_the_window_is_rare(n):
    rarest = min(Fraction(math.comb(n, value), 2**n) for value in window(n))
    assert rarest >= BETA / math.sqrt(n)
    assert in_window(np.arange(n + 1), n).nonzero()[0].tolist() == window(n)


@pytest.mark.parametrize("n", [100, 101, 400])
def test_lemma_10_most_samples_lie_in_the_window(n):
    assert Fraction(sum(math.comb(n, value) for value in window(n)), 2**n) >= INSIDE
    for seed in range(20):
        values = draw(n, printed_count(n), seed)[1][:-1]
        assert in_window(values, n).sum() >= len(values) / 2 * INSIDE


@pytest.mark.parametrize("n", [100, 101, 400])
def test_lemma_11_the_median_is_near_the_middle(n):
    for seed in range(50):
        samples, values, _ = draw(n, printed_count(n), seed)
        sampled = values[:-1]
        median = min(v for v in set(sampled) if (sampled <= v).sum() >= len(sampled) / 2)
        assert values[samples.median] == median
        assert abs(median - n / 2) <= math.sqrt(n)


@given(n=st.integers(1, 30), data=st.data())
def test_lemma_12_counting_is_right_when_no_level_is_empty(n, data):
    """Algorithms 7 and 8, for even and odd n, wherever the median falls."""
    low = data.draw(st.integers(0, n // 2))
    levels = range(low, n - low + 1)
    repeats = data.draw(st.lists(st.sampled_from(levels), max_size=60))
    samples, values = with_values_of(n, [*levels, *repeats])
    assert np.array_equal(counted_labels(samples), values)


def test_parity_bridges_an_empty_level_where_counting_slips():
    samples, values = with_values_of(20, [6, 8, 9, 9, 9, 10, 11, 13, 14])
    assert np.array_equal(parity_labels(samples), values)
    assert counted_labels(samples).tolist() == [7, 8, 9, 9, 9, 10, 11, 12, 13, 11]


def test_a_tie_at_an_odd_distance_is_no_onemax():
    points = np.array([[0, 0], [0, 1], [1, 1]], bool)
    assert parity_labels(Samples(points, np.array([0, 0, 1]), median=0)) is None


@pytest.mark.parametrize("n", [8, 11])
def test_lemma_13_the_window_leaves_only_the_target(n):
    everything = np.array(list(itertools.product((False, True), repeat=n)))[:, ::-1]
    for seed, count in itertools.product(range(10), (3, printed_count(n))):
        samples, values, target = draw(n, count, seed)
        inside = in_window(values, n)
        points, values = samples.points[inside], values[inside]
        fits = ((everything[:, None] == points).sum(axis=2) == values).all(axis=1)
        assert with_values(points, values).tolist() == fits.nonzero()[0].tolist()
        assert (everything[fits].tolist() == [target.tolist()]) == (count > 3)


@given(n=st.integers(1, 12), count=st.integers(1, 12), seed=st.integers(0, 2**32))
def test_a_listed_block_is_never_decoded_wrongly(n, count, seed):
    samples, _, target = draw(n, count, seed)
    found = fitting_ranks(samples)
    assert found is None or np.array_equal(found, target)


def test_message_passing_finds_the_target_or_admits_a_miss():
    for seed in range(10):
        samples, _, target = draw(300, 190, seed)
        assert np.array_equal(fitting_ranks(samples), target)
        assert fitting_ranks(draw(300, 90, seed)[0]) is None


@given(st.sets(st.integers(0, 2**12 - 1), min_size=1, max_size=12), st.integers(0, 100))
def test_lemma_20_t_strings_show_at_most_t_minus_1_bits(numbers, seed):
    strings = (np.array(sorted(numbers))[:, None] >> np.arange(12) & 1).astype(np.uint8)
    deciding = {(x != y).nonzero()[0].max() for x, y in itertools.combinations(strings, 2)}
    assert len(deciding) <= len(strings) - 1
    # Theorem 17 needs more: the target's other bits leave the ranking as it is.
    f = BinaryValue(12, seed)
    others = np.array([position not in deciding for position in range(12)], np.uint8)
    order = sorted(range(len(strings)), key=lambda i: f(strings[i]))
    assert order == sorted(range(len(strings)), key=lambda i: f(strings[i] ^ others))
