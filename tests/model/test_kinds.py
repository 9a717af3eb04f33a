"""What every kind of choice owes, held against all its values."""

import itertools
from collections import deque

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rankbox.model import Shape
from rankbox.model.kinds.places import Places
from rankbox.spaces.compounds.shares import Parts
from rankbox.surrogates.encoding import Encoding, waves_of

SMALL = [(1, 1, 1, True), (2, 2, 2, True), (4, 4, 4, True), (4, 0, 4, True), (4, 1, 2, True)]
SMALL += [(4, 2, 2, True), (3, 0, 1, True), (5, 0, 5, False), (5, 2, 2, False), (5, 1, 3, False)]
KINDS = [*(Places(*own) for own in SMALL), Places(70, 70, 70), Places(90, 3, 6), Parts(2), Parts(7)]


def every_value(n, least, most, is_in_order):
    pick = itertools.permutations if is_in_order else itertools.combinations
    return {own for length in range(least, most + 1) for own in pick(range(n), length)}


def reached(start, steps):
    """The fewest steps to each value."""
    found, queue = {start: 0}, deque([start])
    while queue:
        for own in steps(at := queue.popleft()):
            if own not in found:
                found[own] = found[at] + 1
                queue.append(own)
    return found


@pytest.mark.parametrize("case", SMALL, ids=str)
def test_codes_draws_and_steps_all_give_exactly_the_values_that_there_are(case):
    kind, values, rng = Places(*case), every_value(*case), np.random.default_rng(1)

    def as_values(rows):
        return {tuple(kind.sequence(row)) for row in rows}

    def around(value):
        return as_values(row for i in range(kind.n) for row in kind.around(kind.codes([*value]), i))

    def near(value):
        return as_values(kind.neighbours(kind.codes([*value]), np.ones(kind.n, bool), rng))

    assert kind.count == len(values)
    assert as_values(kind.snapped(np.array(list(np.ndindex(*kind.sizes))))) == values
    assert as_values(kind.every_value()) == values
    assert as_values(kind.draws(rng, 3000)) == values
    assert reached(min(values), around).keys() == reached(min(values), near).keys() == values


def test_an_order_differs_by_the_fewest_moves():
    def moves(order):
        for i, j in itertools.permutations(range(6), 2):
            rest = order[:i] + order[i + 1 :]
            yield (*rest[:j], order[i], *rest[j:])

    kind, origin = Places(6, 6, 6), (3, 0, 5, 1, 4, 2)
    for order, fewest in reached(origin, moves).items():
        assert kind.differs(kind.codes([*order]), kind.codes([*origin])).sum() == fewest


@given(st.sampled_from(KINDS), st.integers(0, 2**32))
def test_whatever_a_kind_makes_is_a_value_and_putting_back_leaves_fewer_changes(kind, seed):
    rng = np.random.default_rng(seed)
    codes, origin = kind.draws(rng, 2)
    changed = kind.differs(codes, origin)
    chosen = changed & (rng.random(kind.n) < 0.4)
    back = kind.put_back(codes, origin, chosen)
    assert kind.differs(back, origin).sum() <= changed.sum() - chosen.sum()
    assert (kind.put_back(codes, origin, changed) == origin).all()
    assert (kind.put_back(codes, origin, ~changed) == codes).all()
    item = int(rng.integers(kind.n))
    moved = {code: kind.moved(codes, item, code) for code in kind.landmarks(codes, item)}
    assert all(row[item] == code for code, row in moved.items())
    near = kind.neighbours(codes, np.ones(kind.n, bool), rng)
    rows = np.vstack([codes, back, *moved.values(), *kind.shortcuts(codes, origin), near])
    assert (kind.snapped(rows) == rows).all()
    assert ((rows >= 0) & (rows < kind.sizes)).all()
    assert not (near == codes).all(axis=1).any()


@pytest.mark.parametrize("model", [Encoding, lambda shape: waves_of(shape).of])
@pytest.mark.parametrize("case", SMALL, ids=str)
def test_both_models_tell_all_values_apart(case, model):
    kind = Places(*case)
    codes = np.array([kind.codes([*value]) for value in every_value(*case)])
    assert len(np.unique(model(Shape(0, compounds=[kind]))(codes), axis=0)) == kind.count
