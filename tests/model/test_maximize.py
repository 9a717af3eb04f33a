"""`maximize` and `minimize` as users meet them: odd scores and wrong arguments."""

import linecache
import math
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rankbox
from rankbox.problems import OneMax

N = 24


class OnlyLess:
    def __init__(self, number):
        self.number = number

    def __lt__(self, other):
        return self.number < other.number


RESCALINGS = {
    "near the float limit": lambda k: 1e308 + k * 1e293,
    "infinite at both ends": lambda k: {0: -math.inf, N: math.inf}.get(k, k),
    "huge": lambda k: 10**400 + k,
    "tiny steps": lambda k: k * 1e-300,
    "fraction": lambda k: 1 + Fraction(k, 10**30),
    "decimal": lambda k: Decimal(k) / 7,
    "tuple": lambda k: divmod(k, 5),
    "only <": OnlyLess,
    "numpy beside huge": lambda k: 10**400 + k if k > N // 2 else np.float64(k),
    "unsigned beside negative": lambda k: np.uint64(k) if k > N // 2 else k - N,
    "array of one": lambda k: np.array([k]),
}


@pytest.mark.parametrize("algorithm", ["coin-weighing", "sweep", "auto"])
@pytest.mark.parametrize("name", RESCALINGS)
def test_any_ordered_score_works_in_both_directions(name, algorithm):
    f, h = OneMax(N, 1), RESCALINGS[name]
    best = rankbox.maximize(lambda x: h(f(x)), N, algorithm, target=h(N), seed=1, budget=200)
    worst = rankbox.minimize(lambda x: h(f(x)), N, algorithm, target=h(0), seed=1, budget=200)
    assert (best.stop, worst.stop) == ("target", "target")
    assert (best.x == f.target).all()
    assert (worst.x != f.target).all()


@pytest.mark.parametrize(
    "failure", [None, math.nan, np.float32("nan"), Decimal("nan"), (1, math.nan)]
)
@pytest.mark.parametrize("optimize", [rankbox.maximize, rankbox.minimize])
def test_a_failure_ranks_below_every_score(optimize, failure):
    worst = -math.inf if optimize is rankbox.maximize else math.inf
    result = optimize(lambda x: failure if x[0] else worst, 4, "sweep", x0=[1] * 4)
    assert (result.value, result.x[0]) == (worst, 0)
    with pytest.raises(rankbox.AllEvaluationsFailed, match="all 9 evaluations failed"):
        optimize(lambda x: failure, 4, "rls", budget=9)


@pytest.mark.parametrize("score", [np.ones(3), 1j, {1}])
def test_a_score_without_an_order_is_named(score):
    with pytest.raises(TypeError, match="score"):
        rankbox.maximize(lambda x: score, 3)


@pytest.mark.parametrize("n", [N, 5000])
def test_f_may_keep_and_change_its_array(n):
    kept = []

    def spoils(x):
        assert (x.dtype, x.shape) == (np.uint8, (n,))
        kept.append(x)
        score = int(x.sum())
        x[:] = 7
        return score

    assert rankbox.maximize(spoils, n, "coin-weighing", seed=1).x.all()
    assert len({id(x) for x in kept}) == len(kept)


def by_hand(f, n):
    study = rankbox.Study(n)
    while trial := study.ask():
        study.tell(trial, f(trial.x))


@pytest.mark.parametrize(
    "run",
    [
        lambda f: rankbox.maximize(f, 2),
        lambda f: rankbox.minimize(lambda x: (1, [f(x)]), 2),
        lambda f: rankbox.maximize(f, 2, workers=2, batch=2),
        lambda f: by_hand(f, 2),
    ],
    ids=["plain", "nested score", "workers", "ask and tell"],
)
def test_a_warning_about_a_score_points_at_the_callers_line(run):
    with pytest.warns(RuntimeWarning, match="ranked as text") as caught:
        run(lambda x: str(x.sum()))
    [warning] = caught
    assert warning.filename == __file__
    assert re.search(r"imize\(|\.tell\(", linecache.getline(__file__, warning.lineno))


def test_an_exception_from_f_propagates():
    with pytest.raises(StopIteration):
        rankbox.maximize(lambda x: next(iter(())), N, "rls")


def test_the_reasons_to_stop():
    def run(algorithm, **settings):
        result = rankbox.maximize(sum, N, algorithm, x0=[0] * N, seed=1, **settings)
        return result.stop, result.queries

    assert run("sweep") == ("finished", N + 1)
    assert run("sweep", budget=5) == ("budget", 5)
    assert run("sweep", target=2.5) == ("target", 4)
    assert run("sweep", target=0) == ("target", 1)
    assert run("rls") == ("budget", 1000 + 20 * N)


def test_a_fresh_seed_is_reported_and_repeats_the_run():
    first = rankbox.maximize(sum, 100, "rls", budget=30)
    assert (rankbox.maximize(sum, 100, "rls", budget=30, seed=first.seed).x == first.x).all()


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"n": 0}, ValueError, "from 1 to 10,000,000"),
        ({"n": 10**12}, ValueError, "from 1 to 10,000,000"),
        ({"n": 2.5}, TypeError, "whole number"),
        ({"n": True}, TypeError, "whole number"),
        ({"budget": 0}, ValueError, "at least 1"),
        ({"budget": "9"}, TypeError, "at least 1"),
        ({"arity": 0}, ValueError, "at least 1.*inf"),
        ({"arity": 1.5}, TypeError, "at least 1"),
        ({"seed": -1}, ValueError, "at least 0"),
        ({"target": math.nan}, ValueError, "NaN"),
        ({"x0": [1, 0]}, ValueError, f"{N} bits"),
        ({"x0": [2] * N}, ValueError, "0 and 1"),
        ({"algorithm": "coin-weighting"}, ValueError, "did you mean 'coin-weighing'.*rls"),
        ({"algorithm": 5}, TypeError, "rls"),
        ({"algorithm": len}, TypeError, "yields queries"),
        ({"algorithm": "rls+fast"}, ValueError, "no options"),
        ({"algorithm": "sweep", "arity": 3}, ValueError, "leave the arity out"),
        ({"algorithm": "complement-pair", "arity": 1}, ValueError, "least that works is 2"),
        ({"algorithm": "halving", "arity": 5}, ValueError, "least that works is 6"),
        ({"algorithm": "halving", "n": 2 * 10**6}, ValueError, "1,000,000"),
    ],
)
def test_a_wrong_argument_is_refused_before_the_first_query(arguments, error, message):
    with pytest.raises(error, match=message):
        rankbox.maximize(lambda x: pytest.fail("queried"), **({"n": N} | arguments))


def test_a_plain_run_loads_no_heavy_library():
    code = (
        "import sys, rankbox; rankbox.maximize(sum, 50, budget=500);"
        "print({'click', 'jinja2', 'matplotlib', 'rich', 'scipy', 'sqlite3'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
