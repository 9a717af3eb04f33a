"""Many workers and many processes on one study, and the commands ask, tell, status and add."""

import json
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import rankbox
from rankbox.cli import main
from rankbox.storage.store import read_rows

SPACE = {"a": range(6), "b": ["x", "y", "z"]}
TOML = 'rules = ["a != 5"]\n[choices]\na = { from = 0, to = 5, arg = "-a {}" }\nb = ["x", "y"]\n'
ASK = "ask s.toml --study s.db --minimize"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(TOML)


def cost(s):
    return abs(s["a"] - 3) + (s["b"] != "y")


def cli(line, *more):
    return CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)


def status():
    return json.loads(cli("status s.db --json").stdout)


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
    assert sorted(file.name for file in Path().iterdir()) == ["s.db", "s.toml"]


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


def test_ask_tell_and_status():
    first, second, third = map(json.loads, cli(f"{ASK} --budget 4 --count 3").stdout.splitlines())
    assert first == {"trial": 1, "setting": {"a": 0, "b": "x"}, "args": ["-a", "0", "x"]}
    assert (second["trial"], status()["pending"], status()["setting"]) == (2, 3, None)
    assert cli("tell s.db 3 -1.5").exit_code == 0
    assert cli("tell s.db 1 --failed", "out of memory").exit_code == 0
    assert "first answer stays" in cli("tell s.db 3 -99").stderr
    assert status() == {
        "queries": 2, "pending": 1, "failed": 1, "added": 0, "pending_trials": [2],
        "setting": third["setting"], "value": -1.5,
    }  # fmt: skip
    assert ",out of memory" in cli("export s.db").stdout
    assert json.loads(cli(ASK).stdout)["trial"] == 4
    assert ((done := cli(ASK)).exit_code, done.stdout) == (3, "")
    assert json.loads(cli(f"{ASK} --again 0").stdout) == second
    assert cli("status s.db").stdout.startswith(
        "done     2 of 4 (1 failed)\npending  2: trial 2, 4"
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tell s.db 9 1", "no trial has the number 9"),
        ("tell s.db 1 1,5", "a plain number"),
        ("tell s.db 1 1e999999999", "exponent of at most six digits"),
        ("tell s.db 1 -inf", "finite"),
        ("tell s.db 1 size=Infinity", "finite"),
        ("tell s.db 1", "give one score"),
        ("tell other.db 1 1", "No such file"),
        ("ask s.toml --study s.db --maximize", "was made to minimize"),
        ("status s.toml", "not a rankbox study"),
    ],
)
def test_wrong_use(line, cause):
    cli(ASK)
    assert ((run := cli(line)).exit_code, cause in run.stderr) == (2, True)
    assert status()["pending_trials"] == [1]


def test_add_takes_a_whole_table_or_nothing():
    cli(ASK)
    Path("bad.csv").write_text("a,b,score\n1,x,3\n9,x,4\n")
    assert ((run := cli("add s.db bad.csv")).exit_code, "line 3" in run.stderr) == (2, True)
    Path("good.csv").write_text("a,b,score\n1,x,3\n5,x,0\n2,y,2.5\n")
    assert "the rules refuse 1 of the settings" in cli("add s.db good.csv").stderr
    found = status()
    assert [found[key] for key in ("queries", "added", "value")] == [0, 3, 2.5]
    asked = [json.loads(line)["args"] for line in cli(f"{ASK} --count 99").stdout.splitlines()]
    assert (len(asked), ["-a", "2", "y"] in asked) == (10 - 3, False)


def test_a_line_of_switches_stays_one_choice_when_it_gains_a_text():
    Path("s.txt").write_text("-g\n-O3 | -O2\n")
    tune = "tune s.txt --minimize --study s.db --json"
    script = ["--", "sh", "-c", 'echo "$*" >> calls; echo $#', "sh", "{}"]
    cli(tune, *script)
    Path("s.txt").write_text("-flto\n-Os | -O3 | -O2\n-g\n")
    assert "--revise" in cli(tune, *script).stderr
    run = cli(f"{tune} --revise --shared --workers 3", *script)
    assert "learns from 4 earlier trials" in run.stderr
    calls = [frozenset(line.split()) for line in Path("calls").read_text().splitlines()]
    assert len(set(calls)) == len(calls) == json.loads(run.stdout)["queries"] == 12


def test_named_metrics_go_through_tell_status_export_and_add():
    ask = ["ask", "s.toml", "--min", "size", "--limit", "cpu <= 2", "--count", "3", "--study"]
    for study in ("s.db", "copy.db"):
        cli("", *ask, study)
    assert "'size', but got sise" in cli("tell s.db 1 sise=1 cpu=1").stderr
    for line in ("1 size=9 cpu=1", "2 size=5 cpu=2 spare=-3", "3 size=1 cpu=2.5"):
        assert cli(f"tell s.db {line}").exit_code == 0
    found = status()
    assert (found["metrics"], found["within_limits"]) == ({"size": 5, "cpu": 2, "spare": -3}, True)
    cli("export s.db --csv s.csv")
    assert Path("s.csv").read_text().splitlines()[2].endswith(",5,,5,2,-3")
    assert cli("add copy.db s.csv").exit_code == 0
    assert json.loads(cli("status copy.db --json").stdout)["setting"] == found["setting"]


def test_a_choice_named_like_a_metric_survives_export_and_add():
    for study in ("s.db", "copy.db"):
        budget = 1 if study == "copy.db" else 4
        space = {"size": [1, 2, 3, 4]}
        rankbox.minimize(
            lambda s: {"size": -10 * s["size"]}, space, metric="size", budget=budget, study=study
        )
    cli("export s.db --csv s.csv")
    assert cli("add copy.db s.csv").exit_code == 0
    assert rankbox.read_study("copy.db").observations[1:] == rankbox.read_study("s.db").observations
