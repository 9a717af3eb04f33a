"""Named metrics, limits and fronts, against brute force."""

import itertools
import math
import random

import numpy as np
import pytest

import rankbox

SPACE = {"level": range(1, 9), "window": [1, 2, 4], "fast": [False, True]}
EVERY = [dict(zip(SPACE, own, strict=True)) for own in itertools.product(*SPACE.values())]


def job(s):
    size = 100 / s["level"] - s["window"] + 5 * s["fast"]
    return {"size": size, "seconds": s["level"] * s["window"] / (10 + 10 * s["fast"]), "by": "zip"}


def logged(f, calls):
    return lambda s: calls.append(s) or f(s)


def true_front(settings):
    pairs = {(job(s)["size"], job(s)["seconds"]) for s in settings}
    return sorted(
        p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)
    )


def test_one_metric_of_a_dict_gives_the_trials_of_the_plain_score():
    plain, named = [], []
    rankbox.minimize(logged(lambda s: job(s)["size"], plain), SPACE, budget=15, seed=1)
    found = rankbox.minimize(logged(job, named), SPACE, metric="size", budget=15, seed=1)
    assert (named, found.metrics, found.within_limits) == (plain, job(found.x), True)


@pytest.mark.parametrize("verdict", [False, True])
def test_the_best_within_a_limit_that_a_float_just_meets(verdict):
    found = rankbox.minimize(job, SPACE, metric="size", limits=["seconds <= 0.3"], verdict=verdict)
    best = min((s for s in EVERY if job(s)["seconds"] <= 0.3), key=lambda s: job(s)["size"])
    assert (found.x, found.metrics["seconds"], found.within_limits) == (best, 0.3, True)


def test_with_no_trial_within_the_limits_the_result_is_the_nearest():
    found = rankbox.maximize(job, SPACE, metric="size", limits="seconds >= 9")
    assert (found.within_limits, found.metrics["seconds"]) == (False, 3.2)


@pytest.mark.parametrize("limits", [[], ["size <= 30"]])
def test_the_front_of_an_exhausted_space_is_the_true_one(limits):
    found = rankbox.tradeoffs(job, SPACE, minimize=["size", "seconds"], limits=limits, seed=1)
    within = [s for s in EVERY if not limits or job(s)["size"] <= 30]
    assert [(own.metrics["size"], own.metrics["seconds"]) for own in found.front] == true_front(
        within
    )
    assert all(own.metrics == job(own.x) for own in found.front)
    assert (found.x, found.stop) == (found.front[0].x, "exhausted")


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.filterwarnings("ignore:The front leaves out")
def test_each_metrics_own_rescaling_gives_the_same_trials(noisy):
    def rescaled(s):
        return {"size": -math.log(job(s)["size"]), "seconds": job(s)["seconds"] ** 3}

    options, calls = {"budget": 20, "seed": 1, "noisy": noisy}, [[] for _ in range(4)]
    rankbox.minimize(
        logged(job, calls[0]), SPACE, metric="size", limits="seconds <= 0.5", **options
    )
    rankbox.maximize(
        logged(rescaled, calls[1]), SPACE, metric="size", limits="seconds <= 0.125", **options
    )
    rankbox.tradeoffs(logged(job, calls[2]), SPACE, ["seconds", "size"], **options)
    rankbox.tradeoffs(logged(rescaled, calls[3]), SPACE, ["seconds"], ["size"], **options)
    assert (calls[0], calls[2]) == (calls[1], calls[3])


def test_a_study_goes_on_with_another_goal_and_pays_for_nothing_twice(tmp_path):
    calls, study = [], tmp_path / "s.db"
    rankbox.minimize(logged(job, calls), SPACE, metric="size", budget=10, study=study)
    slowest = rankbox.maximize(pytest.fail, SPACE, metric="seconds", budget=10, study=study)
    assert slowest.value == max(job(s)["seconds"] for s in calls)
    stored = rankbox.read_study(study)
    assert [score for _, score in stored.observations] == [job(s)["seconds"] for s in calls]
    assert stored.metrics == list(map(job, calls))
    rankbox.tradeoffs(logged(job, calls), SPACE, ["size", "seconds"], study=study)
    assert len(calls) == len(EVERY)


def test_a_trial_without_the_new_goals_metric_is_made_again(tmp_path):
    study = tmp_path / "s.db"
    rankbox.minimize(lambda s: job(s)["size"], SPACE, budget=5, study=study)
    found = rankbox.minimize(job, SPACE, metric="size", study=study)
    assert found.queries == 5 + len(EVERY)


def test_defaults_that_break_the_limit_lose_to_a_worse_score():
    options = {"metric": "seconds", "limits": "size <= 30", "verdict": True}
    found = rankbox.minimize(job, SPACE, **options)
    assert (found.gain.clear, found.gain.size < 0, found.metrics["size"] <= 30) == (True,) * 3
    assert "started from breaks size <= 30" in " ".join(found.gain.remarks)


def test_a_lucky_trial_does_not_own_the_front():
    study = rankbox.Study(SPACE, minimize=["size", "seconds"], noisy=True)
    for s, _ in itertools.product(EVERY[:2], range(3)):
        study.add(s, job(s))
    study.add(EVERY[5], {"size": 0, "seconds": 0})
    assert [own.x for own in study.result.front] == EVERY[:2]


@pytest.mark.parametrize(
    ("f", "options", "cause"),
    [
        (job, {}, "metric="),
        (job, {"metric": "sise"}, "'sise', but got size"),
        (lambda s: 1, {"metric": "size"}, "needs the metric 'size' by name"),
        (job, {"metric": "size", "limits": ["seconds < 2"]}, "NAME <= NUMBER"),
        (job, {"metric": "size", "limits": ["seconds <= 2 ms"]}, "no unit"),
        (job, {"metric": "size", "limits": ["by <= 2"]}, "needs a number"),
    ],
)
def test_wrong_use_names_its_cause(f, options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        rankbox.minimize(f, SPACE, **options)


def test_a_front_takes_no_verdict():
    with pytest.raises(ValueError, match="takes no verdict"):
        rankbox.tradeoffs(job, SPACE, minimize=["size", "seconds"], verdict=True)


def test_a_missing_value_of_a_needed_metric_is_a_failure():
    def f(s):
        return job(s) | {"seconds": np.nan if s["level"] > 4 else 0, "spare": None}

    assert rankbox.minimize(f, SPACE, metric="size", limits="seconds <= 1").x["level"] == 4


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(4))
def test_under_noise_the_verdict_keeps_the_limit_and_an_exact_size_has_no_interval(seed):
    rng = random.Random(seed)

    def noisy(s):
        return job(s) | {"seconds": job(s)["seconds"] * rng.lognormvariate(0, 0.15)}

    options = {"noisy": True, "verdict": True, "budget": 80, "seed": seed}
    found = rankbox.minimize(noisy, SPACE, metric="size", limits="seconds <= 0.28", **options)
    assert (job(found.x)["seconds"] <= 0.28, found.within_limits, found.gain.clear) == (True,) * 3
    assert (found.gain.size, found.gain.interval) == (pytest.approx(99 - found.value), None)
    assert any("kept seconds <= 0.28 in" in remark for remark in found.gain.remarks)
