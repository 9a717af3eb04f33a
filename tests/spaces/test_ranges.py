"""Real numbers and log scales, also through a study's file."""

import csv
import io
import itertools
import math
import warnings

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox
from rankbox import Integer, Real, When
from rankbox.cli import main
from rankbox.report.trials_csv import trials_csv
from rankbox.spaces.given import as_space
from rankbox.storage.keys import codes_of, key_of

ENDS = st.floats(1e-12, 1e12)


@settings(max_examples=60, derandomize=True)
@given(ENDS, ENDS, st.booleans(), st.floats(0, 1))
def test_a_real_rises_from_end_to_end_and_keeps_a_given_value(a, b, log, share):
    low, high = sorted((a, b))
    default = min(high, low + share * (high - low))
    [choice] = as_space({"x": Real(low, high, log=log)}).choices
    values, start = choice.values, int(share * (len(choice.values) - 1))
    assert (values[0], values[-1]) == (low, high)
    assert all(x < y for x, y in itertools.pairwise(values[start : start + 30]))
    assert rankbox.Study({"x": Real(low, high, log=log, default=default)}, x0={}).ask().x == {
        "x": default
    }


@pytest.mark.parametrize("real", [Real(-5, 5), Real(1e-3, 1e3, log=True), Real(0, math.pi)])
def test_a_real_has_few_digits_and_even_steps(real):
    values = real.choice("x").values[1:-1:997]
    assert all(float(f"{value:.6g}") == value for value in values)
    steps = np.diff(np.log(values) if real.log else values)
    assert steps == pytest.approx(steps.mean(), rel=0.002)


@pytest.mark.parametrize(("low", "high"), [(1, 3), (1, 40), (7, 3000)])
def test_a_log_scale_has_every_integer_once(low, high):
    space = as_space({"k": Integer(low, high, log=True)})
    points = np.unique(space.shape.canonical(np.arange(space.shape.points)[:, None]), axis=0)
    assert [space.setting(x)["k"] for x in points] == list(range(low, high + 1))
    assert space.shape.count == len(points)
    assert space.setting(space.shape.sizes // 2)["k"] == pytest.approx(math.sqrt(low * high), abs=1)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Real(1, 0), "from low to high"),
        (lambda: Real(0, 1, log=True), "above 0"),
        (lambda: Real(0, math.inf), "finite"),
        (lambda: Real(0, math.nan), "finite"),
        (lambda: Real(0, 1, default=2), "default 2"),
        (lambda: Real("0", 1), "takes numbers"),
        (lambda: Integer(0, 1.5), "whole numbers"),
        (lambda: When(lambda s: True, [1]), "is a text"),
        (lambda: rankbox.Study({"x": Real(0, 1)}, x0={"x": 1.5}), "real numbers from 0.0 to 1.0"),
    ],
)
def test_a_mistake_is_named(make, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        make()


def test_a_pair_of_bounds_gets_a_warning():
    with pytest.warns(UserWarning, match=r"rankbox\.Real\(0\.0, 1\.0\)"):
        result = rankbox.minimize(lambda s: s["x"], {"x": (0.0, 1.0)})
    assert (result.queries, result.stop) == (2, "exhausted")
    with warnings.catch_warnings(action="error"):
        as_space({"x": [0.0, 1.0], "y": (0, 1), "z": (False, True)})


def test_values_stay_exact_through_adding_resuming_and_revising(tmp_path):
    path, seen = tmp_path / "s.db", []

    def run(real, budget, **keywords):
        def f(s):
            seen.append(s)
            return abs(s["x"] - 0.4)

        space = {"x": real, "k": Integer(1, 99, log=True)}
        with warnings.catch_warnings(action="ignore"):
            return rankbox.minimize(f, space, budget=budget, study=path, seed=1, **keywords)

    run(Real(0, 1), 6, x0={"x": 1 / 3})
    close = [{"x": 0.4 + i * 1e-12, "k": 7} for i in range(3)]
    with rankbox.Study(
        {"x": Real(0, 1), "k": Integer(1, 99, log=True)}, path, direction="minimize"
    ) as study:
        for setting in close:
            study.add(setting, abs(setting["x"] - 0.4) - 1)
    seen += close
    assert run(Real(-3, 7), 8, revise=True).x == close[0]
    assert run(Real(0.4 + 1e-13, 0.5, log=True), 10, revise=True).x == close[1]
    assert [setting for setting, _ in rankbox.read_study(path).observations] == seen
    assert len(seen) == 13


def test_an_export_with_empty_cells_is_added_back(tmp_path):
    space = {
        "mode": ["a", "b"],
        "x": When("mode == 'b'", Real(0, 1)),
        "only": When("x > 0.2", ["yes"]),
        "k": When("mode == 'a'", [None, 3]),
    }
    source, target, table = (tmp_path / name for name in ("a.db", "b.db", "t.csv"))
    first = [{"mode": "b", "x": 2 / 3}, {}]
    rankbox.minimize(len, space, budget=8, study=source, first=first, seed=1)
    table.write_bytes(trials_csv(source))
    rows = list(csv.DictReader(io.StringIO(table.read_text("utf-8-sig"))))
    assert [(row["x"], row["only"], row["k"]) for row in rows[:2]] == [
        (repr(2 / 3), "yes", ""),
        ("", "", "None"),
    ]
    rankbox.Study(space, target, direction="minimize").close()
    assert CliRunner().invoke(main, ["add", str(target), str(table)]).exit_code == 0
    assert rankbox.read_study(target).observations == rankbox.read_study(source).observations
    table.write_text("mode,x,k,score\nb,,,1\n")
    assert "line 2, column 'x'" in CliRunner().invoke(main, ["add", str(target), str(table)]).output


def test_reading_a_real_assigns_no_code():
    space = as_space({"x": Real(0, 1)}, allowed=lambda s: s["x"] < 1)
    scale, codes = space.scales[0].values, np.array([30_000])
    assert (scale[30_000], scale.nearest(0.3), 0.3 in scale) == (0.3, 30_000, True)
    assert space.shape.allows(codes)
    key = key_of(codes, space)
    assert scale.assign(0.300001) == 30_000
    assert space.setting(codes_of(key, space)) == {"x": 0.3}


@pytest.mark.parametrize("seed", range(3))
def test_a_value_takes_the_nearest_free_code_until_none_is_left(seed):
    scale = Real(1, 1 + 300_000 * math.ulp(1)).choice("x").values
    free, rng = set(range(1, len(scale) - 1)), np.random.default_rng(seed)
    clusters = rng.choice([0, 100_000, 290_000], 999) + rng.choice(9999, 999, replace=False) + 1
    values = iter(1 + clusters * math.ulp(1))
    while free:
        near = scale.nearest(value := next(values))
        free.remove(expected := min(free, key=lambda code: (abs(code - near), -code)))
        assert (scale.assign(value), scale[expected]) == (expected, value)
    with pytest.raises(ValueError, match="limit of 300 different values"):
        scale.assign(next(values))
    assert scale.assign(value) == expected
