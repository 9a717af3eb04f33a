"""Files in each released format still open. The dumps beside this file are never edited."""

import contextlib
import math
import sqlite3
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

import rankbox
from rankbox import lab


def restored(name, path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.executescript(Path(__file__).with_name(f"{name}.sql").read_text("utf-8"))
    return path


def test_a_study_of_scores_in_format_1(tmp_path):
    path = restored("study-1-scores", tmp_path / "run.db")
    scores = [score for _, score in rankbox.read_study(path).observations]
    assert scores == [1, None, 10**30, Fraction(1, 3), Decimal("0.1"), -math.inf, 2.5]
    result = rankbox.maximize(lambda x: 0, 10, budget=9, study=path)
    assert (result.x.nonzero()[0].tolist(), result.value, result.queries) == ([1], 10**30, 9)


def test_a_study_of_comparisons_in_format_1(tmp_path):
    path = restored("study-1-comparisons", tmp_path / "run.db")
    choice = rankbox.choose(pytest.fail, 3, budget=3, study=path)
    assert (choice.x.tolist(), choice.comparisons) == ([1, 1, 1], 3)


def test_an_experiments_results_in_format_1(tmp_path):
    restored("results-1", tmp_path / "results.db")
    runs = [(run["status"], run["queries"], run["best"]) for run in lab.records(tmp_path)]
    assert runs == [("solved", 6, 6), ("unsolved", 6, 5)]
    lab.export_ioh(tmp_path, tmp_path / "ioh")
    [log] = tmp_path.rglob("*.dat")
    assert log.read_text().split("evaluations raw_y\n")[1].splitlines()[-1] == "6 6.0"
