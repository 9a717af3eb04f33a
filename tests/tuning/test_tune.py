import json
import os
import shlex
import signal
import subprocess
import sys
import threading
import time
from decimal import Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner

from rankbox.cli import main
from rankbox.storage.store import read_study

EXAMPLE = Path(__file__).parents[2] / "examples" / "gcc"
# Logs its arguments, and scores 100 plus those that are numbers.
ADD = 'echo "$*" >> calls; t=100; for a; do case $a in *[0-9]) t=$((t + a));; esac; done; echo $t'


@pytest.fixture(autouse=True)
def switches(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.txt").write_text("-7\n5 | 1\n-20 '$(touch hacked); x'\n3\n")


def arguments(script, options):
    return ["tune", "s.txt", *options.split(), "--", "sh", "-c", script, "sh", "{}"]


def tune(script, options="--minimize --json"):
    return CliRunner().invoke(main, arguments(script, options), catch_exceptions=False)


def calls():
    return Path("calls").read_text().splitlines()


def eventually(holds):
    deadline = time.monotonic() + 30
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True)
    return state.stdout.strip()[:1] in ("", "Z")


@pytest.mark.parametrize("workers", [1, 4])
def test_it_finds_the_best_arguments_without_a_shell(workers):
    report = json.loads(tune(ADD, f"--minimize --json --workers {workers}").stdout)
    assert report["args"] == ["-7", "1", "-20", "$(touch hacked); x"]
    assert (report["value"], report["all_off"], report["queries"]) == (74, 101, len(calls()))
    assert not Path("hacked").exists()


def test_it_starts_all_off_and_ends_with_the_gain_and_a_line_to_paste():
    lines = tune(ADD, "--minimize").stdout.splitlines()
    assert calls()[0] == "1"
    assert "gain     27 lower (26.7%)" in lines
    assert subprocess.check_output(lines[-1], shell=True) == b"74\n"
    assert not Path("hacked").exists()


def test_switches_go_inside_an_argument_when_none_stands_alone():
    command = ["tune", "s.txt", "--maximize", "--json", "--", "sh", "-c", f"set -- {{}}; {ADD}"]
    assert json.loads(CliRunner().invoke(main, command).stdout)["args"] == ["5", "3"]
    assert not Path("hacked").exists()


def test_json_keeps_every_digit():
    run = tune("echo 0.1000000000000000000$#", "--maximize --json")
    assert json.loads(run.stdout, parse_float=Decimal)["value"] == Decimal("0.10000000000000000005")


def test_time_is_the_score_and_implies_noise():
    run = tune("sleep 0.02; echo 500", "--minimize --json --time --budget 4 --study s.db")
    assert 0.02 <= json.loads(run.stdout)["value"] < 500
    assert read_study("s.db").noisy


def test_failed_trials_rank_last():
    run = tune(f'case "$1" in -7) echo 0; exit 3;; 1) exit 0;; esac; {ADD}')
    report = json.loads(run.stdout)
    assert (report["value"], report["all_off"], report["failed"]) == (85, None, 12)
    assert "printed no number" in run.stderr


def test_a_broken_command_stops_early_and_can_be_mended():
    run = tune("echo >> calls; echo 'no such header' >&2; exit 1", "--minimize --study s.db")
    assert (run.exit_code, len(calls())) == (1, 10)
    assert "exited with status 1:\nno such header" in run.stderr
    mended = tune(ADD, "--minimize --json --study s.db")
    assert (json.loads(mended.stdout)["value"], json.loads(mended.stdout)["failed"]) == (74, 0)


def test_a_timeout_ends_the_children_too():
    script = "sleep 60 & echo $! > pids; setsid sleep 60 & echo $! >> pids; echo 1; wait"
    run = tune(script, "--minimize --timeout 0.5 --budget 1")
    assert (run.exit_code, "timed out after 0.5 s" in run.stderr) == (1, True)
    first, second = Path("pids").read_text().split()
    eventually(lambda: has_ended(first) and has_ended(second))


def test_a_child_left_behind_neither_blocks_nor_survives():
    assert tune("sleep 60 & echo $! > pid; echo 1", "--minimize --budget 1").exit_code == 0
    eventually(lambda: has_ended(Path("pid").read_text().strip()))


def test_endless_output_is_cut_off():
    run = tune("yes 1", "--minimize --budget 1")
    assert (run.exit_code, "limit of 16,000,000 bytes" in run.stderr) == (1, True)


def test_the_study_resumes_and_refuses_other_switches():
    for budget in (3, 7):
        tune(ADD, f"--minimize --study s.db --budget {budget}")
    assert len(set(calls())) == len(calls()) == 7
    assert "another command" in tune("echo 1", "--minimize --study s.db --budget 7").stderr
    before = Path("s.db").read_bytes()
    assert "holds a command's numbers" in tune(ADD, "--minimize --time --study s.db").stderr
    Path("s.txt").write_text("-a\n-b\n-c\n-d\n")
    run = tune(ADD, "--minimize --study s.db")
    assert (run.exit_code, "other switches" in run.stderr) == (2, True)
    assert Path("s.db").read_bytes() == before


@pytest.mark.parametrize("workers", [1, 3])
def test_an_interrupt_that_reaches_another_thread_still_ends_the_trial(workers):
    def interrupt():
        eventually(lambda: os.path.exists("started"))
        time.sleep(0.3)  # Until the main thread only waits.
        signal.pthread_kill(threading.get_ident(), signal.SIGINT)

    threading.Thread(target=interrupt).start()
    run = tune("touch started; sleep 20; touch finished", f"--minimize --workers {workers}")
    assert run.exit_code == 130
    assert not os.path.exists("finished")


@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, 1), (signal.SIGTERM, 3)])
def test_an_interrupt_ends_the_trial_and_says_how_to_go_on(number, workers):
    script = f'[ "$*" = 1 ] || {{ sleep 60 & echo $! >> pids; wait; }}; {ADD}'
    options = f"--minimize --study s.db --workers {workers}"
    command = [sys.executable, "-m", "rankbox", *arguments(script, options)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        eventually(lambda: os.path.exists("pids") and read_study("s.db").observations)
        run.send_signal(number)
        output, errors = run.communicate(timeout=30)
    assert (run.returncode, "best yet 101" in output) == (130, True)
    assert "same command again" in errors
    eventually(lambda: all(map(has_ended, Path("pids").read_text().split())))
    assert [score for _, score in read_study("s.db").observations] == [101]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("s.txt -- echo {}", 2, "--minimize or --maximize"),
        ("s.txt --minimize --maximize -- echo {}", 2, "--minimize or --maximize"),
        ("s.txt --minimize", 2, "give the command"),
        ("s.txt --minimize -- echo 1", 2, "needs {}"),
        ("s.txt --minimize --timeout nan -- echo {}", 2, "positive"),
        ("s.txt --minimize --study s.txt -- echo {}", 2, "not a rankbox study"),
        ("missing.txt --minimize -- echo {}", 2, "cannot read missing.txt"),
        ("s.txt --minimize -- ./missing {}", 1, "cannot run ./missing"),
    ],
)
def test_wrong_use(line, status, message):
    run = CliRunner().invoke(main, ["tune", *shlex.split(line)], catch_exceptions=False)
    assert (run.exit_code, run.stdout) == (status, "")
    assert message in run.stderr


def test_the_gcc_example_makes_a_smaller_program_that_still_works():
    Path("s.txt").write_bytes(subprocess.check_output([EXAMPLE / "switches.sh"]))
    source = str(EXAMPLE / "words.c")
    options = ["--minimize", "--json", "--budget", "25", "--seed", "1"]
    run = CliRunner().invoke(
        main, ["tune", "s.txt", *options, "--", str(EXAMPLE / "size.sh"), source, "{}"]
    )
    report = json.loads(run.stdout)
    assert report["value"] < report["all_off"]
    subprocess.run(["gcc", "-Os", *report["args"], source, "-o", "words"], check=True)
    output = subprocess.check_output("./words", input="cat Cat cot dog", text=True)
    assert output.startswith(" 50.0% cat (like cot)\n")
