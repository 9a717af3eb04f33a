import itertools
import json
import re
import resource
import signal
from pathlib import Path

import pytest

from rankbox.storage.store import read_study

from commands.running import ADD, calls, flags, if_on, invoke, lines, report, started, tune
from study.made_up import crashing, on, tuned, with_noise

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_failed_trials_rank_last():
    run = tune(f'case "$1" in -7) echo 0; exit 3;; 1) exit 0;; esac; {ADD}')
    report = json.loads(run.stdout)
    # Twelve settings fail, and the one that would shorten the line is tried twice more.
    assert (report["value"], report["all_off"], report["failed"]) == (85, None, 12 + 2)
    assert "printed no number" in run.stderr


def test_a_broken_command_stops_early_and_can_be_mended():
    run = tune("echo >> calls; echo 'no such header' >&2; exit 1", "--minimize --study s.db")
    assert (run.exit_code, len(calls())) == (1, 10)
    assert "exited with status 1:\nno such header" in run.stderr
    mended = tune(ADD, "--minimize --json --study s.db")
    assert (json.loads(mended.stdout)["value"], json.loads(mended.stdout)["failed"]) == (74, 0)


@pytest.mark.parametrize("options", ["", "--noisy", "--batch 4 --workers 4"])
def test_an_outage_stops_the_run_and_none_of_its_failures_are_kept(options):
    flags(20)
    server = "echo >> asked; [ $(wc -l < asked) -le 3 ] || { echo refused >&2; exit 7; }; echo $#"
    run = tune(server, f"--minimize --study s.db {options}")
    assert (run.exit_code, run.stdout) == (1, "")
    assert re.search("worked before now fails.*status 7:\nrefused", run.stderr, re.S)
    assert len(lines("asked")) < 40
    scores = [score for _, score in read_study("s.db").observations]
    assert scores
    assert None not in scores
    assert report("echo $#", f"--study s.db --budget 20 {options}")["failed"] == 0


def test_many_bad_settings_are_no_outage():
    flags(5)
    found = report("[ $# -le 1 ] && echo $((10 - $#))")
    assert (found["value"], found["failed"], found["stop"]) == (9, 26, "exhausted")


def test_failed_settings_are_tried_again_only_on_request():
    Path("s.txt").write_text("-slow\n-idle\n")
    script = f"echo >> calls; {if_on('-slow', '[ -e quick ] || sleep 60; echo 90', 'echo 100')}"
    assert report(script, "--timeout 0.4 --study s.db")["verdict"] == "none"
    Path("quick").touch()
    before = len(calls())
    run = tune(script, "--minimize --timeout 10 --study s.db")
    assert ("--retry-failed" in run.stderr, len(calls())) == (True, before)
    found = report(script, "--timeout 10 --study s.db --retry-failed")
    assert (found["args"], found["failed"], len(calls())) == (["-slow"], 0, before + 2)


def test_failures_are_grouped_by_cause_with_the_choices_that_go_with_them():
    Path("s.toml").write_text(
        "[choices]\njobs = { from = 1, to = 6 }\nmode = ['a', 'b', 'c']\nidle = [1, 2]"
    )
    script = "[ {mode} = c ] && exit 3; [ {jobs} -ge 5 ] && kill -SEGV $$; echo {idle}"
    run = invoke("s.toml", "--minimize", "--seed", 1, "--", "sh", "-c", script)
    assert (
        "    12 exited with status 3\n"
        "         with mode = c: 12 of 12 trials\n"
        "     8 was ended by signal 11 (Segmentation fault)\n"
        "         with jobs = 5 or more: 8 of 8 trials\n"
    ) in run.stderr


def test_a_flag_that_crashes_every_third_run_is_not_recommended():
    flags(4)
    crash = "echo >> runs; [ $(($(wc -l < runs) % 3)) = 0 ] && exit 139; t=$((t - 20))"
    script = f"t=100; {if_on('-f3', crash)}; {if_on('-f2', 't=$((t - 10))')}; echo $t"
    run = tune(script, "--minimize --noisy --json --budget 80")
    found = json.loads(run.stdout)
    assert (found["args"], found["verdict"], found["value"]) == (["-f2"], "gain", 90)
    assert re.search("-f3.* is not recommended. It failed in .* status 139", run.stderr)


@pytest.mark.parametrize("seed", range(4))
def test_the_gain_of_a_sound_flag_is_kept_beside_one_that_fails_now_and_then(seed):
    objective = crashing(with_noise(seed, {4: 20, 1: 10}), 4)
    found = tuned(objective, 6, noisy=True, budget=100, seed=seed)
    assert ({1, 4} & on(found.x), found.gain.clear) == ({1}, True)
    assert found.gain.remarks[0].startswith(
        "A setting with x[4] = 1 scored better, but is not recommended"
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_failure_is_tried_again_before_a_flag_is_said_to_be_needed(seed):
    runs = itertools.count(1)
    found = tuned(lambda own: 9 - (0 in own) if next(runs) % 2 else None, 6, budget=100, seed=seed)
    assert (on(found.x), found.gain.worth) == ({0}, {0: 1})


def test_a_full_disk_shows_the_best_so_far_and_how_to_go_on():
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))

    Path("s.txt").write_text("".join(f"{i}\n" for i in range(1, 1200)))
    with started("echo $#", "--maximize --study s.db", preexec_fn=limit_files) as run:
        output, errors = run.communicate(timeout=60)
    assert (run.returncode, "best yet" in output) == (1, True), errors
    assert "the same command goes on" in errors
    assert read_study("s.db").observations
