"""Over instances a failure ranks below every score, and a few exact ones get a plain answer."""

import random

import pytest

import rankbox

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def solver(period):
    """The default is 2% quicker, where it finishes."""

    def cost(s, instance):
        if s["mode"] != "safe" and instance % period == 0:
            return None
        hardness = 10 ** random.Random(instance).uniform(0, 2)
        return hardness * (1.02 if s["mode"] == "safe" else 1) * (1 + s.get("depth", 0) / 50)

    return cost


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("period", [2, 3])
@pytest.mark.parametrize("others", [{}, {"depth": range(6), "x": [0, 1], "y": ["p", "q", "r"]}])
def test_a_setting_that_solves_all_beats_defaults_that_fail_on_some(seed, period, others):
    space = {"mode": ["quick", "fast", "safe"] if others else ["quick", "safe"]} | others
    found = rankbox.minimize(
        solver(period), space, instances=range(60), budget=120, verdict=True, seed=seed
    )
    assert (found.x["mode"], found.gain.clear) == ("safe", True)
    assert found.gain.share < 0
    assert "Every setting failed" not in " ".join(found.gain.remarks)


def test_one_instance_with_exact_scores_gets_a_plain_answer():
    found = rankbox.minimize(
        lambda s, _: 100 - 15 * s["a"], {"a": range(6)}, instances=["x"], verdict=True, seed=1
    )
    assert (found.x, found.value, found.gain.size, found.gain.clear) == ({"a": 5}, 25, 75, True)
    assert "only of this instance" in found.gain.remarks[0]


def test_one_noisy_instance_is_repeated():
    noise = random.Random(1)
    found = rankbox.minimize(
        lambda s, _: noise.gauss(100 - 15 * s["a"], 2), {"a": range(6)}, instances=["x"],
        verdict=True, noisy=True, budget=50, seed=1,
    )  # fmt: skip
    assert (found.x, found.gain.clear) == ({"a": 5}, True)
    assert found.gain.interval[0] < 75 < found.gain.interval[1]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("count", [1, 3, 4, 6])
def test_an_idle_flag_is_dropped_on_a_few_exact_instances(count, seed):
    space = {"a": range(4), "idle": [False, True], "other": ["x", "y"]}
    found = rankbox.minimize(
        lambda s, i: (i + 1) ** 2 * (100 - 10 * s["a"]), space, instances=range(count),
        verdict=True, budget=200, seed=seed,
    )  # fmt: skip
    assert (found.x, found.stop) == ({"a": 3, "idle": False, "other": "x"}, "exhausted")


@pytest.mark.parametrize("seed", range(2))
def test_a_budget_is_used_to_its_last_trial(seed):
    space = {"a": range(6), "b": range(6), "idle": [False, True]}
    for budget in (21, 39, 40, 45):
        found = rankbox.minimize(
            lambda s, i: (i + 1) * (100 - 5 * s["a"] - 3 * s["b"]), space, instances=range(5),
            verdict=True, budget=budget, seed=seed, study="s.db",
        )  # fmt: skip
        assert (found.queries, found.stop, found.gain.clear) == (budget, "budget", True)
