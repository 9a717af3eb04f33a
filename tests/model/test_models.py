"""Algorithms 1 to 4: each model shows and allows what it should, and stops the cheaters."""

import gc
import math
import weakref

import numpy as np
import pytest

import rankbox
from rankbox.model import (
    Model,
    ModelViolation,
    algorithm,
    complement,
    flip,
    flip_at,
    flip_where_different,
    operator,
    uniform,
    xor,
)
from rankbox.model.oracle import Oracle
from rankbox.model.shape import Shape
from rankbox.problems import OneMax

N = 12


def run(search, feedback="ranks", arity=None, f=sum, **settings):
    return rankbox.maximize(f, N, algorithm(feedback=feedback, arity=arity)(search), **settings)


@pytest.mark.parametrize("arity", [None, 1, math.inf])
def test_values_are_shown_only_in_the_models_with_values(arity):
    seen = []

    def reads_a_value(context):
        x = yield uniform()
        seen.append(x.value)

    assert [run(reads_a_value, "values", arity).value] == seen
    with pytest.raises(ModelViolation, match="hides values"):
        run(reads_a_value, "ranks", arity)


@pytest.mark.parametrize("feedback", ["ranks", "values"])
def test_bits_are_shown_only_in_the_unrestricted_models(feedback):
    seen = []

    def reads_bits(context):
        x = yield uniform()
        seen.append(x.bits.tolist())

    assert [run(reads_bits, feedback).x.tolist()] == seen
    for arity in (1, 5, math.inf):
        with pytest.raises(ModelViolation, match="hides bits"):
            run(reads_bits, feedback, arity)


@pytest.mark.parametrize(
    "cheat",
    [
        lambda x: np.ones(N, np.uint8),
        lambda x: [1] * N,
        lambda x: [flip(x), np.ones(N, np.uint8)],
        lambda x: flip_at(x, 0),
    ],
)
def test_an_unbiased_model_refuses_chosen_points(cheat):
    def chooses(context):
        yield cheat((yield uniform()))

    assert run(chooses).queries >= 2
    with pytest.raises(ModelViolation, match="unbiased"):
        run(chooses, arity=math.inf)


@pytest.mark.parametrize(
    ("query", "parents"),
    [(flip_where_different, 2), (xor, 3), (xor, 7)],
)
def test_too_many_parents_are_stopped_before_the_query(query, parents):
    def takes_parents(context):
        yield query(*(yield [uniform()] * parents))

    assert run(takes_parents, arity=parents).max_arity == parents
    assert run(takes_parents, arity=math.inf).max_arity == parents
    assert run(takes_parents).max_arity is None
    calls = []
    with pytest.raises(ModelViolation, match=f"took {parents} parents"):
        run(takes_parents, arity=parents - 1, f=lambda x: calls.append(x) or 0)
    assert len(calls) == parents


@pytest.mark.parametrize("peek", [lambda x: x > 5, lambda x: x < 5, lambda x: 5 <= x])  # noqa: SIM300
def test_a_handle_does_not_compare_with_numbers(peek):
    def searches_for_the_value(context):
        peek((yield uniform()))

    with pytest.raises(ModelViolation, match="only with handles"):
        run(searches_for_the_value)


def test_a_handle_prints_nothing_of_its_point():
    shown = set()

    def prints(context):
        shown.update(map(repr, (yield [uniform()] * 20)))

    run(prints)
    assert len(shown) == 1


def test_a_parent_must_be_a_queried_point_of_this_run():
    kept = []

    def keeps(context):
        kept.append((yield uniform()))

    run(keeps)
    for parent, message in [(kept[0], "another run"), (uniform(), "handle of a queried point")]:

        def reuses(context, parent=parent):
            yield complement(parent)

        with pytest.raises(ModelViolation, match=message):
            run(reuses, arity=1)


@pytest.mark.parametrize("answer", [[-1], [N + 1], [1, 1], [0.5], 1])
def test_an_operator_must_answer_with_possible_counts(answer):
    def asks(context):
        yield operator(lambda classes, rng: answer)((yield uniform()))

    with pytest.raises(ModelViolation, match="an operator must"):
        run(asks, arity=1)


def test_an_operator_cannot_signal_through_the_algorithms_randomness_or_an_error():
    draws = []

    def search(context, hunger):
        x = yield uniform()
        yield operator(lambda classes, rng: [rng.random(hunger).size * 0])(x)
        draws.append(context.rng.random())
        try:
            yield operator(lambda classes, rng: 1 / 0)(x)
        except ZeroDivisionError:
            draws.append("caught")

    for hunger in (1, 100):
        with pytest.raises(ZeroDivisionError):
            rankbox.maximize(sum, N, algorithm(arity=1)(search).with_options(hunger=hunger), seed=1)
    assert draws == [draws[0]] * 2


@pytest.mark.parametrize("seed", range(5))
def test_no_stream_of_the_run_gives_the_target_away(seed):
    f = OneMax(200, seed)
    users_own = np.random.default_rng(seed).integers(2, size=200, dtype=np.uint8)
    guesses = []

    def guesses_from_its_stream(context):
        assert context.rng.bit_generator.seed_seq.spawn_key == ()
        guesses.append((yield context.rng.integers(2, size=200, dtype=np.uint8)).bits)
        guesses.append((yield uniform()).bits)

    rankbox.maximize(f, 200, guesses_from_its_stream, seed=seed)
    for guess in guesses:
        assert 70 < f(guess) < 130
        assert 70 < (guess == users_own).sum() < 130


def test_scores_are_compared_only_on_demand():
    comparisons = []

    class Judged:
        def __lt__(self, other):
            comparisons.append(1)
            return False

    def never_compares(context):
        yield [uniform()] * 10

    run(never_compares, f=lambda x: Judged())
    assert len(comparisons) == 9  # The oracle's own, against its best point.


def test_points_that_no_handle_holds_are_freed():
    rls = rankbox.algorithms.get("rls")
    oracle = Oracle(rls.search, Shape(N), Model("ranks", 1), seed=1, budget=500)
    alive = []
    while oracle.pending:
        alive.append(weakref.ref(oracle.pending[0]))
        oracle.tell(oracle.queries + 1, oracle.pending[0], int(oracle.pending[0].sum()))
        if oracle.queries == 400:
            gc.collect()
            assert sum(point() is not None for point in alive) <= 3


def test_a_batch_is_pending_as_a_whole_and_cut_at_the_budget():
    def batches(context):
        assert (yield []) == []
        while True:
            assert len((yield [uniform()] * 4)) == 4

    oracle = Oracle(batches, Shape(N), Model(), seed=1, budget=6)
    waiting = []
    while oracle.pending:
        waiting.append(len(oracle.pending))
        oracle.tell(oracle.queries + 1, oracle.pending[0], 0)
    assert (waiting, oracle.stop) == ([4, 3, 2, 1, 2, 1], "budget")


@pytest.mark.parametrize("batch", [False, True])
def test_the_start_is_the_first_query_and_is_asked_once(batch):
    x0 = [1, 0] * (N // 2)

    def starts_uniformly(context):
        yield [uniform(), uniform()] if batch else uniform()

    def starts_elsewhere(context):
        yield [np.zeros(N, np.uint8)] if batch else np.zeros(N, np.uint8)

    for search, queries in [(starts_uniformly, 1 + batch), (starts_elsewhere, 2)]:
        asked = []
        run(search, f=lambda x, asked=asked: asked.append(x.tolist()) or 0, x0=x0, seed=1)
        assert (asked[0], asked.count(x0), len(asked)) == (x0, 1, queries)


@pytest.mark.parametrize(
    ("query", "error"),
    [(None, TypeError), (np.ones(N + 1), ValueError), (np.full(N, 2), ValueError)],
)
def test_a_malformed_query_is_named(query, error):
    def asks(context):
        yield query

    with pytest.raises(error, match="must"):
        run(asks)
