"""`auto` as a whole, through `maximize`."""

import itertools
import statistics

import numpy as np
import pytest

import rankbox
from rankbox import problems


def logged(f):
    asked = []

    def log(x):
        asked.append(x.tobytes())
        return f(x)

    return log, asked


def queries(f, n, optimum, seed, budget=5000, **options):
    result = rankbox.maximize(f, n, budget=budget, target=optimum, seed=seed, **options)
    assert result.stop == "target"
    return result.queries


def on_class(name, n, seed, **options):
    f = problems.Rescaled(problems.make(name, n, seed), seed)
    return queries(f, n, f.optimum, seed, **options)


@pytest.mark.parametrize("x0", [None, [0] * 1000])
def test_onemax_is_weighed(x0):
    assert statistics.mean(on_class("onemax", 1000, seed, x0=x0) for seed in range(5)) <= 370


@pytest.mark.parametrize("name", ["binaryvalue", "binaryvalue-star", "linear", "monotone"])
def test_other_monotone_functions_cost_little_more_than_a_sweep(name):
    assert on_class(name, 1100, seed=1) <= 1.05 * 1100


@pytest.mark.parametrize(("arity", "per_bit"), [(1, 10), (2, 2.1), (3, 1.6), (6, 0.8), (10, 0.4)])
def test_an_arity_gets_the_best_that_it_allows(arity, per_bit):
    counts = [on_class("onemax", 1024, seed, arity=arity, budget=20_000) for seed in range(3)]
    assert statistics.mean(counts) <= per_bit * 1024


@pytest.mark.parametrize("odd_ones", [1, 5, 150])
def test_it_recovers_when_a_function_only_looked_like_onemax(odd_ones):
    n = 300
    weights = np.ones(n, int)
    weights[-odd_ones:] = 2 + np.arange(odd_ones)
    for seed in range(5):
        target = problems.OneMax(n, seed).target
        f = lambda x, target=target: weights @ (x == target)  # noqa: E731
        assert queries(f, n, weights.sum(), seed) <= 1.5 * n


@pytest.mark.parametrize("places", ["first", "last", "anywhere"])
def test_idle_switches_are_discarded_in_groups(places):
    counts = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        weights = np.pad(np.arange(1, 9), (0, 192))
        weights = {"first": weights, "last": weights[::-1]}.get(places, rng.permutation(weights))
        target = rng.integers(2, size=200)
        counts.append(queries(lambda x, w=weights, t=target: w @ (x == t), 200, 36, seed))
    assert statistics.mean(counts) <= 100


def test_it_keeps_up_with_a_sweep_where_gains_block_each_other():
    """Like a compiler's flags: few matter, most of those do harm, and some pairs clash."""
    n, wins = 200, []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        active = rng.choice(n, 40, replace=False)
        alone = rng.normal(-1, 1.5, 40)
        paired = np.triu(rng.normal(0, 1.5, (40, 40)) * (rng.random((40, 40)) < 0.08), 1)

        def f(x, active=active, alone=alone, paired=paired):
            return alone @ x[active] + x[active] @ paired @ x[active]

        auto, sweep = (
            rankbox.maximize(f, n, name, n + 1, seed=seed, x0=[0] * n).value
            for name in ("auto", "sweep")
        )
        wins.append(np.sign(auto - sweep))
    assert wins.count(-1) <= 1
    assert wins.count(1) >= 10


@pytest.mark.parametrize("function", [6, 9, 10, 13, 16, 20, 24])
@pytest.mark.parametrize("instance", [11, 61])
def test_plateaus_gaps_ruggedness_and_traps_are_crossed(function, instance):
    f = problems.Pbo(function, instance, 25)
    assert queries(f, 25, f.optimum, seed=1) == f.ioh.state.evaluations


@pytest.mark.parametrize("n", range(1, 8))
@pytest.mark.parametrize(("levels", "has_x0"), [(1, True), (2, False), (6, True), (200, False)])
def test_a_small_function_is_exhausted_with_each_point_asked_once(n, levels, has_x0):
    rng = np.random.default_rng(seed := 1000 * n + levels)
    table = dict(
        zip(itertools.product((0, 1), repeat=n), rng.integers(levels, size=2**n), strict=True)
    )
    x0 = rng.integers(2, size=n, dtype=np.uint8) if has_x0 else None
    f, asked = logged(lambda x: table[tuple(x)])
    result = rankbox.maximize(f, n, budget=1000, seed=seed, x0=x0)
    assert (result.stop, result.value) == ("exhausted", max(table.values()))
    assert len(set(asked)) == len(asked) == 2**n
    assert x0 is None or asked[0] == x0.tobytes()


@pytest.mark.parametrize("n", [30, 5000])
@pytest.mark.parametrize("name", ["onemax", "leadingones"])
def test_no_point_is_asked_twice_and_the_budget_is_used(name, n):
    f, asked = logged(problems.make(name, n, 1))
    assert rankbox.maximize(f, n, budget=2500, seed=1).stop == "budget"
    assert len(set(asked)) == 2500


def noisy(f, deviation, seed):
    rng = np.random.default_rng(seed)
    return lambda x: f(x) + rng.normal(0, deviation)


@pytest.mark.parametrize(("seed", "deviation"), [(0, 1), (2, 2)])
def test_under_noise_the_true_optimum_is_recommended(seed, deviation):
    f = problems.OneMax(50, seed)
    result = rankbox.maximize(noisy(f, deviation, seed), 50, budget=5000, seed=seed, noisy=True)
    assert f(result.x) == 50


@pytest.mark.parametrize("options", [{}, {"arity": 2}, {"algorithm": "rls"}])
def test_one_lucky_score_is_not_recommended(options):
    f, calls = problems.OneMax(12, 1), itertools.count()
    lucky = noisy(lambda x: f(x) + 1000 * (next(calls) == 1), 0.3, 1)
    result = rankbox.maximize(lucky, 12, budget=1500, seed=1, noisy=True, **options)
    assert f(result.x) == 12
    assert abs(result.value - 12) < 1


@pytest.mark.parametrize("seed", range(5))
def test_under_noise_switches_that_help_only_together_are_found(seed):
    f = noisy(lambda x: 5 * int(x.all()) - int(x.sum()), 0.2, seed)
    assert rankbox.maximize(f, 3, budget=60, seed=seed, noisy=True, x0=[0, 0, 0]).x.all()


@pytest.mark.parametrize("seed", range(5))
def test_under_noise_a_dozen_queries_can_already_leave_the_start(seed):
    f = noisy(lambda x: 3 * int(x[1]), 0.2, seed)
    assert rankbox.maximize(f, 3, budget=12, seed=seed, noisy=True, x0=[0, 0, 0]).x[1]
