"""A study that lasts: a revised space, results from elsewhere, and trials told by number."""

import itertools
import os
import sqlite3

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox.report.trials_csv import trials_csv
from rankbox.study.summarize import summarize
from rankbox.study.trials import read_trials

pytestmark = pytest.mark.filterwarnings("ignore:The space is revised")
SPACE = {"opt": ["a", "b", "c"], "threads": [1, 2, 4]}
COSTS = {"a": 30, "b": 10, "c": 20, "d": 0}


def cost(s):
    return COSTS[s.get("opt", "a")] + 8 / s.get("threads", 1) + s.get("lto", False)


def run(path, space, f=cost, **options):
    calls = []
    found = rankbox.minimize(lambda s: calls.append(s) or f(s), space, study=path, **options)
    return found, calls


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


def test_a_changed_space_is_refused_with_the_cure(path):
    run(path, SPACE)
    with pytest.raises(rankbox.StudyError, match="revise=True"):
        run(path, SPACE | {"lto": [False, True]})


def test_a_revision_says_what_became_of_the_trials(path):
    run(path, SPACE)
    space = {"lto": [False, True], "threads": [1, 2], "opt": ["d", "a", "b", "c"]}
    with pytest.warns(UserWarning, match="6 earlier trials.*lto = False.*3 more"):
        found, calls = run(path, space, revise=True)
    assert (len(calls), found.queries, found.value) == (16 - 6, 9 + 10, 4)
    assert run(path, space)[1] == []
    rows = trials_csv(path).decode().splitlines()
    assert [int(row.split(",")[0]) for row in rows[1:]] == list(range(1, 20))
    assert sum(",search,False,4," in row for row in rows) == 3


def lists(values):
    """The default stays first, so that a choice that is left out has the same cost."""
    others = st.lists(st.sampled_from(values[1:]), unique=True, min_size=1)
    return others.map(lambda own: [values[0], *own])


SPACES = st.fixed_dictionaries(
    {"opt": st.lists(st.sampled_from("abcd"), unique=True, min_size=1)},
    optional={"threads": lists([1, 2, 4]), "lto": lists([False, True])},
).flatmap(lambda space: st.permutations(list(space.items())).map(dict))


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=25)
@given(st.lists(SPACES, min_size=2, max_size=4))
def test_over_any_revisions_no_setting_is_paid_for_twice_and_the_best_wins(
    tmp_path_factory, spaces
):
    path, paid = tmp_path_factory.mktemp("own") / "run.db", []
    for space in spaces:
        found, calls = run(path, space, revise=True, seed=1)
        paid += [(s["opt"], s.get("threads", 1), s.get("lto", False)) for s in calls]
        every = [dict(zip(space, own, strict=True)) for own in itertools.product(*space.values())]
        assert (found.value, found.x in every) == (min(map(cost, every)), True)
        assert len(set(paid)) == len(paid) == found.queries
        assert all(cost(x) == score for x, score in rankbox.read_study(path).observations)


def test_more_bits_keep_the_trials(path):
    run(path, 3, sum)
    found, calls = run(path, 4, sum, revise=True)
    assert ([x[3] for x in calls], found.stop) == ([1] * 8, "exhausted")


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("has_file", [False, True])
def test_added_results_are_learnt_and_cost_no_budget(path, has_file, shared):
    study = rankbox.Study(SPACE, path if has_file else None, budget=3, shared=shared)
    for opt, threads in itertools.product("ab", (1, 2, 4)):
        study.add({"opt": opt, "threads": threads}, threads)
    assert (study.result.value, study.result.queries) == (4, 0)
    asked = []
    while trial := study.ask():
        asked.append((trial.number, trial.x["opt"]))
        study.tell(trial, 0)
    assert asked == [(7, "c"), (8, "c"), (9, "c")]
    study.add({}, 1)
    assert (study.done, study.result.queries) == (True, 3)


def test_a_wrong_result_adds_nothing(path):
    with rankbox.Study(SPACE, path) as study:
        study.add({}, 1)
        with pytest.raises(ValueError, match="no value of threads"):
            study.add({"threads": 3}, 1)
        with pytest.raises(TypeError):
            study.add({"threads": 2}, (1, 2))
        study.tell(study.ask(), 2)
    assert len(rankbox.read_study(path).observations) == 2


def test_pending_trials_survive_a_restart_and_are_told_by_number(path):
    with rankbox.Study(SPACE, path, batch=3) as study:
        asked = [study.ask() for _ in range(3)]
    with rankbox.Study(SPACE, path) as study:
        assert [(t.number, t.x) for t in study.pending] == [(t.number, t.x) for t in asked]
        study.tell(2, 5)
        with pytest.raises(ValueError, match="no trial has the number 9"):
            study.tell(9, 5)
        assert (study.result.x, [study.ask().number for _ in "13"]) == (asked[1].x, [1, 3])


def test_a_pending_trial_whose_value_is_gone_can_still_be_told(path):
    with rankbox.Study(SPACE, path, x0={"threads": 4}) as study:
        study.ask()
    with rankbox.Study(SPACE | {"threads": [1, 2]}, path, revise=True) as study:
        study.tell(study.ask(), 1)
        study.tell(1, 99)
        assert (study.result.value, study.result.queries) == (1, 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_file_names_the_setting_that_the_run_returns(path, seed):
    noise = iter(np.random.default_rng(seed).normal(0, 10, 40).tolist())
    found, _ = run(path, SPACE, lambda s: cost(s) + next(noise), noisy=True, budget=40, seed=seed)
    summary = summarize(read_trials(path))
    assert (summary.setting(summary.best), summary.best.value) == (found.x, found.value)

    strict, _ = run(path, SPACE, noisy=True, budget=40, allowed=lambda s: s != found.x)
    summary = summarize(read_trials(path))
    assert found.x != strict.x == summary.setting(summary.best)


@pytest.mark.parametrize("spoil", [lambda path: path.unlink(), lambda path: os.truncate(path, 0)])
def test_a_file_that_vanishes_stops_the_run_with_the_best_so_far(path, spoil):
    scores = iter([5, 3, 4, 1, 2])

    def f(s):
        if (score := next(scores)) == 4:
            spoil(path)
        return score

    with pytest.raises(rankbox.StudyError, match="deleted or emptied") as caught:
        run(path, SPACE, f)
    assert "The best so far is 3 at" in caught.value.__notes__[0]
    assert run(path, SPACE)[0].queries == 9


def test_each_answer_has_its_duration(path):
    run(path, SPACE, budget=2)
    seconds = sqlite3.connect(path).execute("SELECT seconds FROM observations").fetchall()
    assert [0 <= own < 30 for (own,) in seconds] == [True, True]
