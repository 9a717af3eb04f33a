"""The contract suite: over every registered algorithm, and over some that break it."""

import itertools

import pytest

from rankbox import algorithms, contract
from rankbox.model import ModelViolation, algorithm, flip, uniform, xor


@pytest.mark.parametrize("check", contract.CHECKS)
@pytest.mark.parametrize("name", algorithms.names())
def test_every_algorithm_honours_the_contract(name, check):
    assert algorithms.get(name).name == name
    check(name)


def test_state_outside_the_seed_is_caught():
    calls = itertools.count()

    def remembers(context):
        yield flip((yield uniform()), next(calls) % 2)

    with pytest.raises(AssertionError, match="same seed"):
        contract.check(remembers)


def test_a_peek_past_the_model_is_caught():
    def peeks(context):
        x = yield uniform()
        yield flip(x, int(x._score > context.n))

    with pytest.raises(AssertionError, match="rescaled"):
        contract.check(peeks)


def test_a_false_claim_is_caught():
    @algorithm(proven_on=("onemax",))
    def guesses_once(context):
        yield uniform()

    @algorithm(least_arity=2)
    def needs_three(context):
        yield xor(*(yield [uniform()] * 3))

    with pytest.raises(AssertionError, match="missed onemax"):
        contract.check(guesses_once)
    with pytest.raises(ModelViolation, match="3 parents"):
        contract.check(needs_three)
