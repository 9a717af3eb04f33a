"""`rankbox judge --by`."""

import json
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest
from judging.killing import ordeal

from rankbox.storage.store import read_rows, read_study

from mixes import invoke

LARGER = """cat "$RANKBOX_A" "$RANKBOX_B" | awk '{ a = b; b = $1 + ($2 == "mono") }
    END { print "Let me see."; print (a > b ? " A " : b > a ? "b" : "tie"); print "" }'"""
MAKE = "sh", "-c", 'echo "$@" | tee -a made', "_", "{size}", "{font}", "{bold}", "{instance}"


@pytest.fixture
def judge():
    Path("inputs").write_text("\n".join(f"input {i}; $(x)" for i in range(18)))

    def judge(script, *more, make=MAKE):
        options = "--instances", "inputs", "--study", "s.db", "--seed", 1, "--budget", 60
        return invoke("judge", "s.toml", *options, "--by", script, *more, "--", *make)

    return judge


def test_a_script_judges_and_each_output_is_made_once(judge):
    sees_its_input = 'grep -qF "$RANKBOX_INSTANCE" "$RANKBOX_B" && ' + LARGER
    first = judge(sees_its_input, "--workers", 4, "--json")
    found = json.loads(first.stdout)
    assert found["setting"] == {"size": 5, "font": "mono", "bold": False}
    assert found["command"][-4:] == ["5", "mono", "false", "{instance}"]
    assert (found["comparisons"], found["verdict"], found["share"]) == (60, "gain", 1)
    assert (found["contradictions"], first.exit_code) == (0, 0)
    assert judge("exit 1", "--json").stdout == first.stdout
    text = judge(LARGER, "--budget", 100).stdout
    assert "prefers this setting to the defaults in 100% of its answers" in text
    made = Path("made").read_text().splitlines()
    assert len(set(made)) == len(made)


@pytest.mark.parametrize("workers", [1, 8])
@pytest.mark.parametrize(
    ("script", "shown"),
    [
        (
            r"printf 'I think \033[2Ja is better\n'",
            "none of a, b, tie and skip.\nI think a is better",
        ),
        ("true", "It printed nothing."),
        ("echo a; echo no key >&2; exit 3", "The judge exited with status 3.\nno key"),
    ],
)
def test_replies_that_cannot_be_read_stop_the_run_and_cost_nothing(judge, script, shown, workers):
    run = judge(
        f"echo >> n; if [ $(wc -l < n) -gt 20 ]; then {script}; else echo b; fi",
        "--workers",
        workers,
    )
    assert (run.exit_code, shown in run.stderr) == (1, True)
    assert {row.score for row in read_rows("s.db").answers if not row.cause} == {-1}
    assert len(read_rows("s.db").answers) <= 20 + workers - 1
    assert judge(LARGER).exit_code == 0
    assert len(read_study("s.db").comparisons) > 60 - workers


def test_an_inputs_name_reaches_the_script_whatever_the_locale():
    Path("inputs").write_text("naïve\n日本", "utf-8")
    script = 'echo "$RANKBOX_INSTANCE" >> seen; echo a'
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = "--instances", "inputs", "--by", script, "--budget", "2", "--", *MAKE
    command = [sys.executable, "-m", "rankbox", "judge", "s.toml", *options]
    subprocess.run(command, env=os.environ | plain, check=True, capture_output=True)
    assert set(Path("seen").read_text("utf-8").split()) == {"naïve", "日本"}


def test_a_short_run_with_no_readable_reply_fails_too(judge):
    assert judge("echo yes", "--budget", 3).exit_code == 1
    assert read_rows("s.db").answers == []


def test_a_rare_unreadable_reply_and_a_skip_are_no_wins(judge):
    script = f'case "$RANKBOX_INSTANCE" in *3*) echo a, maybe;; *4*) echo skip;; *) {LARGER};; esac'
    run = judge(script, "--no-verdict")
    rows = read_rows("s.db").answers
    assert all((row.score is None) == any(own in row.instance for own in "34") for row in rows)
    assert all(bool(row.cause) == ("3" in row.instance) for row in rows)
    assert (len(rows), run.exit_code, "> a, maybe" in run.stderr) == (60, 0, True)


@pytest.mark.parametrize("verdict", ["--verdict", "--no-verdict"])
def test_an_output_that_fails_loses_unasked_and_a_broken_input_blames_nobody(judge, verdict):
    script = 'case "$*" in *mono*|*"input 7;"*) echo no >&2; exit 3;; esac; echo "$@"'
    run = judge(LARGER, verdict, "--json", make=[*MAKE[:2], script, *MAKE[3:]])
    assert json.loads(run.stdout)["command"][-4:-2] in (["5", "serif"], ["5", "sans"])
    assert "with font = mono" in run.stderr


def test_a_favourite_that_fails_on_an_unseen_input_is_not_recommended(judge):
    Path("tests").write_text("\n".join(f"test{i}" for i in range(14)))
    script = '[ "$4" = test3 ] && [ $1 != 1 ] && exit 3; echo "$@"'
    run = judge(LARGER, "--test-instances", "tests", "--json", make=[*MAKE[:2], script, *MAKE[3:]])
    found = json.loads(run.stdout)
    assert (found["verdict"], found["setting"]["size"], found["rival"]["setting"]["size"]) == (
        "none",
        1,
        5,
    )
    assert "The rival failed on test3, where the baseline works." in found["remarks"]


def test_where_every_output_fails_the_run_stops_with_the_cause(judge):
    run = judge(LARGER, make=[*MAKE[:2], "echo no ink >&2; exit 1", *MAKE[3:]])
    assert (run.exit_code, "no ink" in run.stderr, read_rows("s.db").answers) == (1, True, [])


def test_a_setting_is_prepared_once_for_all_the_verdicts_instances(judge):
    judge(LARGER, "--prepare", "echo {size} {font} {bold} >> prepared", "--workers", 4)
    prepared, made = (
        Path(name).read_text().count("1 serif false") for name in ("prepared", "made")
    )
    assert prepared <= made - 5


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--by", "x"], "give that after --"),
        (["--by", " ", "--", "echo", "{}"], "needs a script"),
        (["--by", "x", "--web", "--", "echo", "{}"], "without --web"),
        (["--batch", "2"], "goes with --by"),
        (["--test-instances", "inputs"], "the search needs --instances"),
        (["--instances", "inputs", "--", "echo", "{size}{font}{bold}"], "needs {instance}"),
    ],
)
def test_wrong_use_is_named_and_makes_no_study(judge, more, cause):
    run = invoke("judge", "s.toml", "--study", "s.db", *more)
    assert (run.exit_code, cause in run.stderr, Path("s.db").exists()) == (2, True, False)


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_kills_lose_no_answer_and_change_nothing():
    tally = ordeal(1, random.Random(1))
    assert tally["kills"] > 3
    assert (tally["lost"], tally["again"], tally["changed"]) == (0, 0, 0)
