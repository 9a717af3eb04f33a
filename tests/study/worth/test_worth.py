"""The account of what choices are worth, on studies whose truth is known."""

import itertools
import math
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pytest

import rankbox
from rankbox.storage.record import Record
from rankbox.study.account import Caveat, Loss
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings
from rankbox.study.worth import account_of

FLAGS = {name: [False, True] for name in "abcde"}
EVERY = [dict(zip(FLAGS, on, strict=True)) for on in itertools.product([False, True], repeat=5)]


def on(names):
    return {name: name in names for name in FLAGS}


def history_of(results, space=FLAGS, **options):
    history = Loop(Settings.checked(space, direction="minimize", **options), None).history
    for number, (setting, score, *more) in enumerate(results, 1):
        metrics = score if isinstance(score, dict) else None
        fields = {"state": "failed" if score is None else "done"} | dict(*more)
        score = metrics["score"] if metrics else score
        key = history.key(history.space.codes(setting, ""))
        history.remember(Record(number, key, score=score, metrics=metrics, **fields))
    return history


def account(results, best, space=FLAGS, **options):
    """The worths by name, and the whole account."""
    history = history_of(results, space, **options)
    found = account_of(history, history.key(history.space.codes(best, "")))
    return {history.space.name(own.position): own for own in found.worths}, found


def holds(loss, truth):
    return loss.interval[0] <= truth <= loss.interval[1]


def additive(s):
    return 100 - 20 * s["a"] - 8 * s["b"]


def noisy(f, seed, count=80, noise=2):
    rng = np.random.default_rng(seed)
    return [(s, f(s) + rng.normal(0, noise)) for s in rng.choice(EVERY, count)]


@pytest.mark.parametrize("seed", range(5))
def test_where_all_was_tried_every_figure_is_the_difference_of_two_scores(seed):
    scores = np.random.default_rng(seed).permutation(1000)[: len(EVERY)].tolist()
    best = EVERY[int(np.argmin(scores))]
    worths, _ = account(zip(EVERY, scores, strict=True), best)
    truths = {n: scores[EVERY.index(best | {n: not best[n]})] - min(scores) for n in FLAGS}
    assert {n: own.loss for n, own in worths.items()} == {
        n: Loss(truth, None, True) for n, truth in truths.items()
    }
    assert list(worths) == sorted(truths, key=truths.get, reverse=True)


@pytest.mark.parametrize(("alone", "both"), [(12, -8), (6, -15)])
def test_two_choices_that_help_only_together_matter_as_a_pair(alone, both):
    def f(s):
        return 100 + (both if s["a"] and s["b"] else alone * (s["a"] or s["b"]))

    worths, found = account(noisy(f, 1), on("ab"), noisy=True)
    assert {name for name, own in worths.items() if own.finding == "matters"} == {"a", "b"}
    (pair,) = found.pairs
    assert holds(pair.without_first, alone - both)
    assert holds(pair.without_second, alone - both)
    assert holds(pair.without_both, -both)


def test_a_slow_first_run_and_failures_at_random_change_no_finding():
    results = [(on(""), 1000.0), *noisy(additive, 2), *((s, None) for s in EVERY[::6])]
    worths, found = account(results, on("ab"), noisy=True)
    assert [name for name, own in worths.items() if own.finding == "matters"] == ["a", "b"]
    assert holds(worths["a"].loss, 20)
    assert holds(worths["b"].loss, 8)
    assert not found.pairs


def test_a_few_noisy_trials_rule_nothing_out():
    worths, _ = account([(on("a"), 80.0), *noisy(additive, 3, 18, 20)], on("a"), noisy=True)
    assert "no effect seen" not in {own.finding for own in worths.values()}


def test_an_estimate_is_marked_and_agrees_with_the_trials_of_the_same_move():
    results = [(s, additive(s)) for s in EVERY if s not in (on("a"), on("abc"))]
    worths, _ = account(results, on("ab"))
    assert (worths["b"].loss.amount, worths["b"].loss.is_measured) == (8, False)
    assert (worths["c"].loss.amount, worths["c"].loss.is_measured) == (0, False)
    assert worths["c"].finding != "matters"
    assert worths["d"].finding == "no effect seen"


def test_a_long_range_has_a_curve_whose_band_holds():
    rng, space = np.random.default_rng(4), {"x": range(101), "a": [False, True]}
    settings = [{"x": int(x), "a": bool(x % 2)} for x in [0, 100, *rng.integers(101, size=40)]]
    results = [(s, (s["x"] - 60) ** 2) for s in [*settings, {"x": 60, "a": False}]]
    curve = account(results, {"x": 60, "a": False}, space)[0]["x"].by_value
    estimates = [holds(loss, (x - 60) ** 2) for x, loss in curve if not loss.is_measured]
    assert len(estimates) > 10
    assert np.mean(estimates) >= 0.9
    assert all(loss.amount == (x - 60) ** 2 for x, loss in curve if loss.is_measured)


def test_one_failure_may_be_chance_and_a_cut_trial_is_a_bound():
    results = [(on("abc"), 5), (on("bc"), None), (on("ac"), None), (on("ac"), None)]
    worths, _ = account([*results, (on("ab"), 9, {"state": "cut"})], on("abc"))
    assert (worths["a"].finding, worths["a"].loss) == (
        "cannot tell",
        Loss(None, caveat=Caveat("failed once")),
    )
    assert (worths["b"].finding, worths["b"].loss.amount) == ("matters", math.inf)
    assert (worths["c"].finding, worths["c"].loss.interval) == ("matters", (4, math.inf))


def test_cut_trials_teach_the_model():
    results = [
        (s, 90 + s["c"] + 2 * s["d"]) if s["a"] else (s, 99, {"state": "cut"})
        for s in EVERY
        if s != on("")
    ]
    loss = account(results, on("a"))[0]["a"].loss
    assert not loss.is_measured
    assert loss.amount >= 9


def test_infinite_scores_do_not_stretch_the_scale():
    results = [(s, additive(s) if s["a"] else math.inf) for s in EVERY if s != on("a")]
    worth = account(results, on("ab"))[0]["b"]
    assert worth.finding != "no effect seen"
    assert -50 < worth.loss.interval[0] <= 8 <= worth.loss.interval[1] < 50


@pytest.mark.parametrize("is_noisy", [False, True])
def test_a_change_that_keeps_a_limit_matters(is_noisy):
    results = [(s, {"score": additive(s), "memory": 9 - 5 * s["c"]}) for s in EVERY * 2]
    worth = account(results, on("abc"), limits=["memory <= 5"], noisy=is_noisy)[0]["c"]
    assert (worth.finding, worth.loss.caveat) == ("matters", Caveat("breaks", "memory <= 5"))


def test_instances_are_compared_only_with_themselves():
    def on_each(names, hard):
        return [(on(names), 10 * i + additive(on(names)), {"instance": str(i)}) for i in hard]

    results = on_each("ab", range(20)) + on_each("b", range(12, 20)) + on_each("a", range(20, 30))
    worths, _ = account(results, on("ab"), instances=list(map(str, range(30))))
    assert (worths["a"].finding, worths["a"].loss.amount) == ("matters", 20)
    assert (worths["b"].finding, worths["b"].loss) == ("cannot tell", Loss(None))


@pytest.mark.parametrize(
    "kind",
    [lambda y: timedelta(seconds=y), lambda y: Decimal(y).scaleb(500), lambda y: 10**30 + y],
)
def test_estimates_keep_the_scale_of_any_numbers(kind):
    worths, _ = account([(s, kind(additive(s))) for s in EVERY if s != on("a")], on("ab"))
    assert worths["a"].loss.amount == kind(20) - kind(0)
    assert holds(worths["b"].loss, kind(8) - kind(0))


def test_tuples_go_by_their_places():
    worths, found = account([(s, (additive(s), "text")) for s in EVERY], on("ab"))
    assert found.scale == "rank"
    assert [own.loss.amount for own in worths.values()] == [16, 8, 0, 0, 0]


def test_a_parent_and_its_child_are_no_pair():
    space = {"a": [False, True], "b": rankbox.When("a == True", [False, True]), "c": [False, True]}
    settings = [{"a": False, "c": False}, *({"a": True, "b": b, "c": False} for b in (False, True))]
    worths, found = account(zip(settings, [9, 7, 2], strict=True), settings[-1], space)
    assert [worths[name].loss.amount for name in "ab"] == [7, 5]
    assert not found.pairs


def test_the_gain_of_a_noisy_run_is_that_of_the_account():
    rng = np.random.default_rng(5)
    settings = Settings.checked(
        FLAGS, direction="minimize", verdict=True, noisy=True, budget=60, seed=5
    )
    loop = Loop(settings, None)
    while row := loop.ask():
        loop.tell(row.number, additive(loop.history.setting(row.key)) + rng.normal())
    first, second, *_ = account_of(loop.history, loop.conclusion.key).worths
    assert loop.result.gain.worth == {"a": first.loss.amount, "b": second.loss.amount}


def test_a_value_that_is_surely_better_beats_the_result_unless_it_breaks_a_limit():
    space = {"x": range(4)}
    results = [({"x": x}, {"score": 9 - x, "memory": x}) for x in range(4)]
    beaten = account(results, {"x": 1}, space, limits=["memory <= 2"])[0]["x"]
    assert (beaten.is_beaten, beaten.other, beaten.loss.amount) == (True, 2, -1)
    best = account(results, {"x": 2}, space, limits=["memory <= 2"])[0]["x"]
    assert (best.is_beaten, best.other, best.loss.amount) == (False, 0, 2)
