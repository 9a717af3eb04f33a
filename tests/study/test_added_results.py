"""No gain rests on a result from elsewhere, and a clash with the study's own is named."""

import json
from pathlib import Path

import numpy as np
import pytest

import rankbox

from agreement import reported
from mixes import invoke, status

SPACE = {"a": range(6), "b": range(6)}
EVERY = [{"a": a, "b": b} for a in range(6) for b in range(6)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def here(s):
    return 1000 - 10 * s["a"] - s["b"]


def there(s):
    """Another input: all is cheaper, and the gains are larger."""
    return 500 - 40 * s["a"] - 9 * s["b"]


def run(f, added=(), **options):
    """The result, and the settings that the study has measured."""
    options = {"direction": "minimize", "verdict": True, "seed": 1, "budget": 7} | options
    tried = []
    with rankbox.Study(SPACE, options.pop("study", None), **options) as study:
        for row in added:
            study.add(*row)
        while trial := study.ask():
            tried.append(trial.x)
            study.tell(trial, f(trial.x) * (trial.instance or 1))
        return study.result, tried


def test_tune_measures_the_winner_of_another_input_and_names_the_clash():
    Path("s.toml").write_text('[choices]\na = { from = 0, to = 5, arg = "{}" }\n')

    def tune(study, score, budget, *options):
        options = "--minimize", "--study", study, "--budget", budget, *options
        return invoke(
            "tune", "s.toml", *options, "--", "sh", "-c", f"echo $(({score}))", "sh", "{}"
        )

    tune("other.db", "1000 - 35 * $1", 6)
    invoke("export", "other.db", "--csv", "other.csv")
    tune("run.db", "1000 - 5 * $1", 1)
    assert "--earlier" not in invoke("add", "run.db", "other.csv").stderr
    spent = tune("run.db", "1000 - 5 * $1", 1).stdout
    for text in (" ".join(spent.split()), invoke("status", "run.db").stdout, reported()):
        assert "No gain is claimed from an added result" in text
        assert "17.5%" not in text
    assert "Verdict: not measured in this study" in reported()
    assert json.loads(tune("run.db", "1000 - 5 * $1", 1, "--json").stdout)["verdict"] == "none"

    text = " ".join(tune("run.db", "1000 - 5 * $1", 2).stdout.split())
    assert "best 975 gain 25 lower (2.5%)" in text
    assert "as with a = 5: 825, and then 975" in text
    assert "--earlier" in text
    assert (status()["value"], status()["queries"]) == (975, 2)
    assert "--earlier" in invoke("add", "run.db", "other.csv").stderr


@pytest.mark.parametrize(("shift", "shared"), [(0, True), (2000, False)])
def test_the_gain_is_the_studys_own_whether_added_scores_are_better_or_worse(shift, shared):
    result, tried = run(here, [(s, there(s) + shift) for s in EVERY[::5]], shared=shared)
    assert tried[:2] == [{"a": 0, "b": 0}, {"a": 5, "b": 5}]
    assert (result.value, result.gain.baseline, result.gain.size) == (945, 1000, 55)
    assert result.gain.worth == {"a": 50, "b": 5}
    assert "earlier=" in result.gain.remarks[-1]


def test_true_results_cost_only_the_trials_of_the_baseline_and_the_winner():
    result, tried = run(here, [(s, here(s)) for s in EVERY])
    assert tried == [{"a": 0, "b": 0}, {"a": 5, "b": 5}]
    assert (result.gain.clear, result.gain.size, result.gain.remarks) == (True, 55, ())


def test_spare_trials_go_to_added_settings_whose_scores_have_proved_wrong():
    result, _ = run(here, [(s, 3000 - here(s)) for s in EVERY], budget=36)
    assert (result.x, result.value) == ({"a": 5, "b": 5}, 945)


def test_an_added_winner_that_fails_here_gives_way():
    with rankbox.Study(SPACE, verdict=True, budget=5, seed=1) as study:
        study.add({"a": 1, "b": 1}, 9999)
        while trial := study.ask():
            study.tell(trial, None if trial.x == {"a": 1, "b": 1} else -here(trial.x))
        assert study.result.value == -here(study.result.x)


def test_an_added_failure_of_the_baseline_is_no_gain():
    result, _ = run(lambda s: 7, [({"a": 0, "b": 0}, None)])
    assert (result.x, result.gain.clear) == ({"a": 0, "b": 0}, False)


@pytest.mark.parametrize(("f", "deviation"), [(here, 2), (there, 2), (there, 0)])
def test_under_noise_the_gain_is_of_own_trials_and_only_a_true_clash_is_named(f, deviation):
    rng = np.random.default_rng(3)
    added = [(s, f(s) + deviation * rng.normal()) for s in EVERY[::7] * 3]
    result, tried = run(lambda s: here(s) + deviation * rng.normal(), added, noisy=True, budget=18)
    assert result.x in tried
    assert result.gain.size == pytest.approx(1000 - here(result.x), abs=2 * deviation)
    assert any("earlier=" in remark for remark in result.gain.remarks) == (f is there)


@pytest.mark.parametrize("count", [3, 12])
def test_over_instances_the_verdict_runs_its_own_pairs(count):
    instances = range(1, count + 1)
    added = [(s, there(s) * i, i) for s in (EVERY[0], EVERY[-1]) for i in instances]
    result, tried = run(here, added, instances=instances, budget=14)
    assert result.x in tried
    assert result.gain.share == pytest.approx(1 - here(result.x) / 1000)
    assert "earlier=" in result.gain.remarks[-1]
