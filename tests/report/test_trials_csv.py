"""`rankbox export` on a study."""

import io
import math
from decimal import Decimal
from fractions import Fraction

import pandas as pd
import pytest

import rankbox


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.db"


@pytest.fixture
def exported(cli, path):
    return lambda **how: pd.read_csv(io.BytesIO(cli("export", path).stdout_bytes), **how)


def test_pandas_gets_each_trial_back(exported, path):
    space, calls = {"mode": ['a,"b"', "größe\nzwei"], "shift": [-2, 0.5], "on": [False, True]}, []

    def f(setting):
        calls.append(setting | {"score": math.nan if setting["on"] else setting["shift"] * 3})
        return calls[-1]["score"]

    rankbox.minimize(f, space | {"fixed": [7]}, study=path)
    table = exported()
    assert list(table) == ["trial", "phase", *space, "fixed", "score", "failure"]
    assert table.trial.tolist() == list(range(1, 9))
    pd.testing.assert_frame_equal(table[list(calls[0])], pd.DataFrame(calls))
    assert table.failure.notna().tolist() == table.on.tolist()


def test_no_text_is_a_formula_and_no_two_columns_share_a_name(exported, path):
    texts = ["=1+1", "+x", "-O2", "@SUM(A1)", "\t=1", " =1", "＝1"]
    space = {"=name": texts, "score": [-1], "score (2)": [0]}
    rankbox.maximize(lambda s: s["=name"], space, study=path)
    table = exported()
    assert list(table)[2:-1] == ["'=name", "score (2)", "score (2) (2)", "score"]
    assert set(table["'=name"]) == set(table.score) == {f"'{text}" for text in texts}
    assert set(table["score (2)"]) == {-1}


def test_scores_keep_every_digit(exported, path):
    scores = [-(10**5000), Decimal("-0.10"), 0.1 + 0.2, Fraction(1, 3)]
    told = iter(scores)
    rankbox.maximize(lambda x: next(told), 3, budget=4, study=path)
    table = exported(dtype=str)
    assert list(table)[2:5] == ["x[0]", "x[1]", "x[2]"]
    assert table.score.tolist() == ["-1" + "0" * 5000, "-0.10", "0.30000000000000004", "1/3"]


def test_a_comparison_has_a_row_for_each_side(exported, path):
    first, signs = [{"v": v} for v in "abc"], iter([-1, 0])
    rankbox.choose(lambda a, b: next(signs), {"v": list("abc")}, 2, study=path, first=first)
    assert exported().to_numpy().tolist() == [
        [1, "a", "a", "lost"], [1, "b", "b", "won"], [2, "a", "b", "tied"], [2, "b", "c", "tied"],
    ]  # fmt: skip


def test_a_file_gets_the_same_and_is_never_the_study_itself(cli, path):
    rankbox.maximize(sum, 2, study=path)
    file, before = path.parent / "new" / "trials.csv", path.read_bytes()
    assert cli("export", path, "--csv", file).exit_code == 0
    assert file.read_bytes() == cli("export", path).stdout_bytes
    for wrong in ([path, "--csv", path], [path, "--ioh", "logs"], [file], [path.parent]):
        assert cli("export", *wrong).exit_code == 2
    assert path.read_bytes() == before


def test_a_score_of_any_size_is_exported(cli, path):
    rankbox.maximize(lambda x: Decimal("1e999999999"), 3, budget=1, study=path)
    assert cli("export", path).stdout.splitlines()[1].endswith(",1E+999999999,")
