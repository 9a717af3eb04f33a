"""Definition 3, exhaustively: every operator's exact distribution, on all parents of a small n."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rankbox.algorithms._weighing.unbiased import flip_where_equal, mark
from rankbox.algorithms.complement_pair import dist_1, flip_one_where_different
from rankbox.algorithms.halving import flip_half
from rankbox.model import Handle, Model, complement, flip, flip_at, flip_where_different, xor
from rankbox.model.bits import DENSE_LIMIT, pack, unpack
from rankbox.model.rules import RunModel
from rankbox.model.sampler import Partition, Sampler


class EveryOutcome:
    """Stands in for a generator, and walks through all outcomes of its draws, one per pass."""

    def __init__(self):
        self.path, self.depth = [], 0

    def pick(self, options):
        if self.depth == len(self.path):
            self.path.append([0, len(options)])
        self.depth += 1
        return options[self.path[self.depth - 1][0]]

    def integers(self, high):
        return self.pick(range(high))

    def random(self):
        return self.pick((0.25, 0.75))

    def permutation(self, size):
        return np.array(self.pick(list(itertools.permutations(range(size)))))

    def choice(self, items, count, replace):
        return np.array(self.pick(list(itertools.combinations(items, count))))

    def advance(self):
        while self.path and self.path[-1][0] + 1 == self.path[-1][1]:
            self.path.pop()
        self.depth = 0
        if self.path:
            self.path[-1][0] += 1
        return bool(self.path)


def realize(query_of, parents, rng, any_position=None):
    n = len(parents[0])
    sampler = Sampler(RunModel(n, Model()), rng)
    sampler.any_position = any_position or sampler.any_position
    handles = [Handle(pack(np.array(parent, np.uint8)), 0, sampler.rules) for parent in parents]
    return unpack(query_of(*handles).realize(sampler), n)


def distribution(query_of, parents):
    rng, result = EveryOutcome(), Counter()
    while True:
        positions = iter(lambda: rng.integers(len(parents[0])), None)
        child = tuple(realize(query_of, parents, rng, positions).tolist())
        result[child] += Fraction(1, math.prod(options for _, options in rng.path))
        if not rng.advance():
            return dict(result)


def is_unbiased(query_of, arity, n):
    points = list(itertools.product((0, 1), repeat=n))
    table = {ys: distribution(query_of, ys) for ys in itertools.product(points, repeat=arity)}
    # One flip, one swap and one rotation generate all XORs and all permutations.
    moves = [lambda x: (1 - x[0], *x[1:]), lambda x: (x[1], x[0], *x[2:]), lambda x: (*x[1:], x[0])]
    return all(
        table[tuple(map(move, parents))] == {move(x): p for x, p in children.items()}
        for parents, children in table.items()
        for move in moves
    )


@pytest.mark.parametrize(
    ("query_of", "arity", "n"),
    [
        (flip, 1, 5),
        (complement, 1, 5),
        (flip_half, 1, 4),
        (flip_where_different, 2, 4),
        (lambda x, y: flip_where_different(x, y, 2), 2, 4),
        (flip_one_where_different, 2, 4),
        (dist_1, 2, 4),
        (lambda x, y: flip_where_equal(x, y, count=1), 2, 4),
        (flip_half, 3, 3),
        (xor, 3, 3),
        (lambda *parents: mark(*parents, level=-1), 3, 3),
    ],
)
def test_definition_3(query_of, arity, n):
    assert is_unbiased(query_of, arity, n)


def test_the_check_notices_a_biased_operator():
    assert not is_unbiased(lambda x: flip_at(x, 0), 1, 3)


@pytest.mark.parametrize("count", [0, 2, 3, 9, 10])
def test_flip_is_uniform_on_its_sphere(count):
    from scipy.stats import chisquare

    n, rng = 10, np.random.default_rng(1)
    sampler = Sampler(RunModel(n, Model()), rng)
    parent = Handle(np.zeros(n, np.uint8), 0, sampler.rules)
    seen = Counter(tuple(flip(parent, count).realize(sampler).nonzero()[0]) for _ in range(4000))
    assert set(seen) == set(itertools.combinations(range(n), count))
    assert len(seen) == 1 or chisquare(list(seen.values())).pvalue > 0.001


@given(st.integers(1, 20), st.sampled_from([1, 7, 64, DENSE_LIMIT + 3]), st.integers(0, 2**32))
def test_classes_are_the_sorted_agreement_patterns(arity, n, seed):
    n = n if arity < 5 else min(n, 64)
    parents = np.random.default_rng(seed).integers(2, size=(arity, n), dtype=np.uint8)
    classes = Partition([pack(parent) for parent in parents], n).classes
    expected = sorted(Counter(map(tuple, (parents == parents[0]).T.tolist())).items(), reverse=True)
    assert list(zip(map(tuple, classes.agree.tolist()), classes.sizes, strict=True)) == expected


@pytest.mark.parametrize("n", [70, DENSE_LIMIT, DENSE_LIMIT + 1])
def test_operators_do_what_they_say_in_both_layouts(n):
    rng = np.random.default_rng(n)
    a, b, c = parents = rng.integers(2, size=(3, n), dtype=np.uint8)
    assert (realize(xor, parents, rng) == a ^ b ^ c).all()
    assert (realize(complement, [a], rng) == 1 - a).all()
    assert (realize(lambda x: flip_at(x, 0, n - 1), [a], rng) ^ a).nonzero()[0].tolist() == [
        0,
        n - 1,
    ]
    for count in (1, 3, 20):
        assert (realize(lambda x, k=count: flip(x, k), [a], rng) ^ a).sum() == count
        change = realize(lambda x, y, k=count: flip_where_different(x, y, k), [a, b], rng) ^ a
        assert change.sum() == (change & (a ^ b)).sum() == count
