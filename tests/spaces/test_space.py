"""Spaces in Python: a mapping of names to values stands wherever n does."""

import itertools
import json
import os
import re
import subprocess
import sys
import tracemalloc
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import rankbox
from rankbox.model import Shape, algorithm
from rankbox.spaces.given import as_space


def tried(space, budget=100, **options):
    """The settings that a run evaluates when all of them tie."""
    calls = []
    rankbox.maximize(lambda s: calls.append(s) or 0, space, budget=budget, seed=1, **options)
    return calls


def test_values_may_be_any_objects_and_come_back_themselves():
    values = [[1, 2], {"depth": [3]}, {4}, np.arange(3), np.arange(4), None, len, object()]
    result = rankbox.maximize(lambda s: s["v"] is values[3], {"v": values}, seed=1)
    assert (result.x["v"] is values[3], result.queries, result.stop) == (True, 8, "exhausted")
    copies = [[1, 2], {"depth": [3]}, {4}, np.arange(3), np.arange(4)]
    calls = tried({"v": values}, 5, first=[{"v": copy} for copy in copies])
    assert [id(call["v"]) for call in calls] == list(map(id, values[:5]))


def test_values_that_are_equal_but_of_other_types_stay_apart():
    values = ["1", 1, True, 1.0]
    calls = tried({"v": values}, first=[{"v": value} for value in values[::-1]])
    assert [type(call["v"]) for call in calls] == [float, bool, int, str]


def test_each_call_gets_a_dict_of_its_own_with_every_choice_in_order():
    space, keys = {"b": [1, 2, 3], "fixed": ["only"], "a": ["x", "y"]}, []

    def spoil(setting):
        keys.append(list(setting))
        return setting.pop("b"), setting.pop("a")

    result = rankbox.maximize(spoil, space, seed=1, allowed=spoil)
    assert (result.x, result.queries) == ({"b": 3, "fixed": "only", "a": "y"}, 6)
    assert all(own == list(space) for own in keys)


def test_a_space_of_one_setting_is_evaluated_once():
    result = rankbox.minimize(lambda s: 5, {"a": ["x"], "b": range(7, 8)})
    assert (result.x, result.queries, result.stop) == ({"a": "x", "b": 7}, 1, "exhausted")


@pytest.mark.parametrize(
    ("values", "rising"),
    [
        ([4, 1, 8, 2], [1, 2, 4, 8]),
        ((0.5, Fraction(1, 3), Decimal(2), 1), [Fraction(1, 3), 0.5, 1, 2]),
        ([float("inf"), 10**400, -1], [-1, 10**400, float("inf")]),
        (np.array([3.0, 1.0, 2.0]), [1, 2, 3]),
        (range(9, 0, -4), [1, 5, 9]),
        ((2**k for k in (2, 0, 1)), [1, 2, 4]),
        (["8", "2", "4"], None),
        ([4, None, 2], None),
        ([4, True, 2], None),
        ([4, float("nan"), 2], None),
    ],
)
def test_only_numbers_are_ordered(values, rising):
    space = as_space({"v": values})
    by_code = [space.setting(np.array([code]))["v"] for code in range(space.shape.sizes[0])]
    assert (by_code if space.shape.ordered[0] else None) == rising


def test_a_choice_that_is_left_out_takes_its_first_value():
    space = {"threads": [4, 1, 8], "block": range(96, 0, -32), "opt": ["-Os", "-O2"]}
    assert tried(space, 2, x0={}, first=[{"block": 32.0}]) == [
        {"threads": 4, "block": 96, "opt": "-Os"},
        {"threads": 4, "block": 32, "opt": "-Os"},
    ]


def test_a_grids_value_may_be_given_as_people_write_it():
    grid = np.linspace(0, 1, 11)
    assert grid[3] != 0.3
    assert tried({"rate": grid}, 1, x0={"rate": 0.3}) == [{"rate": grid[3]}]
    with pytest.raises(ValueError, match=re.escape("takes 0.0, 0.1, 0.2, ..., 1.0")):
        tried({"rate": grid}, x0={"rate": 0.3000001})


def test_a_study_holds_values_of_any_length(tmp_path):
    for calls in (2, 0):
        assert len(tried({"v": [10**5000, 1]}, study=tmp_path / "run.db")) == calls


def test_an_algorithm_sees_only_counts_and_order():
    shapes = []

    @algorithm(handles_choices=True)
    def last(context):
        shapes.append((context.shape.sizes.tolist(), context.shape.ordered.tolist()))
        yield context.shape.sizes - 1

    space = {"opt": ["a", "b", "c"], "fixed": [0], "size": [8, 64, 2, 4]}
    assert tried(space, algorithm=last) == [{"opt": "c", "fixed": 0, "size": 64}]
    assert shapes == [([3, 4], [False, True])]


def test_names_and_values_do_not_change_the_search():
    def codes(space):
        lists, calls = list(space.values()), []

        def f(setting):
            calls.append(
                [list(own).index(v) for own, v in zip(lists, setting.values(), strict=True)]
            )
            return abs(calls[-1][0] - 6) + calls[-1][1]

        rankbox.minimize(f, space, budget=20, seed=3)
        return calls

    powers = {"z": [2.0**k for k in range(10)], "y": [None, [], len]}
    assert codes({"a": range(10), "b": ["x", "y", "z"]}) == codes(powers)


def test_the_search_uses_the_order_of_a_million_values():
    space = {"a": range(10**6), "b": range(10**6)}
    result = rankbox.minimize(
        lambda s: abs(s["a"] - 314_159) + abs(s["b"] - 271_828), space, budget=400, seed=1
    )
    assert result.value < 1000  # 400 random settings get so near once in a thousand runs.


def test_a_range_of_a_million_values_costs_no_more_memory_than_one_of_ten(tmp_path):
    def peak(size, name):
        space = dict.fromkeys("abc", range(size))
        tracemalloc.start()
        try:
            tried(space, 30, x0={"a": size - 1.0}, study=tmp_path / name)
            assert rankbox.read_study(tmp_path / name).space == space
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10, "imports.db")
    assert peak(10**6, "large.db") < peak(10, "small.db") + 500_000  # Less than a byte a value.
    assert (tmp_path / "large.db").stat().st_size == (tmp_path / "small.db").stat().st_size


FOR_BITS = [
    name for name in rankbox.algorithms.names() if not rankbox.algorithms.get(name).handles_choices
]


@pytest.mark.parametrize("name", FOR_BITS)
def test_an_algorithm_for_bits_takes_choices_of_two_values_and_refuses_others_by_name(name):
    pairs = {f"c{i}": ["off", "on"] for i in range(8)} | {"fixed": [1]}
    named, bits = [], []

    def count(calls, on):
        calls.append(on)
        return sum(on)

    rankbox.maximize(lambda x: count(bits, x.tolist()), 8, name, 12, seed=1)
    rankbox.maximize(
        lambda s: count(named, [s[f"c{i}"] == "on" for i in range(8)]), pairs, name, 12, seed=1
    )
    assert named == bits
    with pytest.raises(ValueError, match=f"{name} is defined only for bits.* threads has 3"):
        rankbox.maximize(pytest.fail, pairs | {"threads": [1, 2, 4]}, name)


SPACE = {"threads": [1, 2, 4], "block": range(0, 1000, 10)}


@pytest.mark.parametrize(
    ("arguments", "error", "cause"),
    [
        ({"n": {}}, ValueError, "no choices"),
        ({"n": {"a": []}}, ValueError, "a has no values"),
        ({"n": {"a": range(5, 1)}}, ValueError, "a has no values"),
        ({"n": {"a": "xyz"}}, TypeError, "a must be a list or a range"),
        ({"n": {"a": 3}}, TypeError, "a must be a list or a range"),
        ({"n": {"a": np.array(3)}}, TypeError, "a must be a list or a range"),
        ({"n": {"a": {"x": [1]}}}, TypeError, "a must be a list or a range"),
        ({"n": {"a": {1, 2}}}, TypeError, "a is a set"),
        ({"n": {"a": [1, 2, 1]}}, ValueError, "a lists 1 twice"),
        ({"n": {"a": [[1], [2], [1]]}}, ValueError, "a lists [1] twice"),
        ({"n": {1: [1, 2]}}, TypeError, "must be strings, not 1"),
        ({"n": [[1, 2], [3, 4]]}, TypeError, "a mapping from names to values"),
        ({"n": "8"}, TypeError, "a mapping from names to values"),
        ({"n": "space.toml"}, ValueError, "cannot read space.toml"),
        ({"n": {"a": itertools.count()}}, ValueError, "limit of 1,000,000 values"),
        ({"n": {"a": range(10**30)}}, ValueError, "a has more than the limit"),
        ({"n": {f"c{i}": [0] for i in range(10_001)}}, ValueError, "limit of 10,000 choices"),
        ({"x0": [0, 1]}, TypeError, "x0 must be a dict"),
        ({"x0": {"thread": 1}}, ValueError, "x0: unknown choice 'thread' (did you mean 'threads'"),
        ({"x0": {"threads": "2"}}, ValueError, "'2' is no value of threads, which takes 1, 2, 4"),
        ({"x0": {"block": 15}}, ValueError, "which takes 0, 10, 20, ..., 990"),
        ({"x0": {"block": 10.5}}, ValueError, "no value of block"),
        ({"x0": {"block": float("inf")}}, ValueError, "no value of block"),
        ({"x0": {"block": 10**400}}, ValueError, "no value of block"),
        ({"first": [{}, {"threads": 3}]}, ValueError, "first[1]: 3 is no value of threads"),
        ({"first": {"threads": 2}}, TypeError, "first must be a list of settings"),
        ({"allowed": "threads < 4"}, TypeError, "allowed must be a function"),
        ({"allowed": lambda s: s["block"], "x0": {}}, ValueError, "x0 is not allowed"),
        ({"arity": 2}, ValueError, "auto with an arity is defined only for bits"),
        ({"dtype": int}, ValueError, "named choices keep their own values"),
        ({"n": Shape(2, 3), "dtype": bool}, ValueError, "bool cannot hold"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_is_named_before_the_first_query(arguments, error, cause):
    with pytest.raises(error, match=re.escape(cause)):
        rankbox.maximize(pytest.fail, **{"n": SPACE} | arguments)


def test_allowed_adds_to_a_shapes_own_rule():
    shape = Shape(2, 3, rule=lambda x: x[0] != 0)
    calls = tried(shape, allowed=lambda x: x[1] == 2)
    assert sorted(x.tolist() for x in calls) == [[1, 2], [2, 2]]


DESCRIBES = """
import dataclasses, functools, json
from rankbox.spaces.given import as_space
Model = dataclasses.make_dataclass("Model", ["tags"])
tags = frozenset("abcdef")
values = [object(), lambda: 0, functools.partial(max, object()), tags, (tags,), [{1: set(tags)}]]
print(json.dumps(as_space({"v": [*values, Model(tags)]}).about()))
"""


def test_a_space_is_described_alike_in_every_process():
    """Otherwise its study could not be resumed."""
    command = [sys.executable, "-c", DESCRIBES]
    one, other = (
        json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}))
        for seed in "12"
    )
    assert one == other
    assert len(set(one["space"][0]["values"])) == 7
