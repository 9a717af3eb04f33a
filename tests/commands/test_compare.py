"""`compare` and `check` on commands whose true difference is known."""

import json
import os
import time
from pathlib import Path

import pytest
from click.testing import CliRunner

import rankbox
from rankbox.cli import main

from commands.running import calls, flags, if_on, report


def run(*words):
    return CliRunner().invoke(main, [*map(str, words)], catch_exceptions=False)


def compare(a, b, *options):
    done = run("compare", a, b, "--json", "--seed", 1, *options)
    return done.exit_code, json.loads(done.stdout)


def about(score):
    """It prints that, give or take 20."""
    return f"echo {score} >> calls; echo $(({score} - 20 + RANKBOX_SEED % 41))"


@pytest.mark.parametrize(
    ("b", "options", "code", "finding", "holds"),
    [
        (900, "--minimize", 0, "better", None),
        (900, "--maximize", 0, "worse", None),
        (900, "--minimize --require-gain 5%", 0, "better", True),
        (900, "--minimize --require-gain 14%", 4, "better", False),
        (900, "--minimize --require-gain 10% --budget 21", 3, "better", None),
        (1100, "--minimize --allow-loss 2%", 4, "worse", False),
        (1100, "--minimize --allow-loss 14%", 0, "worse", True),
        (1100, "--maximize --require-gain 0", 0, "better", True),
        (1000, "--minimize --allow-loss 5%", 0, "undecided", True),
        (1000, "--minimize --budget 20", 0, "undecided", None),
        (1100, "--maximize --limit score<=1050", 4, "better", False),
    ],
)
def test_the_finding_the_requirement_and_the_exit_code(b, options, code, finding, holds):
    exit_code, found = compare(about(1000), about(b), *options.split())
    assert (exit_code, found["holds"]) == (code, holds)
    assert found["finding"] in (finding, "undecided" if holds is not None else finding)
    truth = (b / 1000 - 1) * (1 if "--maximize" in options else -1)
    assert found["share_interval"][0] < truth < found["share_interval"][1]
    assert len(calls()) == 2 * found["pairs"] <= 30


def test_the_two_run_in_turns_and_each_goes_first_as_often():
    compare(about(1000), about(1001), "--minimize", "--budget", 16)
    pairs = list(zip(calls()[::2], calls()[1::2], strict=True))
    assert sorted(pairs) == [("1000", "1001")] * 4 + [("1001", "1000")] * 4


def test_the_default_goal_is_the_wall_time():
    done = run("compare", "sleep 0.15", "true", "--budget", 20)
    assert "finding  B is better; it scores " in done.stdout
    assert " s  sh -c 'sleep 0.15'\n" in done.stdout


@pytest.mark.parametrize(("b", "code", "share"), [(200, 0, 0), (201, 4, -0.005), (0, 0, 1)])
def test_exact_scores_get_a_plain_answer(b, code, share):
    exit_code, found = compare("echo 200", f"echo {b}", "--minimize", "--allow-loss", "0%")
    assert (exit_code, found["pairs"], found["share_interval"]) == (code, 4, [share, share])


def test_scores_of_either_sign_and_zero():
    _, found = compare(about(-500), about(-600), "--minimize")
    assert (found["finding"], 0.15 < found["share"] < 0.25) == ("better", True)
    code, found = compare("echo 0", "echo 3", "--minimize", "--allow-loss", "50%")
    assert (code, found["finding"], found["share"]) == (4, "worse", None)


def test_an_instance_is_one_word_and_a_failure_on_one_ranks_below_every_score():
    Path("list").write_text("a b\n$(touch run)\nit's\nlast\n")
    a = "printf '%s\\n' {instance} >> calls; echo 9"
    b = "[ {instance} != last ] && echo 1"
    code, found = compare(a, b, "--minimize", "--instances", "list", "--allow-loss", "9%")
    assert (code, found["finding"], found["pairs"]) == (4, "worse", 4)
    assert (sorted(calls()), os.path.exists("run")) == (
        ["$(touch run)", "a b", "it's", "last"],
        False,
    )


def test_a_few_noisy_instances_are_repeated():
    Path("list").write_text("1000\n9000\n")
    a, b = (f"echo $(({{instance}} * {factor} / 10 + RANKBOX_SEED % 99))" for factor in (10, 9))
    code, found = compare(a, b, "--minimize", "--instances", "list", "--require-gain", "5%")
    assert (code, found["share_interval"][0] < 1000 / 10098 < found["share_interval"][1]) == (
        0,
        True,
    )


def test_a_command_that_fails_now_and_then_passes_no_gate():
    flaky = f"[ $((RANKBOX_TRIAL % 8)) -gt 1 ] && {{ {about(500)}; }}"
    code, found = compare(about(1000), flaky, "--minimize", "--allow-loss", "9%", "--budget", 24)
    assert (code, found["finding"]) == (3, "undecided")


@pytest.mark.parametrize("side", "AB")
def test_a_command_that_never_works_is_a_failed_job(side):
    commands = ["echo oops >&2; exit 7", "true"][:: 1 if side == "A" else -1]
    done = run("compare", *commands, "--allow-loss", "5%")
    assert (done.exit_code, done.stdout) == (1, "")
    assert all(part in done.stderr for part in (f"{side} never gave a score", "status 7", "oops"))


def test_seconds_end_it_and_an_interrupt_shows_the_pairs_so_far():
    began = time.monotonic()
    _, found = compare("true", "true", "--seconds", 0.01, "--require-gain", "0%")
    assert (found["pairs"], time.monotonic() - began < 20) == (3, True)
    b = f'[ "$RANKBOX_TRIAL" -gt 4 ] && kill -INT {os.getpid()} && sleep 9; echo 1'
    code, found = compare("echo 2", b, "--minimize")
    assert (code, found["finding"], found["pairs"]) == (130, "undecided", 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--require-gain 5", "must be a percentage"),
        ("--allow-loss -1%", "must be a percentage"),
        ("--allow-loss nan%", "must be a percentage"),
        ("--require-gain 1% --allow-loss 1%", "give either"),
        ("--min a --max b", "one --min or --max"),
        ("--score x", "give --minimize or --maximize"),
        ("--instances .", "need {instance}"),
    ],
)
def test_wrong_use_names_its_cause(options, cause):
    done = run("compare", "touch ran", "true", *options.split())
    assert (done.exit_code, cause in done.stderr, os.path.exists("ran")) == (2, True, False)


def test_check_races_the_result_against_the_baseline_as_the_study_read_them():
    def script(gain, unit="ms", scale=""):
        scores = f"{if_on('-f2', f't={1000 - gain}', 't=1000')}; t=$((t + RANKBOX_SEED % 9))"
        return f'{scores}; echo "took ${{t}}{scale} {unit}, 7 threads"'

    flags(2)
    report(
        script(200), r"--noisy --budget 24 --study s.db --score took\s(\d+\s\w+) --limit score<=900"
    )
    before = Path("s.db").read_bytes()

    def check(*arguments):
        return run(
            "check",
            "s.db",
            "--require-gain",
            "5%",
            "--",
            "sh",
            "-c",
            script(*arguments),
            "sh",
            "{}",
        )

    done = check(200, "us", "000")
    assert (done.exit_code, done.stdout.count(" ms  sh -c")) == (0, 2)
    assert [check(gain).exit_code for gain in (80, 0)] == [4, 4]
    assert Path("s.db").read_bytes() == before
    assert sorted(os.listdir()) == ["s.db", "s.txt"]


def test_check_takes_a_study_from_python_and_its_unseen_instances():
    rankbox.minimize(
        lambda s, i: i * (9 - s["k"]), {"k": range(3)}, instances=[1, 2], test_instances=[5, 6, 7],
        verdict=True, study="s.db", seed=1,
    )  # fmt: skip
    script = "echo {instance} >> calls; echo $(({instance} * (9 - {k})))"
    done = run("check", "s.db", "--json", "--", "sh", "-c", script)
    assert (json.loads(done.stdout)["share"], set(calls())) == (pytest.approx(2 / 9), set("567"))


def test_check_says_what_it_cannot_check():
    rankbox.tradeoffs(
        lambda s: {"a": s["k"], "b": -s["k"]}, {"k": range(3)}, ["a", "b"], study="f.db"
    )
    rankbox.minimize(sum, 2, study="b.db")
    for study, cause in (("f.db", "has a front"), ("b.db", "plain bits"), ("no.db", "no.db")):
        done = run("check", study, "--", "echo", "{k}")
        assert (done.exit_code, cause in done.stderr) == (2, True)
