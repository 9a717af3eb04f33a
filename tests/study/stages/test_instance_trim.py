"""Over instances, a verdict tests the winner without its idle changes."""

import itertools
import math
import random

import numpy as np
import pytest

import rankbox
from rankbox.storage.store import read_rows

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SPACE = {name: [False, True] for name in "abcdefghij"}
SEARCH, TEST = range(12), range(100, 108)
BUDGET, VERDICT = 112, 2 * len(TEST)


def cost(s, instance):
    hardness = 10 ** random.Random(instance).uniform(0, 3)
    return hardness * (1 - 0.3 * s["a"]) * (1 - 0.1 * s["b"]) * (1 + 0.2 * s["c"])


class Killed(Exception):
    pass


def run(f=cost, calls=None, last=None, **options):
    calls = [] if calls is None else calls

    def logged(s, instance):
        if len(calls) == last:
            raise Killed
        calls.append((on(s), instance))
        return f(s, instance)

    options = {"budget": BUDGET, "seed": 1, "verdict": True} | options
    return rankbox.minimize(logged, SPACE, instances=SEARCH, test_instances=TEST, **options), calls


def bits(key):
    return np.unpackbits(np.frombuffer(bytes.fromhex(key), np.uint8))


def on(setting):
    return "".join(name for name in setting if setting[name])


@pytest.mark.parametrize("seed", range(4))
def test_the_changes_that_do_nothing_are_put_back(seed):
    found, calls = run(seed=seed)
    assert (on(found.x), found.queries, len(set(calls))) == ("ab", BUDGET, BUDGET)
    assert found.gain.share == pytest.approx(1 - 0.7 * 0.9)
    assert [i in TEST for _, i in calls] == [False] * (BUDGET - VERDICT) + [True] * VERDICT


def test_a_line_that_loses_every_pair_does_not_stand():
    found, calls = run(seed=4)
    assert sum(line == "a" and i in SEARCH for line, i in calls) > 1
    assert on(found.x).startswith("ab")


def test_a_shorter_line_that_fails_or_breaks_a_limit_gives_way_to_a_longer_one():
    def fails(s, instance):
        return None if on(s) == "ab" else {"cost": cost(s, instance), "memory": 0}

    def grows(s, instance):
        return {"cost": cost(s, instance), "memory": int(on(s) == "ab")}

    for f in (fails, grows):
        found, calls = run(f, metric="cost", limits="memory <= 0")
        assert "ab" in {line for line, _ in calls}
        assert (found.gain.clear, found.within_limits) == (True, True)
        assert set(on(found.x)) > set("ab")


def test_the_trimming_reads_only_the_order_within_each_instance():
    assert run()[1] == run(lambda s, i: math.log(cost(s, i)) * (1 + i) - 3**i % 1000)[1]


@pytest.mark.parametrize("batch", [None, 4])
def test_a_run_that_is_killed_while_it_trims_goes_on_as_the_unbroken_one(batch, tmp_path):
    whole, calls = run(batch=batch, study=tmp_path / "whole.db")
    stages = [row.stage for row in read_rows(tmp_path / "whole.db").answers]
    parts, first = [], stages.index("trim")
    for last in (first, first + 1, first + 5):
        with pytest.raises(Killed):
            run(calls=parts, last=last, batch=batch, study=tmp_path / "parts.db")
    found, _ = run(calls=parts, batch=batch, study=tmp_path / "parts.db")
    assert (parts, found.x) == (calls, whole.x)


def test_a_longer_search_repeats_no_trial_of_the_trimming(tmp_path):
    _, calls = run(study=tmp_path / "s.db")
    run(calls=calls, study=tmp_path / "s.db", budget=2 * BUDGET)
    assert len(set(calls)) == len(calls) > 1.8 * BUDGET


@pytest.mark.parametrize("seed", range(10))
def test_any_study_keeps_its_rules_and_its_budget_and_hides_the_test_instances(seed, tmp_path):
    rng = random.Random(seed)
    space = SPACE | {"depth": rankbox.When("a", range(1, 6)), "rate": rankbox.Real(0.1, 1)}
    space = dict(list(space.items())[:2] + rng.sample(list(space.items())[2:], rng.randint(0, 8)))
    chaos, risk, broken = rng.choice([0, 0.2]), rng.choice([0, 0.1]), rng.randrange(40)
    options = {"noisy": rng.random() < 0.2, "seed": seed}
    options |= rng.choice([{}, {"workers": 2, "batch": 3}, {"workers": 2, "shared": True}])
    instances, calls = range(rng.choice([2, 5, 20])), []

    def allowed(s):
        return not (s["b"] and s.get("d"))

    def f(s, instance):
        calls.append((repr(s), instance))
        assert allowed(s)
        luck = random.Random(f"{s} {instance}")
        if instance == broken or (any(s.get(name) for name in "efg") and luck.random() < risk):
            return None
        return cost({"c": False} | s, instance) * luck.lognormvariate(0, chaos)

    for budget in itertools.accumulate(rng.randint(5, 60) for _ in range(2)):
        found = rankbox.minimize(
            f, space, budget=budget, instances=instances, test_instances=TEST, verdict=True,
            allowed=allowed, study=tmp_path / "s.db", **options,
        )  # fmt: skip
        assert len(calls) == found.queries <= budget
        assert allowed(found.x)
    rows = read_rows(tmp_path / "s.db").answers
    assert all((row.stage == "verdict") == (int(row.instance) in TEST) for row in rows)
    assert options["noisy"] or len(set(calls)) == len(calls)


@pytest.mark.parametrize("seed", range(3))
def test_a_winner_that_fails_only_in_a_duel_is_not_recommended(seed, tmp_path):
    _, calls = run(study=tmp_path / "s.db", seed=seed)
    study = read_rows(tmp_path / "s.db")
    first = [row.stage for row in study.answers].index("trim")
    whole = on(dict(zip(SPACE, bits(study.about.plan.winner), strict=False)))
    lines = {calls[first][0], whole}

    def f(s, instance):
        return None if len(again) > first and on(s) in lines else cost(s, instance)

    again = []
    found, _ = run(f, again, seed=seed)
    assert again[: first + 1] == calls[: first + 1]
    assert found.gain.clear
    assert on(found.x) not in lines
