"""Objects as values, which a study file knows by their text, and objects as scores."""

import time
import warnings
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import pytest

import rankbox
from rankbox.model.scores import Doubts, as_score

pytestmark = pytest.mark.filterwarnings("error")


@dataclass(eq=False)
class Scaler:
    factor: int


@pytest.mark.parametrize("kind", [list, rankbox.Order])
@pytest.mark.parametrize("values", [[lambda: 1, lambda: 2], [object(), object()]])
def test_a_resumed_study_warns_of_values_that_it_cannot_tell_apart(kind, values, tmp_path):
    rankbox.minimize(lambda x: 0, {"act": kind(values)}, study=tmp_path / "run.db")
    with pytest.warns(UserWarning, match="2 values of act print as .* only by their order"):
        rankbox.minimize(lambda x: 0, {"act": kind(values[::-1])}, study=tmp_path / "run.db")


def test_a_stored_setting_can_be_given_back(tmp_path):
    space = {
        "scale": [Scaler(1), Scaler(2), len],
        "layers": [(8,), (8, 8)],
        "step": [Decimal("0.1"), Fraction(1, 3), float("inf")],
        "steps": rankbox.Order([Scaler(3), Scaler(4)]),
    }
    before = rankbox.minimize(lambda x: 0, space, budget=9, seed=1, study=tmp_path / "run.db")
    stored = [x for x, _ in rankbox.read_study(tmp_path / "run.db").observations]
    assert all(isinstance(x["scale"], str) for x in stored)
    assert rankbox.minimize(lambda x: 0, space, budget=9, first=stored).trials == before.trials


def test_a_text_that_fits_two_values_is_refused():
    with pytest.raises(ValueError, match=r"2 values of scale print as Scaler\(factor=1\)"):
        rankbox.Study({"scale": [Scaler(1), Scaler(1)]}, x0={"scale": "Scaler(factor=1)"})


@dataclass
class Dominated:
    speed: int
    size: int

    def __lt__(self, other):
        return self != other and self.speed <= other.speed and self.size <= other.size


class Graded(Dominated):
    def __lt__(self, other):
        return self.speed < other.speed


def halves(kind, x):
    bits = [*map(int, x.values() if isinstance(x, dict) else x)]
    return kind(sum(bits[:5]), sum(bits[5:]))


@pytest.mark.parametrize("space", [10, dict.fromkeys("abcdefghij", (False, True))])
def test_a_partial_order_gets_one_warning_and_a_total_one_none(space):
    with pytest.warns(RuntimeWarning, match="no total order.*tradeoffs") as caught:
        rankbox.maximize(lambda x: halves(Dominated, x), space, budget=20, seed=1)
    assert len(caught) == 1
    rankbox.maximize(lambda x: halves(Graded, x), space, budget=20, seed=1)


def test_a_search_that_compares_little_gets_the_check_once_it_is_long():
    rankbox.maximize(lambda x: halves(Dominated, x), 10, "one-plus-one", budget=99, seed=1)
    with pytest.warns(RuntimeWarning, match="no total order"):
        rankbox.maximize(lambda x: halves(Dominated, x), 10, "one-plus-one", budget=100, seed=1)


def test_the_check_spares_a_comparison_that_takes_time():
    asked = []

    class Tasted(Graded):
        def __lt__(self, other):
            asked.append(time.sleep(0.03))
            return super().__lt__(other)

    doubts = Doubts()
    for speed in range(10):
        as_score(Tasted(speed, 0), doubts)
    assert len(asked) == 1


def test_a_list_of_floats_gets_one_warning_where_it_is_ranked():
    for f, options in (lambda x: [0.5, 0.7], {}), (lambda x: {"cv": [0.5, 0.7]}, {"metric": "cv"}):
        with warnings.catch_warnings(record=True, action="always") as caught:
            rankbox.maximize(f, 3, **options)
        assert ["their mean" in str(own.message) for own in caught] == [True]
    rankbox.maximize(lambda x: (0.5, 0.7), 3)
    rankbox.maximize(lambda x: {"mean": 0.6, "folds": [0.5, 0.7]}, 3, metric="mean")
