import random

import pytest

from rankbox.storage.store import read_rows

from study.made_up import on as flags_on
from study.made_up import tuned

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def line(found):
    return flags_on(found.x)


@pytest.mark.parametrize(("pair", "batch"), [({3, 41}, None), ({0, 49}, None), ({17, 18}, 8)])
def test_of_fifty_switches_just_the_two_that_matter_together_stay(pair, batch):
    found = tuned(lambda on: 100 - 10 * (pair <= on), 50, budget=120, batch=batch, seed=1)
    assert line(found) == pair
    assert found.gain.worth == dict.fromkeys(pair, 10)


@pytest.mark.parametrize("seed", range(12))
def test_the_line_is_as_good_as_any_trial_and_needs_each_change_or_says_so(seed):
    rng, scores = random.Random(seed), []
    n, budget = rng.randint(3, 24), rng.randint(10, 80)
    terms = [(set(rng.sample(range(n), rng.randint(1, 3))), rng.randint(-9, 3)) for _ in range(4)]

    def objective(on):
        return 100 + sum(weight for needed, weight in terms if needed <= on)

    def logged(on):
        scores.append(objective(on))
        return scores[-1]

    found = tuned(logged, n, budget=budget, batch=rng.choice([None, 4]), seed=seed)
    kept = line(found)
    assert len(scores) <= budget
    assert objective(kept) == found.value == min(scores)
    for flag, worth in found.gain.worth.items():
        assert worth == objective(kept - {flag}) - found.value > 0
    assert len(found.gain.worth) == len(kept) or "may be idle" in found.gain.remarks[0]


def test_a_change_that_has_helped_alone_costs_one_trial_to_confirm():
    def objective(on):
        return 1000 + sum(-flag if flag % 3 else flag + 1 for flag in on)

    found = tuned(objective, 18, algorithm="sweep", budget=80, seed=1, study="s.db")
    assert line(found) == {flag for flag in range(18) if flag % 3}
    assert len(found.gain.worth) == 12
    assert sum(row.stage == "trim" for row in read_rows("s.db").answers) <= 12
