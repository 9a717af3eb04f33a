"""A value that leaves a choice to the program, and `join`."""

import itertools
import shlex
import statistics
from pathlib import Path

import numpy as np
import pytest

import rankbox
from rankbox.commands.template import Template
from rankbox.spaces.files import read_space
from rankbox.spaces.given import as_space
from rankbox.storage.keys import codes_of, key_of
from rankbox.storage.revisions import stored_space
from rankbox.surrogates.encoding import Encoding, waves_of

KINDS = {
    "values = [8, 2, 4]": 8,
    "values = ['a', 'b']": "b",
    "values = [true]": True,
    "from = 1, to = 1000": 1,
    "from = 0.5, to = 2.0, step = 0.25": 0.5,
    "from = 0.0, to = 1.0": 0.0,
    "from = 1, to = 300, log = true": 1,
}


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def space_of(choices, top=""):
    Path("s.toml").write_text(f"{top}\n[choices]\n{choices}")
    return read_space("s.toml")


@pytest.mark.parametrize(("kind", "value"), KINDS.items())
@pytest.mark.parametrize("has_default", [False, True])
def test_any_kind_may_be_unset_and_is_stored_so(kind, value, has_default):
    default = f", default = {value!r}".replace("True", "true") if has_default else ""
    space = space_of(f"x = {{ {kind}, unset = true, arg = '-x {{}}'{default} }}")
    stored = stored_space(space.about())
    for own in (space, stored):
        assert own.setting(own.defaults) == {"x": value if has_default else None}
    for setting in ({"x": None}, {"x": value}):
        assert stored.setting(codes_of(key_of(space.codes(setting, "x"), space), stored)) == setting
    assert Template(["run", "{}"], space).line({"x": None}) == ["run"]


@pytest.mark.parametrize(("kind", "value"), KINDS.items())
def test_a_study_with_it_survives_export_and_add(cli, kind, value):
    space_of(f"x = {{ {kind}, unset = true }}\ny = [0, 1, 2]")
    for study, budget in (("s.db", 5), ("copy.db", 1)):
        first = [{}, {"x": value}]
        rankbox.minimize(lambda s: s["y"], "s.toml", budget=budget, first=first, study=study)
    cli("export", "s.db", "--csv", "s.csv")
    assert cli("add", "copy.db", "s.csv").exit_code == 0
    assert rankbox.read_study("copy.db").observations[1:] == rankbox.read_study("s.db").observations
    assert "x = (unset)" in cli("status", "s.db").stdout


@pytest.mark.parametrize("model", [Encoding, lambda shape: waves_of(shape).of])
@pytest.mark.parametrize("size", [6, 100])
def test_the_models_put_none_no_nearer_to_one_end_than_to_the_other(model, size):
    space = as_space({"x": [*range(size, 3, -1), None, 3, 2, 1]})
    codes = np.array([space.codes({"x": x}, "x") for x in (None, 1, 2, size)])
    unset, lowest, second, highest = model(space.shape)(codes)
    distances = [np.linalg.norm(a - b) for a, b in [(unset, lowest), (unset, highest)]]
    assert distances[0] == pytest.approx(distances[1], rel=0.15)
    assert np.linalg.norm(lowest - second) < min(np.linalg.norm(lowest - highest), *distances)


def test_the_search_finds_none_and_numbers_beside_it():
    def f(s):
        return (0 if s["a"] is None else 2 - s["a"] / 1000) + abs((s["b"] or 0) - 700) / 100

    space = {name: [*range(1, 1000), None] for name in "ab"}
    found = [rankbox.minimize(f, space, budget=40, seed=seed).x for seed in range(3)]
    assert [own["a"] for own in found] == [None] * 3
    assert statistics.median(abs(own["b"] - 700) for own in found) < 30


def test_rules_and_conditions_against_brute_force():
    choices = """a = { from = 1, to = 4, log = true, unset = true }
        b = { values = [1, 2, 3], unset = true }
        c = { values = [0, 1], when = "a == None or a + b > 4" }"""
    space_of(choices, 'rules = ["a <= b", "a != None or b != 3"]')
    tried, expected = [], []
    rankbox.minimize(lambda s: tried.append(s) or 0, "s.toml", budget=99, seed=1)
    for a, b in itertools.product([None, 1, 2, 3, 4], [None, 1, 2, 3]):
        if not (a and b and a > b) and (a or b != 3):
            is_active = a is None or (b and a + b > 4)
            expected += [{"a": a, "b": b} | ({"c": c} if is_active else {}) for c in (0, 1)]
    assert sorted(map(str, tried)) == sorted(set(map(str, expected)))


@pytest.mark.parametrize(
    ("command", "unset", "both"),
    [
        ("run {} in", "run in", "run 'a=1;b=x y' in"),
        ("run --opts={} in", "run in", "run '--opts=a=1;b=x y' in"),
        ("sh -c 'run {}'", "sh -c 'run '", """sh -c "run 'a=1;b=x y'" """),
        ("env A={a} run {}", "env run", "env A=1 run 'b=x y'"),
    ],
)
def test_join_makes_one_argument_and_one_with_nothing_in_it_is_left_out(command, unset, both):
    choices = """a = { values = [1], unset = true, arg = "a={}" }
        b = { values = ["x y"], unset = true, arg = "b={}" }"""
    template = Template(shlex.split(command), space_of(choices, 'join = ";"'))
    assert template.line({"a": None, "b": None}) == shlex.split(unset)
    assert template.line({"a": 1, "b": "x y"}) == shlex.split(both)
    assert template.warnings == []


@pytest.mark.parametrize(
    ("command", "warning"),
    [
        ("xz {bcj} {}", "{bcj} becomes a value such as false, and not --x86"),
        ("xz -T {n} {}", "{n} is nothing while it is unset"),
        ("sh -c 'xz -T{n}' {}", "{n} is nothing while it is unset"),
    ],
)
def test_a_place_that_would_pass_something_odd_gets_a_warning(command, warning):
    choices = 'bcj = { values = [false, true], arg = "--x86" }\nn = { values = [2], unset = true }'
    [said] = Template(shlex.split(command), space_of(choices)).warnings
    assert warning in said


@pytest.mark.parametrize(
    ("choices", "top", "cause"),
    [
        ("a = { values = [1], unset = 1 }", "", "line 3: unset is true or false"),
        ("a = [1, 2]", "join = 1", "line 1: join is a text"),
        ('a = [1, 2]\njoin = ","', "", "line 4: join goes at the top"),
    ],
)
def test_mistakes(choices, top, cause):
    with pytest.raises(ValueError, match=cause):
        space_of(choices, top)


@pytest.mark.filterwarnings("ignore:The space is revised")
def test_another_join_is_another_space():
    for join, revise in ((",", False), (":", True)):
        space_of("a = [1, 2]", f'join = "{join}"')
        rankbox.minimize(lambda s: s["a"], "s.toml", study="s.db", revise=revise)
    space_of("a = [1, 2]")
    with pytest.raises(rankbox.StudyError, match="join was ':' and now is None"):
        rankbox.minimize(lambda s: s["a"], "s.toml", study="s.db")
