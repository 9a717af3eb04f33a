"""`executor=`, with a process pool and with a real Dask cluster."""

import functools
import multiprocessing
import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
)

import pytest

import rankbox

from study.remote import logged

SPACE = {"a": range(10), "b": [8, 4, 2, 1], "c": ["xx", "y", "zzz"]}


@pytest.fixture
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        yield executor


@pytest.fixture
def dask(dask_cluster):
    from distributed import Client

    with Client(dask_cluster, set_as_default=False) as client:
        yield client.get_executor()


def run(log, dies_after=None, **options):
    """The result, the study's scores in any order, and the process of each call."""
    f, study = functools.partial(logged, log, dies_after=dies_after), log.with_suffix(".db")
    result = rankbox.minimize(f, SPACE, budget=24, seed=1, batch=4, study=study, **options)
    scores = sorted(score for _, score in rankbox.read_study(study).observations)
    return (result.x, result.value, scores), list(map(int, log.read_text().split()))


@pytest.mark.parametrize("kind", ["pool", "dask"])
def test_an_executor_makes_every_call_and_changes_no_result(kind, request, tmp_path):
    executor = request.getfixturevalue(kind)
    for noisy in (False, True):  # Noise repeats settings, and Dask would merge equal calls.
        there, processes = run(tmp_path / f"there{noisy}", noisy=noisy, executor=executor)
        assert there == run(tmp_path / f"here{noisy}", noisy=noisy)[0]
        assert (len(processes), os.getpid() in processes) == (24, False)


def test_a_broken_pool_loses_no_stored_answer(pool, tmp_path):
    with pytest.raises(BrokenExecutor):
        run(tmp_path / "broken", dies_after=10, executor=pool, workers=1)
    assert len(rankbox.read_study(tmp_path / "broken.db").observations) == 10
    resumed, calls = run(tmp_path / "broken")
    assert (resumed, len(calls)) == (run(tmp_path / "whole")[0], 24)


def test_a_cluster_goes_on_when_a_worker_is_lost(dask, tmp_path):
    outcome, processes = run(tmp_path / "broken", dies_after=10, executor=dask, workers=1)
    assert outcome == run(tmp_path / "whole")[0]
    assert (len(processes), len(set(processes))) == (24, 2)


def test_an_executor_gets_a_whole_batch_at_once():
    together = threading.Barrier(4, timeout=20)
    with ThreadPoolExecutor(8) as threads:
        result = rankbox.minimize(
            lambda x: together.wait(), SPACE, budget=4, seed=1, batch=4, executor=threads
        )
    assert (result.queries, result.value) == (4, 0)


@pytest.mark.parametrize(("batch", "times"), [(None, 1), (2, 1), (4, 0)])
def test_idle_workers_are_mentioned_once(batch, times):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        rankbox.minimize(sum, 20, budget=50, seed=1, workers=4, batch=batch)
    told = [(warning.filename, "batch=4 would" in str(warning.message)) for warning in said]
    assert told == [(__file__, True)] * times


def test_calls_that_an_executor_cancels_end_the_run():
    class Cancelling(Executor):
        def submit(self, *call):
            future = Future()
            future.cancel()  # All that `shutdown(cancel_futures=True)` does, so `wait` is not told.
            return future

    with pytest.raises(CancelledError):
        rankbox.minimize(len, SPACE, budget=3, batch=3, executor=Cancelling())


def test_ctrl_c_does_not_wait_for_slow_calls():
    program = (
        "import os, signal, time, rankbox\n"
        "def f(x): os.kill(os.getpid(), signal.SIGINT); time.sleep(600)\n"
        "rankbox.minimize(f, 8, workers=2, batch=2)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert b"KeyboardInterrupt" in done.stderr
