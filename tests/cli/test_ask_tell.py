"""The commands ask, tell, status and add."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from click.testing import CliRunner

import rankbox
from rankbox.cli import main

from mixes import invoke

TOML = 'rules = ["a != 5"]\n[choices]\na = { from = 0, to = 5, arg = "-a {}" }\nb = ["x", "y"]\n'
ASK = "ask s.toml --study s.db --minimize"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.toml").write_text(TOML)


def cli(line, *more):
    return CliRunner().invoke(main, [*line.split(), *more], catch_exceptions=False)


def status():
    return json.loads(cli("status s.db --json").stdout)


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
        "baseline": None, "since_gain": 0, "seconds": pytest.approx(30, abs=30),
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
    Path("bad.csv").write_text("a,b,score\n1,x,3\n2,z,4\n")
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


ASK_FOR = "ask", "s.toml", "--study", "s.db"


def test_pending_trials_count_after_a_revision():
    Path("s.toml").write_text("[choices]\na = { from = 1, to = 20 }")
    assert len(invoke(*ASK_FOR, "--minimize", "--budget", 4, "--count", 4).stdout.splitlines()) == 4
    Path("s.toml").write_text("[choices]\na = { from = 21, to = 40 }")
    assert invoke(*ASK_FOR, "--minimize", "--budget", 4, "--count", 4, "--revise").exit_code == 3
    assert len(invoke(*ASK_FOR, "--minimize", "--budget", 5, "--count", 4).stdout.splitlines()) == 1
    for number in range(1, 6):
        assert invoke("tell", "s.db", number, 7).exit_code == 0
    assert invoke("status", "s.db").stdout.startswith("done     5 of 5 ")


def test_a_limit_that_is_dropped_is_named_once():
    assert not invoke(*ASK_FOR, "--min", "v", "--limit", "t <= 3").stderr
    assert not invoke(*ASK_FOR, "--min", "v", "--limit", "t <= 4").stderr
    assert (
        "had the limit t <= 4, and this run goes on without"
        in invoke(*ASK_FOR, "--min", "v").stderr
    )
    assert not invoke(*ASK_FOR, "--min", "v").stderr


def test_ask_says_why_it_cannot_join_a_study_of_tune():
    cli("tune s.toml --study s.db --minimize --budget 2 -- echo {} 1")
    run = invoke(*ASK_FOR, "--minimize")
    assert (run.exit_code, "rankbox export and rankbox add" in run.stderr) == (2, True)


def on_a_full_disk(room, *words):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    command = [sys.executable, "-m", "rankbox", *map(str, words)]
    return subprocess.run(command, preexec_fn=limit, capture_output=True, text=True)


def test_on_a_full_disk_add_takes_all_rows_or_none_and_a_failure_exits_with_1():
    invoke(*ASK_FOR, "--minimize")
    Path("more.csv").write_text("a,b,score\n" + "1,x,5\n" * 5000)
    for line in ([*ASK_FOR, "--minimize"], ["tell", "s.db", 1, 5]):
        run = on_a_full_disk(1000, *line)
        assert (run.returncode, "cannot use the study" in run.stderr) == (1, True)
    outcomes = []
    for room in (100_000, 190_000):
        before = status()["added"]
        run = on_a_full_disk(room, "add", "s.db", "more.csv")
        outcomes.append((run.returncode, status()["added"] - before))
    assert outcomes[0] == (1, 0)
    assert outcomes[1] in ((1, 0), (0, 5000))


def test_tell_reads_an_output_as_tune_does():
    cli(f"{ASK} --count 5")
    for trial, output in enumerate(["35 ms", "warming up 3 times\ntook 0.02 s\n", "time=41ms"], 1):
        assert cli(f"tell s.db {trial}", output).exit_code == 0
    assert cli("tell s.db 4 50").exit_code == 0
    assert [score for _, score in rankbox.read_study("s.db").observations] == [35, 20, 41, 50]
    assert "baseline 35 ms\nbest     20 ms" in cli("status s.db").stdout
    for output, cause in (("3 MB", "the first trial's has ms"), ("crashed", "no number")):
        assert ((run := cli("tell s.db 5", output)).exit_code, cause in run.stderr) == (2, True)
    assert status()["pending_trials"] == [5]


def test_told_metrics_and_their_limit_may_have_units():
    cli("ask s.toml --study s.db --min size --count 3 --limit", "p99 <= 2ms")
    cli("tell s.db 1 size=9 p99=1500us")
    cli("tell s.db 2", '{"size": 5, "p99": "0.0019 s"}')
    cli("tell s.db 3 size=1 p99=2.1ms")
    assert {**status()["metrics"], "score": 0} == {"size": 5, "p99": 1900, "score": 0}


@pytest.mark.skipif(not shutil.which("jq"), reason="no jq")
@pytest.mark.parametrize(("output", "code", "told"), [("35 ms", 0, 2), ("no score", 2, 0)])
def test_the_manuals_job_array_stores_each_trial_or_stops(output, code, told):
    page = (Path(__file__).parents[2] / "docs" / "cluster.md").read_text("utf-8")
    [script] = re.findall(r"```sh\n(#!/bin/bash.*?)```", page, re.S)
    Path("s.toml").rename("space.toml")
    Path("measure").write_text(f"#!/bin/sh\necho >> calls; echo {output}")
    Path("measure").chmod(0o755)
    path = {"PATH": f"{sysconfig.get_path('scripts')}{os.pathsep}{os.environ['PATH']}"}
    line = ["bash", "-c", script.replace("--budget 200", "--budget 2")]
    assert subprocess.run(line, env=os.environ | path, capture_output=True).returncode == code
    assert len(rankbox.read_study("run.db").observations) == told
    assert Path("calls").read_text().count("\n") == max(told, 1)
