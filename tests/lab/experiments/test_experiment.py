import contextlib
import json
import sqlite3
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest

import rankbox
from rankbox.lab import ExperimentError, records, run_experiment
from rankbox.storage.lock import writer_lock

OWN = """
import os, random, sys
import numpy as np
from rankbox.model import flip, uniform

print("users' code may print")

def climb(context, steps=None):
    x = yield uniform()
    while True:
        x = max(x, (yield flip(x, 1 + int(np.random.rand() < 0.2) * random.randrange(2))))

def raises(context):
    yield uniform()
    raise RuntimeError("no luck")

def peeks(context):
    (yield uniform()).value

def quits(context):
    sys.exit(input())
    yield

def crashes(context):
    yield uniform()
    os._exit(7)

def plain(x, scale=2):
    return scale * int(x.sum())

def known(x):
    return int(x.sum())
known.optimum = lambda n: n

class Seeded:
    def __init__(self, n, seed):
        self.optimum = self.value = seed
    def __call__(self, x):
        return self.value

def unseeded(n):
    return lambda x: (n, "text")

def hopeless(x):
    return None
"""


def column(folder, key, **where):
    return [row[key] for row in records(folder) if where.items() <= row.items()]


def test_each_record_is_the_run_that_its_seed_gives(tmp_path, write_spec):
    spec = write_spec(
        tmp_path, problems=["onemax", "pbo:2:2"], algorithms=["rls", "complement-pair"],
        sizes=[6, 20], arities=["own", 3], budget=60,
    )  # fmt: skip
    tally = run_experiment(spec, tmp_path / "out", workers=2)
    rows = records(tmp_path / "out")
    assert len(rows) == tally.runs == tally.solved + tally.unsolved == 32
    assert tally.solved > 0 < tally.unsolved
    for row in rows:
        f = rankbox.problems.make(row["problem"], row["n"], row["seed"])
        result = rankbox.maximize(
            f, row["n"], row["algorithm"], 60, f.optimum, row["seed"], row["arity"]
        )
        assert (row["queries"], row["best"], row["stop"], row["max_arity"], row["solved"]) == (
            result.queries, result.value, result.stop, result.max_arity, result.value == f.optimum,
        )  # fmt: skip


def test_pandas_takes_the_records_even_with_scores_past_any_float(tmp_path, write_spec):
    spec = write_spec(tmp_path, problems=["binaryvalue"], algorithms=["sweep"], sizes=[60, 1100])
    run_experiment(spec, tmp_path / "out", workers=1)
    frame = pd.DataFrame(records(tmp_path / "out"))
    assert frame.groupby("n").solved.mean().to_dict() == {60: 1, 1100: 1}
    assert frame.best_exact.map(int).tolist() == [2**60 - 1] * 2 + [2**1100 - 1] * 2
    assert (frame.queries.dtype, frame.best.dtype) == ("int64", "float64")


def test_a_changed_spec_reuses_its_runs_and_gives_what_a_fresh_start_does(tmp_path, write_spec):
    def run(out, workers=1, **keys):
        notes, spec = [], write_spec(tmp_path, {"own": OWN}, **keys)
        return run_experiment(spec, tmp_path / out, workers=workers, notify=notes.append), notes

    run("grown", algorithms=["own:climb", "sweep"], sizes=[12], runs=3)
    larger = {"algorithms": ["rls", "own:climb"], "sizes": [9, 12], "runs": 5}
    tally, notes = run("grown", **larger)
    assert (tally.runs, tally.reused) == (20, 3)
    assert notes == ["3 stored runs are not in this spec. They are kept, and not reported."]
    run("fresh", workers=2, **larger)
    assert records(tmp_path / "grown") == records(tmp_path / "fresh")
    assert run("grown", algorithms=["sweep"], sizes=[12])[0].reused == 2


def test_users_problems_come_as_functions_classes_and_factories(tmp_path, write_spec, monkeypatch):
    (tmp_path / "own.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    names = ["own:plain", "own:known", "own:Seeded", "own:unseeded", "own:hopeless"]
    spec = write_spec(tmp_path / "specs", problems=names, algorithms=["sweep"], runs=1)
    run_experiment(spec, "out", workers=1)
    seed = column("out", "seed", problem="own:Seeded")[0]
    assert column("out", "best_exact") == ["16", "8", str(seed), "(8, 'text')", None]
    assert column("out", "solved") == [None, True, True, None, False]
    assert "evaluations failed" in column("out", "error")[-1]


def test_failing_runs_are_recorded_and_the_rest_go_on(tmp_path, write_spec, cli):
    names = ["own:raises", "own:peeks", "own:quits", "own:crashes", "rls"]
    spec, out = write_spec(tmp_path, {"own": OWN}, algorithms=names, runs=1), tmp_path / "out"
    result = cli("experiment", spec, "--out", out, "--workers", 1, "--json")
    assert result.exit_code == 1
    assert json.loads(result.stdout).items() >= {"runs": 5, "solved": 1, "failed": 4}.items()
    assert "4 of 5 runs failed" in result.stderr
    raises, peeks, quits, crashes, fine = column(out, "error")
    assert raises == "RuntimeError: no luck (own.py, line 15)"
    assert peeks.startswith("ModelViolation")
    assert quits.startswith("EOFError")
    assert (crashes, fine) == ("its worker died 3 times (exit code 7)", None)

    write_spec(
        tmp_path,
        {"own": f"{OWN}\nraises = peeks = quits = crashes = climb"},
        algorithms=names,
        runs=1,
    )
    assert run_experiment(spec, out, workers=1, notify=(notes := []).append).failed == 4
    assert notes[0].startswith("own.py changed")
    result = cli("experiment", spec, "--out", out, "--workers", 1, "--retry-failed")
    assert result.exit_code == 0
    assert "5 solved, 1 from earlier" in result.stdout


def test_a_folder_that_does_not_fit_is_refused_untouched(tmp_path, write_spec, cli):
    run_experiment(write_spec(tmp_path), out := tmp_path / "out", workers=1)
    file = out / "results.db"

    def refusal(*words):
        before, result = file.read_bytes(), cli(*words)
        assert (result.exit_code, file.read_bytes()) == (2, before)
        return result.stderr

    for key in ("seed", "budget"):
        spec = write_spec(tmp_path, **{key: 5})
        assert f"has {key} = 5" in refusal("experiment", spec, "--out", out)
    with writer_lock(file), pytest.raises(ExperimentError, match="another experiment"):
        run_experiment(write_spec(tmp_path), out)
    assert "either" in refusal("experiment", spec, "--out", out, "--workers", 1, "--dask", "x")

    with contextlib.closing(sqlite3.connect(file)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)
        database.execute("PRAGMA user_version = 3")
    assert "newer" in refusal("experiment", spec, "--out", out)
    assert "newer" in refusal("report", out)
    assert "newer" in refusal("export", out, "--ioh", tmp_path / "ioh")
    file.write_text("my notes")
    assert "not the results file" in refusal("experiment", spec, "--out", out)
    assert "holds no results.db" in refusal("report", tmp_path)


POLLS = """
import os, sys, time
from rankbox.lab import records
print(flush=True)
while not os.path.exists(sys.argv[2]):
    records(sys.argv[1])
    time.sleep(0.002)
"""


def test_readers_here_and_elsewhere_do_not_disturb_an_experiment(tmp_path, write_spec):
    out, done, counts = tmp_path / "out", tmp_path / "done", []
    run_experiment(write_spec(tmp_path), out, workers=1)

    def poll():
        while not done.exists():
            counts.append(len(records(out)))
            time.sleep(0.002)

    (poller := threading.Thread(target=poll)).start()
    command = [sys.executable, "-c", POLLS, out, done]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other:
        try:
            other.stdout.readline()
            with contextlib.closing(sqlite3.connect(out / "results.db")) as viewer:
                cursor = viewer.execute("SELECT * FROM about")
                assert run_experiment(write_spec(tmp_path, runs=50), out, workers=1).solved == 50
                cursor.close()
            assert run_experiment(write_spec(tmp_path, runs=200), out, workers=1).reused == 50
            assert poller.is_alive()
        finally:
            done.touch()
            poller.join()
    assert (other.returncode, counts, len(records(out))) == (0, sorted(counts), 200)
