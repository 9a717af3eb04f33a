"""Goals, limits and fronts on a command's metrics, and what `tune` measures itself."""

import itertools
import json
import shlex
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from rankbox.commands import cutoffs, objective, process

from commands.running import ADD, calls, if_on, invoke, lines, report, tune

GRID = "[choices]\na = [1, 2, 3, 4]\nb = [0, 1, 2]\n"
PRINT = """echo >> calls; echo '{"size": '$((12 / $1 + $2))', "cost": {"all": '$(($1 + $2))'}}'"""


def on_grid(options):
    Path("g.toml").write_text(GRID)
    words = "sh", "-c", PRINT, "sh", "{a}", "{b}"
    return invoke("g.toml", "--seed", 1, *shlex.split(options), "--", *words)


def usage(*line, **options):
    return process.run(line, None, measures_memory=True, **options)


def test_a_study_goes_on_from_a_limit_to_the_front_with_no_more_trials():
    found = json.loads(on_grid("--min size --limit 'cost.all <= 3' --study s.db --json").stdout)
    assert (found["setting"], found["within_limits"]) == ({"a": 3, "b": 0}, True)
    assert {"wall", "cpu", "memory"} < found["metrics"].keys()
    front = json.loads(on_grid("--min size --min cost.all --study s.db --json").stdout)["front"]
    pairs = [(row["metrics"]["size"], row["metrics"]["cost.all"]) for row in front]
    assert (pairs, len(calls())) == ([(3, 4), (4, 3), (6, 2), (12, 1)], 12)
    for row in on_grid("--min size --min cost.all --study s.db").stdout.splitlines()[-4:]:
        size, cost, line = row.split(maxsplit=2)
        printed = json.loads(subprocess.check_output(line, shell=True))
        assert printed == {"size": int(size), "cost": {"all": int(cost)}}


@pytest.mark.parametrize("goal", ["--min size", "--min size --min cost.all"])
def test_a_limit_that_nothing_keeps_exits_with_1_and_shows_the_nearest(goal):
    run = on_grid(f"{goal} --limit 'size <= 2'")
    assert (run.exit_code, "size <= 2: NOT kept" in run.stdout) == (1, True)
    assert run.stdout.endswith("sh 4 0\n")


def test_a_timed_study_goes_on_with_the_cpu_time():
    report("echo >> calls", "--time --budget 4 --study s.db")
    found = json.loads(tune("echo >> calls", "--min cpu --budget 5 --study s.db --json").stdout)
    assert (len(calls()), "interval" in found) == (5, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--min a --minimize", "take the place of"),
        ("--min a --min b --cutoff 2", "no --cutoff"),
        ("--max wall --cutoff 2", "maximize a time"),
        ("--minimize --cutoff nan", "must be a factor"),
        ("--minimize --metric cpu=x", "already"),
        ("--minimize --metric size", "NAME=REGEX"),
        ("--minimize --ok-exit 10,x", "not 'x'"),
        ("--minimize --limit cpu<1", "NAME <= NUMBER"),
    ],
)
def test_wrong_use(options, cause):
    run = tune(ADD, options)
    assert (run.exit_code, cause in run.stderr, calls()) == (2, True, [])


def test_usage_is_that_of_the_command_and_its_children_and_not_ours():
    work = "import time\nx = b'x' * 50_000_000\nwhile time.process_time() < 0.15: pass"
    big = usage("sh", "-c", '"$@"; true', "sh", sys.executable, "-S", "-c", work).usage
    idle = usage("sleep", "0.1").usage
    assert idle.memory < 15e6 < 50e6 < big.memory < 75e6
    assert idle.cpu < 0.05 < 0.1 <= idle.wall
    assert 0.15 <= big.cpu <= big.wall + 0.02


def test_the_launcher_passes_on_how_a_command_ended():
    assert usage("sh", "-c", "kill -PIPE $$").own_status == -signal.SIGPIPE
    with pytest.raises(FileNotFoundError):
        usage("./missing")


def test_a_failure_counts_where_sigchld_is_ignored():
    earlier = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        outcome = process.run(["sh", "-c", "exit 3"], None)
    finally:
        signal.signal(signal.SIGCHLD, earlier)
    assert outcome.failure == "exited with status 3"


def test_children_get_time_to_clean_up():
    script = "(trap 'sleep 0.2; touch clean; exit' TERM; sleep 60 & wait) & wait"
    process.run(["sh", "-c", script], 0.3)
    assert Path("clean").exists()


def test_other_exit_codes_can_mean_success():
    found = report(f"{ADD}; {if_on('-7', 'exit 3', 'exit 10')}", "--ok-exit 10,20")
    assert (found["value"], "-7" in found["args"]) == (81, False)


def test_a_score_on_standard_error():
    script, options = "echo 9 files; echo took=5 >&2", r"--score took=(\d+) --budget 1"
    assert "--stderr" in tune(script, f"--minimize {options}").stderr
    assert report(script, f"{options} --stderr")["value"] == 5


def test_progress_goes_to_a_file_too(monkeypatch):
    monkeypatch.setattr(objective, "_SECONDS_BETWEEN_GAINS", 0)
    said = [line for line in tune(ADD).stderr.splitlines() if "trials, best" in line]
    bests = [int(line.split("best ")[1].split(",")[0]) for line in said]
    assert (bests[0], bests[-1], len(said) < 16) == (101, 74, True)


def test_slow_trials_are_cut_but_never_the_defaults_and_are_no_failures():
    Path("s.txt").write_text("-slow\n-fast\n")
    script = f"{if_on('-slow', 'sleep 60', if_on('-fast', ':', 'sleep 0.3'))}; echo $((9 - $#))"
    run = tune(script, "--minimize --cutoff 2 --timeout 20")
    assert "(0 failed, 2 cut short)" in run.stdout
    assert ("all off  9" in run.stdout, run.stdout.endswith("sh -fast\n")) == (True, True)


def test_a_cutoff_on_cpu_time_counts_children_and_not_sleep():
    cutoff = process.Cutoff(0.1, is_cpu=True)
    assert usage("sleep", "0.3", cutoff=cutoff).failure is None
    assert usage("sh", "-c", "(while :; do :; done); true", cutoff=cutoff).failure == process.CUT


def test_a_cutoff_is_suggested_where_it_would_have_saved_much(monkeypatch):
    monkeypatch.setattr(cutoffs, "_WORTH_A_WORD_SECONDS", 0.15)
    Path("s.txt").write_text("-slow\n")
    assert "--cutoff 2" in tune(if_on("-slow", "sleep 0.3; echo 3 s", "echo 1 s")).stderr
    assert "--cutoff" not in tune(if_on("-slow", "sleep 0.3; echo 3 kB", "echo 1 kB")).stderr


def prepared(prepare, script, options):
    words = "--minimize", "--seed", 1, "--prepare", prepare, *options.split()
    return invoke("s.txt", *words, "--", "sh", "-c", script)


BUILD = f'set -- {{}}; echo $RANKBOX_DIR >> built; ({ADD}) > "$RANKBOX_DIR/score"'


def test_each_setting_is_prepared_once_and_the_printed_line_does_both():
    script = 'echo $RANKBOX_TRIAL $RANKBOX_WORKER $RANKBOX_SEED >> seen; cat "$RANKBOX_DIR/score"'
    run = prepared(BUILD, script, "--noisy --budget 40 --batch 3 --workers 3")
    trials, workers, seeds = zip(*map(str.split, lines("seen")), strict=True)
    assert (sorted(map(int, trials)), set(workers)) == (list(range(1, 41)), {"0", "1", "2"})
    assert len(set(seeds)) == 40
    assert len(calls()) == len(set(calls())) == len(set(lines("built")))
    assert not any(Path(folder).exists() for folder in lines("built"))
    line = f"export TMPDIR=.; {run.stdout.splitlines()[-1]}"
    assert subprocess.check_output(line, shell=True) == b"74\n"
    assert not Path("hacked").exists()


def test_folders_go_while_the_run_goes_on():
    prepared(BUILD, 'ls -d $(cat built) | wc -l >> kept; cat "$RANKBOX_DIR/score"', "")
    assert max(map(int, lines("kept"))) <= 3 < len(lines("kept"))


def test_a_failed_preparation_fails_the_setting_and_a_broken_one_stops_the_run():
    run = prepared(f"{BUILD}; {if_on('-7', 'exit 4')}", 'cat "$RANKBOX_DIR/score"', "")
    assert ("best     81" in run.stdout, "status 4 in --prepare" in run.stderr) == (True, True)
    run = prepared("mkdir once # {}", "echo 1", "")
    assert (run.exit_code, "worked before now fails" in run.stderr) == (1, True)


def test_a_signal_within_the_handler_does_not_deadlock():
    from rankbox.cli._running import cancelled_by_signals

    entries = itertools.count()

    class Interrupting(threading.Event):
        def set(self):
            if next(entries) == 0:
                signal.raise_signal(signal.SIGTERM)

    with cancelled_by_signals(Interrupting()):
        signal.raise_signal(signal.SIGINT)
    assert next(entries) == 1
