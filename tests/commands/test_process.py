"""Timeouts and signals: no process is left behind, and no cut trial is taken for an answer."""

import contextlib
import functools
import json
import os
import signal
import threading
import time
from pathlib import Path

import pytest

from rankbox.commands import guard, process, process_tree
from rankbox.storage.store import read_study

from commands.running import ADD, calls, eventually, has_ended, if_on, lines, report, started, tune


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


@pytest.mark.parametrize(("number", "workers"), [(signal.SIGINT, 1), (signal.SIGQUIT, 3)])
def test_an_interrupt_ends_the_trial_and_says_how_to_go_on(number, workers):
    script = f'[ "$*" = 1 ] || {{ sleep 60 & echo $! >> pids; wait; }}; {ADD}'
    heeded = functools.partial(signal.signal, number, signal.SIG_DFL)
    with started(script, f"--minimize --study s.db --workers {workers}", preexec_fn=heeded) as run:
        eventually(lambda: lines("pids"))
        run.send_signal(number)
        output, errors = run.communicate(timeout=30)
    assert (run.returncode, "best yet 101" in output) == (130, True)
    assert "same command again" in errors
    eventually(lambda: all(map(has_ended, lines("pids"))))
    assert [score for _, score in read_study("s.db").observations] == [101]


def test_the_children_end_even_when_tune_is_killed():
    # More output than a pipe holds: `tune` reads it only once the guard knows the trial.
    script = "head -c 200000 /dev/zero; sleep 60 & echo $! > pid; wait"
    with started(script, "--minimize") as run:
        eventually(lambda: lines("pid"))
        run.kill()
    eventually(lambda: has_ended(*lines("pid")))


def test_a_timeout_lets_the_command_clean_up():
    Path("s.txt").write_text("-slow\n")
    locked = "mkdir lock || exit; trap 'rmdir lock' EXIT; trap exit TERM"
    found = report(f"{locked}; {if_on('-slow', 'sleep 60')}; echo 1", "--timeout 0.5")
    assert (found["failed"], Path("lock").exists()) == (1, False)


def test_a_command_that_ignores_sigterm_is_killed(monkeypatch):
    monkeypatch.setattr(process_tree, "GRACE_SECONDS", 0.1)
    run = tune("trap '' TERM; echo $$ > pid; sleep 60", "--minimize --timeout 0.3 --budget 1")
    assert (run.exit_code, has_ended(*lines("pid"))) == (1, True)


def test_a_trial_that_a_scheduler_cuts_short_has_no_answer():
    cut = "echo epoch 1; trap 'exit 0' TERM; echo $$ > pid; sleep 60 & wait"
    script = f'[ "$*" = 1 ] || [ -e pid ] || {{ echo "$*" > cut; {cut}; }}; {ADD}'
    with started(script, "--minimize --study s.db") as run:
        eventually(lambda: lines("pid"))
        time.sleep(0.5)
        os.kill(int(*lines("pid")), signal.SIGTERM)
        run.terminate()
        assert run.wait(30) == 130
    assert [score for _, score in read_study("s.db").observations] == [101]
    assert report(script, "--study s.db")["value"] == 74
    assert calls()[1:2] == lines("cut")


def test_a_trial_that_alone_is_signalled_runs_again():
    found = report(f"mkdir once && kill $$; {ADD}", "--budget 1")
    assert (found["value"], found["failed"]) == (101, 0)


@pytest.mark.parametrize("options", ["--timeout 1", "--time"])
def test_a_pause_as_by_ctrl_z_is_not_the_trials_time(options):
    script = "echo >> calls; sleep 0.2; echo 0.2"
    with started(script, f"--minimize --json --budget 1 {options}") as run:
        eventually(calls)
        run.send_signal(signal.SIGSTOP)
        time.sleep(1.5)
        run.send_signal(signal.SIGCONT)
        found = json.loads(run.communicate(timeout=30)[0])
    assert found["failed"] == 0
    assert 0.2 <= found["value"] < 1.5


def test_a_pause_just_as_the_command_starts_is_noticed(monkeypatch):
    monkeypatch.setattr(guard, "guarded", lambda duty: contextlib.nullcontext(time.sleep(0.3)))
    outcome = process.run(["true"], 0.2)
    assert (outcome.failure, outcome.was_paused) == (None, True)


def test_writing_to_dev_stdout_overwrites_nothing():
    assert report("echo 2100 > /dev/stdout; echo", "--budget 1")["value"] == 2100
