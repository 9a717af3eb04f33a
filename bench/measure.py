"""Stopwatches and counters that several parts share."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from rankbox import problems
from rankbox.lab.experiments.summary import mean_interval


def plain_onemax(n: int, seed: int) -> Callable[[np.ndarray], int]:
    """OneMax as a user would write it, so that rankbox gets no fast path that a peer lacks."""
    target = problems.OneMax(n, seed).target
    return lambda x: np.count_nonzero(x == target)


def with_margin(values: list[float], digits: int = 1) -> str:
    """The mean and half of its 95% interval."""
    mean, _, high = mean_interval(values)
    return f"{mean:,.{digits}f}" + (f" ± {high - mean:,.{digits}f}" if len(values) > 1 else "")


def seconds(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def fastest(jobs: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each job's least CPU time. The jobs take turns, so a busy spell hits all of them."""
    times = [{name: seconds(job) for name, job in jobs.items()} for _ in range(rounds)]
    return {name: min(one_round[name] for one_round in times) for name in jobs}


def in_new_process(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """The job's result and its process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, job, *arguments).result()


def _with_peak(job: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    result = job(*arguments)
    if sys.platform == "linux":
        # There `ru_maxrss` starts from the parent's peak.
        kilobytes = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
        return result, int(kilobytes) * 1024 / 1e6
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
