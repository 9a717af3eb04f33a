"""Orders, subsets and shares together with every other feature, through a study's whole life."""

import csv
import io
import json
import math
import random
import warnings

import pytest

import rankbox
from rankbox import Order, Shares, Subset, When

from agreement import reported
from mixes import STUDY, invoke

FEATURES = ["noisy", "verdict", "limit", "rule", "conditions", "ordered", "earlier", "revise"]
FEATURES += ["shared", "batch"]


def cost(x):
    """Its least is 0. One precedence breaks the trial."""
    passes, chosen = x.get("passes", "abcde"), x["chosen"]
    if passes.index("e") < passes.index("d"):
        return None
    in_order = 4 * (passes.index("a") < passes.index("c")) + 2 * (passes[0] != "b")
    return in_order + 3 * (7 not in chosen) + 5 * (x["mix"]["web"] - 0.7) ** 2 + 1 - x["on"]


def measured(x, luck=0, instance=1):
    own = cost(x)
    return None if own is None else {"cost": (own + luck) * instance, "n": len(x["chosen"])}


def space_for(has, pool=8):
    passes = Order(list("abcde"))
    return {
        "passes": When("on and len(chosen) > 1", passes) if "conditions" in has else passes,
        "on": [False, True],
        "chosen": Subset(range(pool), least=1, most=3, ordered="ordered" in has),
        "mix": Shares(["web", "code", "books"]),
    }


def is_allowed(x):
    return 2 not in x["chosen"] and x["mix"]["code"] < 0.5


def check(x, has):
    assert ("passes" in x) == ("conditions" not in has or (x["on"] and len(x["chosen"]) > 1))
    assert sorted(x.get("passes", "abcde")) == list("abcde")
    assert 1 <= len(set(x["chosen"])) == len(x["chosen"]) <= 3
    assert "ordered" in has or x["chosen"] == tuple(sorted(x["chosen"]))
    assert min(x["mix"].values()) >= 0
    assert math.fsum(x["mix"].values()) == pytest.approx(1, abs=1e-12)
    assert "rule" not in has or is_allowed(x)


def live(shape, seed):
    rng, seen = random.Random(seed), []
    has = {name for name in FEATURES if rng.random() < 0.5}
    options = {"seed": seed, "study": STUDY, "noisy": "noisy" in has, "revise": True}
    options["allowed"] = is_allowed if "rule" in has else None
    if "earlier" in has:
        before = space_for({"ordered"}, 10) | {"passes": Order(list("edcbaf"))}
        rankbox.minimize(measured, before, metric="cost", budget=12, seed=seed, study="earlier.db")
        options["earlier"] = ["earlier.db"]
    if "batch" in has:
        options["batch"] = 3
    elif "shared" in has and "judged" not in shape:
        options["shared"] = True
    if "instances" in shape:
        options["instances"] = range(1, 13)

    def f(x, instance=1):
        check(x, has)
        seen.append(x)
        return measured(x, options["noisy"] * rng.random(), instance)

    def compare(a, b, *instance):
        a, b = f(a, *instance), f(b, *instance)
        return b["cost"] - a["cost"] if a and b else bool(a) - bool(b)

    for pool, budget in [(8, 24), (9, 32)][: 1 + ("revise" in has)]:
        space, ending = space_for(has, pool), {"budget": budget, "verdict": "verdict" in has}
        limits = ["n <= 2"] if "limit" in has else None
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            if "judged" in shape:
                result = rankbox.choose(compare, space, **ending, **options)
            elif shape == "front":
                result = rankbox.tradeoffs(
                    f, space, minimize=["cost", "n"], budget=budget, **options
                )
            else:
                result = rankbox.minimize(
                    f, space, metric="cost", limits=limits, **ending, **options
                )
    check(result.x, has)
    assert json.loads(invoke("status", STUDY, "--json").stdout)["setting"] == as_json(result.x)
    assert "mix" in reported()
    stored = rankbox.read_study(STUDY)
    rows = list(csv.DictReader(io.StringIO(invoke("export", STUDY).stdout)))
    if "judged" in shape:
        assert all(x in seen for a, b, _ in stored.comparisons for x in (a, b))
    else:
        assert [x for x, _ in stored.observations] == seen
        assert [json.loads(row["chosen"]) for row in rows] == [[*x["chosen"]] for x in seen]
    if shape in ("one", "front") and "noisy" not in has:
        worked = [repr(x) for x in seen if cost(x) is not None]
        assert len(set(worked)) == len(worked)


def as_json(x):
    return json.loads(json.dumps(x))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("shape", ["one", "front", "instances", "judged", "judged instances"])
def test_every_setting_is_valid_and_every_reader_has_the_same(shape, seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    live(shape, 10 * len(shape) + seed)
