import contextlib
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest

from rankbox.storage.store import read_rows, read_study

from commands.running import ADD, ROOT, calls, flags, if_on, invoke, report, tune


def restore(name):
    with contextlib.closing(sqlite3.connect("s.db")) as database:
        database.executescript((ROOT / "tests" / "formats" / f"{name}.sql").read_text("utf-8"))
    return stored()


def stored():
    return [(list(x), score) for x, score in read_study("s.db").observations]


def test_the_study_resumes_and_refuses_other_switches():
    for budget in (3, 7):
        tune(ADD, f"--minimize --study s.db --budget {budget}")
    assert len(set(calls())) == len(calls()) == 7
    assert "another command" in tune("echo 1", "--minimize --study s.db --budget 7").stderr
    before = Path("s.db").read_bytes()
    assert "holds a command's numbers" in tune(ADD, "--minimize --time --study s.db").stderr
    Path("s.txt").write_text("-a\n-b\n-c\n-d\n")
    run = tune(ADD, "--minimize --study s.db")
    assert (run.exit_code, "other switches" in run.stderr) == (2, True)
    assert Path("s.db").read_bytes() == before


def test_a_finished_noisy_run_repeats_its_verdict_without_a_trial():
    first, again = (report(ADD, "--noisy --budget 30 --study s.db") for _ in range(2))
    assert (again, len(calls())) == (first, first["queries"])


def test_a_study_of_the_first_release_goes_on():
    before = restore("study-1-tune")
    Path("s.txt").write_text("name,on,off\nSpeed,-O2,-O0\nSpeed,-flto,\n,-g,\n,--param a=2,\n")
    script = 'case "$*" in *-g*) exit 1;; esac; echo $#.5'
    run = invoke("s.txt", "--maximize", "--study", "s.db", "--", "sh", "-c", script, "_", "{}")
    assert run.stdout.endswith("_ -O0 -flto --param a=2\n")
    assert "Warning" not in run.stderr
    assert stored()[: len(before)] == before
    assert len({tuple(x) for x, _ in stored()}) == 16


def test_a_timed_study_of_the_first_release_gets_a_verdict():
    before = restore("study-1-timed")
    Path("s.txt").write_text("-a\n-b\n-c\n")
    script = 'case "$*" in *-b*) ;; *) sleep 0.2;; esac'
    found = report(script, "--time --budget 50 --study s.db")
    assert (found["verdict"], "-b" in found["args"]) == ("gain", True)
    assert stored()[: len(before)] == before


def test_a_viewer_with_an_open_cursor_costs_no_answer():
    report(ADD, "--budget 3 --study s.db")
    with contextlib.closing(sqlite3.connect("s.db")) as viewer:
        cursor = viewer.execute("SELECT * FROM observations")
        cursor.fetchone()
        assert report(ADD, "--study s.db")["value"] == 74
    assert len(stored()) == len(calls()) == 16


def test_kills_at_random_moments_change_nothing():
    # In a process of its own, since it forks.
    code = """
import random, scipy.stats
from commands.killing import Case, ordeal
for case in Case("flags.txt", False, 1, seed=101), Case("named.toml", True, 4, seed=102):
    tally = ordeal(case, random.Random(case.seed))
    print(tally["kills"] > 3, tally["lost"], tally["again"], tally["changed"])
"""
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "tests", text=True)
    assert output == "True 0 0 0\n" * 2


def test_every_trial_has_a_number_of_its_own():
    flags(12)
    report(if_on("-f3", "echo 1", "echo 2"), "--budget 50 --study s.db")
    rows = read_rows("s.db").answers
    assert [row.number for row in rows] == list(range(1, 51))
    assert "trim search" in " ".join(row.stage for row in rows)


@pytest.mark.parametrize(
    ("name", "options"), [("trimming", ""), ("late", ""), ("verdict", "--noisy")]
)
def test_a_study_in_format_2_that_was_killed_goes_on(name, options):
    before = restore(f"study-2-killed-{name}")
    flags(12)
    found = report(if_on("-f3", "echo 90", "echo 100"), f"--budget 50 --study s.db {options}")
    assert (found["args"], found["verdict"], found["queries"]) == (["-f3"], "gain", 50)
    assert stored()[: len(before)] == before
    assert sorted(row.number for row in read_rows("s.db").answers) == list(range(1, 51))
