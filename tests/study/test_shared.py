"""Many workers and many processes on one study."""

import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import rankbox
from rankbox.storage.store import read_rows

SPACE = {"a": range(6), "b": ["x", "y", "z"]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cost(s):
    return abs(s["a"] - 3) + (s["b"] != "y")


@pytest.mark.parametrize("noisy", [False, True])
def test_a_free_worker_does_not_wait_for_a_slow_trial(noisy):
    calls, others_are_done = [], threading.Event()

    def f(s):
        calls.append(s)
        if len(calls) == 2:
            assert others_are_done.wait(30)
        elif len(calls) == 15:
            others_are_done.set()
        return cost(s)

    found = rankbox.minimize(f, SPACE, budget=15, workers=2, shared=True, noisy=noisy, seed=1)
    assert (found.queries, found.stop, len(calls)) == (15, "budget", 15)


@pytest.mark.parametrize("space", [SPACE, 4])
def test_studies_that_share_a_file_try_each_setting_once(space):
    studies = [rankbox.Study(space, "s.db", shared=True, seed=1) for _ in range(3)]
    rng, out, asked = np.random.default_rng(1), [], []
    while not all(study.done for study in studies):
        study = studies[rng.integers(3)]
        if rng.random() < 0.6 and (trial := study.ask()):
            out.append(trial)
            asked.append(str(trial.x))
        elif out:
            study.tell(trial := out.pop(rng.integers(len(out))), trial.number)
            studies[0].tell(trial.number, 1000)
    assert len(set(asked)) == len(asked) == (16 if space == 4 else 18)
    assert {(s.result.value, s.result.stop) for s in studies} == {(len(asked), "exhausted")}
    assert sorted(file.name for file in Path().iterdir()) == ["s.db"]


def test_shared_and_lone_writers_keep_each_other_out(monkeypatch):
    monkeypatch.setattr("rankbox.storage.lock._TIDYING_SECONDS", 0.05)
    for shared in (False, True):
        with rankbox.Study(4, "s.db", shared=shared), pytest.raises(rankbox.StudyError):
            rankbox.Study(4, "s.db", shared=not shared)


@pytest.mark.parametrize(("ending", "next_number"), [("os.kill(os.getpid(), 9)", 1), ("pass", 2)])
def test_only_the_trial_of_a_worker_that_died_goes_out_again(ending, next_number):
    code = f"import os, rankbox; s = rankbox.Study(9, 's.db', shared=True); s.ask(); {ending}"
    subprocess.run([sys.executable, "-c", code])
    with rankbox.Study(9, "s.db", shared=True) as study:
        assert study.ask().number == next_number


def test_the_trial_of_a_run_that_raises_goes_back_to_the_queue():
    with pytest.raises(ZeroDivisionError):
        rankbox.minimize(lambda s: 1 / 0, SPACE, study="s.db", shared=True)
    assert rankbox.minimize(cost, SPACE, study="s.db", shared=True).queries == 18


@pytest.mark.parametrize("noisy", [False, True])
def test_runs_that_share_a_study_come_to_one_verdict(noisy):
    def join():
        options = {"study": "s.db", "shared": True, "verdict": True, "noisy": noisy, "seed": 1}
        found.append(rankbox.minimize(lambda s: 10 * cost(s), SPACE, budget=60, **options))

    found, threads = [], [threading.Thread(target=join) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join(60)
    assert [(own.x, own.gain.clear) for own in found] == [({"a": 3, "b": "y"}, True)] * 3
    numbers = sorted(row.number for row in read_rows("s.db").answers)
    assert numbers == list(range(1, found[0].queries + 1))


@pytest.mark.parametrize("wrong", [{"algorithm": "rls"}, {"arity": 2}, {"batch": 4}])
def test_what_cannot_be_shared_is_refused(wrong):
    with pytest.raises(ValueError, match=r"only auto|no batch"):
        rankbox.minimize(sum, 4, shared=True, **wrong)
