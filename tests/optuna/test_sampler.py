"""The sampler in real Optuna studies."""

import itertools
import math
import pickle
import statistics
import subprocess
import sys
import threading

import numpy as np
import optuna
import pytest
from numpy.random import default_rng
from optuna.trial import TrialState, create_trial

import rankbox
from rankbox.model.shape import Shape
from rankbox.optuna import conditions
from rankbox.optuna.trials import goal_of, merit


def new_study(seed=1, **settings):
    return optuna.create_study(sampler=rankbox.optuna.Sampler(seed), **settings)


def run(objective, trials, seed=1, **settings):
    study = new_study(seed, **settings)
    study.optimize(objective, trials, catch=(ArithmeticError,))
    return study


def settings_of(study):
    return [tuple(sorted(trial.params.items())) for trial in study.trials]


def bowl(trial):
    rate = trial.suggest_float("rate", 1e-5, 1, log=True)
    depth = trial.suggest_int("depth", 1, 30)
    kind = trial.suggest_categorical("kind", ["a", "b", "c"])
    return (math.log10(rate) + 3) ** 2 + (depth - 20) ** 2 / 50 + (kind != "b")


def twelve(trial):
    return trial.suggest_int("a", 0, 3) + trial.suggest_categorical("b", [0, 0.5, 0.25])


def switches(trial):
    return sum(2**i * trial.suggest_int(f"s{i}", 0, 1) for i in range(10))


def test_it_beats_random_search_on_mixed_parameters():
    ours = [run(bowl, 50, seed).best_value for seed in range(3)]
    random = optuna.create_study(sampler=optuna.samplers.RandomSampler(1))
    random.optimize(bowl, 500)
    as_good_as_one_in_fifty = sorted(trial.value for trial in random.trials)[10]
    assert statistics.median(ours) < as_good_as_one_in_fifty


def test_only_the_order_of_the_values_counts_and_a_seed_repeats():
    plain = settings_of(run(bowl, 25))
    assert settings_of(run(lambda t: math.exp(bowl(t)), 25)) == plain
    assert settings_of(run(lambda t: -bowl(t), 25, direction="maximize")) == plain
    assert settings_of(run(bowl, 25, seed=2)) != plain


def test_a_small_space_is_tried_whole_before_anything_repeats():
    study = run(twelve, 16)
    assert len(set(settings_of(study)[:12])) == 12
    assert {trial.state for trial in study.trials} == {TrialState.COMPLETE}


def test_a_parameter_that_is_not_in_use_causes_no_repeat():
    def branches(trial):
        if trial.suggest_categorical("model", ["tree", "line"]) == "tree":
            return trial.suggest_int("depth", 1, 9, log=True)
        return trial.suggest_int("degree", 0, 5) + trial.suggest_int("bias", 0, 1)

    for seed in range(3):
        assert len(set(settings_of(run(branches, 19, seed)))) == 19


def test_a_parameter_that_the_objective_gains_is_searched():
    study = run(lambda t: t.suggest_int("a", 0, 1), 2)
    study.optimize(lambda t: t.suggest_int("a", 0, 1) - t.suggest_int("b", 1, 10), 20)
    assert len(set(settings_of(study))) == 22


def test_a_range_may_depend_on_another_parameter_or_move():
    study = run(lambda t: -t.suggest_int("y", 0, t.suggest_int("x", 0, 50)), 30)
    assert all(trial.params["y"] <= trial.params["x"] for trial in study.trials)
    study.optimize(lambda t: abs(t.suggest_int("y", 100, 119) - 107), 35)
    assert 0 in [trial.value for trial in study.trials[30:]]


def test_a_range_that_starts_at_another_parameter_causes_no_repeat():
    def above(trial):
        a = trial.suggest_int("a", 1, 100)
        return abs(a - 20) + abs(trial.suggest_int("b", a, 100) - 60)

    study = run(above, 100)
    assert len(set(settings_of(study))) == 100
    assert study.best_value <= 3


def test_a_value_that_is_enqueued_again_and_again_gets_new_company():
    def two(trial):
        return abs(trial.suggest_int("a", 0, 30) - 7) + abs(trial.suggest_int("b", 0, 30) - 20)

    study = run(two, 25)
    for _ in range(20):
        study.enqueue_trial({"b": 5})
    study.optimize(two, 20)
    assert [trial.params["b"] for trial in study.trials[25:]] == [5] * 20
    assert len(set(settings_of(study))) == 45


@pytest.mark.parametrize("side_by_side", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_trials_that_are_asked_before_any_is_told_differ(seed, side_by_side):
    study = new_study(seed)
    asked = [study.ask() for _ in range(8)]
    steps = itertools.product(asked, "ab")
    for trial, name in sorted(steps, key=lambda step: side_by_side and step[1]):
        trial.suggest_int(name, 0, 3)
    assert len(set(settings_of(study))) == 8


def test_the_conditions_that_it_learns_are_the_objectives():
    shape, rng = Shape(5, [3, 100, 2, 9, 9], [False, True, False, True, True]), default_rng(0)

    def truth(x):
        always, is_tree = np.ones(len(x), bool), x[:, 0] != 1
        return np.c_[always, always, is_tree, is_tree & (x[:, 2] == 1), is_tree & (x[:, 1] > 60)]

    tried, fresh = rng.integers(shape.sizes, size=(2, 2000, 5))
    points = np.where(truth(tried), tried, conditions.ABSENT)
    earlier = {0: set(), 1: {0}, 2: {0, 1}, 3: {0, 1, 2}, 4: {0, 1, 2}}
    tests = conditions.learn(shape, points, earlier, np.zeros(5, int))
    assert (conditions.active(tests, fresh) == truth(fresh)).all()


@pytest.mark.parametrize("fault", [ZeroDivisionError, optuna.TrialPruned])
def test_it_keeps_away_from_settings_that_fail(fault):
    def fragile(trial):
        value = bowl(trial)
        if trial.params["kind"] != "b":
            raise fault
        return value

    late = [trial for seed in range(3) for trial in run(fragile, 40, seed).trials[10:]]
    assert statistics.fmean(trial.state == TrialState.COMPLETE for trial in late) > 0.5


def test_the_order_of_merit():
    def pruned(**values):
        steps = {int(step[1:]): value for step, value in values.items()}
        return create_trial(state=TrialState.PRUNED, intermediate_values=steps)

    worst_first = [
        pruned(s1=math.nan), pruned(s1=5), pruned(s0=9, s1=0), pruned(s2=9),
        create_trial(value=math.inf), create_trial(value=7), create_trial(value=-1),
    ]  # fmt: skip
    goal = goal_of([optuna.study.StudyDirection.MINIMIZE])
    assert all(merit(a, goal) < merit(b, goal) for a, b in itertools.pairwise(worst_first))
    assert merit(pruned(), goal) is merit(create_trial(state=TrialState.FAIL), goal) is None


@pytest.mark.skipif(not hasattr(optuna.Trial, "set_constraint"), reason="needs Optuna 5")
def test_constraints_are_kept():
    def limited(trial):
        x = trial.suggest_int("x", 0, 1000)
        trial.set_constraint("limit", x - 300)
        return x

    assert 280 <= run(limited, 40, direction="maximize").best_value <= 300


@pytest.mark.parametrize("directions", [["maximize"], ["maximize", "minimize"]])
def test_a_constraints_func_is_heeded_by_the_search_and_by_optuna(directions):
    def objective(trial):
        x = trial.suggest_int("x", 0, 1000)
        return x if len(directions) == 1 else (x, x)

    sampler = rankbox.optuna.Sampler(1, constraints_func=lambda trial: [trial.params["x"] - 300])
    study = optuna.create_study(sampler=sampler, directions=directions)
    study.optimize(objective, 40)
    assert 270 <= max(trial.params["x"] for trial in study.best_trials) <= 300
    assert sum(trial.params["x"] <= 320 for trial in study.trials[20:]) > 12  # Chance has six.


def test_constraints_that_say_nothing_are_refused():
    with pytest.raises(TypeError, match="constraints_func must be a function"):
        rankbox.optuna.Sampler(constraints_func=[0])
    study = optuna.create_study(
        sampler=rankbox.optuna.Sampler(constraints_func=lambda t: [math.nan])
    )
    with pytest.raises(ValueError, match="NaN for trial 0"):
        study.optimize(lambda trial: 0, 1)


def test_it_goes_on_from_an_enqueued_trial_that_lies_off_the_grid():
    def needle(trial):
        return sum((trial.suggest_float(f"x{i}", 0, 1) - 0.9) ** 2 for i in range(12))

    study = new_study()
    study.enqueue_trial({f"x{i}": 0.7 + math.pi / 1000 for i in range(12)})
    study.enqueue_trial({"x0": 0.1})
    study.optimize(needle, 40)
    assert study.trials[1].params["x0"] == 0.1
    assert study.best_value < study.trials[0].value


def test_hyperband_hides_no_trial_from_it():
    def reporting(trial):
        trial.report(value := twelve(trial), 1)
        if trial.should_prune():
            raise optuna.TrialPruned
        return value

    study = run(reporting, 12, pruner=optuna.pruners.HyperbandPruner(1, 27), study_name="s")
    assert len(set(settings_of(study))) == 12


def test_threads_never_get_the_same_setting():
    study, together = run(switches, 1), threading.Barrier(4)
    study.optimize(lambda t: (together.wait(60), switches(t), together.wait(60))[1], 60, n_jobs=4)
    assert len(set(settings_of(study))) == 61
    assert study.best_value < 8


def test_trials_may_be_asked_together_and_told_in_any_order():
    study = run(twelve, 1)
    asked = [study.ask() for _ in range(11)]
    for trial, value in reversed([(trial, twelve(trial)) for trial in asked]):
        study.tell(trial, value)
    assert len(set(settings_of(study))) == 12


def test_another_process_goes_on_where_this_one_stopped(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    study = run(twelve, 5, storage=storage)
    script = f"""
import optuna, rankbox
study = optuna.load_study(study_name=None, storage={storage!r}, sampler=rankbox.optuna.Sampler(1))
study.optimize(lambda t: t.suggest_int("a", 0, 3) + t.suggest_categorical("b", [0, 0.5, 0.25]), 4)
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
    study.optimize(twelve, 3)
    assert len(set(settings_of(study))) == 12


def test_a_study_can_be_pickled_and_a_sampler_can_serve_another():
    study = pickle.loads(pickle.dumps(run(twelve, 6)))
    study.optimize(twelve, 6)
    other = optuna.create_study(sampler=study.sampler)
    other.optimize(twelve, 12)
    assert len(set(settings_of(study))) == len(set(settings_of(other))) == 12


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="up to 4 objectives, but this study has 5"):
        run(lambda t: (twelve(t), 0, 0, 0, 0), 1, directions=["minimize"] * 5)
    with pytest.raises(TypeError, match="seed must be a whole number"):
        rankbox.optuna.Sampler("1")


def test_without_the_extra_only_the_sampler_is_missing():
    script = """
import sys
sys.modules["optuna"] = None
from rankbox import *
import rankbox
rankbox.optuna
"""
    failure = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "line 6" in failure
    assert failure.endswith("install rankbox with its extra 'optuna'\n")


def test_several_objectives_give_their_front():
    def both(trial):
        x, waste = trial.suggest_int("x", 0, 9), abs(trial.suggest_int("y", 0, 30) - 7)
        if x == 5:
            raise optuna.TrialPruned
        return x + waste, x - waste

    study = run(both, 36, directions=["minimize", "maximize"])
    assert len(set(settings_of(study))) == 36
    assert sum(trial.params["y"] == 7 for trial in study.best_trials) >= 7
