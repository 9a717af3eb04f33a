"""What the summary decides, as the result, `status`, `tune` and the page show it."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import rankbox
from rankbox.study.summarize import summarize
from rankbox.study.trials import read_trials

from agreement import of_page, reported, words
from mixes import invoke, status

TOML = '[choices]\na = { from = 0, to = 5, arg = "{}" }\n'
TUNE = "tune", "s.toml", "--study", "run.db", "--seed", 1


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(TOML)


def tune(script, *options):
    return invoke(*TUNE, *options, "--", "sh", "-c", script, "sh", "{}")


def add(table):
    Path("more.csv").write_text(table)
    assert invoke("add", "run.db", "more.csv").exit_code == 0


def test_a_second_metric_has_one_figure_under_noise():
    rng = np.random.default_rng(1)

    def f(s):
        return {"size": 100 - 9 * s["a"] + rng.normal(), "ms": rng.uniform(5, 20)}

    options = {"noisy": True, "verdict": True, "budget": 40, "seed": 1, "study": "run.db"}
    result = rankbox.minimize(f, {"a": range(4)}, metric="size", **options)
    assert status()["metrics"] == result.metrics
    shown = of_page(reported())
    assert shown["metrics"] == pytest.approx(result.metrics, rel=1e-5)
    assert shown["value"] == shown["metrics"]["size"]


@pytest.mark.parametrize(
    ("options", "stop"),
    [({}, "exhausted"), ({"target": 3}, "target"), ({"patience": 1}, "patience")],
)
def test_a_study_that_ends_early_is_finished(options, stop):
    space = {"on": [False, True], "a": rankbox.When("on", range(4))}
    options = options | {"budget": 50, "seed": 1, "study": "run.db"}
    result = rankbox.minimize(lambda s: s.get("a", 9), space, **options)
    assert result.stop == summarize(read_trials("run.db")).stop == stop
    assert "Unfinished" not in reported()


def test_a_judged_study_is_finished_once_no_question_is_left():
    def choose(budget):
        return rankbox.choose(lambda a, b: a["a"] - b["a"], {"a": range(9)}, budget, 1, "run.db")

    assert choose(1).stop == summarize(read_trials("run.db")).stop == "budget"
    assert choose(99).stop == summarize(read_trials("run.db")).stop != "budget"
    assert "Unfinished" not in reported()


def test_a_larger_budget_makes_a_finished_study_unfinished():
    rankbox.minimize(sum, 8, budget=5, study="run.db")
    with rankbox.Study(8, "run.db", direction="minimize", budget=9) as study:
        assert study.result.stop is None
    assert "Unfinished: 5 of 9 trials." in reported()


def test_close_reals_keep_their_values_and_their_limits():
    def f(s):
        return {"size": s["r"], "ms": 1 if s["r"] in (3e-6, 1e-6) else 9}

    options = {"first": [{"r": 3e-6}, {"r": 1e-6}], "budget": 6, "seed": 1, "study": "run.db"}
    space = {"r": rankbox.Real(0, 1)}
    rankbox.minimize(f, space, metric="size", limits=["ms <= 2"], **options)
    assert (status()["setting"], status()["within_limits"]) == ({"r": 1e-6}, True)
    assert ">keeps<" in reported()
    with pytest.warns(UserWarning, match="had the limit ms <= 2"):
        front = rankbox.tradeoffs(f, space, ["size", "ms"], **options).front
    assert [own["setting"] for own in status()["front"]] == [own.x for own in front]
    assert front[-1].x == {"r": 1e-6}


def test_of_settings_that_tie_on_a_front_all_name_the_plainest():
    space = {"idle": list("xyz"), "also": list("xyz"), "a": range(3)}
    result = rankbox.tradeoffs(
        lambda s: {"p": s["a"], "q": -s["a"]}, space, ["p", "q"], study="run.db"
    )
    plainest = [{"idle": "x", "also": "x", "a": a} for a in range(3)]
    assert [own.x for own in result.front] == [own["setting"] for own in status()["front"]]
    assert ([own.x for own in result.front], result.x) == (plainest, plainest[0])


@pytest.mark.parametrize("options", [["--noisy"], ["--instances", "list.txt"], []])
def test_a_poor_added_row_leaves_the_verdict_as_it_was(options):
    Path("list.txt").write_text("\n".join(map(str, range(1, 25))))
    is_over_instances = "--instances" in options
    script = f"echo $(((100 - 9 * $1) * {'{instance}' if is_over_instances else 1}"
    script += " + RANKBOX_SEED % 5))"
    options = [*options, "--minimize", "--budget", 50, "--json"]
    before, shown = json.loads(tune(script, *options).stdout), of_page(reported())
    tested = read_trials("run.db").test_instances
    add(f"a,score,instance\n1,9999.125,{tested[0]}" if is_over_instances else "a,score\n1,9999.125")
    text = reported()
    assert "1 result came from elsewhere after the verdict, which stays as it was." in text
    for figure in ("finished", "value", "baseline", "interval", "clear", "setting"):
        assert of_page(text).get(figure) == shown.get(figure)
    assert ("on each instance" in text) == is_over_instances
    after = json.loads(tune(script, *options).stdout)
    assert after | {"remarks": None} == before | {"remarks": None}


@pytest.mark.parametrize("path", [None, "run.db"])
@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("options", [{}, {"noisy": True}, {"instances": range(1, 16)}])
def test_a_poor_row_leaves_the_result_of_ask_and_tell_as_it_was(path, shared, options):
    def figures():
        result = study.result
        return result.x, result.value, result.stop, result.gain.size, result.gain.interval

    options = {"verdict": True, "budget": 24, "seed": 1, "shared": shared, **options}
    with rankbox.Study({"a": range(30)}, path, **options) as study:
        while trial := study.ask():
            study.tell(trial, trial.x["a"] * (trial.instance or 1) + trial.number % 3 / 8)
        before = figures()
        study.add({"a": 0}, -5, 1 if "instances" in options else None)
        assert figures() == before
        assert not path or "came from elsewhere after the verdict" in reported()
        assert study.done
        assert figures() == before


@pytest.mark.parametrize("is_tune", [False, True])
def test_a_second_score_from_elsewhere_does_not_count_and_is_named(is_tune):
    def best():
        if is_tune:
            return json.loads(tune("echo $((103 - 2 * $1))", "--minimize", "--json").stdout)[
                "value"
            ]
        return rankbox.minimize(lambda s: 103 - 2 * s["a"], "s.toml", study="run.db").value

    assert best() == 93
    add("a,score\n2,90")
    assert (status()["value"], of_page(reported())["value"]) == (93, 93)
    conflict = "as with a = 2: 99, and then 90."
    assert conflict in reported()
    assert conflict in invoke("status", "run.db").stdout
    if is_tune:
        assert best() == 93
    else:
        with pytest.warns(UserWarning, match=conflict):
            assert best() == 93


def test_a_result_from_elsewhere_says_so():
    tune("echo $((100 - $1))", "--minimize", "--budget", 1)
    add("a,score\n4,50")
    run = tune("echo $((100 - $1))", "--minimize", "--budget", 1)
    for text in (run.stdout, invoke("status", "run.db").stdout, reported()):
        assert "The score of the line was added from elsewhere" in text


@pytest.mark.parametrize("budget", [8, 40])
def test_one_lucky_row_from_elsewhere_does_not_displace_a_noisy_favourite(budget):
    rng = np.random.default_rng(2)
    with rankbox.Study({"a": range(600)}, noisy=True, budget=budget, seed=1) as study:
        while trial := study.ask():
            study.tell(trial, trial.x["a"] + rng.normal(0, 0.2))
        favourite = study.result.x
        study.add({"a": 7}, 9999)
        assert study.result.x == favourite != {"a": 7}
        for _ in range(budget):
            study.add({"a": 7}, 9999)
        assert (study.result.x, study.result.value) == ({"a": 7}, 9999)


@pytest.mark.parametrize(
    ("limit", "heading", "look"),
    [
        (0, "no setting is shown to keep the limits", "bad"),
        (5, "within the limits, but no gain", "warn"),
        (10, "no gain", "warn"),
    ],
)
def test_a_worse_score_is_never_a_green_gain(limit, heading, look):
    script = """echo '{"size": '$((100 + 20 * $1))', "secs": '$((10 - $1))'}'"""
    tune(script, "--min", "size", "--limit", f"secs <= {limit}")
    assert f'class="card {look}" id="verdict">\n<h3>Verdict: {heading}<' in reported()


@pytest.mark.parametrize(("count", "said"), [(2, "no lower"), (12, "20.0% higher in total")])
def test_a_worse_score_over_instances_is_not_called_lower(count, said):
    rankbox.minimize(
        lambda s, scale: {"size": (100 + 20 * s["a"]) * scale, "secs": 10 - s["a"]},
        {"a": [0, 1]}, metric="size", limits=["secs <= 9"], verdict=True, budget=60, seed=1,
        instances=range(20, 26), test_instances=range(1, count + 1), study="run.db",
    )  # fmt: skip
    assert f"scores {said}, for the sake of the limits" in invoke("status", "run.db").stdout
    assert summarize(read_trials("run.db")).verdict == "for limits"


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(
    ("grades", "said", "verdict"), [("ab", "no lower", "for limits"), ("ba", "lower", "gain")]
)
def test_a_score_that_is_no_number_gains_only_if_it_is_better(grades, said, verdict, noisy):
    rankbox.minimize(
        lambda s: {"grade": grades[s["a"]], "secs": 10 - s["a"]}, {"a": [0, 1]}, metric="grade",
        limits=["secs <= 9"], verdict=True, noisy=noisy, budget=60, seed=1, study="run.db",
    )  # fmt: skip
    assert f"this setting scores {said}" in invoke("status", "run.db").stdout
    assert summarize(read_trials("run.db")).verdict == verdict


def test_a_default_that_was_never_tried_gives_no_green_gain():
    tune("echo $((100 + $1))", "--minimize", "--budget", 2)
    tried = {x["a"] for x, _ in rankbox.read_study("run.db").observations}
    Path("s.toml").write_text(TOML.replace("0, to = 5", "1, to = 9, default = 9"))
    tune("echo $((100 + $1))", "--minimize", "--budget", 2, "--revise")
    assert status()["setting"] == {"a": max(tried)}
    assert 'warn" id="verdict">\n<h3>Verdict: no score to compare with<' in reported()
    assert "There was no trial of the defaults" in reported()


def test_a_noisy_front_lists_what_it_cannot_confirm():
    space = {"a": range(8)}
    with rankbox.Study(space, "run.db", minimize=["size", "ms"], noisy=True) as study:
        for a in (0, 0, 0, 1, 1, 1, 6, 7):
            study.add({"a": a}, {"size": 100 - a, "ms": a})
        study.add({"a": 2}, {"size": 100, "ms": 9})
    found = {
        name: [own["setting"]["a"] for own in status()[name]] for name in ("front", "unconfirmed")
    }
    assert found == {"front": [1, 0], "unconfirmed": [7, 6]}
    assert "Unconfirmed: 2 settings" in words(reported())
    assert "The front leaves out 2 settings" in invoke("status", "run.db").stdout


def test_a_median_comes_with_its_count():
    with rankbox.Study({"a": range(9)}, "run.db", noisy=True, verdict=True, seed=1) as study:
        study.tell(study.ask(), -500)
        for _ in range(9):
            trial = study.ask()
            study.tell(trial, trial.x["a"])
    tried = [x for x, _ in rankbox.read_study("run.db").observations]
    assert tried.count({"a": 0}) == 2
    assert "-500 median score of the defaults, in 2 trials " in words(reported())
    assert f"in {tried.count(status()['setting'])} trials" in invoke("status", "run.db").stdout


def test_a_value_that_seems_better_than_the_result_is_named_everywhere():
    script = "echo $((1000 - 100 * ($1 > 0) + RANKBOX_SEED % 5))"
    Path("s.toml").write_text(TOML.replace("5", "1"))
    tune(script, "--minimize", "--noisy", "--budget", 1)
    add("a,score\n" + "0,1000\n0,1003\n1,900\n1,903\n" * 4)
    run = tune(script, "--minimize", "--noisy", "--budget", 3)
    assert status()["setting"] == {"a": 0}
    for text in (run.stdout, invoke("status", "run.db").stdout, reported()):
        [gain] = re.findall(r"suggest that a = 1 would do better by about ([\d.]+)", text)
        assert float(gain) == pytest.approx(100, abs=5)


def test_the_best_has_the_unit_of_its_metric_and_no_stray_score():
    tune('echo "10$1 B, load 3 %"', "--min", "size", "--metric", r"size=(\d+) B")
    text = invoke("status", "run.db").stdout
    assert "best     100 B\n" in text
    assert "%" not in text
    assert "score =" not in words(reported())
