"""Batches, and `--dask` on a real cluster of this machine."""

import asyncio
import json
import os
import signal
import socket
import threading
from concurrent.futures import Future
from pathlib import Path

import pytest

from rankbox.commands import dask_client
from rankbox.storage.store import read_study

from commands.running import (
    ADD,
    calls,
    eventually,
    flags,
    has_ended,
    invoke,
    lines,
    report,
    started,
    tune,
)


@pytest.mark.parametrize("noise", ["", "--noisy"])
def test_a_batch_fills_the_workers_and_their_number_changes_nothing(noise):
    flags(8)
    alone = report("echo $#", f"--batch 4 --budget 30 {noise}")
    # After the first trial, which runs alone, none ends before three have begun.
    meet = "echo >> calls; [ $# = 0 ] || until [ $(wc -l < calls) -ge 4 ]; do sleep 0.01; done"
    together = report(f"{meet}; echo $#", f"--batch 4 --budget 30 --workers 4 --timeout 20 {noise}")
    for found in (alone, together):
        del found["command"], (found.get("rival") or {"command": 0})["command"]
    assert together == alone


def test_idle_workers_are_mentioned_once():
    flags(8)
    assert tune("echo $#", "--minimize --budget 30 --workers 4").stderr.count("--batch 4") == 1
    assert "idle" not in tune("echo $#", "--minimize --budget 30 --workers 4 --batch 4").stderr


def test_the_clusters_workers_run_the_command_with_the_same_result(dask_cluster):
    script = f"echo $PPID >> parents; {ADD}"
    remote = report(script, f"--batch 2 --dask {dask_cluster.scheduler_address}")
    assert str(os.getpid()) not in lines("parents")
    assert remote == report(script, "--batch 2")


def test_a_lost_worker_costs_only_its_running_trial(dask_cluster):
    lose = "mkdir lost && sleep 0.5 && kill -KILL $PPID && sleep 60"
    script = f'[ "$1 $2" = "-7 5" ] && {lose}; {ADD}'
    found = report(script, f"--workers 1 --study s.db --dask {dask_cluster.scheduler_address}")
    assert (found["value"], found["failed"], Path("lost").exists()) == (74, 0, True)
    assert len(read_study("s.db").observations) == len(calls()) == 16


def test_an_interrupt_ends_the_trials_on_the_cluster(dask_cluster):
    def interrupt():
        eventually(lambda: lines("pid"))
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=interrupt).start()
    run = tune("echo $$ > pid; sleep 60", f"--minimize --dask {dask_cluster.scheduler_address}")
    assert run.exit_code == 130
    eventually(lambda: has_ended(*lines("pid")))


def test_a_lost_scheduler_is_one_line_and_the_study_goes_on(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(dask_client, "CONNECT_SECONDS", 1)
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}

    async def lose_the_scheduler():
        async with (
            distributed.Scheduler(**private) as scheduler,
            distributed.Worker(scheduler.address, nthreads=1, **private),
        ):
            address.set_result(scheduler.address)
            await asyncio.to_thread(eventually, lambda: lines("waiting"))
            await scheduler.close()
            Path("gone").touch()

    address = Future()
    doomed = threading.Thread(target=asyncio.run, args=[lose_the_scheduler()])
    doomed.start()
    wait = "echo >> waiting; until [ -e gone ]; do sleep 0.05; done"
    script = f'[ "$*" = 1 ] || {{ {wait}; exit; }}; {ADD}'
    run = tune(script, f"--minimize --study s.db --dask {address.result(30)}")
    doomed.join()
    assert (run.exit_code, "Error: lost the Dask scheduler" in run.stderr) == (1, True)
    assert (report(ADD, "--study s.db")["value"], calls().count("1")) == (74, 1)


def test_an_address_where_no_scheduler_listens(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_client, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        run = tune(ADD, f"--minimize --dask tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert (run.exit_code, "no Dask scheduler answers" in run.stderr, calls()) == (1, True, [])


def test_what_is_no_address_is_wrong_use():
    pytest.importorskip("distributed")
    with started(ADD, "--minimize --dask tcp://127.0.0.1") as run:
        _, errors = run.communicate(timeout=60)
    assert (run.returncode, errors.endswith("is no address such as tcp://HOST:8786\n")) == (2, True)


def test_a_trial_on_the_cluster_is_prepared_and_has_none_of_the_nannys_variables(
    dask_cluster, monkeypatch
):
    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_", raising=False)
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    Path("build").write_text("echo $RANKBOX_DIR > built; echo 5 > $RANKBOX_DIR/score")
    seen = "echo $OMP_NUM_THREADS,$MALLOC_TRIM_THRESHOLD_,$PYTHONHASHSEED,$RANKBOX_TRIAL > seen"
    Path("build").chmod(0o755)
    options = f"--budget 1 --prepare ./build --dask {dask_cluster.scheduler_address}"
    assert report(f"{seen}; cat $RANKBOX_DIR/score", options)["value"] == 5
    assert (lines("seen"), Path(*lines("built")).exists()) == (["7,,,1"], False)


def test_a_cluster_without_rankbox_is_one_line(dask_cluster, monkeypatch):
    monkeypatch.setattr("rankbox.commands.cluster.__name__", "no_such_module")
    run = tune(ADD, f"--minimize --dask {dask_cluster.scheduler_address}")
    assert (run.exit_code, run.stderr.count("\n")) == (1, 1)
    assert "cannot import rankbox" in run.stderr


def test_a_client_that_fails_to_close_hides_no_fault(dask_cluster, monkeypatch):
    from distributed import Client

    really_close = Client.close

    def close(client):
        monkeypatch.setattr(Client, "close", really_close)
        client.close()
        raise RuntimeError("Cannot change state of expiring Timeout")

    monkeypatch.setattr(Client, "close", close)
    connection = dask_client.connected(dask_cluster.scheduler_address, "rankbox", OSError)
    with pytest.raises(OSError, match="lost the Dask scheduler"), connection as cluster:
        raise cluster.lost()


def test_the_trials_on_the_cluster_end_when_tune_is_killed(dask_cluster):
    script = 'echo "$RANKBOX_DIR" > folder; echo $$ > pid; sleep 60'
    with started(script, f"--minimize --dask {dask_cluster.scheduler_address}") as run:
        eventually(lambda: lines("pid"))
        run.kill()
    eventually(lambda: has_ended(*lines("pid")) and not os.path.exists(*lines("folder")))


def test_a_service_and_its_file_are_on_the_worker(dask_cluster):
    Path("s.toml").write_text("[choices]\na = [3, 1, 2]")
    Path("c.in").write_text("{port} {a}\n")
    service = "--start", "echo $$ >> pids; exec sleep 60", "--ready", "test -s pids"
    options = "--minimize", "--json", "--template", "c.in", "--dask", dask_cluster.scheduler_address
    script = 'read port a < "$1"; [ $port = $RANKBOX_PORT ] && echo $a'
    run = invoke("s.toml", *options, *service, "--", "sh", "-c", script, "sh", "{config}")
    assert json.loads(run.stdout)["files"] == {"c": "{port} 1\n"}
    assert all(map(has_ended, lines("pids")))
