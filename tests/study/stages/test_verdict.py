"""The verdict on objectives whose truth is known, and the statistics against brute force."""

import itertools
import json
import random
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import rankbox
from rankbox.storage.store import read_rows, read_study
from rankbox.study.stages.interval import Risk, estimate

from commands.running import flags, if_on, report, tune
from study.made_up import on as flags_on
from study.made_up import tuned, unsteady, with_noise

SEEDS = range(1000, 1020)


def changes(found):
    return flags_on(found.x)


def test_noise_a_slow_start_and_drift_pass_for_no_gain():
    runs = [tuned(unsteady(seed), 20, noisy=True, budget=40, seed=seed) for seed in SEEDS]
    assert sum(found.gain.clear for found in runs) <= 1
    assert all(found.gain.interval and found.gain.clear == bool(changes(found)) for found in runs)


def test_one_good_flag_is_printed_alone_and_its_interval_holds_the_gain():
    runs = [
        tuned(with_noise(seed, {5: 10}), 12, noisy=True, budget=150, seed=seed)
        for seed in SEEDS[:12]
    ]
    assert sum(changes(found) == {5} for found in runs) >= 9
    assert sum(found.gain.interval[0] <= 10 <= found.gain.interval[1] for found in runs) >= 9


def test_each_change_is_shown_with_its_worth():
    found = tuned(with_noise(1, {2: 20, 7: 8}), 10, noisy=True, budget=150, seed=1)
    assert found.gain.worth == pytest.approx({2: 20, 7: 8}, abs=3)


@pytest.mark.parametrize("seed", [1, 14, 89, 223])
def test_the_order_in_which_workers_answer_changes_neither_the_trials_nor_the_result(seed):
    rng = random.Random(seed)
    gains = {f"f{i}": 6 * rng.random() ** 4 for i in range(16)}

    def run(reorder):
        options = {"budget": 70, "batch": 4, "noisy": True, "verdict": True, "seed": seed}
        study = rankbox.Study(dict.fromkeys(gains, (False, True)), direction="minimize", **options)
        asked = []
        while trials := list(iter(study.ask, None)):
            asked += (trial.x for trial in trials)
            reorder(trials)
            for trial in trials:
                noise = random.Random(f"{seed} {trial.number}").gauss()
                study.tell(trial, 100 - sum(gains[k] for k in gains if trial.x[k]) + noise)
        return asked, study.result.x, study.result.gain

    assert run(random.Random(seed).shuffle) == run(lambda trials: None)


def test_the_verdict_rests_on_fresh_pairs_in_both_orders():
    trials, objective = [], with_noise(1, {3: 10})
    found = tuned(lambda on: trials.append(on) or objective(on), 6, noisy=True, budget=100, seed=1)
    last = trials[-2 * found.gain.pairs :]
    orders = [(sorted(a), sorted(b)) for a, b in zip(last[::2], last[1::2], strict=True)]
    assert (len(trials), found.gain.pairs) == (100, 7)
    assert 3 <= orders.count(([3], [])) == 7 - orders.count(([], [3])) <= 4


@pytest.mark.parametrize("n", [5, 7, 12, 50])
def test_the_interval_is_that_of_the_trimmed_mean(n):
    gains = np.random.default_rng(n).normal(1, 1, n)
    gain, low, high = map(float, estimate([Decimal(gain) for gain in gains], Risk()))
    # Yuen's test against a sample with no spread is Tukey and McLaughlin's.
    expected = stats.ttest_ind(gains, np.zeros(n), trim=0.2, equal_var=False)
    assert gain == pytest.approx(stats.trim_mean(gains, 0.2))
    assert [low, high] == pytest.approx(list(expected.confidence_interval(0.98)))


@pytest.mark.parametrize("seed", range(4))
def test_one_stalled_trial_erases_no_gain(seed):
    objective, runs = with_noise(seed, {3: 10}, 1), itertools.count(1)
    found = tuned(
        lambda on: objective(on) + 30 * (next(runs) == 57 + seed),
        12,
        noisy=True,
        budget=60,
        seed=seed,
    )
    assert (found.gain.clear, found.gain.pairs) == (True, 7)
    assert found.gain.interval[0] < 10 < found.gain.interval[1]


def test_whole_numbers_that_all_agree_leave_room_for_their_rounding():
    found = tuned(lambda on: round(100.4 - 10.7 * (1 in on)), 4, noisy=True, budget=30, seed=1)
    assert (found.gain.size, found.gain.clear) == (10, True)
    assert found.gain.interval[0] < 10.7 < found.gain.interval[1] < 12


def test_each_further_look_is_stricter_and_all_together_keep_the_level():
    objective = with_noise(1, {0: 30})
    for look, budget in enumerate((40, 44, 44, 48), 1):
        found = tuned(objective, 3, noisy=True, budget=budget, seed=1, study="s.db")
        assert found.gain.looks == look - (look > 2)
    assert "allowing for 3 looks" in read_rows("s.db").about.verdict["summary"]
    assert sum(Risk(look).tail for look in range(1, 10_000)) < 0.025


def test_a_setting_that_stalls_so_often_that_it_is_worse_is_not_recommended():
    objective, runs = with_noise(1, {0: 2}, 0.3), itertools.count(1)

    def stalling(on):
        return objective(on) + 50 * (0 in on and next(runs) % 10 == 0)

    with pytest.warns(UserWarning, match=r"lost \d of \d+ pairs.*on average it is [23].* worse"):
        found = tuned(stalling, 1, algorithm="rls", noisy=True, budget=500, seed=1)
    assert (found.gain.clear, found.x.tolist(), found.gain.rival.tolist()) == (False, [0], [1])


@pytest.mark.parametrize("noisy", [False, True])
def test_scores_that_only_compare_get_a_short_line_and_a_verdict(noisy):
    found = tuned(lambda on: (2 not in on, 0), 8, noisy=noisy, budget=80, seed=1)
    assert (changes(found), found.gain.clear, found.gain.baseline) == ({2}, True, (True, 0))
    assert (found.gain.size, found.gain.interval) == (None, None)


def test_the_winner_is_trimmed_towards_x0():
    space = {"a": range(4), "idle": range(4)}
    found = rankbox.maximize(lambda s: s["a"] / 4, space, x0={"a": 1, "idle": 2}, verdict=True)
    assert (found.x, found.gain.baseline) == ({"a": 3, "idle": 2}, 0.25)
    assert (found.gain.size, found.gain.worth) == (0.5, {"a": 0.5})
    assert rankbox.maximize(lambda s: s["a"], space).gain is None


def test_the_rival_is_named_with_its_line():
    flags(1)
    assert report("echo 5", "--noisy --budget 20")["rival"]["command"][-1] == "-f1"
    assert (
        "rival    sh -c 'echo 5' sh -f1\n"
        in tune("echo 5", "--minimize --noisy --budget 20").stdout
    )


def test_with_few_pairs_the_interval_is_students():
    _, *ends = estimate([Decimal(gain) for gain in (3, 5, 4, 9)], Risk())
    expected = stats.ttest_1samp([3, 5, 4, 9], 0).confidence_interval(0.98)
    assert list(map(float, ends)) == pytest.approx(list(expected))


@pytest.mark.parametrize(("direction", "change"), [("--minimize", -10), ("--maximize", 10)])
def test_a_gain_is_positive_in_either_direction(direction, change):
    flags(2)
    base = if_on("-f1", f"t={100 + change}", "t=100")
    script = f"{base}; echo >> calls; echo $((t + $(wc -l < calls) % 3))"
    found = json.loads(tune(script, f"{direction} --noisy --json --budget 44").stdout)
    assert (found["verdict"], found["args"]) == ("gain", ["-f1"])
    assert 7 < found["interval"][0] <= 10 <= found["interval"][1] < 13


def test_a_real_gain_in_time_is_found_and_measured():
    flags(1)
    found = report(f"{if_on('-f1', ':', 'sleep 0.2')}; echo 500", "--time --budget 24 --study s.db")
    assert (found["verdict"], found["args"], read_study("s.db").noisy) == ("gain", ["-f1"], True)
    assert 0.2 <= found["all_off"] < 500
    assert found["interval"][0] < 0.25
    assert found["interval"][1] > 0.15


def test_too_few_trials_claim_nothing():
    run = tune("echo $((100 - $#))", "--minimize --noisy --budget 5")
    assert "no clear gain: a verdict needs a larger --budget" in run.stdout
    assert run.stdout.endswith(" sh 1\n")


def test_the_study_keeps_the_verdict_for_its_report():
    found = tuned(with_noise(1, {0: 30}), 3, noisy=True, budget=50, seed=1, study="s.db")
    about = read_rows("s.db").about
    assert about.recommended == np.packbits(found.x).tobytes()
    assert float(about.verdict["gain"]) == pytest.approx(found.gain.size, abs=0.5)
    assert about.verdict["verdict"] == "gain"
    assert about.verdict["summary"].startswith("Against the defaults, this setting scores ")


def test_trimming_under_noise_splits_no_pair_that_helps_only_together():
    rng = np.random.default_rng(1)

    def f(s):
        pair = 12 * (s["a"] != s["b"]) - 8 * (s["a"] and s["b"])
        return float(pair + 3 * np.log10(s["t"]) ** 2 + rng.normal(0, 2))

    space = {"a": [False, True], "b": [False, True], "t": rankbox.Real(0.001, 10, log=True)}
    space |= {"s": ["x", "y"], "e": range(20), "f": [0, 1]}
    found = rankbox.minimize(f, space, budget=120, noisy=True, verdict=True, seed=1)
    assert (found.x["a"], found.x["b"]) == (True, True)


def test_trimming_under_noise_keeps_the_choice_that_wakes_the_gain():
    space = {"kind": ["a", "b"], "x": range(10), "depth": rankbox.When("kind == 'b'", range(8))}
    losses = [45, 10, 12, 30, 90, 200, 300, 400]
    for seed in range(2):
        noise = random.Random(seed)

        def f(s, noise=noise):
            return noise.gauss(50 if s["kind"] == "a" else losses[s["depth"]] - s["x"] / 2, 1)

        found = rankbox.minimize(f, space, budget=80, noisy=True, verdict=True, seed=seed)
        assert (found.x["kind"], found.gain.clear) == ("b", True)
