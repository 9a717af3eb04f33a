"""What the lab says of a user's own algorithms and problems."""

import json
import sys

import pytest

from rankbox import contract, lab
from rankbox.lab.experiments.entries import load_algorithm

MINE = """
import itertools, random
import numpy as np
from rankbox import algorithm, problems
from rankbox.model import Shape, flip, population_algorithm

calls, elitist = itertools.count(), population_algorithm(elitist=True, arity=1)
honest = elitist(lambda context, parents: flip(parents[0]))
counting = elitist(lambda context, parents: flip(parents[0], 1 + (next(calls) % 3 == 0)))
narrow = elitist(lambda context, parents: flip(parents[0], {8: 1}[context.n]))
numpy_step = elitist(lambda context, parents: flip(parents[0], np.random.randint(1, 3)))
noting = elitist(lambda context, parents: setattr(context, "t", 1))

@algorithm()
def python_search(context):
    while True:
        yield [random.getrandbits(1) for _ in range(context.n)]

class Sorting:
    def __init__(self, n):
        self.n, self.shape, self.optimum = n, Shape(n, n, True), n - 1

    def __call__(self, x):
        return int((np.diff(x) > 0).sum())

class Derived(Sorting, problems.Problem):
    pass

def rescaled(n):
    return problems.Rescaled(Sorting(n), 1)
"""


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    (tmp_path / "own_code.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])


LABELS = {
    "honest": "(1+1) elitist",
    "counting": "declared (1+1) elitist, but refused by contract.check",
    "narrow": "declared (1+1) elitist, unchecked",
}


@pytest.mark.parametrize(("name", "label"), LABELS.items())
def test_a_run_calls_an_algorithm_elitist_only_after_a_check(name, label, cli):
    line = "run", "onemax", "-n", 8, "--algorithm", f"own_code:{name}"
    assert f"unbiased, {label})" in cli(*line).stdout
    assert json.loads(cli(*line, "--json").stdout)["population"] == label


def test_so_do_an_experiments_report_and_its_csv(tmp_path):
    names = json.dumps([f"own_code:{name}" for name in LABELS])
    spec = (
        f'problems = ["onemax"]\nalgorithms = {names}\nsizes = [8]\nruns = 1\nseed = 1\nbudget = 9'
    )
    (tmp_path / "spec.toml").write_text(spec)
    lab.run_experiment("spec.toml", "out", workers=1)
    for file in lab.write_report("out", csv="table.csv"), tmp_path / "table.csv":
        assert all(f"unbiased, {label}" in file.read_text("utf-8") for label in LABELS.values())


def test_a_change_to_the_context_is_named(cli):
    done = cli("run", "onemax", "-n", 8, "--algorithm", "own_code:noting")
    assert (done.exit_code, "context.t cannot be set" in done.stderr) == (1, True)


@pytest.mark.parametrize(
    ("name", "module"), [("numpy_step", "np.random"), ("python_search", "random")]
)
def test_a_global_generator_is_named(name, module):
    with pytest.raises(AssertionError, match=f"draws from {module}, .* context.rng"):
        contract.check(load_algorithm(f"own_code:{name}"))


@pytest.mark.parametrize("name", ["Sorting", "Derived", "rescaled"])
def test_a_problem_with_a_shape_of_its_own_runs(name, cli):
    line = "run", f"own_code:{name}", "-n", 4, "--seed", 1
    assert "1 of 1" in cli(*line, "--trace").stdout
    assert "defined only for bits" in cli(*line, "--algorithm", "rls").stderr
