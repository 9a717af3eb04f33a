"""`tune` on a service, with two workers and a signal at a random moment: is anything left?

What is left is found without rankbox's own means: by the folder in which the processes run.
"""

import contextlib
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

PHASES = ("start", "wait", "warm-up", "trial", "stop")
STEP_SECONDS = 0.04
REDIS = "redis-server {config} --save '' --bind 127.0.0.1"
# Redis overwrites its own environment, and as a daemon it leaves both its parent and its session.
SERVICES = {"foreground": f"exec {REDIS}", "daemon": f"{REDIS} --daemonize yes --pidfile pid"}
STOPS = {"shuts down": "redis-cli -p {port} shutdown", "does nothing": "true"}


def step(phase):
    return f"echo {phase} $RANKBOX_PORT >> log; sleep {STEP_SECONDS}"


def arguments(service, stop):
    warm = '"$RANKBOX_DIR/warm"'
    load = f"if [ -e {warm} ]; then {step('trial')}; else {step('warm-up')}; touch {warm}; fi"
    return [
        "s.toml", "--maximize", "--noisy", "--workers", "2", "--batch", "2", "--budget", "1000",
        "--template", "redis.conf.in", "--warmup", "1",
        "--start", f"{step('start')}; {SERVICES[service]}",
        "--ready", f"{step('wait')}; redis-cli -p {{port}} ping",
        "--stop", f"{step('stop')}; {STOPS[stop]}",
        "--", "sh", "-c", f"{load}; redis-cli -p {{port}} incr count",
    ]  # fmt: skip


def processes_in(folder):
    found = psutil.process_iter(["cwd", "status"])
    return [p for p in found if p.info["cwd"] == str(folder) and p.info["status"] != "zombie"]


def is_served(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def steps_so_far(folder):
    text = (folder / "log").read_text()
    return [line.split() for line in text[: text.rfind("\n") + 1].splitlines()]


def left_in(folder):
    ports = {int(port) for _, port in steps_so_far(folder)}
    counts = len(processes_in(folder)), sum(map(is_served, ports)), len(os.listdir(folder / "tmp"))
    return +Counter(dict(zip(("processes", "ports", "folders"), counts, strict=True)))


def interrupted(number, phase, service, stop, rng: random.Random) -> Counter:
    """What is left once `tune` has exited, or after SIGKILL within ten seconds."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        (folder / "tmp").mkdir()
        (folder / "log").touch()
        (folder / "s.toml").write_text("[choices]\nhz = { from = 1, to = 500, unset = true }")
        (folder / "redis.conf.in").write_text("port {port}\nhz {hz}\n")
        run = subprocess.Popen(
            [sys.executable, "-m", "rankbox", "tune", *arguments(service, stop)],
            cwd=folder, env=os.environ | {"TMPDIR": str(folder / "tmp")},
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip
        try:
            # The first trial runs alone, so from the second on both workers are busy.
            wanted = rng.randint(2, 3)
            while sum(own == phase for own, _ in steps_so_far(folder)) < wanted:
                assert run.poll() is None
                time.sleep(0.002)
            time.sleep(rng.uniform(0, 1.5 * STEP_SECONDS))
            run.send_signal(number)
            assert run.wait(60) == (-number if number == signal.SIGKILL else 130)
            deadline = time.monotonic() + (10 if number == signal.SIGKILL else 0)
            while (left := left_in(folder)) and time.monotonic() < deadline:
                time.sleep(0.05)
            begun = [{port for own, port in steps_so_far(folder) if own == p} for p in PHASES]
            return left + Counter(unstopped=len(begun[0] - begun[-1]))
        finally:
            for process in processes_in(folder):
                with contextlib.suppress(psutil.Error):
                    process.kill()
            run.wait()
