"""Killed drivers and workers, on local processes and on a real Dask cluster on loopback."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from rankbox.commands import dask_client
from rankbox.lab import ExperimentError, records, run_experiment
from rankbox.lab.experiments import cluster

# While the file `hold` exists, a run at n = 10 stops halfway and gives its process away.
GATED = """
import os, pathlib, time
from rankbox.model import flip, uniform

HERE = pathlib.Path({here!r})

def climb(context):
    x = yield uniform()
    while context.n == 10 and (HERE / "hold").exists():
        (HERE / f"{{os.getpid()}}.pid").touch()
        time.sleep(0.02)
    while True:
        x = max(x, (yield flip(x)))
"""
KEYS = {"algorithms": ["gated:climb", "rls"], "sizes": [8, 10, 12], "runs": 6, "budget": 25}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, write_spec):
    folder = tmp_path_factory.mktemp("undisturbed")
    spec = write_spec(folder, {"gated": GATED.format(here=str(folder))}, **KEYS)
    run_experiment(spec, folder / "out", workers=1)
    return records(folder / "out")


@pytest.fixture
def start():
    """Starts `python -m ...`, and kills it after the test."""
    with contextlib.ExitStack() as processes:

        def start(*words, **options):
            command = [sys.executable, "-m", *map(str, words)]
            process = processes.enter_context(subprocess.Popen(command, text=True, **options))
            processes.callback(process.kill)
            return process

        yield start


@pytest.fixture
def held(tmp_path, write_spec, start, wait_for):
    """Starts the experiment, and returns it and a worker process that is in the middle of a run."""

    def held(*options):
        (tmp_path / "hold").touch()
        spec = write_spec(tmp_path, {"gated": GATED.format(here=str(tmp_path))}, **KEYS)
        words = ("rankbox", "experiment", spec, "--out", tmp_path / "out", *options)
        driver = start(*words, stderr=subprocess.PIPE)
        pid_file = wait_for(lambda: next(tmp_path.glob("*.pid"), None))
        return driver, psutil.Process(int(pid_file.stem))

    return held


@pytest.fixture
def dask(request, tmp_path, start, wait_for):
    """The scheduler, its address, and a function that starts a worker with two threads."""
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    (home := tmp_path / "cluster").mkdir()
    options = {"cwd": home, "env": os.environ | {"TMPDIR": str(home)}}
    if getattr(request, "param", None) == "without rankbox":
        (home / "rankbox.py").write_text("raise ImportError('not installed')")
    file = home / "scheduler.json"
    scheduler = start(
        "dask", "scheduler", *private, "--port=0", "--scheduler-file", file, **options
    )
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
    address = json.loads(file.read_text())["address"]
    words = ("dask", "worker", address, *private, "--nthreads=2", "--no-nanny")
    options["env"]["PYTHONHASHSEED"] = "6640"  # As Dask's nanny would set it.
    return scheduler, address, lambda: start(*words, **options)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_experiment_resumes_to_the_same_results(
    tmp_path, held, wait_for, undisturbed, cli, how
):
    driver, worker = held("--workers", 2)
    out = tmp_path / "out"
    wait_for(lambda: len(records(out)) == 6)
    driver.send_signal(how)
    assert "Traceback" not in driver.communicate(timeout=60)[1]
    wait_for(lambda: is_gone(worker))
    assert records(out) == undisturbed[:6]
    if how == signal.SIGKILL:
        cli("report", out)
        assert "30 of 36 runs are still to make" in (out / "report.html").read_text("utf-8")

    (tmp_path / "hold").unlink()
    assert run_experiment(tmp_path / "spec.toml", out, workers=1).reused == 6
    assert records(out) == undisturbed


STARTS_A_CHILD = """
import subprocess
def f(x):
    script = "trap 'touch tidied; exit' TERM; sleep 300 & echo $$ $! > a.tmp; mv a.tmp pids; wait"
    subprocess.run(["sh", "-c", script], start_new_session={apart})
"""


@pytest.mark.parametrize(
    ("how", "apart"), [(signal.SIGINT, False), (signal.SIGINT, True), (signal.SIGKILL, False)]
)
def test_an_objectives_subprocess_ends_with_the_experiment(
    tmp_path, write_spec, start, wait_for, how, apart
):
    modules = {"starts": STARTS_A_CHILD.format(apart=apart)}
    spec = write_spec(tmp_path, modules, problems=["starts:f"], runs=1)
    driver = start("rankbox", "experiment", spec, "--out", "out", cwd=tmp_path)
    wait_for((tmp_path / "pids").exists)
    child, grandchild = map(psutil.Process, map(int, (tmp_path / "pids").read_text().split()))
    wait_for(lambda: grandchild.name() == "sleep")
    driver.send_signal(how)
    driver.wait(60)
    wait_for(lambda: is_gone(child) and is_gone(grandchild))
    assert (tmp_path / "tidied").exists() == (how == signal.SIGINT)
    assert not records(tmp_path / "out")


def test_losing_a_local_worker_loses_no_run(tmp_path, held, undisturbed):
    driver, worker = held("--workers", 2)
    worker.kill()
    (tmp_path / "hold").unlink()
    assert driver.wait(60) == 0
    assert records(tmp_path / "out") == undisturbed


def test_a_dask_cluster(tmp_path, dask, held, undisturbed, write_spec, wait_for):
    scheduler, address, start_worker = dask

    # A worker dies in the middle of a run. Its successor cannot see the user's module.
    first = start_worker()
    driver, process = held("--dask", address)
    assert process.ppid() == first.pid
    first.kill()
    wait_for(lambda: is_gone(process))
    for name in ("hold", "gated.py", *tmp_path.glob("*.pid")):
        (tmp_path / name).unlink()
    second = start_worker()
    assert driver.wait(120) == 0
    assert records(tmp_path / "out") == undisturbed

    # The same cluster runs the module's new code, whose crash harms no other run.
    crash = "import os\ndef climb(context):\n    yield os._exit(7)"
    spec = write_spec(tmp_path, {"gated": crash}, **KEYS | {"sizes": [8], "runs": 1})
    run_experiment(spec, tmp_path / "crash", dask=address)
    failed, fine = records(tmp_path / "crash")
    assert failed["error"] == "its worker died 3 times (exit code 7)"
    assert fine in undisturbed
    assert not psutil.Process(second.pid).children()

    # Sets have the same order there as here.
    hashes = {"hashes": "def f(x):\n    return hash('text')"}
    spec = write_spec(tmp_path, hashes, problems=["hashes:f"], runs=1, budget=1)
    run_experiment(spec, tmp_path / "there", dask=address)
    run_experiment(spec, tmp_path / "here", workers=1)
    assert records(tmp_path / "there") == records(tmp_path / "here")

    # Without a scheduler the command ends with a message.
    (tmp_path / "out" / "results.db").unlink()
    driver, _ = held("--dask", address)
    scheduler.terminate()
    assert "Traceback" not in driver.communicate(timeout=120)[1]
    assert driver.returncode == 1


def test_each_call_to_a_lost_scheduler_says_so(dask, monkeypatch):
    monkeypatch.setattr(dask_client, "CONNECT_SECONDS", 3)  # So long it tries to reconnect.
    scheduler, address, _ = dask
    with cluster.on_dask(address, None, [], {}) as backend:
        scheduler.kill()
        scheduler.wait()
        with pytest.raises(ExperimentError, match="lost the Dask scheduler"):
            backend.slots()
    with pytest.raises(ExperimentError, match="lost the Dask scheduler"):
        backend.submit([])


@pytest.mark.parametrize("dask", ["without rankbox"], indirect=True)
def test_a_scheduler_without_rankbox_is_named(tmp_path, dask, write_spec):
    with pytest.raises(ExperimentError, match=r"scheduler at .* cannot import rankbox"):
        run_experiment(write_spec(tmp_path), tmp_path / "out", dask=dask[1])


def test_a_worker_without_rankbox_is_named_and_lives_on(tmp_path, dask, write_spec):
    from distributed import Client

    _, address, start_worker = dask
    (tmp_path / "cluster" / "rankbox.py").write_text("raise ImportError('not installed')")
    with Client(address, set_as_default=False) as client:
        client.run_on_scheduler(lambda: sys.path.remove(os.getcwd()))
        worker = start_worker()
        client.wait_for_workers(1, timeout=60)
    with pytest.raises(ExperimentError, match=r"worker at .* cannot import rankbox"):
        run_experiment(write_spec(tmp_path), tmp_path / "out", dask=address)
    assert worker.poll() is None


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:abc", "127.0.0.1:99999", "odd://127.0.0.1:1"])
def test_a_malformed_address_is_refused_before_any_client_is_made(address, monkeypatch):
    monkeypatch.setattr("distributed.Client", None)
    with pytest.raises(ValueError, match="is no address"), cluster.on_dask(address, None, [], {}):
        pass


def test_an_address_with_no_scheduler_is_a_failed_job(tmp_path, write_spec, monkeypatch):
    monkeypatch.setattr(dask_client, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(ExperimentError, match="no Dask scheduler answers"):
            run_experiment(write_spec(tmp_path), tmp_path / "out", dask=address)
