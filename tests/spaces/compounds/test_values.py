"""What users write, and what their function, command, files and tables then get."""

import json
import re
import shlex
import tomllib

import numpy as np
import pytest
import yaml

import rankbox
from rankbox import Order, Shares, Subset, When
from rankbox.commands.config_file import ConfigFile
from rankbox.commands.recipe import Setup
from rankbox.commands.template import Template
from rankbox.spaces.files import read_space
from rankbox.spaces.given import as_space

from agreement import reported, words
from mixes import invoke

CHOICES = """[choices]
passes = { order = ["inline", "unroll", "fold"], join = ",", arg = "--passes={}" }
examples = { subset = ["a b", "c", "d"], least = 2, ordered = true, arg = "--example {}" }
mix = { shares = ["web", "code"], join = ":", arg = "--mix {}", default = [0.999999, 1e-6] }
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def space_of(text):
    with open("space.toml", "w") as file:
        file.write(text)
    return read_space("space.toml")


def defaults_of(given):
    space = as_space(given)
    return space.setting(space.defaults)


@pytest.mark.parametrize(
    ("choice", "default"),
    [
        (Order(iter("bca")), ("b", "c", "a")),
        (Order(np.arange(3), default=[2, 0, 1]), (2, 0, 1)),
        (Order([[1], {"a": 2}]), ([1], {"a": 2})),
        (Order(["alone"]), ("alone",)),
        (Subset(list("abc")), ()),
        (Subset(list("abc"), least=2), ("a", "b")),
        (Subset(list("abc"), least=3), ("a", "b", "c")),
        (Subset(list("abc"), default={"c", "a"}), ("a", "c")),
        (Subset(list("abc"), ordered=True, default=["c", "a"]), ("c", "a")),
        (Shares(range(17)), dict.fromkeys(range(17), 1 / 17)),
        (Shares(list("abc"), default={"c": 5 / 6, "a": 1 / 6}), {"a": 1 / 6, "b": 0, "c": 5 / 6}),
        (Shares(list("abc"), default=[0.333] * 3), dict.fromkeys("abc", 1 / 3)),
        (Shares(["alone"]), {"alone": 1}),
    ],
)
def test_the_default_is_tried_and_stored_as_it_is(choice, default):
    assert defaults_of({"x": choice}) == {"x": default}
    result = rankbox.minimize(lambda x: 0, {"x": choice}, budget=9, verdict=True, study="run.db")
    assert result.x == {"x": default}
    assert invoke("report", "run.db").exit_code == 0


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Order([]), "has no items"),
        (lambda: Order("abc"), "takes a list of items"),
        (lambda: Order({"a", "b"}), "are a set"),
        (lambda: Order(["a", "b", "a"]), "lists 'a' twice"),
        (lambda: Order(range(10**12)), "limit of 1,000 items"),
        (lambda: Subset(range(5001)), "limit of 5,000 items"),
        (lambda: Subset(range(1001), ordered=True), "ordered subset is 1,000 items"),
        (lambda: Shares(range(1001)), "limit of 1,000 items"),
        (lambda: as_space({i: Subset(range(5000)) for i in "abc"}), "10,000 choices and items"),
        (lambda: Order(list("abc"), default=["a", "b"]), "lacks 'c'"),
        (lambda: Order(list("abc"), default=["a", "b", "b"]), "has 'b' twice"),
        (lambda: Order(list("abc"), default="abc"), "is a list of its items"),
        (lambda: Subset(list("abc"), default=["x"]), "'x' is no item"),
        (lambda: Subset(list("abc"), least=4), "least must be"),
        (lambda: Subset(list("abc"), most=4), "most must be"),
        (lambda: Subset(list("abc"), least=2, most=1), "most must be"),
        (lambda: Subset(list("abc"), least=2, default=["a"]), "takes 2 to 3 items, not 1"),
        (lambda: Subset(list("abc"), ordered="yes"), "true or false"),
        (lambda: Shares([[1], [2]]), "keys of a dict"),
        (lambda: Shares(list("ab"), default={"a": 0.5, "b": 0.6}), "add up to 1, not to 1.1"),
        (lambda: Shares(list("ab"), default={"a": -1, "b": 2}), "a number from 0"),
        (lambda: Shares(list("ab"), default={"a": 0.5, "z": 0.5}), "'z' is no item"),
        (lambda: rankbox.minimize(len, {"x": Subset([1, 2])}, algorithm="rls"), "only for bits"),
    ],
)
def test_bad_input_is_refused_at_once(make, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        make()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('x = { order = "a" }', "line 2: order takes a list"),
        ('x = { order = ["a", "b"], least = 1 }', "unknown key 'least'"),
        ('x = { order = ["a", "b"], values = [1] }', "unknown key 'values'"),
        ('x = { order = ["a", "b"], arg = "-x" }', "needs {}"),
        ('x = { order = ["a", "b"], join = 1 }', "join is a text"),
        ('x = { subset = ["a", "b"], least = 1.5 }', "line 2: least must be"),
        ('x = { subset = ["a", "b"], default = "a" }', "a list of its items"),
        ('x = { shares = ["a", ["b"]] }', "a value is a text"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(text, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        space_of(f"[choices]\n{text}")


def test_a_command_gets_one_argument_or_one_for_each_item():
    space = space_of(CHOICES)
    setting = space.setting(space.defaults)

    def line(text):
        return Template(shlex.split(text), space).line(setting)[1:]

    assert line("run {}") == [
        "--passes=inline,unroll,fold",
        *("--example", "a b", "--example", "c"),
        *("--mix", "0.999999:0.000001"),
    ]
    assert line("run {examples} -e={examples} {passes} {mix}")[:5] == [
        *("a b", "c", "-e=a b", "-e=c"),
        "inline,unroll,fold",
    ]
    assert line("sh -c 'cat {examples}' {}")[1] == "cat 'a b' c"
    assert space.arguments("examples", ()) == []


@pytest.mark.parametrize(
    ("name", "text", "parse"),
    [
        ("a.json", '{"a": {passes}, "b": {examples}, "c": {mix}, "d": "{passes}"}', json.loads),
        ("a.toml", 'a = {passes}\nb = {examples}\nc = {mix}\nd = "{passes}"', tomllib.loads),
        ("a.yaml", 'a: {passes}\nb: {examples}\nc: {mix}\nd: "{passes}"', yaml.safe_load),
    ],
)
def test_a_file_gets_a_list_or_a_table_and_within_quotes_the_joined_text(name, text, parse):
    space = space_of(CHOICES)
    template = Template(["cat", "{config}"], space, Setup(files=[ConfigFile(name, text, 0o600)]))
    [written] = template.recipe(space.setting(space.defaults)).files.values()
    assert parse(written) == {
        "a": ["inline", "unroll", "fold"],
        "b": ["a b", "c"],
        "c": {"web": 0.999999, "code": 1e-6},
        "d": "inline,unroll,fold",
    }


def test_a_study_keeps_each_join_and_tries_the_files_first_setting():
    space_of(CHOICES + '[[first]]\nexamples = ["d", "c"]\nmix = { code = 1.0 }')
    tune = shlex.split("tune space.toml --minimize --budget 4 --study run.db -- sh -c")
    line = invoke(*tune, "echo {} | cksum | cut -c1-4").stdout.splitlines()[-1]
    assert line in words(reported())
    [_, (first, _), *_] = rankbox.read_study("run.db").observations
    assert (first["examples"], first["mix"]) == (("d", "c"), {"web": 0, "code": 1})
    space_of(CHOICES.replace('":"', '";"'))
    assert "the join of mix was ':' and now is ';'" in invoke(*tune, "echo {}").stderr


def test_an_export_is_read_back_whole_and_a_bad_cell_is_named():
    space = {
        "on": [False, True],
        "order": When("on", Order(["=a", 'b"', "ü,;", 4])),
        "some": Subset([0.5, None, "x"]),
        "mix": Shares([1, "b", "c"]),
    }
    rankbox.minimize(lambda x: x["mix"][1], space, budget=12, seed=1, study="a.db", first=[{}])
    rankbox.Study(space, "b.db", direction="minimize").close()
    assert invoke("export", "a.db", "--csv", "a.csv").exit_code == 0
    assert invoke("add", "b.db", "a.csv").exit_code == 0
    assert rankbox.read_study("b.db").observations == rankbox.read_study("a.db").observations
    for cell, cause in (("x", "no list or table in JSON"), ("[7]", "7 is no item of some")):
        with open("bad.csv", "w") as file:
            file.write(f'on,some,mix,score\nfalse,{cell},"[1, 0, 0]",1')
        assert re.search(f"line 2, column 'some'.*{cause}", invoke("add", "b.db", "bad.csv").stderr)


@pytest.mark.parametrize(
    ("before", "after", "holds"),
    [
        (Order(list("abcd")), Order(list("dcba")), lambda x: True),
        (Order(list("abcd")), Order(list("abcde")), lambda x: False),
        (Subset(list("abcd")), Subset(list("abcde")), lambda x: True),
        (Subset(list("abcd")), Subset(list("abcd"), most=2), lambda x: len(x) <= 2),
        (Subset(list("abcd")), Subset(list("bcd")), lambda x: "a" not in x),
        (Shares(list("ab")), Shares(list("abc")), lambda x: True),
        (Shares(list("abc")), Shares(list("ab")), lambda x: not x["c"]),
        (Order(list("abcd")), list("abcd"), lambda x: False),
    ],
)
def test_a_revision_keeps_the_trials_whose_values_still_exist(before, after, holds):
    def f(x):
        return -len(x["x"]) + x["x"].get("c", 0) if isinstance(x["x"], dict) else len(x["x"])

    rankbox.minimize(f, {"x": before}, budget=14, seed=1, study="run.db")
    tried = [x["x"] for x, _ in rankbox.read_study("run.db").observations]
    with pytest.raises(rankbox.StudyError, match="another space: x took the"):
        rankbox.Study({"x": after}, "run.db", direction="minimize")
    with pytest.warns(UserWarning, match=rf"\b{sum(map(holds, tried))} "):
        rankbox.Study({"x": after}, "run.db", direction="minimize", revise=True).close()
    assert len(rankbox.read_study("run.db").observations) == 14


@pytest.mark.parametrize("source", ["earlier.db", "earlier.csv"])
def test_an_earlier_order_guides_one_with_other_items(source):
    def inversions(x):
        return sum(a > b for i, a in enumerate(x["x"]) for b in x["x"][i:])

    rankbox.minimize(
        inversions, {"x": Order(range(9, -1, -1))}, budget=60, seed=1, study="earlier.db"
    )
    invoke("export", "earlier.db", "--csv", "earlier.csv")
    space = {"x": Order([5, 3, 8, 1, 9, 2, 7, 4, 6, 10])}
    assert rankbox.minimize(inversions, space, budget=3, seed=1, earlier=source).value <= 2
