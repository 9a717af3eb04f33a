"""The model's proposals on smooth and rough ranges, under conditions and in large batches."""

import numpy as np
import pytest

from rankbox.algorithms.auto.ascent import Ascent
from rankbox.algorithms.auto.forecast import Forecast
from rankbox.model import Context, Handle, Model, Shape
from rankbox.model.rules import RunModel
from rankbox.model.shape import Conditions
from rankbox.surrogates.belief import Belief
from rankbox.surrogates.encoding import Encoding
from rankbox.surrogates.failures import FailureModel

LONG = 10**6


def branches():
    """Choice 0 picks a branch. Choices 1 and 2 belong to the first, and 3 and 4 to the second."""

    def active(codes):
        return np.column_stack([codes[:, 0] >= 0, codes[:, :1] == [0, 0, 1, 1]])

    conditions = Conditions(active, np.zeros(5, np.int64))
    return Shape(5, [2, LONG, 4, LONG, 5], [0, 1, 0, 1, 0], conditions=conditions)


class Run:
    def __init__(self, shape, loss, seed=1):
        self.asked, self.rng, self._loss = set(), np.random.default_rng(seed), loss
        context = Context(shape.n, self.rng, None, None, False, print, shape)
        self.forecast = Forecast(context, lambda x: tuple(x) not in self.asked)
        self._rules = RunModel(shape.n, Model(), shape)

    def hear(self, codes):
        self.forecast.hear([(codes, Handle(None, -self._loss(codes), self._rules))])

    def propose(self):
        self.asked.add(tuple(codes := self.forecast.propose()))
        return codes

    def least_loss(self, trials):
        for _ in range(trials):
            self.hear(self.propose())
        return self._loss(self.forecast.observations[-1].codes)


def test_it_follows_a_valley_across_the_ranges():
    def loss(codes):
        x = codes / LONG - [0.3, 0.6, 0.45]
        return x @ x + 20 * x.sum() ** 2

    losses = [Run(Shape(3, LONG, True), loss, seed).least_loss(80) for seed in range(3)]
    assert np.median(losses) < 2e-3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("is_smooth", [False, True])
def test_the_answers_tell_smooth_ranges_from_rough_ones(is_smooth, seed):
    bumps = np.random.default_rng(seed).random((2, 23)) * (0 if is_smooth else 0.3)

    def loss(codes):
        return ((codes / LONG - 0.4) ** 2 + bumps[[0, 1], codes * 23 // LONG]).sum()

    run = Run(Shape(2, LONG, True), loss, seed)
    for codes in run.rng.integers(LONG, size=(80, 2)):
        run.hear(codes)
    run.propose()
    assert (run.forecast.model.smoothness > 0.5) == is_smooth


def test_an_inactive_choice_is_encoded_as_the_mean_of_its_values():
    shape = branches()
    encoding = Encoding(shape)
    codes = np.random.default_rng(1).integers(shape.sizes, size=(20_000, 5))
    columns = np.isin(encoding.choice[encoding.group], [3, 4])
    asleep, awake = (encoding(codes[codes[:, 0] == branch])[:, columns] for branch in (0, 1))
    assert (asleep == asleep[0]).all()
    assert asleep[0] == pytest.approx(awake.mean(axis=0), abs=0.01)


def test_a_value_is_not_cleared_by_trials_in_which_it_was_inactive():
    shape, rng = branches(), np.random.default_rng(1)
    encoding = Encoding(shape)
    model = FailureModel(encoding)
    for codes in shape.canonical(rng.integers(shape.sizes, size=(100, 5))):
        model.add(codes, not (codes[0] == 1 and codes[4] == 0))
    model.fit()
    probes = np.array([[1, 0, 0, 9, 0], [1, 0, 0, 9, 1], [0, 9, 1, 0, 0]])
    broken, *working = np.exp(model.log_chance(probes, encoding(probes)))
    assert broken < 0.01
    assert min(working) > 0.7


def test_a_change_that_pays_only_with_other_values_for_what_it_wakes_is_found():
    def worth(codes):
        return np.where(codes[:, 0] == 0, 0.0, np.where(codes[:, 4] == 3, 1, -1))

    start = np.array([0, 5, 1, 0, 0])
    found = Ascent(branches(), np.random.default_rng(1)).climb(worth, any, start, start[None])
    assert found[[0, 1, 2, 4]].tolist() == [1, 0, 0, 3]


@pytest.mark.parametrize("seed", range(3))
def test_it_proposes_canonical_settings_and_finds_the_branch_with_the_poor_default(seed):
    def loss(x):
        if x[0] == 0:
            return 0.05 + (x[1] / LONG - 0.2) ** 2 + 0.1 * x[2]
        return (x[3] / LONG - 0.7) ** 2 + 0.05 * (x[4] != 3)

    run = Run(shape := branches(), loss, seed)
    assert run.least_loss(50) < 0.01
    asked = np.array(list(run.asked))
    assert len(asked) == 50
    assert (shape.canonical(asked) == asked).all()


def test_a_huge_batch_stays_distinct_and_good_without_growing_the_belief(monkeypatch):
    def loss(codes):
        return ((codes / LONG - 0.3) ** 2).sum(axis=-1)

    taken_in, expect = [], Belief.expect
    monkeypatch.setattr(Belief, "expect", lambda *both: taken_in.append(expect(*both)))
    run = Run(Shape(4, LONG, True), loss)
    for codes in (drawn := run.rng.integers(LONG, size=(30, 4))):
        run.hear(codes)
    batch = np.array([run.propose() for _ in range(400)])
    assert len(run.asked) == 400
    assert len(taken_in) <= 128
    assert np.median(loss(batch[200:])) < np.median(loss(drawn)) / 4


def test_the_columns_of_many_ranges_grow_no_faster_than_the_ranges():
    for n in (20, 128, 2000):
        assert len(Encoding(Shape(n, LONG, True)).group) <= n + 160
