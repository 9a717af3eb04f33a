"""The account of what choices are worth, on studies whose truth is known."""

import itertools
import lzma
import math
import struct
from datetime import timedelta
from decimal import Decimal

import numpy as np
import pytest

import rankbox
from rankbox.storage.record import Record
from rankbox.study.account import Loss
from rankbox.study.goal import Limit
from rankbox.study.loop import Loop
from rankbox.study.notes import Kind, Note
from rankbox.study.settings import Settings
from rankbox.study.worth import account_of, worths_of_changes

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
        Loss(None, caveat=Note(Kind.FAILED_ONCE)),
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
    assert (worth.finding, worth.loss.caveat) == (
        "matters",
        Note(Kind.BREAKS, limit=Limit.parsed("memory <= 5")),
    )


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
    key = loop.history.key(loop.history.space.codes(loop.result.x, "x"))
    first, second, *_ = account_of(loop.history, key).worths
    assert loop.result.gain.worth == {
        "a": float(first.loss.figures()[0]),
        "b": float(second.loss.figures()[0]),
    }


def test_a_value_that_is_surely_better_beats_the_result_unless_it_breaks_a_limit():
    space = {"x": range(4)}
    results = [({"x": x}, {"score": 9 - x, "memory": x}) for x in range(4)]
    beaten = account(results, {"x": 1}, space, limits=["memory <= 2"])[0]["x"]
    assert (beaten.is_beaten, beaten.other, beaten.loss.amount) == (True, 2, -1)
    best = account(results, {"x": 2}, space, limits=["memory <= 2"])[0]["x"]
    assert (best.is_beaten, best.other, best.loss.amount) == (False, 0, 2)


def searched(f, space, **options):
    loop = Loop(Settings.checked(space, direction="minimize", verdict=True, **options), None)
    while row := loop.ask():
        loop.tell(row.number, f(loop.history.setting(row.key)))
    return loop.history, loop.history.key(loop.history.space.codes(loop.result.x, "x"))


def neighbours(history, key):
    """Each setting that differs in one choice, with its loss."""
    for worth in account_of(history, key).worths:
        for code, loss in worth.by_value:
            codes = history.codes(key).copy()
            codes[worth.position] = code
            yield history.space.setting(codes), loss


def test_the_ranges_hold_on_a_real_compressor():
    waves = ((int(3000 * math.sin(i / 50)), i * i // 7 % 500) for i in range(1500))
    data = b"".join(struct.pack("<hh", *reading) for reading in waves)
    finders = {"bt4": lzma.MF_BT4, "bt2": lzma.MF_BT2, "hc4": lzma.MF_HC4, "hc3": lzma.MF_HC3}
    space = {"dist": range(1, 9), "lc": range(3), "lp": range(3), "pb": range(5)}
    space |= {"nice_len": [8, 16, 64, 273], "mf": list(finders), "mode": [2, 1]}

    def size(s):
        coder = s | {"id": lzma.FILTER_LZMA2, "mf": finders[s["mf"]], "dict_size": 1 << 14}
        delta = {"id": lzma.FILTER_DELTA, "dist": coder.pop("dist")}
        return len(lzma.compress(data, filters=[delta, coder]))

    held, untried = [], 0
    for seed in range(6):
        history, key = searched(size, space, budget=40, seed=seed)
        for setting, loss in neighbours(history, key):
            untried += not loss.is_measured
            if loss.interval:
                held.append(holds(loss, size(setting) - history.typical_score(key)))
    assert len(held) > 0.7 * untried
    assert np.mean(held) >= 0.97


def test_a_loss_that_other_changes_hid_in_every_trial_is_within_its_range():
    def f(s):
        return 100 + max(30 * s["a"], 25 * s["b"]) + 40 * s["c"] + 2 * s["d"] + s["e"]

    results = [(s, f(s)) for s in EVERY if s["b"] or not s["a"]]
    assert holds(account(results, on(""))[0]["a"].loss, 30)


def test_a_value_that_was_tried_only_in_the_worst_settings_is_not_known():
    results = [(s, 100 + s["c"] + 2 * s["d"] + 4 * s["e"]) for s in EVERY[:8]]
    results += [(on("b"), 500), (on("ab"), 900)]
    assert account(results, on(""))[0]["a"].loss == Loss(None)


def test_a_short_range_is_not_read_between_its_trials():
    space = {"method": range(6), "a": [False, True]}
    results = [({"method": m, "a": a}, m + 9 * a) for m in (0, 2, 3, 4, 5) for a in (False, True)]
    curve = dict(account(results, results[0][0], space)[0]["method"].by_value)
    assert curve[1] == Loss(None, caveat=Note(Kind.UNSCORED_VALUE))


def test_a_metric_whose_repeats_agree_is_measured_by_one_trial():
    results = [(s, additive(s)) for s in [on(""), on("ab")] * 5 + [on("a")]]
    assert account(results, on("ab"), noisy=True)[0]["b"].loss == Loss(8, None, True)
    assert not account(results[-4:], on("ab"), noisy=True)[0]["b"].loss.is_measured


def curve_with_failures(values, fails, count=60):
    """The losses by the value of x, beside a best setting of x = 0."""
    rng, space = np.random.default_rng(6), {"x": values, "y": rankbox.Real(0, 1)}
    is_real = isinstance(values, rankbox.Real)
    xs = rng.uniform(0, 100, count).round(1) if is_real else rng.choice(values, count)
    drawn = zip(xs.tolist(), rng.random(count).round(3).tolist(), strict=True)
    settings = [{"x": x, "y": y} for x, y in [(0, 0), *drawn]]
    results = [(s, None if fails(s) else s["x"] + s["y"]) for s in settings]
    history = history_of(results, space)
    found = neighbours(history, history.rows[0].key)
    failed = [s["x"] for s, score in results if score is None]
    return {s["x"]: loss for s, loss in found if s["y"] == 0}, failed


@pytest.mark.parametrize(
    ("values", "low", "high", "count"),
    [
        (range(9), 4, 4, 60),
        (range(101), 40, 60, 60),
        (rankbox.Real(0, 100), 40, 60, 60),
        (rankbox.Real(0, 100), 48.5, 51.5, 200),  # Between two even steps of the curve.
    ],
)
def test_values_whose_trials_all_fail_are_failures(values, low, high, count):
    curve, failed = curve_with_failures(values, lambda s: low <= s["x"] <= high, count)
    failure = Loss(math.inf, None, False, Note(Kind.LIKELY_FAILS, count=len(failed)))
    assert {x for x in curve if curve[x] == failure} == {
        x for x in curve if min(failed) <= x <= max(failed)
    }
    assert failure in curve.values()
    assert all(curve[x].amount in (None, math.inf) for x in curve if low <= x <= high)
    assert sum(bool(loss.interval) for loss in curve.values()) > len(curve) / 2


@pytest.mark.parametrize("fails", [lambda s: s["y"] > 0.7, lambda s: round(s["y"] * 1000) % 9 == 1])
def test_failures_of_another_cause_are_not_blamed_on_a_number(fails):
    curve, failed = curve_with_failures(rankbox.Real(0, 100), fails)
    assert len(failed) > 3
    assert math.inf not in [loss.amount for loss in curve.values()]


def test_a_name_that_always_fails_is_blamed_and_not_the_choice_that_it_wakes():
    space = FLAGS | {"m": ["x", "y"], "k": rankbox.When("m == 'y'", range(4))}
    results = [(s | {"m": "x"}, additive(s)) for s in EVERY]
    failures = [(s | {"m": "y", "k": k}, None) for k, s in enumerate(EVERY[::8])]
    best = on("abc") | {"m": "x"}
    worth = account(results + failures, best, space)[0]["m"]
    assert (worth.finding, worth.loss.caveat) == ("matters", Note(Kind.LIKELY_FAILS, count=4))
    assert account(results + failures[:1], best, space)[0]["m"].loss.amount is None


def limited(memory, best, left_out, is_noisy):
    """Both a and b gain. Every setting is tried twice, but for those left out."""
    rng = np.random.default_rng(7)
    settings = [s for s in EVERY * 2 if s not in map(on, left_out)]
    metrics = [{"score": additive(s), "memory": memory(s)} for s in settings]
    for own in metrics if is_noisy else ():
        own["score"] += rng.normal(0, 0.5)
    results = zip(settings, metrics, strict=True)
    return account(results, on(best), limits=["memory <= 5"], noisy=is_noisy)[0]


@pytest.mark.parametrize("is_noisy", [False, True])
def test_an_untried_value_that_would_break_a_limit_is_marked_and_not_better(is_noisy):
    worths = limited(lambda s: 2 + 3 * s["a"] + 2 * s["b"], "a", ["ab", "ac"], is_noisy)
    assert worths["b"].loss.caveat == Note(Kind.LIKELY_BREAKS, limit=Limit.parsed("memory <= 5"))
    assert worths["b"].loss.amount < 0 <= worths["b"].loss.interval[1]
    assert (worths["b"].is_beaten, worths["b"].finding) == (False, "cannot tell")
    assert worths["c"].loss.caveat is None


def test_an_estimate_beats_the_result_only_if_it_surely_keeps_the_limit():
    within = limited(lambda s: 1 + s["a"] + s["b"] + 9 * s["e"], "a", ["ab"], True)["b"]
    assert (within.is_beaten, within.finding, within.loss.caveat) == (True, "matters", None)
    at_limit = limited(lambda s: 1 + s["a"] + 3 * s["b"] + 9 * s["e"], "a", ["ab"], True)["b"]
    assert (at_limit.is_beaten, at_limit.loss.interval[1]) == (False, 0)


@pytest.mark.parametrize(
    ("is_noisy", "own", "theirs", "kind"),
    [
        (False, 4, [6], Kind.BREAKS),
        (False, 6, [7], Kind.BREAKS),
        (True, 4, [6], Kind.LIKELY_BREAKS),
        (True, 4, [4, 6], Kind.LIKELY_BREAKS),
        (True, 4, [6, 4, 6], Kind.BREAKS),
    ],
)
def test_every_tried_value_that_breaks_a_limit_is_marked(is_noisy, own, theirs, kind):
    results = [(on(""), {"score": 9, "memory": own})]
    results += [(on("a"), {"score": 1, "memory": memory}) for memory in theirs]
    worth = account(results, on(""), limits=["memory <= 5"], noisy=is_noisy)[0]["a"]
    assert (worth.loss.caveat, worth.is_beaten) == (
        Note(kind, limit=Limit.parsed("memory <= 5")),
        False,
    )


def test_a_noisy_pair_is_shown_or_unsettled_and_effects_that_add_up_are_neither():
    def together(s):
        return 100 - 12 * (s["a"] and s["b"]) - 5 * s["c"]

    def named(f, seed):
        results = [(on("abc"), f(on("abc"))), *noisy(f, seed, count=40, noise=3)]
        found = account(results, on("abc"), noisy=True)[1]
        return [pair.positions for pair in found.pairs], list(found.unsettled_pairs)

    shown, unsettled = zip(*(named(together, seed) for seed in range(8)), strict=True)
    assert all({0, 1} in map(set, a + b) for a, b in zip(shown, unsettled, strict=True))
    assert any(unsettled)
    shown, unsettled = zip(*(named(additive, seed) for seed in range(8)), strict=True)
    assert not any(shown)
    assert sum(map(len, unsettled)) <= 2


@pytest.mark.parametrize("seed", range(3))
def test_the_changes_alone_have_the_worths_of_the_whole_account(seed):
    history = history_of(noisy(lambda s: additive(s) + 9 * s["c"], seed), noisy=True)
    key = history.key(history.space.codes(on("abc"), ""))
    changes = worths_of_changes(history, key).worths
    assert changes == [own for own in account_of(history, key).worths if own.position < 3]
    assert [own.position for own in changes if own.is_beaten] == [2]
