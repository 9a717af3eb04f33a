"""Conditions and three-valued rules, against brute force and against SQLite's NULL."""

import contextlib
import itertools
import sqlite3

import numpy as np
import pytest

import rankbox
from rankbox import Integer, Real, When
from rankbox.commands.template import Template
from rankbox.spaces.given import as_space
from rankbox.spaces.rules import Rules

TREE = {
    "depth": When("kind == 'tree' and prune", Integer(1, 4, log=True)),
    "kind": ["line", "tree", "net"],
    "prune": When("kind != 'line'", [False, True]),
    "width": When("kind == 'net' or depth > 3", [1, 2]),
}
SETTINGS = [
    {"kind": "line"},
    {"kind": "tree", "prune": False},
    *({"kind": "tree", "prune": True, "depth": depth} for depth in (1, 2, 3)),
    *({"kind": "tree", "prune": True, "depth": 4, "width": width} for width in (1, 2)),
    *({"kind": "net", "prune": p, "width": width} for p in (False, True) for width in (1, 2)),
]


def texts(settings):
    return sorted(str(sorted(setting.items())) for setting in settings)


def test_points_are_one_setting_exactly_when_their_dicts_agree():
    space = as_space(TREE)
    points = np.array(list(np.ndindex(*space.shape.sizes)))
    canonical = space.shape.canonical(points)
    assert [space.shape.canonical(x).tolist() for x in points] == canonical.tolist()
    assert texts(map(space.setting, np.unique(canonical, axis=0))) == texts(SETTINGS)
    assert space.shape.count == len(SETTINGS)


@pytest.mark.parametrize("batch", [1, 4])
def test_each_setting_is_evaluated_once(batch):
    seen = []
    result = rankbox.maximize(lambda s: seen.append(s) or len(s), TREE, seed=1, batch=batch)
    assert (texts(seen), result.stop) == (texts(SETTINGS), "exhausted")


@pytest.mark.parametrize("noisy", [False, True])
def test_a_judge_never_compares_a_setting_with_itself(noisy):
    def liking(s):
        return 3 * (s["kind"] == "tree") + s.get("depth", 0) + s.get("width", 0)

    def compare(a, b):
        assert a != b
        assert a in SETTINGS
        assert b in SETTINGS
        return liking(a) - liking(b)

    result = rankbox.choose(compare, TREE, budget=30, seed=1, noisy=noisy)
    assert result.x == {"kind": "tree", "prune": True, "depth": 4, "width": 2}
    assert noisy or (result.comparisons, result.stop) == (len(SETTINGS) - 1, "exhausted")


@pytest.mark.parametrize(
    "text",
    [
        "a == 1", "a != 1", "not a == 1", "a == 1 or b == 1", "not (a == 1 and b == 1)",
        "a in (1, 2)", "a not in (1, b)", "1 in (a, b)", "a + b > 2", "-a < -1",
        "min(a, b) == 1", "max(a, b, 1) > 1", "abs(a - b) == 1", "not a", "a and b",
    ],
)  # fmt: skip
def test_unknown_is_as_null_in_sql(text):
    space = as_space(
        {"p": [0, 1], "q": [0, 1], "a": When("p", range(3)), "b": When("q", range(3))}
        | {"c": When(text, [5])}
    )
    (rules := Rules(space)).add(text)
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        for codes in map(np.array, itertools.product(*map(range, space.shape.sizes))):
            setting = space.setting(codes)
            query = f"SELECT {text} FROM (SELECT ? AS a, ? AS b)"
            [(truth,)] = database.execute(query, (setting.get("a"), setting.get("b")))
            assert ("c" in setting, rules(codes)) == (bool(truth), truth != 0), setting


@pytest.mark.parametrize(
    ("space", "cause"),
    [
        ({"a": When("b", [0, 1]), "b": When("a", [0, 1])}, "cycle: . depends on ., which"),
        ({"a": When("a", [0, 1])}, "cycle: a depends on a"),
        ({"kind": ["x"], "a": When("knid == 'x'", [0, 1])}, "condition .* of a: .*knid"),
        ({"kind": ["x", "y"], "a": When("kind == 'z'", [0, 1])}, "'z' is no value of kind"),
        ({"b": [1, float("inf")], "a": When("b > 1", [0, 1])}, "reads only plain"),
    ],
)
def test_a_wrong_condition_is_refused(space, cause):
    with pytest.raises(ValueError, match=cause):
        as_space(space)


def test_the_verdict_names_only_active_choices_that_matter():
    space = {
        "mode": ["off", "on"],
        "old": When("mode == 'off'", range(3)),
        "idle": When("mode == 'on'", Real(0, 1, default=1 / 3)),
        "level": When("mode == 'on'", range(3)),
    }
    result = rankbox.maximize(
        lambda s: s.get("level", -1), space, budget=30, seed=1, x0={"old": 2}, verdict=True
    )
    assert result.x == {"mode": "on", "idle": 1 / 3, "level": 2}
    assert result.gain.worth == {"mode": 3, "level": 2}


def test_a_path_brings_its_conditions_rules_and_first_settings(tmp_path):
    path, seen = tmp_path / "space.toml", []
    path.write_text(
        'rules = ["degree != 3"]\n[choices]\nkernel = ["rbf", "poly"]\n'
        "degree = { from = 2, to = 5, when = \"kernel == 'poly'\", arg = '-d {}' }\n"
        "[[first]]\nkernel = 'poly'\ndegree = 5\n"
    )
    rankbox.minimize(
        lambda s: seen.append(s) or 0, path, seed=1, allowed=lambda s: s.get("degree") != 4
    )
    assert seen[0] == {"kernel": "poly", "degree": 5}
    assert texts(seen[1:]) == texts([{"kernel": "rbf"}, {"kernel": "poly", "degree": 2}])
    space = as_space(str(path))
    assert Template(["run", "{}"], space).line({"kernel": "rbf"}) == ["run", "rbf"]
    assert Template(["run", "{degree}", "{}"], space).line({"kernel": "rbf"}) == ["run", "2", "rbf"]
