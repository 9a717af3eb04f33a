import itertools
import math

import numpy as np
import pytest

import rankbox


def climber(accept):
    """A one-bit hill climber that moves when `accept(new, old, rng)` says so."""

    def optimize(f, n, budget, seed):
        rng = np.random.default_rng(seed)
        x = rng.integers(2, size=n)
        value = f(x)
        for _ in range(budget - 1):
            position = rng.integers(n)
            x[position] ^= 1  # In place: the audit must keep its own copies.
            if accept(new := f(x), value, rng):
                value = new
            else:
                x[position] ^= 1

    return optimize


local_search = climber(lambda new, old, rng: new >= old)
annealing = climber(lambda new, old, rng: rng.random() < math.exp(min(0, new - old)))


def genetic(weights):
    def optimize(f, n, budget, seed):
        rng = np.random.default_rng(seed)
        population = rng.integers(2, size=(10, n))
        for _ in range(budget // 10):
            shares = weights(np.array([f(x) for x in population]))
            parents = population[rng.choice(10, size=10, p=shares / shares.sum())]
            population = parents ^ (rng.random((10, n)) < 1 / n)

    return optimize


def test_nevergrads_discrete_one_plus_one_passes():
    import nevergrad as ng

    def optimize(f, n, budget, seed):
        space = ng.p.Array(shape=(n,), lower=0, upper=1).set_integer_casting()
        space.random_state = np.random.RandomState(seed)
        ng.optimizers.DiscreteOnePlusOne(space, budget).minimize(lambda x: -f(x))

    verdict = rankbox.audit(optimize, 12, budget=60)
    assert verdict.ranking_based is True
    assert "evidence, not proof" in verdict.evidence


def test_scipys_simulated_annealing_fails():
    from scipy.optimize import dual_annealing

    def optimize(f, n, budget, seed):
        def loss(x):
            return -f(x > 0.5)

        dual_annealing(loss, [(0, 1)] * n, maxfun=budget, seed=seed, no_local_search=True)

    assert rankbox.audit(optimize, 12).ranking_based is False


@pytest.mark.parametrize(
    "optimizer",
    [
        local_search,
        genetic(lambda values: 1.0 + values.argsort(kind="stable").argsort()),
        lambda f, n, budget, seed: rankbox.maximize(f, n, "one-plus-one", budget, seed=seed),
    ],
)
def test_optimizers_that_only_compare_pass(optimizer):
    verdict = rankbox.audit(optimizer, 10)
    assert verdict
    assert verdict.difference is None


@pytest.mark.parametrize(
    "optimizer",
    [
        annealing,
        genetic(lambda values: values),
        genetic(lambda values: 1 + (values - values.min()) / (np.ptp(values) or 1)),
        climber(lambda new, old, rng: new > old + 1e-9),
        climber(lambda new, old, rng: new >= max(old, 0)),
        climber(lambda new, old, rng: math.log(new) >= math.log(old)),
    ],
    ids=["annealing", "roulette", "affine-invariant", "tolerance", "sign", "raises"],
)
def test_optimizers_that_use_values_fail(optimizer):
    verdict = rankbox.audit(optimizer, 16)
    assert verdict.ranking_based is False
    assert not verdict
    assert f"at query {verdict.difference.query} " in str(verdict)


def test_the_evidence_is_the_first_query_that_differs():
    def peeks_once(f, n, budget, seed):
        values = [f([0, 0, 0]) for _ in range(6)]
        f([1, 1, 0] if values[0].is_integer() else [0, 1, 1])
        f([1, 1, 1] if values[0].is_integer() else [0, 0, 0])

    difference = rankbox.audit(peeks_once, 3).difference
    assert (difference.query, difference.expected, difference.found) == (7, "110", "011")


def test_stopping_at_a_known_value_is_a_use_of_values():
    def stops(f, n, budget, seed):
        if f([0] * n) != 5.0:
            f([1] * n)

    difference = rankbox.audit(stops, 2, f=lambda x: 5.0).difference
    assert (difference.query, difference.expected, difference.found) == (2, None, "11")


@pytest.mark.parametrize("repeats", [1, 2, 5])
def test_an_optimizer_that_does_not_repeat_itself_is_not_judged(repeats):
    calls = itertools.count()
    verdict = rankbox.audit(lambda f, n, b, _: local_search(f, n, b, next(calls) // repeats), 16)
    assert verdict.ranking_based is None
    assert "does not repeat itself" in verdict.evidence


def test_an_optimizer_that_asks_nothing_is_not_judged():
    assert rankbox.audit(lambda *_: None, 4).ranking_based is None


def test_your_own_function_is_called_for_one_run_only_even_past_the_budget():
    calls = []

    def f(x):
        calls.append(1)
        return 10**30 + int(x.sum())  # As floats, these would all tie.

    assert rankbox.audit(lambda f, n, _, seed: local_search(f, n, 10**9, seed), 8, f=f, budget=50)
    assert len(calls) == 50


def test_mistakes_are_errors_and_not_verdicts():
    with pytest.raises(TypeError, match="optimizer must be"):
        rankbox.audit("rls", 4)
    with pytest.raises(ValueError, match="n must be"):
        rankbox.audit(local_search, 0)
    with pytest.raises(ValueError, match="only 0 and 1"):
        rankbox.audit(lambda f, *_: f([0.5, 1]), 2)
    with pytest.raises(ZeroDivisionError):
        rankbox.audit(lambda *_: 1 / 0, 2)


@pytest.mark.parametrize(("temperature", "ranking_based"), [(0, True), (1, False)])
def test_a_player_of_mastermind_is_judged(temperature, ranking_based):
    def player(f, n, budget, seed):
        rng = np.random.default_rng(seed)
        x = rng.integers(12, size=n)
        value = f(x)
        for _ in range(budget - 1):
            y = np.where(np.arange(n) == rng.integers(n), rng.integers(12), x)
            if (new := f(y)) >= value + temperature * math.log(rng.random()):
                x, value = y, new

    verdict = rankbox.audit(player, 9, f=rankbox.problems.Mastermind(9, 12, seed=1))
    assert verdict.ranking_based is ranking_based
    assert ranking_based or len(verdict.difference.expected.split()) == 9
