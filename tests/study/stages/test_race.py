"""The ending hands over what the search has found, on objectives whose truth is known."""

import itertools
import math
import random
import time
from collections import Counter
from decimal import Decimal

import numpy as np
import pytest
from scipy import integrate, stats

import rankbox
from rankbox.storage.store import read_rows
from rankbox.study.amounts import percent
from rankbox.study.stages.interval import Risk

from commands.running import flags, if_on, invoke, report, tune
from study.made_up import on, tuned, with_noise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
DIALS = dict.fromkeys("abc", range(6))


def stages(path="s.db"):
    return Counter(row.stage for row in read_rows(path).answers)


def within_a_limit(seed, bound=100, **options):
    """The size is exact. The median time is 15 + 10 times the sum, and varies by 15 either way."""
    noise = random.Random(seed)

    def f(s):
        total = sum(s.values())
        return {"size": 1000 - 10 * total, "ms": 10 * total + noise.randrange(31)}

    options = {"budget": 80, "noisy": True, "verdict": True, "seed": seed} | options
    return rankbox.minimize(f, DIALS, metric="size", limits=f"ms <= {bound}", **options)


@pytest.mark.parametrize("freedom", [3, 9, 60])
def test_an_early_quantile_is_where_the_mixed_likelihood_ratio_reaches_its_bar(freedom):
    t, n = Risk(is_last=False).quantile(freedom), freedom + 1

    def weighed(effect):
        return stats.nct.pdf(t, freedom, effect * math.sqrt(n)) * stats.norm.pdf(effect, 0, 2)

    ratio = integrate.quad(weighed, -1, 14, points=[0, 1, 5])[0] / stats.t.pdf(t, freedom)
    assert ratio == pytest.approx(1 / 0.03, rel=0.01)


def test_looking_after_every_pair_keeps_the_error_rate():
    draws, counts = np.random.default_rng(1).normal(size=(4000, 200)), np.arange(1, 201)
    means = draws.cumsum(axis=1) / counts
    squares = (draws**2).cumsum(axis=1) - counts * means**2
    ts = abs(means[:, 1:]) * np.sqrt(counts[1:] * counts[:-1] / squares[:, 1:])
    early, last = (
        (ts > [Risk(is_last=is_last).quantile(freedom) for freedom in counts[:-1]]).any(axis=1)
        for is_last in (False, True)
    )
    assert early.mean() < 0.03 < 0.15 < last.mean()


def test_the_early_sign_test_keeps_its_error_rate():
    risk, chances, claimed = Risk(is_last=False), {0: 1.0}, 0
    for count in range(1, 120):
        chances = {w: (chances.get(w, 0) + chances.get(w - 1, 0)) / 2 for w in range(count + 1)}
        claimed += sum(chances.pop(w) for w in list(chances) if risk.wins_clearly(w, count - w))
    assert 0.005 < claimed < 0.015


@pytest.mark.parametrize("seed", range(3))
def test_small_gains_that_add_up_survive_the_trimming(seed):
    gains = {0: 10} | dict.fromkeys(range(1, 7), 1)
    found = tuned(with_noise(seed, gains), 12, noisy=True, budget=100, seed=seed)
    assert sum(gains.get(flag, 0) for flag in on(found.x)) >= 15


@pytest.mark.parametrize("seed", range(3))
def test_an_exact_size_under_a_noisy_limit_costs_no_pairs_and_gets_near_the_limit(seed):
    found = within_a_limit(seed, study="s.db")
    # A sum of 7 always keeps the limit, 8 in two of three trials, and 9 in one of three.
    assert (found.value in (920, 930), found.within_limits, found.queries) == (True, True, 80)
    assert (found.gain.size, found.gain.interval, found.gain.pairs) == (1000 - found.value, None, 0)
    assert stages()["verdict"] < 8


def test_a_better_setting_that_is_too_near_the_limit_is_named_with_its_line():
    flags(2)
    times = f"{if_on('-f1', 'size=80 ms=$((ms + 6))')}; {if_on('-f2', 'size=$((size - 5))')}"
    script = f"size=90 ms=$((RANKBOX_TRIAL % 2 * 6 + RANKBOX_TRIAL % 3)); {times}; "
    script += """printf '{"size": %d, "ms": %d}' $size $ms"""
    options = "--min size --noisy --budget 24 --limit ms<=12"
    printed = tune(script, options).stdout
    [line] = (line for line in printed.splitlines() if line.startswith("unsure"))
    assert (line.endswith(" sh -f1 -f2"), printed.endswith(" sh -f2\n")) == (True, True)
    assert "scored better (75), but is too near a limit to be confirmed" in printed


def test_a_score_whose_repeats_agree_is_searched_as_an_exact_one():
    tried, weights = [], np.random.default_rng(1).random(14)
    found = rankbox.minimize(
        lambda x: tried.append(x.tobytes()) or float(np.cos(x @ weights) + x @ weights**2 / 9),
        14, noisy=True, verdict=True, budget=80, seed=1,
    )  # fmt: skip
    assert (len(set(tried)) >= 70, found.gain.clear, found.gain.pairs) == (True, True, 0)


def test_scores_that_agree_by_their_rounding_still_get_an_interval():
    for seed in range(5):
        objective = with_noise(seed, {0: 10.4}, 0.2)
        gain = tuned(
            lambda own, f=objective: round(f(own)), 6, noisy=True, budget=40, seed=seed
        ).gain
        assert gain.interval[0] < 10.4 < gain.interval[1]


def test_what_a_clear_gain_does_not_need_goes_to_the_search():
    found = tuned(with_noise(1, {0: 30}), 4, noisy=True, budget=200, seed=1, study="s.db")
    assert (found.queries, on(found.x), stages()["search"] >= 160) == (200, {0}, True)


def test_a_search_that_has_ended_gets_no_more_pairs_than_it_takes():
    found = tuned(with_noise(1, {0: 30}), 4, noisy=True, budget=900, patience=70, seed=1)
    assert (found.stop, found.gain.clear, found.gain.pairs) == ("patience", True, 7)


@pytest.mark.parametrize("noise", [0, 1])
def test_the_gain_over_the_best_preset_is_given_too(noise):
    rng, presets = random.Random(1), [{"a": 1}, {"a": 3}, {"b": 1}]
    found = rankbox.minimize(
        lambda s: 200 - 10 * s["a"] - 4 * s["b"] + rng.gauss(0, noise), DIALS, first=presets,
        noisy=bool(noise), verdict=True, budget=70, seed=1,
    )  # fmt: skip
    [remark] = (own for own in found.gain.remarks if "to try first (a = 3) by" in own)
    assert float(remark.split(" by ")[1].split()[0]) == pytest.approx(40, abs=2 * noise)


@pytest.mark.parametrize("seed", range(3))
def test_a_preset_that_ran_on_a_cold_machine_still_wins(seed):
    rng, runs, preset = random.Random(seed), itertools.count(), {"a": 5, "b": 0, "c": 3}

    def f(s):
        return 100 - s["b"] - 9 * (s == preset) + 7 * (next(runs) < 2) + rng.gauss(0, 1)

    found = rankbox.minimize(
        f, DIALS, first=[preset], noisy=True, verdict=True, budget=70, seed=seed
    )
    assert found.x == preset
    assert "is one of the settings to try first" in found.gain.remarks[-1]


def test_the_luckiest_trial_is_explained():
    scores, objective = [], with_noise(3, {0: 10})
    found = tuned(
        lambda own: scores.append(round(objective(own), 2)) or scores[-1],
        8,
        noisy=True,
        budget=60,
        seed=3,
    )
    assert f"The best single trial, with {min(scores):g}," in " ".join(found.gain.remarks)


@pytest.mark.parametrize("options", [{}, {"batch": 3}, {"first": [{"a": 2}]}])
def test_a_run_that_is_killed_anywhere_in_its_ending_goes_on_as_the_unbroken_one(options):
    def run(path, kills=()):
        def f(s):
            if kills and len(calls) == kills[0]:
                raise KeyboardInterrupt(kills.pop(0))
            calls.append(s)
            luck = random.Random(len(calls))
            return {"t": luck.gauss(90 - 5 * s["a"], 2), "ms": luck.gauss(10 * s["a"], 5)}

        return rankbox.minimize(
            f, DIALS, metric="t", limits="ms <= 42", noisy=True, verdict=True, budget=50, seed=1,
            study=path, **options,
        )  # fmt: skip

    calls = []
    whole, unbroken, calls, kills = run("whole.db"), calls, [], [29, 32, 35, 38, 45]
    while kills:
        with pytest.raises(KeyboardInterrupt):
            run("parts.db", kills)
    assert (run("parts.db").x, calls) == (whole.x, unbroken)


def test_seconds_end_within_a_trial_although_the_defaults_are_slow(monkeypatch):
    now, noise = [0], random.Random(1)
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def timed(own):
        now[0] += (seconds := noise.gauss(1 - 0.8 * (2 in own), 0.02))
        return seconds

    found = tuned(timed, 6, seconds=45, noisy=True, seed=1)
    assert (found.stop, found.gain.clear, 44 <= now[0] <= 46.1) == ("seconds", True, True)


def test_finish_searches_no_more_and_gives_the_verdict():
    flags(3)
    script = f"{if_on('-f2', 't=80', 't=100')}; echo $((t + RANKBOX_SEED % 3))"
    stopping = f'[ "$RANKBOX_TRIAL" = 21 ] && [ ! -e go ] && kill -INT $PPID && sleep 9; {script}'
    assert tune(stopping, "--minimize --noisy --budget 500 --study s.db").exit_code == 130
    open("go", "w").close()
    found = report(stopping, "--noisy --study s.db --finish")
    assert (found["stop"], found["verdict"], found["args"]) == ("finished", "gain", ["-f2"])
    assert (stages()["search"], found["queries"] <= 50) == (20, True)
    again = tune(stopping, "--minimize --noisy --study s.db --finish").stdout
    assert f"trials   {found['queries']} " in again
    assert time.strftime("trials were made on %Y-%m-%d at") in again


def test_finish_needs_a_study_with_a_score():
    flags(1)
    for study in ([], ["--study", "new.db"]):
        run = invoke("s.txt", "--minimize", "--finish", *study, "--", "echo", "1", "{}")
        assert (run.exit_code, "--finish needs a --study" in run.stderr) == (2, True)


def test_memory_is_noisy_and_its_floor_is_stated():
    flags(2)
    run = tune("echo 1", "--min memory --budget 20 --study s.db")
    assert (read_rows("s.db").about.noisy, "gain     no clear gain" in run.stdout) == (True, True)
    assert "memory cannot be measured below about" in run.stderr


@pytest.mark.parametrize(
    ("share", "text"), [(0.123, "12.3%"), (0.0004, "0.04%"), (-3e-7, "-0.00003%"), (0, "0.0%")]
)
def test_a_tiny_share_shows_a_digit(share, text):
    assert percent(share) == percent(Decimal(str(share))) == text
