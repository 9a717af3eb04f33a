"""What rankbox itself costs: per query, at a million bits, on long runs and to import."""

import contextlib
import functools
import io
import json
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

import rankbox
from bench.measure import fastest, in_new_process, plain_onemax, seconds
from bench.peers.bit_strings import PEERS, bare_loop, ours
from bench.table import Table
from bench.tables.onemax import REFERENCE
from rankbox import problems


def overhead() -> Table:
    queries = {"bare RLS loop": 20_000, "`rls`": 20_000, "`one-plus-one`": 20_000, REFERENCE: 500}
    optimizers = [bare_loop, ours("rls"), ours("one-plus-one"), PEERS[REFERENCE]]
    rows = []
    for label, n, f in [
        ("NumPy", 100, plain_onemax(100, 1)),
        ("NumPy", 1000, plain_onemax(1000, 1)),
        ("ioh", 100, problems.Pbo(1, 2, 100).ioh),
    ]:
        jobs = {
            name: functools.partial(optimizer, f, n, budget, 1)
            for (name, budget), optimizer in zip(queries.items(), optimizers, strict=True)
        }
        call = functools.partial(f, np.ones(n, np.uint8))
        jobs["objective"] = functools.partial(timeit.timeit, call, number=20_000)
        times = fastest(jobs, rounds=9)
        own = {name: times[name] / queries[name] - times["objective"] / 20_000 for name in queries}
        cells = [f"{cost * 1e6:.2f} ({own[REFERENCE] / cost:,.0f}×)" for cost in own.values()]
        rows.append([f"{label}, n = {n}", *cells[:-1], f"{own[REFERENCE] * 1e6:.0f}"])
    return Table("overhead", ["objective", *queries], rows)


def solve_a_million_bits() -> tuple[int, float]:
    from rankbox.cli import main

    line = "run onemax -n 1000000 --algorithm coin-weighing --seed 1 --json"
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        took = seconds(lambda: main(line.split(), standalone_mode=False))
    [run] = json.loads(printed.getvalue())["runs"]
    if not run["solved"]:
        raise RuntimeError("coin weighing missed the optimum")
    return run["queries"], took


def million() -> Table:
    a, b = np.random.default_rng(1).integers(2**64, size=(2, 10**6 // 64), dtype=np.uint64)
    timer, turns = timeit.Timer(lambda: np.bitwise_count(a ^ b).sum(), timer=time.process_time), []
    for _ in range(3):
        (queries, took), megabytes = in_new_process(solve_a_million_bits)
        turns.append((took, timer.timeit(queries)))
    took, passes = np.min(turns, axis=0)
    row = [
        f"{queries:,}",
        f"{megabytes:.0f}",
        f"{took:.1f}",
        f"{passes:.1f}",
        f"{took / passes:.1f}",
    ]
    return Table("million", ["queries", "peak MB", "seconds", "NumPy's seconds", "ratio"], [row])


def long_run(algorithm: str, stored: bool, budget: int) -> float:
    """Wall time per query, which counts the waits for the disk."""
    f = problems.Pbo(25, 2, 100) if algorithm == "auto" else plain_onemax(100, 1)
    rankbox.maximize(f, 100, algorithm, 200, seed=0)
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder, "study.db") if stored else None
        start = time.perf_counter()
        result = rankbox.maximize(f, 100, algorithm, budget, seed=1, study=study)
        return (time.perf_counter() - start) / result.queries


def scaling() -> Table:
    rows = []
    for label, algorithm, stored, budget in [
        ("`rls` on OneMax", "rls", False, 200_000),
        ("`auto` on an NK landscape", "auto", False, 10_000),
        ("`rls` with a study file", "rls", True, 5_000),
    ]:
        (short, small), (long, large) = (
            in_new_process(long_run, algorithm, stored, total) for total in (budget, 10 * budget)
        )
        times = [f"{short * 1e6:.1f} → {long * 1e6:.1f}", f"{long / short:.2f}"]
        rows.append([label, f"{budget:,} → {10 * budget:,}", *times, f"{small:.0f} → {large:.0f}"])
    return Table("scaling", ["run, n = 100", "budget", "µs a query", "ratio", "peak MB"], rows)


def imports() -> Table:
    def wall_time(statement: str) -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", statement], check=True)
        return time.perf_counter() - start

    statements = ["import numpy", "import rankbox", "from rankbox import maximize"]
    best = np.min([[wall_time(statement) for statement in statements] for _ in range(11)], axis=0)
    rows = [
        [f"`{statement}`", f"{took * 1e3:.0f}", f"{took / best[0]:.2f}"]
        for statement, took in zip(statements, best, strict=True)
    ]
    return Table("imports", ["a new interpreter runs", "ms", "ratio"], rows)


def tables() -> list[Table]:
    return [overhead(), million(), scaling(), imports()]
