"""Algorithms 7 to 12 in the enforced unbiased ranking model."""

import itertools
import math
import statistics

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox import algorithms
from rankbox.algorithms import verified_blocks
from rankbox.model import flip_where_different
from rankbox.problems import LeadingOnes, OneMax, Rescaled

BLOCKWISE = ("block-decode", "verified-blocks")
ALL = ("sample-decode", *BLOCKWISE)


def solve(name, n, seed, arity=None):
    """A run that is told no target, so it has to see for itself that it is done."""
    result = rankbox.maximize(OneMax(n, seed), n, name, budget=10**7, seed=seed, arity=arity)
    assert (result.value, result.stop) == (n, "finished")
    assert result.max_arity <= (arity or math.inf)
    return result


def mean_queries(name, n, arity=None, runs=3):
    return statistics.fmean(solve(name, n, seed, arity).queries for seed in range(runs))


@pytest.mark.parametrize("n", [1000, 1001])
def test_sample_decode_needs_about_half_a_query_a_bit(n):
    assert mean_queries("sample-decode", n, runs=10) <= 0.55 * n


def test_sample_decode_solves_4000_bits():
    assert solve("sample-decode", 4000, seed=0).queries <= 0.55 * 4000


@pytest.mark.parametrize("name", BLOCKWISE)
def test_queries_fall_as_the_arity_grows(name):
    at_32, at_64, at_128 = (mean_queries(name, 1000, arity) for arity in (32, 64, 128))
    assert 900 > at_32 > at_64 > at_128


@pytest.mark.parametrize("name", ALL)
@settings(max_examples=60)
@given(n=st.integers(1, 120), extra=st.integers(0, 70), seed=st.integers(0, 2**32))
def test_any_size_at_any_allowed_arity(name, n, extra, seed):
    solve(name, n, seed, arity=algorithms.get(name).least_arity(n) + extra)


@pytest.mark.parametrize("name", BLOCKWISE)
@pytest.mark.parametrize("n", [1, 2, 3, 15, 48, 49, 50])
def test_a_last_block_of_any_length(name, n):
    """At arity 16 a block has 16 bits."""
    for seed in range(5):
        solve(name, n, seed, arity=16)


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("sample-decode", 64),
        ("block-decode", 4),
        ("verified-blocks", 5),
        ("sample-decode+printed", 196),
        ("block-decode+printed", 27),
        ("verified-blocks+printed", 27),
    ],
)
def test_too_small_an_arity_is_refused_with_the_least_that_works(name, least):
    with pytest.raises(ValueError, match=f"the least that works is {least}$"):
        rankbox.maximize(pytest.fail, 100, name, arity=least - 1)
    solve(name, 100, seed=1, arity=least)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("wrong", [10, 290])
def test_a_start_far_from_the_middle_level_does_no_harm(name, wrong):
    problem, arity = OneMax(300, 0), None if name == "sample-decode" else 32
    start = problem.target ^ (np.arange(300) < wrong)
    result = rankbox.maximize(problem, 300, name, seed=0, arity=arity, x0=start)
    assert result.value == 300
    assert result.queries < 300


@pytest.mark.parametrize("name", ALL)
def test_rescaling_the_values_changes_no_query(name):
    def queried(problem):
        points = []
        rankbox.maximize(lambda x: points.append(x) or problem(x), 150, name, seed=3)
        return points

    problem = OneMax(150, 3)
    assert np.array_equal(queried(problem), queried(Rescaled(problem, seed=4)))


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(
    ("option", "n"), [("", 1), ("", 9), ("", 60), *(("+printed", n) for n in (1, 9, 24))]
)
def test_other_functions_end_the_run(name, option, n):
    rng, calls = np.random.default_rng(0), itertools.count()
    for f in (
        lambda x: 0,
        lambda x: None if next(calls) else 0,
        LeadingOnes(n, 1),
        lambda x: rng.random(),
        lambda x: rng.integers(3),
    ):
        result = rankbox.maximize(f, n, name + option, target=math.inf, seed=1)
        assert result.stop == "finished"


def test_a_miss_adds_samples_and_keeps_the_old_ones():
    """Lemma 14 would start afresh, which at least doubles the cost."""
    results = [solve("sample-decode", 100, seed) for seed in range(30)]
    first_try = min(result.queries for result in results)
    later = [result for result in results if result.queries > first_try]
    assert later
    assert all(first_try <= result.max_arity < result.queries < 2 * first_try for result in later)


def test_printed_constants_work_at_16_bits_and_fail_at_1000():
    assert min(solve("sample-decode+printed", 16, seed).queries for seed in range(5)) == 52 + 2
    three_attempts = 3 * (1303 + 2)
    result = rankbox.maximize(
        OneMax(1000, 0), 1000, "sample-decode+printed", budget=three_attempts, seed=0
    )
    assert result.value < 600


def test_the_reference_block_catches_a_wrong_block(monkeypatch):
    real, calls = verified_blocks.decode, itertools.count()

    def wrong_every_other_time(plan, length, ends):
        z = yield from real(plan, length, ends)
        if z is None or next(calls) % 2:
            return z
        worse = ends[0] if ends[0] < z else ends[1]
        return (yield flip_where_different(z, worse))

    monkeypatch.setattr(verified_blocks, "decode", wrong_every_other_time)
    solve("verified-blocks", 100, seed=0, arity=16)
    assert next(calls) == 2 * 6
