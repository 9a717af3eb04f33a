import random
import signal
import subprocess
import sys
import time

import pytest

import rankbox
from rankbox.model import flip, uniform
from rankbox.storage.store import read_study


class Counted:
    """OneMax, with a record of its calls."""

    def __init__(self):
        self.calls = []

    def __call__(self, x):
        self.calls.append(x.tolist())
        return int(x.sum())


def summary(result):
    return result.x.tolist(), result.value, result.queries, result.stop, result.seed


def stored_points(path):
    return [bits.tolist() for bits, _ in read_study(path).observations]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run #1?.db"


@pytest.mark.parametrize("name", rankbox.algorithms.names())
def test_every_algorithm_resumes_and_the_budget_is_a_total(name, path):
    plain, parts = Counted(), Counted()
    whole = rankbox.maximize(plain, 12, name, 30, seed=5)
    rankbox.maximize(parts, 12, name, 7, seed=5, study=path)
    resumed = rankbox.maximize(parts, 12, name, 30, study=path)
    assert summary(resumed) == summary(whole)
    assert parts.calls == plain.calls == stored_points(path)


def test_a_fresh_seed_is_stored_before_the_first_answer(path):
    with rankbox.Study(64, path) as study:
        asked = study.ask().x.tolist()
    with rankbox.Study(64, path) as study:
        assert study.ask().x.tolist() == asked


@pytest.mark.parametrize("changed", [{}, {"algorithm": "one-plus-one"}, {"seed": 9}])
def test_a_smaller_budget_loses_nothing(changed, path):
    options = {"algorithm": "rls", "seed": 1, "study": path}
    first = rankbox.maximize(Counted(), 40, budget=80, **options)
    before = path.read_bytes()
    again = rankbox.maximize(pytest.fail, 40, budget=5, **options | changed)
    assert summary(again)[:4] == summary(first)[:4]
    assert path.read_bytes() == before


def test_another_algorithm_reuses_answers_and_keeps_the_best(path):
    first, second = Counted(), Counted()
    best = rankbox.maximize(first, 40, "sweep", seed=1, study=path)
    later = rankbox.maximize(second, 40, "rls", 50, study=path)
    assert (later.value, later.x.tolist(), later.queries) == (40, best.x.tolist(), 50)
    assert len(second.calls) == 50 - 41
    assert first.calls[0] not in second.calls
    assert rankbox.maximize(pytest.fail, 40, "rls", target=40, study=path).stop == "target"


def test_a_noisy_run_on_another_path_keeps_a_good_point_and_not_the_luckiest(path):
    def three_points(context):
        for _ in range(3):
            first = yield uniform()
            yield [flip(first, 0)] * 4

    noisy = rankbox.algorithm(handles_noise=True)(three_points)
    scores = iter([1, 1, 99, 1, 1, 5, 5, 6, 5, 4, 2, 2, 2, 2, 2])
    rankbox.maximize(lambda x: next(scores), 30, noisy, seed=1, noisy=True, study=path)
    later = rankbox.maximize(lambda x: 0, 30, "rls", 16, seed=2, noisy=True, study=path)
    assert (later.value, later.x.tolist()) == (5, stored_points(path)[5])


def test_repeats_told_out_of_order_keep_their_own_answers(path):
    heard = []

    @rankbox.algorithm(feedback="values")
    def repeats(context):
        first = yield uniform()
        heard.extend(handle.value for handle in (yield [flip(first, 0)] * 3))

    with rankbox.Study(6, path, repeats) as study:
        study.tell(study.ask(), 10)
        study.tell([study.ask() for _ in range(3)][-1], 40)
    with rankbox.Study(6, path, repeats) as study:
        while trial := study.ask():
            study.tell(trial, 10 * trial.number)
    assert heard == [20, 30, 40]


def test_an_exception_keeps_the_answers_of_the_other_workers(path):
    def batch(context):
        yield [uniform() for _ in range(4)]

    first_point = rankbox.Study(32, algorithm=batch, seed=1).ask().x

    def f(x):
        if (x == first_point).all():
            raise KeyError("broken")
        time.sleep(0.05)
        return 1

    with pytest.raises(KeyError, match="broken"):
        rankbox.maximize(f, 32, batch, seed=1, workers=4, study=path)
    again = Counted()
    rankbox.maximize(again, 32, batch, study=path)
    assert again.calls == [first_point.tolist()]


@pytest.mark.parametrize("has_file", [False, True])
def test_ctrl_c_prints_the_best_and_how_to_go_on(has_file, path, capsys):
    scores = [3, 7]

    def f(x):
        if not scores:
            raise KeyboardInterrupt
        return scores.pop()

    with pytest.raises(KeyboardInterrupt):
        rankbox.maximize(f, 3, "rls", x0=[1, 0, 1], study=path if has_file else None)
    message = capsys.readouterr().err
    assert "7 at x = [1, 0, 1]" in message
    assert ("same call again" if has_file else "x0") in message


RUN = """
import os, sys, rankbox
def f(x):
    os.write(1, "".join(map(str, x)).encode() + b"\\n")
    return int(x.sum())
rankbox.maximize(f, 200, "auto", 300, seed=4, study=sys.argv[1], workers=int(sys.argv[2]))
"""


@pytest.mark.parametrize("workers", [1, 4])
def test_kills_at_random_moments_lose_nothing(workers, path):
    rng = random.Random(workers)
    stored = []
    for _ in range(6):
        command = [sys.executable, "-c", RUN, path, str(workers)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
            asked = [run.stdout.readline() for _ in range(rng.randint(6, 12))]
            time.sleep(rng.random() / 500)
            run.kill()
        assert run.returncode == -signal.SIGKILL
        assert not any(list(map(int, line.strip())) in stored for line in asked)
        earlier, stored = stored, stored_points(path)
        assert stored[: len(earlier)] == earlier
        assert len(stored) >= len(earlier) + len(asked) - workers
    rest = Counted()
    resumed = rankbox.maximize(rest, 200, "auto", 300, study=path)
    assert summary(resumed) == summary(rankbox.maximize(Counted(), 200, "auto", 300, seed=4))
    assert len(stored) + len(rest.calls) == resumed.queries
    assert [file.name for file in path.parent.iterdir()] == [path.name]


HALF_WRITTEN = """
import os, signal, sqlite3, sys
database = sqlite3.connect(sys.argv[1])
database.execute("PRAGMA cache_size = 1")
database.execute("UPDATE observations SET score = ?", ["9" * 9000])
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_a_half_written_file_is_read_untouched_and_then_resumed(path):
    f = Counted()
    rankbox.maximize(f, 30, "rls", 20, seed=1, study=path)
    whole = path.read_bytes()
    subprocess.run([sys.executable, "-c", HALF_WRITTEN, path])
    torn = path.read_bytes()
    assert torn != whole
    assert stored_points(path) == f.calls
    assert path.read_bytes() == torn
    resumed = rankbox.maximize(f, 30, "rls", 25, study=path)
    assert summary(resumed) == summary(rankbox.maximize(Counted(), 30, "rls", 25, seed=1))
    assert stored_points(path) == f.calls
