import pickle
import random
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox.model import uniform


def binary(x):
    return int("".join(map(str, x)), 2)


def batches(context):
    while True:
        yield [uniform() for _ in range(6)]


def summary(result):
    return result.x.tolist(), result.value, result.queries, result.max_arity, result.stop


@settings(max_examples=40)
@given(st.sampled_from(["auto", "rls", batches]), st.integers(1, 60), st.integers(0, 99))
def test_answers_in_any_order_give_the_plain_result(algorithm, budget, seed):
    study = rankbox.Study(9, algorithm=algorithm, budget=budget, seed=seed)
    while not study.done:
        trials = list(iter(study.ask, None))
        assert study.pending == trials
        random.Random(seed).shuffle(trials)
        for trial in trials:
            study.tell(trial, binary(trial.x))
    assert study.ask() is None
    assert summary(study.result) == summary(
        rankbox.maximize(binary, 9, algorithm, budget, seed=seed)
    )


def test_waiting_is_not_done():
    study = rankbox.Study(5, algorithm="rls", budget=1)
    trial = study.ask()
    assert (study.ask(), study.done) == (None, False)
    with pytest.raises(rankbox.AllEvaluationsFailed):
        _ = study.result
    study.tell(trial, 3)
    assert (study.ask(), study.done, study.result.stop) == (None, True, "budget")


def test_an_early_answer_shows_in_the_result():
    study = rankbox.Study(8, algorithm=batches, direction="minimize")
    _, second, third = study.ask(), study.ask(), study.ask()
    study.tell(third, 7)
    study.tell(second, 4)
    assert summary(study.result) == (second.x.tolist(), 4, 2, None, None)


def test_a_trial_is_told_once_and_only_to_its_study():
    study, twin = (rankbox.Study(8, algorithm=batches, seed=1) for _ in range(2))
    trial, _ = study.ask(), twin.ask()
    bits = trial.x.tolist()
    trial.x[:] ^= 1
    with pytest.raises(ValueError, match="another Study"):
        twin.tell(trial, 1)
    with pytest.raises(TypeError, match="a trial that ask returned"):
        study.tell(trial.x, 1)
    study.tell(pickle.loads(pickle.dumps(trial)), 1)
    with pytest.raises(ValueError, match="already told"):
        study.tell(trial, 2)
    assert summary(study.result)[:3] == (bits, 1, 1)


def test_a_score_that_cannot_be_ranked_is_refused_and_the_trial_stays_open():
    study = rankbox.Study(8, algorithm="rls")
    study.tell(study.ask(), 1.5)
    trial = study.ask()
    with pytest.warns(RuntimeWarning, match="a number in text"), pytest.raises(TypeError):
        study.tell(trial, "2.5")
    study.tell(trial, 2.5)
    assert study.result.value == 2.5


def test_nothing_is_asked_past_an_answer_on_target():
    study = rankbox.Study(8, algorithm=batches, target=10)
    first, second, third = study.ask(), study.ask(), study.ask()
    study.tell(second, 10)
    assert study.ask() is None
    study.tell(first, 0)
    study.tell(third, 99)
    assert summary(study.result) == (second.x.tolist(), 10, 3, None, "target")


@pytest.mark.parametrize("algorithm", ["auto", "rls", batches])
@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.filterwarnings("ignore:a batch of 1 leaves")
def test_one_worker_and_four_agree(algorithm, noisy):
    one, four = (
        rankbox.minimize(lambda x: binary(x), 20, algorithm, 70, seed=3, noisy=noisy, workers=count)
        for count in (1, 4)
    )
    assert summary(one) == summary(four)


def test_workers_really_overlap():
    barrier = threading.Barrier(3, timeout=30)
    result = rankbox.maximize(lambda x: barrier.wait(), 8, batches, 12, workers=3)
    assert (result.value, result.queries) == (2, 12)


@pytest.mark.filterwarnings("ignore:a batch of 1 leaves")
def test_workers_find_the_same_point_on_target_and_count_every_call():
    calls = []
    one = rankbox.maximize(binary, 8, batches, target=230, seed=2)
    four = rankbox.maximize(
        lambda x: calls.append(x) or binary(x), 8, batches, target=230, seed=2, workers=4
    )
    assert (four.value, four.stop, four.queries) == (one.value, "target", len(calls))


@pytest.mark.parametrize("wrong", [{"workers": 0}, {"workers": 1.5}, {"study": 3}])
def test_wrong_arguments_come_before_the_first_query(wrong):
    with pytest.raises((TypeError, ValueError), match=next(iter(wrong))):
        rankbox.maximize(pytest.fail, 4, **wrong)


def test_points_too_long_for_a_byte_a_bit(tmp_path):
    plain = rankbox.maximize(np.count_nonzero, 5000, "rls", 20, seed=1)
    stored = rankbox.maximize(np.count_nonzero, 5000, "rls", 20, seed=1, study=tmp_path / "s.db")
    assert summary(stored) == summary(plain)


def test_a_plain_run_loads_nothing_heavy():
    script = (
        "import rankbox, sys; rankbox.maximize(sum, 5, 'rls', 9, progress=True);"
        "print({'sqlite3', 'rich', 'concurrent'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
