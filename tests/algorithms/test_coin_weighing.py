"""Coin weighing in every model, and `auto` under an arity."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rankbox
from rankbox import problems
from rankbox.algorithms._weighing.blocks import weigh_from
from rankbox.algorithms._weighing.level_table import LevelTable, NotOneMax
from rankbox.model import Handle, Model, flip_at, uniform
from rankbox.model.rules import RunModel

ARITIES = [None, 2, 3, 4, 5, 6, 9, 10, math.inf]


def solve(n, seed, arity=None, algorithm="coin-weighing", problem="onemax", **settings):
    f = problems.Rescaled(problems.make(problem, n, seed), seed)
    result = rankbox.maximize(f, n, algorithm, target=f.optimum, seed=seed, arity=arity, **settings)
    assert result.stop == "target"
    return result.queries


def test_every_small_size_is_solved():
    assert all(solve(n, seed=n) <= n + 4 for n in range(1, 260))


@given(st.integers(1, 90), st.sampled_from(ARITIES), st.integers(0, 10**6))
def test_any_size_is_solved_at_any_arity(n, arity, seed):
    assert solve(n, seed, arity) <= 4 * n + 10


@pytest.mark.parametrize("arity", [None, 9, 12, math.inf])
@pytest.mark.parametrize("n", [255, 511, 4097])
def test_long_blocks_and_packed_points(n, arity):
    assert solve(n, 1, arity) < 0.55 * n


@pytest.mark.parametrize(("n", "runs", "most"), [(100, 30, 65), (1000, 10, 350), (10**4, 2, 2250)])
def test_the_mean_number_of_queries(n, runs, most):
    assert statistics.fmean(solve(n, seed) for seed in range(runs)) <= most


@pytest.mark.parametrize(
    ("arity", "most"), [(2, 2.1), (3, 1.125), (4, 0.92), (5, 0.65), (6, 0.48), (8, 0.5), (10, 0.4)]
)
@pytest.mark.parametrize("algorithm", ["coin-weighing", "auto"])
def test_queries_fall_as_the_arity_grows(algorithm, arity, most):
    assert statistics.fmean(solve(1024, seed, arity, algorithm) for seed in (1, 2)) <= most * 1024


@pytest.mark.parametrize("arity", [None, 6])
def test_a_lopsided_start_costs_next_to_nothing(arity):
    x0 = 1 - problems.OneMax(500, 1).target
    assert solve(500, 1, arity, x0=x0) < 0.55 * 500


@pytest.mark.parametrize("share_wrong", [0, 0.05, 0.5, 1])
def test_a_lopsided_base_is_still_solved_and_earlier_flips_are_used(share_wrong):
    f = problems.OneMax(400, 1)
    wrong = np.random.default_rng(1).random(400) < share_wrong
    wrong[:40] = np.arange(40) % 2  # Marks that reach far, yet not as far as the rest.
    found = []

    def search(context):
        base = yield uniform()
        flips = yield [flip_at(base, position) for position in range(40)]
        found.append((yield from weigh_from(base, dict(enumerate(flips)), context.rng)))

    rankbox.maximize(f, 400, search, x0=f.target ^ wrong, target=math.inf, seed=1)
    assert (found[0].bits == f.target).all()


@pytest.mark.parametrize("arity", ARITIES)
@pytest.mark.parametrize(
    "problem", ["leadingones", "linear", "pbo:4:2", "pbo:8:2", "pbo:10:2", "pbo:19:2"]
)
def test_it_ends_by_itself_outside_onemax(problem, arity):
    f = problems.make(problem, 300, 1)
    result = rankbox.maximize(f, 300, "coin-weighing", target=math.inf, seed=1, arity=arity)
    assert result.stop == "finished"
    assert result.queries < (5 if arity == 2 else 2) * 300


@given(st.integers(0, 10**6), st.sampled_from([None, 4, 9]), st.integers(1, 120))
def test_it_ends_by_itself_when_onemax_turns_into_noise(seed, arity, honest_queries):
    f, rng, calls = problems.OneMax(250, seed), np.random.default_rng(seed), []

    def turns(x):
        calls.append(1)
        return f(x) + (len(calls) > honest_queries) * 2 * int(rng.integers(-1, 2))

    result = rankbox.maximize(turns, 250, "coin-weighing", 2000, seed=seed, arity=arity)
    assert result.stop == "finished"


@pytest.mark.parametrize("problem", ["binaryvalue-star", "monotone"])
@pytest.mark.parametrize(("arity", "most"), [(2, 2.3), (3, 1.4), (8, 1.4)])
def test_auto_under_an_arity_is_linear_on_monotone_functions(problem, arity, most):
    assert solve(300, 1, arity, "auto", problem) <= most * 300


@pytest.mark.parametrize("arity", [1, 2, 3, 6])
def test_auto_under_an_arity_recovers_from_a_deceiving_look_and_crosses_a_gap(arity):
    def jump(x):
        return 0 if x.sum() == 29 else int(x.sum()) + 3 * int(x[0])

    assert rankbox.maximize(jump, 30, budget=10**5, target=33, seed=1, arity=arity).x.all()


@given(st.lists(st.tuples(st.integers(-12, 12), st.integers(0, 20)), max_size=30))
def test_the_table_reads_true_levels_within_its_reach(points):
    rules = RunModel(1, Model())
    table = LevelTable(Handle(None, 0, rules))
    ranges = [
        table.place(Handle(None, level**3, rules), -abs(level) - 2 * slack, abs(level) + 2 * slack)
        for level, slack in points
    ]
    steps, answer = table.read(ranges, lambda level: level, -8, 8), None
    with pytest.raises(StopIteration):  # noqa: PT012
        while True:
            level = steps.send(answer)
            assert -8 <= level <= 8
            answer = Handle(None, level**3, rules)
    for each, (level, _) in zip(ranges, points, strict=True):
        assert each.low <= level <= each.high
        assert each.is_known or abs(level) > 8


def test_the_table_notices_a_tie_across_parities():
    base = Handle(None, 0, RunModel(1, Model()))
    with pytest.raises(NotOneMax):
        LevelTable(base).place(base, -1, 1)
