"""A study over instances: what the search may see, and the verdict from the rest."""

import math
import random

import numpy as np
import pytest

import rankbox
from rankbox.study.stages.interval import Risk
from rankbox.study.stages.total import total_gain

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPACE = {"a": range(4), "b": ["x", "y", "z"], "c": [False, True]}


def hardness(instance):
    return 10 ** random.Random(instance).uniform(0, 3)


def cost(s, instance):
    luck = random.Random(f"{s} {instance}").uniform(0.97, 1.03)
    return hardness(instance) * luck * (1 - 0.15 * s["a"]) * (1 + 0.2 * (s["b"] == "y"))


def run(f=cost, instances=range(18), **options):
    calls = []

    def logged(s, instance):
        calls.append((tuple(s.values()), instance))
        return f(s, instance)

    options = {"budget": 80, "seed": 1} | options
    return rankbox.minimize(logged, SPACE, instances=instances, **options), calls


def test_each_instances_own_rescaling_gives_the_same_runs():
    _, calls = run(budget=40)
    assert calls == run(lambda s, i: math.log(cost(s, i)) * (1 + i) - 7**i, budget=40)[1]
    assert len(set(calls)) == 40


def test_the_verdict_comes_from_the_test_instances_alone():
    tests = range(100, 110)
    found, calls = run(test_instances=tests, verdict=True)
    assert [i in tests for _, i in calls] == [False] * 60 + [True] * 20
    defaults = {"a": 0, "b": "x", "c": False}
    totals = [sum(cost(s, i) for i in tests) for s in (defaults, found.x)]
    gain = found.gain
    assert (gain.clear, gain.better, gain.worse, gain.pairs) == (True, 10, 0, 10)
    assert [gain.baseline, found.value] == pytest.approx([total / 10 for total in totals])
    assert gain.share == pytest.approx(1 - totals[1] / totals[0])
    assert gain.interval[0] < gain.size < gain.interval[1]


def test_a_share_is_set_aside_and_stays_so_when_instances_are_added(tmp_path):
    study = tmp_path / "s.db"
    _, calls = run(verdict=True, study=study)
    unseen = {i for _, i in calls[-12:]}
    assert (len(unseen), unseen & {i for _, i in calls[:-12]}) == (6, set())
    found, more = run(instances=range(30), verdict=True, study=study, budget=150)
    assert not unseen & {i for _, i in more[:50]}
    assert (found.gain.pairs >= 6, set(more) & set(calls)) == (True, set())


def test_with_few_instances_the_gain_speaks_only_of_these():
    found, _ = run(instances=range(5), verdict=True)
    assert "speaks only of those" in " ".join(found.gain.remarks)


@pytest.mark.parametrize("batch", [None, 3])
def test_a_resumed_run_is_the_unbroken_one_and_workers_change_nothing(batch, tmp_path):
    whole, calls = run(budget=30, batch=batch)
    parts = [run(budget=budget, batch=batch, study=tmp_path / "s.db") for budget in (13, 30)]
    assert (parts[0][1] + parts[1][1], parts[1][0].x) == (calls, whole.x)
    assert sorted(run(budget=30, batch=batch, workers=batch)[1]) == sorted(calls)


def test_a_shared_study_repeats_no_run(tmp_path):
    found, calls = run(shared=True, workers=3, study=tmp_path / "s.db", verdict=True)
    assert len(set(calls)) == len(calls) == found.queries


def test_an_instance_on_which_all_fails_is_named_and_blames_no_setting():
    def f(s, instance):
        return None if instance in (1, 101) else cost(s, instance)

    found, _ = run(f, range(4), test_instances=range(100, 110), verdict=True)
    assert (found.gain.clear, found.gain.pairs, found.x["a"]) == (True, 9, 3)
    assert "Every setting failed on 1, 101" in " ".join(found.gain.remarks)


def test_a_winner_that_fails_where_the_defaults_work_is_not_recommended():
    def f(s, instance):
        return None if instance == 103 and s["a"] else cost(s, instance)

    found, _ = run(f, test_instances=range(100, 110), verdict=True)
    assert (found.gain.clear, found.x["a"], found.gain.rival["a"] > 0) == (False, 0, True)
    assert "failed on 103, where the baseline works" in " ".join(found.gain.remarks)


def test_a_gain_from_one_hard_instance_is_said_to_be_so():
    def f(s, instance):
        return (1e6 if instance == 100 else 1) * (1 - 0.15 * s["a"])

    found, _ = run(f, test_instances=range(100, 110), verdict=True)
    assert "100 alone makes nearly all of the gain" in " ".join(found.gain.remarks)


def test_a_limit_must_hold_on_every_instance():
    def f(s, instance):
        return {"cost": cost(s, instance), "memory": s["a"]}

    found, _ = run(f, metric="cost", limits="memory <= 2", verdict=True, budget=100)
    assert (found.x["a"], found.within_limits) == (2, True)


def test_any_objects_are_instances_and_a_trial_names_its_own():
    inputs = [object(), object(), np.zeros(5000), np.zeros(5000)]
    study = rankbox.Study(SPACE, instances=inputs, budget=8)
    study.add({}, 1, inputs[3])
    while trial := study.ask():
        assert any(trial.instance is own for own in inputs)
        study.tell(trial, trial.x["a"])
    assert study.result.queries == 8


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"instances": []}, "is empty"),
        ({"instances": "folder"}, "must be a list"),
        ({"instances": [1, 1]}, "lists 1 twice"),
        ({"test_instances": [3], "verdict": True}, "3 is both"),
        ({"test_instances": [99]}, "need verdict=True"),
        ({"target": 1}, "no target"),
    ],
)
def test_wrong_use_names_its_cause(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        run(**options)


def test_the_shares_interval_holds_the_truth_where_instances_differ_a_thousandfold():
    rng, held = np.random.default_rng(1), 0
    for _ in range(100):
        sizes = 10 ** rng.uniform(0, 3, 20)
        costs = sizes * rng.lognormal(0, 0.3, 20)
        _, low, high = total_gain(
            costs - 0.7 * sizes * rng.lognormal(0, 0.3, 20), costs, Risk(), minimizes=True
        ).share
        held += low <= 0.3 <= high
    assert held >= 93


@pytest.mark.parametrize("minimizes", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_an_interval_takes_away_no_more_than_the_whole_unless_a_score_has_done_so(sign, minimizes):
    costs = sign * np.array([100.0, 10, 10, 10, 10, 10])
    at_zero = sign if minimizes else -sign

    def nearer_end(factors):
        gains = (costs - costs * factors) * (1 if minimizes else -1)
        return max(at_zero * end for end in total_gain(gains, costs, Risk(), minimizes).share[1:])

    assert nearer_end([0.1, 1, 2, 0.5, 1, 0]) == 1
    assert nearer_end([0.1, 1, 2, 0.5, 1, -0.1]) > 1


def test_where_the_defaults_lead_the_verdicts_trials_go_to_the_search():
    found, _ = run(lambda s, i: hardness(i) * (1 + s["a"] + s["c"] + (s["b"] != "x")), verdict=True)
    assert (found.queries, found.stop, found.gain.clear) == (80, "budget", False)


@pytest.mark.parametrize("batch", [1, 3])
def test_a_favourite_that_comes_late_leaves_no_odd_trial_unspent(batch):
    def f(s, instance):
        changes = (s["a"] > 0) + (s["b"] != "x") + s["c"]
        return random.Random(f"{s} {instance}").random() + 0.15 * changes

    for seed in range(15, 20):
        found, _ = run(f, range(24), budget=30, verdict=True, seed=seed, batch=batch)
        assert (found.queries, found.stop) == (30, "budget")


def test_the_search_starts_from_the_defaults_or_from_what_is_given():
    assert run(budget=1)[1][0][0] == (0, "x", False)
    assert run(budget=1, first=[{"a": 2}])[1][0][0] == (2, "x", False)


def test_a_search_that_runs_out_of_settings_leaves_its_budget_to_the_verdict(tmp_path):
    def run(f):
        return rankbox.minimize(
            f, {"factor": [4, 3]}, instances=[1, 2], test_instances=range(3, 43), budget=200,
            verdict=True, seed=1, study=tmp_path / "run.db",
        )  # fmt: skip

    result = run(lambda s, size: s["factor"] * size)
    assert (result.stop, result.queries, result.gain.pairs) == ("exhausted", 84, 40)
    assert vars(run(pytest.fail).gain) == vars(result.gain)
