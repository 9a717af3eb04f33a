import json
import sys

import ioh
import iohinspector
import pytest

import rankbox
from rankbox.lab import export_ioh, records, run_experiment

OWN = """
def lexical(x):
    return tuple(x.tolist())

def shy(n):
    calls = iter(range(99))
    return lambda x: next(calls) or None

def broken(x):
    raise ValueError

globals()["../x y"] = lambda x: 0.5
"""


def load(folder):
    manager = iohinspector.DataManager()
    manager.add_folder(str(folder))
    return manager


def test_iohinspector_finds_every_run_as_it_was(tmp_path, write_spec, cli):
    spec = write_spec(
        tmp_path, problems=["onemax", "pbo:2:1", "pbo:2:52"], sizes=[1, 12], arities=["own", 2],
        runs=3, budget=40,
    )  # fmt: skip
    run_experiment(spec, tmp_path / "out", workers=1)
    result = cli("export", tmp_path / "out", "--ioh", tmp_path / "ioh")
    assert (result.exit_code, result.stderr) == (0, "")

    manager = load(tmp_path / "ioh")
    found = manager.overview.select(
        "algorithm_name", "function_id", "dimension", "instance", "evals"
    )
    assert sorted(found.rows()) == sorted(
        (
            "rls, arity 2" if row["arity"] else "rls",
            101 if row["problem"] == "onemax" else 2,
            row["n"],
            row["run"] if row["problem"] == "onemax" else int(row["problem"][6:]),
            row["queries"],
        )
        for row in records(tmp_path / "out")
    )
    runs = manager.load(monotonic=False, include_meta_data=True).partition_by("data_id")
    assert len(runs) == 36
    for run in runs:
        assert (run["evaluations"].min(), run["evaluations"].max()) == (1, run["evals"][0])
        assert run["raw_y"].max() == run["best_y"][0]
    assert manager.load(monotonic=True, include_meta_data=True)["raw_y"].max() == 12


@pytest.mark.parametrize(("function", "instance"), [(1, 2), (18, 55)])
def test_the_log_is_the_one_that_ioh_writes_itself(tmp_path, write_spec, function, instance):
    name = f"pbo:{function}:{instance}"
    spec = write_spec(tmp_path, problems=[name], sizes=[30], runs=1, budget=50)
    run_experiment(spec, tmp_path / "out", workers=1)
    export_ioh(tmp_path / "out", tmp_path / "ours")

    problem = rankbox.problems.make(name, 30)
    logger = ioh.logger.Analyzer(root=str(tmp_path / "theirs"))
    problem.ioh.attach_logger(logger)
    rankbox.maximize(problem, 30, "rls", 50, seed=records(tmp_path / "out")[0]["seed"])
    problem.ioh.reset()
    logger.close()

    ours, theirs = (load(tmp_path / folder) for folder in ("ours", "theirs"))
    for column in ("evaluations", "raw_y"):
        mine, real = (side.load(monotonic=False)[column].to_list() for side in (ours, theirs))
        assert mine == pytest.approx(real)
    mine, real = (side.data_sets[0].scenarios[0].runs[0].best for side in (ours, theirs))
    assert (mine.evals, mine.x, ours.functions) == (real.evals, real.x, theirs.functions)


def test_what_the_format_cannot_hold_is_said_and_the_rest_loads(tmp_path, write_spec):
    names = ["binaryvalue", "own:lexical", "own:shy", "own:broken", "own:../x y"]
    keys = {"problems": names, "sizes": [53, 80, 1100, 65_536], "runs": 1, "budget": 3}
    run_experiment(write_spec(tmp_path, {"own": OWN}, **keys), tmp_path / "out", workers=1)
    remarks = export_ioh(tmp_path / "out", tmp_path / "ioh")
    expected = [
        (4, "failed"), (4, "not numbers"), (1, "cannot hold exactly"), (2, "past the range"),
        (4, "no score"), (3, "above 65,535"),
    ]  # fmt: skip
    for remark, (count, words) in zip(remarks, expected, strict=True):
        assert remark.startswith(f"{count} of")
        assert words in remark
    data = load(tmp_path / "ioh").load(monotonic=False, include_meta_data=True)
    assert set(data["function_name"]) == {"binaryvalue", "own:shy", "own:../x y"}
    assert (data["data_id"].n_unique(), data["raw_y"].max()) == (9, sys.float_info.max)
    documents = [json.loads(file.read_text()) for file in (tmp_path / "ioh").rglob("*.json")]
    assert len(documents) == 6
    assert not any("experiment_attributes" in document for document in documents)


def test_an_export_replaces_an_earlier_one_and_nothing_else(tmp_path, write_spec):
    out, target = tmp_path / "out", tmp_path / "ioh"
    for algorithm in ("rls", "sweep"):
        run_experiment(write_spec(tmp_path, algorithms=[algorithm]), out, workers=1)
        export_ioh(out, target)
        (target / f"{algorithm}.txt").write_text("my notes")
    assert load(target).overview["algorithm_name"].to_list() == ["sweep", "sweep"]
    assert (target / "rls.txt").exists()
    with pytest.raises(ValueError, match="holds other files"):
        export_ioh(out, tmp_path)


def test_mastermind_goes_from_a_spec_to_the_report_and_the_export(tmp_path, write_spec, cli):
    own = {"mastermind": "def Game(x):\n    return int(x.sum())\n"}
    spec = write_spec(
        tmp_path, own, problems=["mastermind:4", "mastermind:Game"], sizes=[20, 40], runs=1,
        algorithms=["coin-weighing", "rls"], budget=200,
    )  # fmt: skip
    run_experiment(spec, tmp_path / "out", workers=1)
    games = [row for row in records(tmp_path / "out") if row["problem"] == "mastermind:4"]
    assert [(row["algorithm"], row["solved"]) for row in games] == [("coin-weighing", True)] * 2
    page = rankbox.lab.write_report(tmp_path / "out").read_text("utf-8")
    assert "4^n targets to tell apart" in page
    assert "rls is defined only for bits" in page
    assert export_ioh(tmp_path / "out", tmp_path / "ioh") == []
    assert set(load(tmp_path / "ioh").overview["function_id"]) == {204, 1002}
    [file] = (tmp_path / "ioh").rglob("*f204*.json")
    [run] = json.loads(file.read_text("ascii"))["scenarios"][0]["runs"]
    assert run["best"]["x"] == rankbox.problems.Mastermind(20, 4, games[0]["seed"]).target.tolist()
