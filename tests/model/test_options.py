"""`NAME+option=value`: what is printed can be typed back."""

from fractions import Fraction
from typing import Annotated

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rankbox import algorithms
from rankbox.algorithms import named
from rankbox.model import uniform
from rankbox.model.options import Range, parse, spell

VALUES = (
    st.integers()
    | st.floats(allow_nan=False)
    | st.fractions()
    | st.booleans()
    | st.none()
    | st.text("ab1e+=.: /", max_size=6)
    | st.tuples(st.integers(), st.integers())
)


@given(st.dictionaries(st.sampled_from(["mu", "rate", "e", "p1e"]), VALUES))
def test_a_printed_name_reads_back(options):
    assert parse("mine:ga" + spell(options)) == ("mine:ga", options)


def ga(
    context, mu=2, greedy=False, mode="a", cap: int | None = None,
    rate: Annotated[float, Range(0, 1)] = 0.5,
):  # fmt: skip
    yield uniform()


def load(text):
    return named(text, {"mine:ga": ga}.__getitem__)


def test_values_reach_the_search_in_their_own_types():
    found = load("mine:ga+mu=10+greedy+mode=fast+rate=1/3+cap=1e+3")
    expected = {"mu": 10, "greedy": True, "mode": "fast", "rate": Fraction(1, 3), "cap": 1000.0}
    assert repr(found.search.keywords) == repr(expected)
    assert found.name == "ga+mu=10+greedy+mode=fast+rate=1/3+cap=1000.0"
    assert algorithms.get("coin-weighing+plain=false").search.keywords == {"plain": False}


@pytest.mark.parametrize(
    ("suffix", "message"),
    [
        ("+mu", r"needs a value, as in \+mu=2"),
        ("+cap", "needs a value"),
        ("+mode", "needs a value"),
        ("+mu=ten", "must be a number"),
        ("+mu=1,5", "must be a number"),
        ("+greedy=maybe", "on or off"),
        ("+rate=1.5", "from 0 to 1"),
        ("+rate=nan", "from 0 to 1"),
        ("+mu=", "cannot read"),
        ("+", "cannot read"),
        ("+=3", "cannot read"),
        ("+muu=3", "did you mean 'mu'"),
    ],
)
def test_a_wrong_option_is_named(suffix, message):
    with pytest.raises(ValueError, match=message):
        load("mine:ga" + suffix)
