"""A result's trials, its frame, its look in a notebook, and its life as a value."""

import copy
import csv
import dataclasses
import io
import json
import pickle
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox.report.trials_csv import trials_csv

SPACE = {"fixed": ["only"], "opt": list("abc"), "score": range(9), "rate": rankbox.Real(0, 1)}
SPACE |= {"depth": rankbox.When("opt == 'b'", range(4))}


def cost(x, instance=0):
    return (
        None if x["score"] % 4 == 3 else "_bca".index(x["opt"]) + x["score"] + x["rate"] + instance
    )


def metrics(x):
    return cost(x) and {"cost": cost(x), "size": 9 - x["score"], "folds": {"first": x["rate"]}}


RUNS = {
    "plain": (rankbox.minimize, cost, {}),
    "verdict": (rankbox.minimize, cost, {"verdict": True}),
    "limit": (rankbox.minimize, metrics, {"metric": "cost", "limits": ["size <= 7"]}),
    "instances": (rankbox.minimize, cost, {"instances": [10, 20]}),
    "front": (rankbox.tradeoffs, metrics, {"minimize": ["cost", "size"]}),
}


def run(case, seed=2, **more):
    optimize, f, options = RUNS[case]
    return optimize(f, space=SPACE, budget=16, seed=seed, **options | more)


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from([None, 3]), st.booleans())
def test_the_trials_are_the_calls_of_the_objective(seed, batch, noisy):
    calls = []

    def f(x):
        calls.append((dict(x), cost(x)))
        x.clear()
        return calls[-1][1]

    result = rankbox.minimize(f, SPACE, budget=12, seed=seed, batch=batch, noisy=noisy)
    assert [(trial.x, trial.value) for trial in result.trials] == calls
    assert [trial.number for trial in result.trials] == list(range(1, 13))
    assert all(t.seconds >= 0 and t.stage == "search" and t.metrics == {} for t in result.trials)


@pytest.mark.parametrize("case", RUNS)
def test_the_frame_is_the_export_with_or_without_a_file(case, tmp_path):
    stored = run(case, study=tmp_path / "run.db")
    header, *rows = csv.reader(io.StringIO(trials_csv(tmp_path / "run.db").decode("utf-8-sig")))
    for frame in stored.to_frame(), run(case).to_frame():
        assert list(frame) == header
        assert len(frame) == len(rows) == 16
        for row, cells in zip(rows, frame.itertuples(index=False), strict=True):
            for text, cell in zip(row, cells, strict=True):
                if cell is None or cell != cell:
                    assert text == ""
                else:
                    assert cell == (text if isinstance(cell, str) else float(text))


def test_a_trial_has_its_metrics_its_stage_and_the_users_own_instance():
    done = [trial for trial in run("limit").trials if trial.value]
    assert all(t.metrics["folds.first"] == t.x["rate"] and t.value == cost(t.x) for t in done)
    assert {trial.stage for trial in run("verdict", noisy=True).trials} >= {"search", "verdict"}
    assert {trial.instance for trial in run("instances").trials} == {10, 20}


def test_plain_bits_keep_trials_only_in_a_study(tmp_path):
    for options in {}, {"callback": lambda trial: None}, {"catch": OSError}:
        result = rankbox.maximize(np.sum, 5, budget=6, **options)
        assert result.trials is None
    with pytest.raises(ValueError, match="study="):
        result.to_frame()
    frame = rankbox.maximize(np.sum, 5, budget=6, study=tmp_path / "run.db").to_frame()
    assert (frame[[f"x[{i}]" for i in range(5)]].sum(axis=1) == frame["score"]).all()


def test_a_resumed_and_revised_study_has_all_its_trials(tmp_path):
    options = {"study": tmp_path / "run.db", "revise": True}
    before = rankbox.minimize(lambda x: x["a"], {"a": [1, 2], "b": [3, 4]}, **options)
    with pytest.warns(UserWarning, match="revised"):
        after = rankbox.minimize(lambda x: x["a"], {"a": [2, 5]}, **options)
    assert [(t.x["a"], t.value) for t in after.trials[:4]] == [
        (t.value,) * 2 for t in before.trials
    ]
    assert after.trials[-1].x == {"a": 5}
    assert list(after.to_frame()) == ["trial", "phase", "a", "b", "score", "failure"]


def test_a_study_lists_what_was_told_and_added():
    study = rankbox.Study(space={"a": range(9)}, seed=1, batch=4)
    one, two, three, _ = (study.ask() for _ in range(4))
    study.tell(three, 7.5)
    study.tell(one, cause=MemoryError("4 GB"))
    earlier = study.result
    study.tell(two, float("nan"), cause="diverged")
    study.add({"a": 0}, 1)
    assert [(t.number, t.value, t.cause, t.stage) for t in study.trials] == [
        (1, None, "MemoryError: 4 GB", "search"),
        (2, None, "diverged", "search"),
        (3, 7.5, None, "search"),
        (5, 1, None, "added"),
    ]
    assert [trial.number for trial in earlier.trials] == [1, 3]


@pytest.mark.parametrize(
    ("told", "error", "cause"),
    [
        ({}, TypeError, "needs a score"),
        ({"score": 1, "cause": "odd"}, ValueError, "only a failed trial"),
        ({"score": OSError()}, TypeError, "as cause="),
        ({"cause": 3}, TypeError, "a text or an exception"),
    ],
)
def test_a_wrong_tell_leaves_the_trial_open(told, error, cause):
    study = rankbox.Study(3)
    with pytest.raises(error, match=cause):
        study.tell(trial := study.ask(), **told)
    assert study.pending == [trial]


def test_without_pandas_the_frame_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="extra 'pandas'"):
        run("plain").to_frame()


@pytest.mark.parametrize("case", RUNS)
def test_a_copy_of_a_result_equals_it(case):
    result = run(case, allowed=lambda x: x["score"] < 8)
    for twin in pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        assert (twin, hash(twin), twin.trials) == (result, hash(result), result.trials)
        assert twin.to_frame().equals(result.to_frame())
    assert result != dataclasses.replace(result, x=result.x | {"rate": 2})
    assert result.trials != run(case, seed=3).trials


@pytest.mark.filterwarnings("ignore:The run ended before")
def test_results_on_bits_and_of_a_judge_compare_by_value():
    for make in (
        lambda seed: rankbox.maximize(np.sum, 20, budget=5, seed=seed, verdict=True),
        lambda seed: rankbox.choose(lambda a, b: int(a.sum()) - int(b.sum()), 20, 5, seed),
    ):
        assert pickle.loads(pickle.dumps(make(1))) == make(1) != make(2)


def test_the_trials_stand_in_the_way_of_neither_pickle_nor_json():
    result = rankbox.minimize(lambda x: callable(x["act"]), {"act": [lambda v: v, "relu"]})
    twin = pickle.loads(pickle.dumps(result))
    assert sorted(trial.x["act"][:9] for trial in twin.trials) == ["<function", "relu"]
    assert json.loads(json.dumps(dataclasses.asdict(result)))["x"] == {"act": "relu"}


def cells_of(result):
    page = ElementTree.fromstring(result._repr_html_())
    assert {element.tag for element in page.iter()} <= {"div", "table", "tr", "th", "td", "p"}
    return [element.text for element in page.iter() if element.text]


def test_a_notebook_shows_the_summary_and_users_text_as_text():
    space = {"<b>": ["plain", "<script>&"]}
    result = rankbox.minimize(lambda x: 10 - len(x["<b>"]), space, seed=1, verdict=True)
    assert cells_of(result) == [
        *("trials", "2; every setting was tried; seed 1", "best", "1"),
        "Against the defaults, this setting scores 4 lower (80.0%).",
        *("choice", "value", "<b>", "<script>&"),
    ]


def test_a_notebook_shows_a_front_a_judges_choice_and_many_bits():
    front = run("front")
    assert {str(own.metrics["cost"]) for own in front.front} <= set(cells_of(front))
    assert "answers" in cells_of(rankbox.choose(lambda a, b: 1, {"a": [1, 2]}))
    assert len(rankbox.maximize(np.sum, 10**5, "rls", 2)._repr_html_()) < 5000
