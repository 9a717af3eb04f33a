"""`rankbox tune --instances`, and the report and the CSV of its study."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from rankbox.cli import main
from rankbox.commands.instance_list import read_instances
from rankbox.storage.store import read_rows

from commands.running import ROOT, calls, invoke, lines

# An instance is a number. -a halves its cost, -b adds 1, and -c does nothing.
COST = (
    'echo "$*" >> calls; t=$(($0 * 100)); for a; do case $a in '
    "-a) t=$((t - $0 * 50));; -b) t=$((t + 1));; esac; done; echo $t"
)


@pytest.fixture(autouse=True)
def inputs(folder):
    Path("s.txt").write_text("-a\n-b\n-c\n")
    numbers("train", range(1, 7))
    numbers("test", range(11, 19))


def numbers(name, values):
    Path(name).write_text("".join(f"{value}\n" for value in values))


def tune(options, script=COST, *more):
    common = "s.txt --seed 1 --minimize --instances train --budget 32"
    words = ["sh", "-c", script, "{instance}", "{}"]
    return invoke(*common.split(), *options.split(), *more, "--", *words)


def report(options, script=COST, *more):
    run = tune(f"--json {options}", script, *more)
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)


def rankbox(*words):
    run = CliRunner().invoke(main, words, catch_exceptions=False)
    assert run.exit_code == 0, run.stderr


@pytest.mark.parametrize("how", ["--workers 2 --batch 2", "--workers 2 --shared"])
def test_the_verdict_comes_from_the_test_instances(how):
    found = report(f"--test-instances test --study s.db {how}")
    assert "-a" in found["args"]
    assert "{instance}" in found["command"]
    assert (found["verdict"], found["better"], found["worse"]) == ("gain", found["pairs"], 0)
    assert found["share"] == pytest.approx(0.5, abs=0.001)
    assert found["instances"] == {"search": 6, "test": 8}
    rows = read_rows("s.db").answers
    assert all((row.stage == "verdict") == (int(row.instance) > 10) for row in rows)


def test_a_cluster_gives_the_same_result(dask_cluster):
    options = "--test-instances test --batch 2 --budget 20"
    assert report(f"{options} --dask {dask_cluster.scheduler_address}") == report(options)


def test_each_setting_is_prepared_once():
    report("", COST, "--prepare", "echo x {} >> built")
    assert len(lines("built")) == len(set(lines("built"))) == len(set(calls())) < len(calls())


def test_a_cutoff_goes_by_the_instances_own_best():
    numbers("train", ["0", "0.2"])
    Path("s.txt").write_text("-a\n")
    report("--cutoff 20 --budget 4 --study s.db", 'sleep $0; [ "$0$1" = 0-a ] && sleep 20; echo 1')
    cut = [row.instance for row in read_rows("s.db").answers if row.state == "cut"]
    assert cut == ["0"]


def test_added_instances_are_used_and_none_changes_sides():
    numbers("train", range(1, 19))
    report("--study s.db")
    before = read_rows("s.db").answers
    numbers("train", range(1, 31))
    report("--study s.db --budget 60")
    rows = read_rows("s.db").answers
    assert rows[: len(before)] == before
    searched = {row.instance for row in rows if row.stage == "search"}
    assert searched.isdisjoint(row.instance for row in rows if row.stage == "verdict")
    assert max(int(row.instance) for row in rows) > 18


def test_the_summary_names_the_changes_and_none_that_is_idle():
    printed = tune("--test-instances test --budget 48").stdout.splitlines()
    assert "changes  -a" in printed


def test_the_summary_names_a_broken_instance_and_says_that_none_was_set_aside():
    run = tune("", f"[ $0 = 3 ] && exit 1; {COST}")
    assert "Every setting failed on 3" in run.stdout
    assert "speaks only of those that the search saw" in run.stdout
    assert "exit 1" in run.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--instances train -- echo {}", "needs {instance}"),
        ("--instances train --prepare {instance} -- echo {} {instance}", "once for all"),
        ("--test-instances test -- echo {} {instance}", "needs --instances"),
        ("--instances train --test-instances train -- echo {} {instance}", "is both"),
        ("--instances gone -- echo {} {instance}", "cannot read gone"),
    ],
)
def test_wrong_use_names_its_cause(words, cause):
    run = invoke("s.txt", "--minimize", *words.split())
    assert (run.exit_code, cause in run.stderr) == (2, True)


def test_without_instances_the_braces_stay():
    invoke("s.txt", "--minimize", "--", "sh", "-c", "echo $0 >> calls; echo 1", "{instance}", "{}")
    assert set(calls()) == {"{instance}"}


def test_a_file_has_one_name_however_it_is_listed():
    Path("in/sub").mkdir(parents=True)
    for name in ("a b", "sub/c", ".hidden"):
        Path("in", name).touch()
    Path("here").write_bytes('# Mine\r\n\r\n"./in/a b"\r\n in/sub/c \r\n'.encode("utf-16"))
    Path("in/.beside").write_text("a b\nsub/c")
    for source in ("in", "./in/", os.path.abspath("in"), "here", "in/.beside"):
        assert read_instances(source, pytest.fail) == ["in/a b", "in/sub/c"]


def test_the_page_sets_the_winner_against_the_defaults_on_each_instance():
    found = report("--test-instances test --study s.db")
    rankbox("report", "s.db", "--out", "page.html", "--csv", "table.csv")
    header, *rows = csv.reader(Path("table.csv").read_text("utf-8-sig").splitlines())
    assert header == ["instance", "defaults", "winner", "outcome"]
    assert len(rows) == found["pairs"] > 0
    for name, *cells in rows:
        cost = 50 * int(name) + ("-b" in found["args"])
        assert cells == [str(100 * int(name)), str(cost), "better"]
    page = Path("page.html").read_text()
    assert re.findall('<figure data-file="(.*?)">\n<h3>(.*?)<', page) == [
        ("instances.svg", "The winner against the defaults")
    ]
    assert "mattered" not in page


def test_exported_trials_are_added_with_their_instances():
    numbers("train", ["=1+1", "<b>, c", "-3"])
    report("--study s.db --budget 9", "echo $#")
    report("--study t.db --budget 1", "echo $#")
    rankbox("export", "s.db", "--csv", "trials.csv")
    rankbox("add", "t.db", "trials.csv")
    given, added = read_rows("s.db").answers, read_rows("t.db").answers[1:]
    assert [(r.key, r.instance, r.score) for r in added] == [
        (r.key, r.instance, r.score) for r in given
    ]


@pytest.mark.skipif(
    not (shutil.which("cadical") or os.environ.get("RANKBOX_NEEDS_SOLVER")), reason="no cadical"
)
def test_the_example_tunes_a_real_solver():
    example = ROOT / "examples" / "cadical"
    subprocess.run([sys.executable, example / "generate.py", "in", "--count", "3"], check=True)
    options = ["--minimize", "--instances", "in", "--budget", 14, "--seed", 1, "--study", "s.db"]
    run = invoke(example / "space.toml", *options, "--", example / "solve.sh", "{}", "{instance}")
    assert run.exit_code == 0, run.stderr
    first, *others = read_rows("s.db").answers
    assert {row.state for row in others} == {"done"}
    plain = subprocess.run(["cadical", first.instance], capture_output=True, text=True).stdout
    assert first.score == int(re.search(r"^c propagations: +(\d+)", plain, re.MULTILINE)[1])


@pytest.mark.parametrize("line", ["data\\alpha.cnf", "data/alpha.cnf,", "data/alpha.cnf;12;sat"])
def test_a_list_that_nearly_names_files_gets_a_warning(line):
    Path("data").mkdir()
    Path("data/alpha.cnf").touch()
    Path("list.txt").write_text(f"{line}\n")
    said = []
    assert read_instances("list.txt", said.append) == [line]
    assert ["write data/alpha.cnf" in own for own in said] == [True]
    Path("list.txt").write_text("1, 2\nwhat is a\\b?\n")
    read_instances("list.txt", said.append)
    assert len(said) == 1
