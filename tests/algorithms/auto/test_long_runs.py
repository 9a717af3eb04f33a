"""`auto` after its model has lost the lead and has begun to forget."""

import math
from unittest import mock

import numpy as np
import pytest

import rankbox
from rankbox.algorithms.auto.forecast import Forecast
from rankbox.model import Context, Handle, Model, Shape
from rankbox.model.rules import RunModel
from rankbox.study.goal import Goal
from rankbox.surrogates.kernel import Kernel
from rankbox.surrogates.ranks import RankModel


@pytest.fixture
def work(monkeypatch):
    """The entries of each matrix that is inverted or that the kernel fills."""
    entries = []

    def counted(function):
        def count(*arguments):
            entries.append((matrix := function(*arguments)).size)
            return matrix

        return count

    monkeypatch.setattr(np.linalg, "inv", counted(np.linalg.inv))
    monkeypatch.setattr(Kernel, "__call__", counted(Kernel.__call__))
    return entries


def test_a_proposal_costs_no_more_after_many_answers_than_after_a_few_hundred(work):
    shape, rng = Shape(12), np.random.default_rng(1)
    rules, weights = RunModel(12, Model(), shape), rng.normal(size=12)
    context = Context(shape.n, rng, None, None, False, print, shape)
    forecast, costs = Forecast(context, lambda codes: True), []
    for count in (400, 1200):
        for codes in rng.integers(2, size=(count, 12), dtype=np.uint8):
            score = None if codes.sum() > 7 else weights @ codes
            forecast.hear([(codes, Handle(None, score, rules))])
        work.clear()
        proposed = forecast.propose()
        costs.append(sum(work))
    assert 0 < costs[1] <= 1.2 * costs[0]
    assert proposed.sum() <= 8


@pytest.mark.parametrize("aims", [["a"], ["a", "b"]])
def test_of_thousands_of_answers_at_once_it_reads_few_and_keeps_the_best(aims):
    shape, rng = Shape(12), np.random.default_rng(1)
    goal, table = Goal.checked("maximize", None, ["c <= 0"], None, aims), rng.normal(size=(3000, 3))
    ranks = [goal.rank(goal.compared(dict(zip("abc", row, strict=True)))) for row in table.tolist()]
    context = Context(shape.n, rng, None, None, False, print, shape, aspects=goal.aspects)
    forecast = Forecast(context, lambda codes: True)
    real = RankModel.insert
    with mock.patch.object(RankModel, "insert", autospec=True, side_effect=real) as insert:
        forecast.hear([(shape.draw(rng), rank) for rank in ranks])
    assert insert.call_count < 300 * (len(aims) + 1)

    within = np.flatnonzero(table[:, 2] <= 0)
    points = table[within, : len(aims)]
    best = {i for i, own in zip(within, points, strict=True) if not (points > own).all(1).any()}
    assert best | set(range(2950, 3000)) <= {each.number - 1 for each in forecast.observations}


def test_the_models_work_fades_in_a_long_run(work):
    couplings, done = np.random.default_rng(1).normal(size=(20, 20)), []

    def f(x):
        done.append(len(work))
        return x @ couplings @ x

    rankbox.maximize(f, 20, budget=2000, seed=1)
    assert sum(work[done[1000] :]) < sum(work[: done[1000]]) / 4


def test_a_long_run_keeps_the_rules_and_its_path_under_rescaling_and_resuming(tmp_path):
    kinds = [[0, 1], [0, 1], [0, 1], range(1000), list("xyz"), [1, 2, 4, 8]]
    space = {f"c{i}": values for i, values in enumerate(kinds * 5)}
    weights = np.random.default_rng(1).integers(-3, 4, len(space))

    def allowed(setting):
        return setting["c0"] + setting["c1"] == 1 and setting["c5"] <= setting["c11"]

    def run(rescale, budgets, **options):
        calls = []

        def f(setting):
            calls.append(setting)
            codes = [own.index(setting[name]) % 7 for name, own in space.items()]
            return None if setting["c4"] == "z" else rescale(int(weights @ codes) // 8)

        for budget in budgets:
            rankbox.maximize(f, space, "auto", budget, seed=1, batch=8, allowed=allowed, **options)
        return calls

    calls = run(int, [300])
    assert all(map(allowed, calls))
    assert len(set(map(str, calls))) == 300
    assert run(math.exp, [45, 300], study=tmp_path / "run.db") == calls
