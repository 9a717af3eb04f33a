import codecs
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rankbox.lab.experiments.budget import queries_at
from rankbox.lab.experiments.entries import load_algorithm
from rankbox.lab.experiments.grid import Cell, grid_of
from rankbox.lab.experiments.spec import read_spec
from rankbox.lab.experiments.variants import variants

TEXT = """# Größe
problems = ["onemax", "pbo:2:1"]
algorithms = "rls"
sizes = [64, 256]
arities = ["own", 2, inf]
budget = 1e5
"""


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    ],
)
def test_a_spec_reads_the_same_however_it_was_saved(tmp_path, data):
    (path := tmp_path / "spec.toml").write_bytes(data)
    assert list(vars(read_spec(path)).values())[1:] == [
        ("onemax", "pbo:2:1"), ("rls",), (64, 256), (None, 2, math.inf), 10, 0, 100_000, False,
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"algoritms": ["rls"]}, "unknown key 'algoritms' .did you mean 'algorithms'"),
        ({"arity": [2]}, "unknown key 'arity' .did you mean 'arities'"),
        ({"algorithms": ["rsl"]}, "key 'algorithms'.*'rsl' .did you mean 'rls'"),
        ({"algorithms": ["rls+fast"]}, "key 'algorithms'.*no options"),
        ({"problems": ["OneMax"]}, "key 'problems'.*did you mean 'onemax'"),
        ({"problems": ["pbo:26:1"]}, "key 'problems'.*from 1 to 25"),
        ({"problems": ["no_such_module:f"]}, "key 'problems'.*no module 'no_such_module'"),
        ({"problems": ["math:sqr"]}, "key 'problems'.*did you mean 'sqrt'"),
        ({"problems": ["math:pi"]}, "key 'problems'.*must be a function"),
        ({"algorithms": ["math:sqrt"]}, "key 'algorithms'.*yields queries"),
        ({"problems": [3]}, "key 'problems'.*in quotes"),
        ({"sizes": [8, 8]}, "key 'sizes'.*twice"),
        ({"sizes": []}, "key 'sizes'.*empty"),
        ({"sizes": [0]}, "key 'sizes'"),
        ({"sizes": ["8"]}, "key 'sizes'"),
        ({"arities": [0]}, "key 'arities'"),
        ({"arities": ["onw"]}, "key 'arities'.*did you mean 'own'"),
        ({"runs": True}, "key 'runs'"),
        ({"budget": 2.5}, "key 'budget'"),
        ({"budget": "10n"}, "key 'budget': cannot read '10n'.*such as"),
        ({"budget": "N * 3"}, "key 'budget': unknown name 'N'"),
        ({"budget": "n * lg(n)"}, "key 'budget': unknown function 'lg'"),
        ({"budget": "n - 8"}, "key 'budget'.* is 0 at n = 8"),
        ({"budget": "ln(n - 8)"}, "key 'budget'.*no value at n = 8"),
        ({"budget": "9^9^9^9"}, "key 'budget'.*no value"),
        ({"budget": "n.real"}, "key 'budget': cannot read"),
        ({"budget": "sqrt()"}, "key 'budget': cannot read"),
        ({"paired": "yes"}, "key 'paired'.*true or false"),
        ({"algorithms": ["rls+a=[]"]}, "key 'algorithms'.*not 0"),
        ({"algorithms": ["rls+a=[1, 2]", "rls+a=2"]}, "key 'algorithms'.*twice"),
        ({"seed": -1}, "key 'seed'"),
        ({"algorithms": ["sweep"], "arities": [2]}, "no combination can run: sweep"),
    ],
)
def test_a_mistake_is_named_by_its_key(tmp_path, write_spec, keys, message):
    with pytest.raises(ValueError, match=message):
        grid_of(read_spec(write_spec(tmp_path, **keys)), [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "'problems' is missing"),
        ("sizes = [8]\nproblems = onemax", "not valid TOML.*line 2"),
        ("[experiment]\nruns = 3", "under no .table"),
        pytest.param("\nsizes = " + "[" * 100_000, "line 2: the limit on nesting", id="brackets"),
    ],
)
def test_a_file_of_the_wrong_shape_is_explained(tmp_path, text, message):
    (path := tmp_path / "spec.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_spec(path)


@pytest.mark.parametrize(
    ("formula", "queries"),
    [
        ("10 * n * ln(n)", 4606), ("n^2 / 2 + 1", 5001), ("2 * n**1.5", 2000), ("1e3", 1000),
        ("0.1 * 3 * n", 30), ("max(500, n * log2(n))", 665), ("e * sqrt(n) - log10(n)", 26),
    ],
)  # fmt: skip
def test_a_budget_is_its_formula_rounded_up(formula, queries):
    assert queries_at(formula, 100) == queries


def test_lists_of_values_give_each_combination(tmp_path, write_spec):
    entries = ["m:ga+mu=[1, 2]+fast+rate=[1/2, 0.1]", "m:ga+how=[up, down]", "m:ga+w=[[1, 2]]"]
    assert read_spec(write_spec(tmp_path, algorithms=entries)).algorithms == (
        "m:ga+mu=1+fast+rate=1/2", "m:ga+mu=1+fast+rate=0.1", "m:ga+mu=2+fast+rate=1/2",
        "m:ga+mu=2+fast+rate=0.1", "m:ga+how=up", "m:ga+how=down", "m:ga+w=[1, 2]",
    )  # fmt: skip


def test_an_option_reaches_a_users_algorithm_with_its_value(tmp_path, monkeypatch):
    (tmp_path / "c++.py").write_text("def ga(context, mu=5, how=''):\n    yield mu, how")
    monkeypatch.syspath_prepend(tmp_path)
    (entry,) = variants("c++:ga+mu=[10]+how=a:b")
    assert next(load_algorithm(entry).search(None)) == (10, "a:b")
    with pytest.raises(ValueError, match="needs a value"):
        load_algorithm("c++:ga+mu")


def test_a_mistake_stops_the_command_before_anything_is_written(tmp_path, write_spec, cli):
    spec = write_spec(tmp_path, {"mine": "1 / 0"}, algorithms=["rls", "mine:search"])
    result = cli("experiment", spec, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "ZeroDivisionError: division by zero (mine.py, line 1)" in result.stderr
    assert not (tmp_path / "out").exists()


def test_each_combination_is_either_planned_or_skipped_with_its_reason(tmp_path, write_spec):
    spec = write_spec(
        tmp_path, problems=["pbo:20:1"], algorithms=["sweep", "complement-pair"], sizes=[8, 9],
        arities=["own", 1, 2],
    )  # fmt: skip
    planned = grid_of(read_spec(spec), [])
    assert [(cell.algorithm, cell.n, cell.arity) for cell in planned.models] == [
        ("sweep", 9, None), ("complement-pair", 9, None), ("complement-pair", 9, 2),
    ]  # fmt: skip
    assert len(planned.skipped) == 12 - 3
    assert "square" in planned.skipped[Cell("pbo:20:1", "sweep", 8, None)]
    assert "too small" in planned.skipped[Cell("pbo:20:1", "complement-pair", 9, 1)]


names, counts = st.text("a:1", max_size=2), st.integers(1, 12)
runs = st.tuples(names, names, counts, st.sampled_from([None, 1, math.inf]), counts, counts)


@given(st.sets(runs, min_size=2))
def test_different_runs_get_different_seeds(runs):
    seeds = {Cell(*run[:4]).seed(*run[4:]) for run in runs}
    assert len(seeds) == len(runs)
    assert max(seeds) < 2**53


def test_seeds_stay_as_they_are_so_that_old_folders_can_be_extended():
    assert Cell("onemax", "rls", 64, None).seed(1, 1) == 7603328206721687
