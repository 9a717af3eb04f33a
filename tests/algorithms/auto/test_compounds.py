"""The search, the trimming and the account, on orders, subsets and shares with a known best."""

import itertools
import random

import numpy as np
import pytest

import rankbox
from rankbox import Order, Shares, Subset
from rankbox.study.stages.blame import failures
from rankbox.study.trials import read_trials

HIDDEN = random.Random(1).sample(range(10), 10)
LETTERS = list("abcdefghij")


def inversions(order):
    return sum(HIDDEN.index(a) > HIDDEN.index(b) for a, b in itertools.combinations(order, 2))


def broken_links(order):
    return sum(abs(HIDDEN.index(a) - HIDDEN.index(b)) for a, b in itertools.pairwise(order)) - 9


def displacement(order):
    return sum(abs(HIDDEN.index(item) - place) for place, item in enumerate(order))


def stretched_pairs(order):
    return sum(abs(order.index(a) - order.index(b)) - 1 for a, b in itertools.pairwise(HIDDEN))


@pytest.mark.parametrize("loss", [inversions, broken_links, displacement, stretched_pairs])
def test_it_learns_what_matters_and_finds_the_best_of_millions_of_orders(loss):
    space = {"x": Order(range(10))}
    assert rankbox.minimize(lambda x: loss(x["x"]), space, budget=120, target=0, seed=1).value == 0


def test_only_the_order_of_the_scores_counts():
    def tried(rescaled):
        seen, space = [], {"x": Order(range(10)), "m": Shares(["a", "b"]), "s": Subset([1, 2])}

        def f(x):
            seen.append(x)
            return rescaled(inversions(x["x"]) + x["m"]["a"] + len(x["s"]))

        rankbox.minimize(f, space, budget=20, seed=1)
        return seen

    assert tried(float) == tried(np.exp)


def test_it_finds_a_subset_and_shares():
    values = np.random.default_rng(1).normal(size=30)
    space = {"x": Subset(range(30), most=3)}
    found = rankbox.maximize(lambda x: values[[*x["x"]]].sum(), space, budget=60, seed=1)
    assert set(found.x["x"]) == set(values.argsort()[-3:])
    target, space = {"a": 0.6, "b": 0, "c": 0.3, "d": 0.1}, {"x": Shares(list("abcd"))}
    found = rankbox.minimize(
        lambda x: sum((x["x"][k] - target[k]) ** 2 for k in target), space, budget=60, seed=1
    )
    assert found.x["x"] == pytest.approx(target, abs=0.02)


def test_after_the_model_the_walk_goes_on_and_tries_no_order_twice(monkeypatch):
    monkeypatch.setattr("rankbox.algorithms.auto.guide._MOST_ROUNDS_TO_LEAD", 0)
    monkeypatch.setattr("rankbox.algorithms.auto.guide._LATER_SHARE", 0)
    costs, seen = np.random.default_rng(1).random((7, 7, 7)), []

    def rugged(order):
        return sum(costs[i, a, b] for i, (a, b) in enumerate(itertools.pairwise(order)))

    space = {"x": Order(range(7)), "n": range(4)}
    found = rankbox.minimize(
        lambda x: seen.append(repr(x)) or rugged(x["x"]) + x["n"],
        space,
        budget=1500,
        seed=1,
        batch=4,
    )
    assert len(set(seen)) == 1500
    assert found.value == min(map(rugged, itertools.permutations(range(7))))


def test_an_algorithm_that_knows_nothing_of_orders_gets_valid_ones():
    @rankbox.algorithm(unrestricted_only=True, handles_choices=True)
    def blind(context):
        while True:
            yield context.rng.integers(context.shape.sizes)

    space, seen = {"x": Order(LETTERS)}, []
    rankbox.minimize(lambda x: seen.append(x["x"]) or 0, space, algorithm=blind, budget=20, seed=1)
    assert [sorted(order) for order in seen] == [LETTERS] * 20


@pytest.mark.parametrize("seed", range(4))
def test_an_order_is_trimmed_to_the_one_move_that_matters(seed):
    def f(x):
        return 10 - 3 * (x["x"].index("h") < x["x"].index("c"))

    found = rankbox.minimize(f, {"x": Order(LETTERS)}, budget=70, seed=seed, verdict=True)
    [(name, worth)] = found.gain.worth.items()
    assert (name, worth) in [("x['h']", 3), ("x['c']", 3)]
    assert [own for own in found.x["x"] if own != name[3]] == [o for o in LETTERS if o != name[3]]


def test_idle_items_and_shares_go_back():
    def f(x):
        return -4 * ("e" in x["s"]) - 2 * ("g" in x["s"]) + ("a" in x["s"])

    space = {"s": Subset(LETTERS, least=3, most=5, ordered=True), "m": Shares(list("xyz"))}
    found = rankbox.minimize(f, space, budget=90, seed=1, verdict=True)
    assert [item for item in found.x["s"] if item not in "eg"] == ["b", "c"]
    assert found.x["m"] == dict.fromkeys("xyz", 1 / 3)
    assert found.gain.worth == {"s['a']": 1, "s['e']": 4, "s['g']": 2}


def test_under_noise_the_account_names_the_move_that_matters():
    rng = random.Random(1)

    def f(x):
        return rng.gauss(0, 1) - 8 * (x["x"].index("e") < x["x"].index("b"))

    space = {"x": Order(LETTERS[:6])}
    gain = rankbox.minimize(f, space, budget=90, seed=1, noisy=True, verdict=True).gain
    assert gain.worth
    assert gain.worth.keys() <= {"x['e']", "x['b']"}
    assert all(6 < worth < 10 for worth in gain.worth.values())


def test_a_precedence_that_breaks_trials_is_avoided_and_named(tmp_path):
    def f(x):
        return None if x["x"].index(HIDDEN[2]) < x["x"].index(HIDDEN[6]) else inversions(x["x"])

    rankbox.minimize(f, {"x": Order(range(10))}, budget=50, seed=1, study=tmp_path / "run.db")
    cause, companion = failures(read_trials(tmp_path / "run.db"))
    assert cause.trials < 12
    assert companion.text.startswith(f"with x: {HIDDEN[2]} before {HIDDEN[6]}:")


@pytest.mark.parametrize("noisy", [False, True])
def test_a_judge_sorts_an_order(noisy):
    def compare(a, b):
        return inversions(b["x"]) - inversions(a["x"])

    found = rankbox.choose(compare, {"x": Order(HIDDEN[:7][::-1])}, budget=60, seed=1, noisy=noisy)
    assert inversions(found.x["x"]) <= noisy


def test_a_judge_and_instances_come_to_the_end_of_a_few_values():
    space = {"x": Subset(range(25), least=24), "y": Order(["a", "b"])}
    found = rankbox.choose(lambda a, b: len(a["x"]) - len(b["x"]), space, budget=99, seed=1)
    assert (found.comparisons, found.stop) == (2 * 26 - 1, "exhausted")
    found = rankbox.minimize(lambda x, i: sum(x["x"]), space, instances=[1], budget=99, seed=1)
    assert (found.queries, found.stop) == (2 * 26, "exhausted")
