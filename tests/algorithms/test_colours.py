"""Coin weighing with more than two colours."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rankbox
from rankbox.algorithms._weighing.colours import weigh_colours
from rankbox.model import Shape, algorithm, uniform
from rankbox.model.queries import Packed
from rankbox.problems import Mastermind, Rescaled

SEEDS = st.integers(0, 10**6)


def weigh(f, shape, seed, x0=None):
    """What `weigh_colours` returns, and the queries that it took."""
    found = []

    @algorithm(handles_choices=True)
    def search(context):
        steps, reply = weigh_colours((yield uniform()), context.shape, context.rng), None
        try:
            while True:
                asked = steps.send(reply)
                assert {type(q) for q in (asked if isinstance(asked, list) else [asked])} == {
                    Packed
                }
                reply = yield asked
        except StopIteration as end:
            found.append(end.value)

    queries = rankbox.maximize(f, shape, search, target=math.inf, seed=seed, x0=x0).queries
    return found[0], queries - 1


@given(st.lists(st.integers(1, 9), min_size=1, max_size=70), st.booleans(), SEEDS)
def test_any_sizes_are_solved_from_any_start(sizes, ordered, seed):
    rng, shape = np.random.default_rng(seed), Shape(len(sizes), sizes, ordered)
    code = rng.integers(sizes)
    start = np.where(rng.random(len(sizes)) < rng.choice([0, 0.5, 1]), code, (code + 1) % sizes)
    found, _ = weigh(lambda x: int((x == code).sum()) ** 3, shape, seed, start)
    assert found.bits.tolist() == code.tolist()


@pytest.mark.parametrize(("colours", "most"), [(3, 0.52), (4, 0.7), (6, 1.0)])
def test_the_mean_number_of_queries(colours, most):
    counts = []
    for seed in range(3):
        game = Mastermind(1000, colours, seed)
        result = rankbox.maximize(Rescaled(game, seed), game.shape, "coin-weighing", seed=seed)
        assert (result.x == game.target).all()
        counts.append(result.queries)
    assert statistics.fmean(counts) <= most * 1000


def test_packed_bits_are_weighed_as_colours_too():
    f = rankbox.problems.OneMax(4100, 1)
    result = rankbox.maximize(f, 4100, "coin-weighing+plain", seed=1)
    assert (result.value, result.stop) == (4100, "finished")
    assert result.queries < 0.27 * 4100


def test_named_choices_are_weighed():
    code = dict(zip("abcdefghijklmnopqrstuvwxyz", "rgby" * 7, strict=False))
    space = {name: list("rgby") for name in code}
    result = rankbox.maximize(lambda s: len(s.items() & code.items()), space, "coin-weighing")
    assert result.x == code


@given(st.integers(2, 8), SEEDS)
def test_distinct_scores_are_told_from_the_game_in_three_queries(colours, seed):
    worth = np.random.default_rng(seed).random((40, colours))
    found, queries = weigh(lambda x: worth[np.arange(40), x].sum(), Shape(40, colours), seed)
    assert (found, queries <= 3) == (None, True)


@pytest.mark.parametrize("colours", [2, 4, 8])
def test_idle_choices_are_told_from_the_game_soon(colours):
    for seed in range(30):
        game = Mastermind(12, colours, seed)
        found, queries = weigh(lambda x, game=game: game(x[::5]), Shape(60, colours), seed)
        assert (found, queries <= 25) == (None, True)


@pytest.mark.parametrize("seed", range(8))
def test_one_heavy_position_is_noticed_by_the_weighings(seed):
    game = Mastermind(200, 4, seed)
    found, _ = weigh(lambda x: game(x) + 0.5 * (x[100] % 2) * (-1) ** x[101], game.shape, seed)
    assert found is None


@given(SEEDS, st.integers(1, 150), st.booleans())
def test_it_ends_by_itself_when_the_game_turns_into_noise_or_fails(seed, honest_queries, fails):
    game, rng, calls = Mastermind(120, 5, seed), np.random.default_rng(seed), []

    def turns(x):
        calls.append(1)
        if len(calls) <= honest_queries:
            return game(x)
        return None if fails else game(x) + int(rng.integers(-2, 3))

    assert rankbox.maximize(turns, game.shape, "coin-weighing", 1000, seed=seed).stop == "finished"


@pytest.mark.parametrize(
    ("space", "settings", "message"),
    [
        ({"a": range(10**9)}, {}, "at most 256, not 1,000,000,000"),
        ({"a": range(3)}, {"allowed": lambda s: True}, "takes no rules"),
        ({"a": range(3)}, {"arity": 4}, "only for bits"),
    ],
)
def test_what_is_no_such_game_is_refused_before_the_first_query(space, settings, message):
    with pytest.raises(ValueError, match=message):
        rankbox.maximize(pytest.fail, space, "coin-weighing", **settings)
