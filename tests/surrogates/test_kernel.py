"""The kernel against its formula, and its slope against finite differences of the evidence."""

import copy

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rankbox.model import Shape
from rankbox.surrogates import signs
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.kernel import Kernel

SIZES = np.array([2, 2, 4, 5, 1, 1000])
MIXED = Encoding(Shape(len(SIZES), SIZES, [0, 0, 0, 1, 0, 1]))
CODES = np.random.default_rng(1).integers(SIZES, size=(30, len(SIZES)))
ROWS = MIXED(CODES)


def moved(kernel, by):
    other = copy.copy(kernel)
    other._set(kernel._logs + by)
    return other


def somewhere(encoding, seed):
    kernel = Kernel(encoding, 0.1)
    return moved(kernel, np.random.default_rng(seed).normal(size=len(kernel._logs)))


def with_noise(kernel):
    return kernel(ROWS, ROWS) + kernel.noise * np.eye(len(ROWS))


def evidence(kernel, scores):
    return multivariate_normal(cov=with_noise(kernel)).logpdf(scores)


def regression(kernel, scores):
    inverse = np.linalg.inv(with_noise(kernel))
    return ROWS, kernel(ROWS, ROWS), signs.Solution(inverse @ scores, inverse)


@pytest.mark.parametrize("seed", range(3))
def test_likeness_falls_exponentially_with_the_weighted_distance(seed):
    kernel = somewhere(MIXED, seed)
    reach = np.exp(kernel._logs[-2])
    distances = (ROWS[:9, None] - ROWS) ** 2 @ kernel.relevance[MIXED.group]
    expected = np.exp(-reach * distances) / (1 - np.exp(-reach))
    assert kernel(ROWS[:9], ROWS) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_opposite_settings_differ_alike_at_any_reach(seed):
    ends = MIXED(np.array([0 * SIZES, SIZES - 1]))
    assert [1, -1] @ somewhere(MIXED, seed)(ends, ends) @ [1, -1] == pytest.approx(2)


@pytest.mark.parametrize("seed", range(3))
def test_the_slope_is_that_of_the_evidence(seed):
    kernel, scores = somewhere(MIXED, seed), np.random.default_rng(seed).normal(size=len(ROWS))
    differences = [
        (evidence(moved(kernel, step), scores) - evidence(moved(kernel, -step), scores)) / 2e-5
        for step in 1e-5 * np.eye(len(kernel._logs))
    ]
    assert kernel.slope(*regression(kernel, scores)) == pytest.approx(differences, abs=1e-4)


@pytest.mark.parametrize("choice", [0, 2, 5])
def test_steps_raise_the_evidence_and_find_the_choice_that_matters(choice):
    scores = 3 * CODES[:, choice] / (SIZES[choice] - 1)
    kernel = first = Kernel(MIXED, 0.1)
    for _ in range(30):
        kernel = kernel.improved(*regression(kernel, scores))
    assert evidence(kernel, scores) > evidence(first, scores) + 10
    assert kernel.relevance[MIXED.choice == choice].sum() > 0.8


def test_without_evidence_it_returns_to_its_first_guess():
    first = Kernel(MIXED, 0.1)
    kernel = moved(first, 2)
    silence = signs.Solution(np.zeros(len(ROWS)), np.zeros((len(ROWS), len(ROWS))))
    for _ in range(60):
        kernel = kernel.improved(ROWS, kernel(ROWS, ROWS), silence)
    assert kernel.noise == pytest.approx(first.noise, rel=0.1)
