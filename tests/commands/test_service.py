"""`--start`, `--ready`, `--warmup` and `--stop`: their order, their failures, and what is left."""

import json
import os
import random
import shutil
import signal
import socket
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from rankbox.cli import main
from rankbox.commands import service
from rankbox.storage.store import read_rows

from commands.interrupting import interrupted
from commands.running import has_ended, invoke, lines

SERVER = """
import socket, sys
server = socket.create_server(("127.0.0.1", int(sys.argv[1])))
while True:
    with server.accept()[0] as client:
        client.sendall(sys.argv[2].encode())
"""
ASK = "bash", "-c", "cat < /dev/tcp/127.0.0.1/{port}"
SERVE = f"exec {sys.executable} -IS server.py"
WAIT = "echo $$ >> pids; exec sleep 60"


@pytest.fixture(autouse=True)
def space():
    Path("s.toml").write_text("[choices]\na = [3, 1, 2]")
    Path("server.py").write_text(SERVER)


def tune(*options, command=("echo", "{a}")):
    return invoke("s.toml", "--seed", 1, "--minimize", *options, "--", *command)


def test_each_trial_has_its_own_start_and_port_and_the_steps_come_in_order():
    def log(step):
        return f"echo {step} $RANKBOX_PORT {{port}} >> log$RANKBOX_TRIAL"

    ready = f"grep -q start log$RANKBOX_TRIAL && {log('ready')}"
    run = tune(
        "--prepare", log("prepare"), "--start", f"{log('start')}; {WAIT}", "--ready", ready,
        "--warmup", 2, "--stop", log("stop"), "--workers", 2, "--batch", 2,
        command=("sh", "-c", f"{log('run')}; echo {{a}}"),
    )  # fmt: skip
    assert run.exit_code == 0, run.stderr
    for trial in (1, 2, 3):
        steps, *ports = zip(*map(str.split, lines(f"log{trial}")), strict=True)
        assert steps == ("prepare", "start", "ready", "run", "run", "run", "stop")
        assert len({*ports[0], *ports[1]}) == 1
    assert [has_ended(pid) for pid in lines("pids")] == [True] * 3


def test_only_the_command_is_timed():
    slow = "--start", "sleep 0.3", "--ready", "sleep 0.3", "--stop", "sleep 0.3", "--warmup", 1
    script = "mkdir warm && sleep 0.3; : {a}"
    run = tune("--time", "--budget", 1, "--json", *slow, command=("sh", "-c", script))
    assert json.loads(run.stdout)["value"] < 0.3


def test_without_ready_it_waits_until_the_service_listens():
    run = tune("--start", f"sleep 0.1; {SERVE} {{port}} {{a}}", "--json", command=ASK)
    assert [json.loads(run.stdout)[key] for key in ("value", "failed")] == [1, 0]
    assert "Warning" not in run.stderr


def test_a_service_that_never_listens_gets_a_word_about_ready(monkeypatch):
    monkeypatch.setattr(service, "_SHORT_WAIT", 0.05)
    assert tune("--start", WAIT).stderr.count("say with --ready") == 1


@pytest.mark.parametrize(
    "fails",
    [
        "echo loading; echo bad value >&2; exit 4",
        "(sleep 0.05; echo bad value; exit 4) & exit 0",
        "setsid sh -c 'sleep 0.05; echo bad value; exit 4' & exit 0",
    ],
)
def test_a_service_that_dies_is_a_failed_setting_with_its_last_lines(fails):
    start = f'[ {{a}} != 1 ] || {{ {fails}; }}; touch "$RANKBOX_DIR/up"; {WAIT}'
    options = "--ready", 'test -e "$RANKBOX_DIR/up"', "--stop", "echo >> stops", "--study", "s.db"
    run = tune("--start", start, *options)
    rows = read_rows("s.db").answers
    assert (run.exit_code, "best     2" in run.stdout, len(lines("stops"))) == (0, True, len(rows))
    [cause] = [row.cause for row in rows if row.cause]
    assert cause.startswith("the service exited with status 4 before it was ready\n")
    assert cause.endswith("bad value")
    assert "> bad value\n         with a = 1: 1 of 1 trials" in run.stderr


@pytest.mark.parametrize(
    ("options", "script", "said"),
    [
        (["--ready", "echo no; false"], "echo 1", "not ready after 0.2 s:\nup\n--ready said: no"),
        (["--ready", "sleep 60"], "echo 1", "not ready after 0.2 s"),
        (["--ready", "no-such-program"], "echo 1", "status 127 in --ready"),
        ([], "sleep 60", "timed out after 0.2 s"),
        (["--warmup", 1], "exit 3", "status 3 in --warmup"),
        ([], "kill -9 $(cat pids); sleep 0.1; echo 1", "(Killed) during the trial"),
    ],
)
def test_whatever_fails_the_service_is_stopped_and_ended(options, script, said, monkeypatch):
    monkeypatch.setattr(service, "_SHORT_WAIT", 0.05)
    daemon = f"echo up; setsid sh -c '{WAIT}' &"
    run = tune(
        "--budget", 1, "--timeout", "200ms", "--start", daemon, "--stop", "echo >> stops",
        "--ready", "test -s pids", *options, command=("sh", "-c", script, "{a}"),
    )  # fmt: skip
    assert (run.exit_code, said in run.stderr, len(lines("stops"))) == (1, True, 1), run.stderr
    assert has_ended(*lines("pids"))


def test_a_stop_that_fails_costs_no_score():
    run = tune("--stop", "echo no such server >&2; exit 1")
    assert "best     1" in run.stdout
    assert run.stderr.count("--stop exited with status 1: no such server") == 1


def test_an_occupied_port_is_no_fault_of_the_setting():
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = other.getsockname()[1]
        once = f"port={{port}}; mkdir once 2> /dev/null && port={taken}; {SERVE} $port {{a}}"
        found = json.loads(tune("--start", once, "--json", command=ASK).stdout)
        assert (found["value"], found["failed"]) == (1, 0)
        always = f"port={{port}}; [ {{a}} = 3 ] || port={taken}; {SERVE} $port {{a}}"
        run = tune("--start", always, "--study", "s.db", command=ASK)
    assert (run.exit_code, "no fault of the setting" in run.stderr) == (1, True)
    assert [row.state for row in read_rows("s.db").answers] == ["done"]


def test_a_port_that_is_taken_without_a_word_is_changed(monkeypatch):
    bound_port = service._bound_port
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = [other.getsockname()[1]]
        start = f"[ {{port}} != {taken[0]} ] || exit 1; {SERVE} {{port}} {{a}}"
        monkeypatch.setattr(
            service, "_bound_port", lambda n: taken.pop() if taken else bound_port(n)
        )
        found = json.loads(tune("--start", start, "--budget", 1, "--json", command=ASK).stdout)
    assert (found["value"], found["failed"]) == (3, 0)


def test_trials_of_one_setting_at_once_have_folders_of_their_own():
    Path("c.in").write_text("{port}")
    script = '[ "$(cat {config})" = $RANKBOX_PORT ] && mkdir "$RANKBOX_DIR/lock" && sleep 0.05'
    options = "--template", "c.in", "--prepare", "true", "--stop", 'rmdir "$RANKBOX_DIR/lock"'
    Path("in.txt").write_text("\n".join("12345678"))
    run = tune(
        *options, "--instances", "in.txt", "--batch", 4, "--workers", 4, "--budget", 14, "--json",
        command=("sh", "-c", f"{script} && echo {{a}}{{instance}}"),
    )  # fmt: skip
    assert json.loads(run.stdout)["failed"] == 0


@pytest.mark.parametrize("how", ["", "setsid"])
def test_a_server_that_prepare_starts_is_named_and_outlives_no_run(how):
    prepare = f"{how} sh -c '{WAIT}' > /dev/null 2>&1 & until [ -s pids ]; do sleep 0.01; done"
    script = "ps -o stat= -p $(cat pids) | grep -c '^[^Z]'; : {a}"
    run = tune("--prepare", prepare, "--budget", 1, "--json", command=("sh", "-c", script))
    assert "start it with --start" in run.stderr
    assert (json.loads(run.stdout)["value"], has_ended(*lines("pids"))) == (len(how) > 0, True)
    assert "--start" not in tune("--prepare", "sleep 0.01 | cat").stderr


def test_check_and_compare_take_a_service_and_check_misses_it():
    def run(*words):
        return CliRunner().invoke(main, words, catch_exceptions=False)

    start = "--start", f"{SERVE} {{port}} {{a}}"
    tune(*start, "--study", "s.db", command=ASK)
    checked = run("check", "s.db", *start, "--require-gain", "60%", "--json", "--", *ASK)
    assert (checked.exit_code, json.loads(checked.stdout)["b"]) == (0, 1)
    assert "the study had --start" in run("check", "s.db", "--", *ASK).stderr
    a, b = (f"bash -c 'echo $(($(cat < /dev/tcp/127.0.0.1/{{port}}) + {n}))'" for n in (5, 0))
    compared = run("compare", "--minimize", "--json", "--start", f"{SERVE} {{port}} 5", a, b)
    assert json.loads(compared.stdout)["share"] == 0.5


@pytest.mark.skipif(
    not (shutil.which("redis-server") or os.environ.get("RANKBOX_NEEDS_REDIS")), reason="no Redis"
)
@pytest.mark.parametrize(
    "case",
    [
        (signal.SIGINT, "wait", "daemon", "does nothing"),
        (signal.SIGTERM, "stop", "foreground", "shuts down"),
        (signal.SIGKILL, "trial", "daemon", "does nothing"),
    ],
)
def test_a_signal_leaves_no_process_port_or_folder(case):
    assert interrupted(*case, random.Random(1)) == {}
