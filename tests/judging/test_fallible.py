"""`choose` with a program as the judge: instances, workers, abstentions and the verdict."""

import itertools
import random
import threading
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scipy.stats import binom, norm

import rankbox
from rankbox.study.stages.interval import Risk
from rankbox.study.stages.preference import _interval

from agreement import reported, words
from mixes import STUDY, exported, status

SPACE = {"tone": list("abcd"), "brief": [False, True], "length": range(9)}
BEST = {"tone": "c", "brief": True, "length": 5}
INPUTS = range(30)


def liking(setting):
    return 2 * (setting["tone"] == "c") + setting["brief"] - abs(setting["length"] - 5) / 2


def flawless(a, b, instance=None):
    return liking(a) - liking(b)


class Judge:
    """Its noise goes by the question, so that neither workers nor a restart change an answer."""

    def __init__(self, blur=1.0, lean=0.0, taste=1.0, seed=0):
        self.blur, self.lean, self.taste, self.seed, self.asked = blur, lean, taste, seed, []

    def __call__(self, a, b, instance=None):
        self.asked.append((a, b, instance))
        noise = random.Random(repr((a, b, instance, self.seed))).gauss(self.lean, self.blur)
        return self.taste * flawless(a, b) + noise


def choose(judge, budget, seed=1, space=SPACE, **options):
    return rankbox.choose(
        judge, space, budget, seed, **{"instances": INPUTS, "noisy": True} | options
    )


def test_it_keeps_learning_from_a_noisy_judge_that_leans():
    found = [choose(Judge(3, 2, seed=seed), 400, seed) for seed in range(4)]
    assert np.mean([liking(BEST) - liking(own.x) for own in found]) < 0.4
    # Between settings that are about level, the first wins as often as the lean beats the blur.
    assert np.mean([own.lean for own in found]) == pytest.approx(norm.cdf(2 / 3.4), abs=0.05)


def test_the_order_is_shuffled_and_the_instances_take_turns():
    choose(judge := Judge(), 120)
    assert Counter(instance for *_, instance in judge.asked) == dict.fromkeys(INPUTS, 4)
    signs = Counter(np.sign(flawless(a, b)) for a, b, _ in judge.asked)
    assert signs[1] == pytest.approx(signs[-1], abs=25)


@pytest.mark.parametrize("options", [{}, {"batch": 8, "noisy": False, "instances": None}])
def test_workers_change_nothing(options):
    def run(**workers):
        found = choose(Judge(), 60, study=(path := f"{len(workers)}.db"), **options, **workers)
        return found.x, sorted(map(repr, rankbox.read_study(path).comparisons))

    with ProcessPoolExecutor(2) as pool:
        assert run() == run(workers=8) == run(workers=3, executor=pool)


def test_a_batch_runs_at_once_and_has_no_pair_twice():
    together, judge = threading.Barrier(8, timeout=30), Judge()

    def compare(*question):
        together.wait()
        return judge(*question)

    choose(compare, 64, batch=8, workers=8)
    for start in range(0, 64, 8):
        assert len({frozenset(map(repr, own[:2])) for own in judge.asked[start : start + 8]}) == 8


def test_exact_answers_in_batches_find_the_best_of_all():
    judge = Judge(blur=0)
    found = choose(judge, 500, instances=None, noisy=False, batch=5)
    assert (found.x, found.stop) == (BEST, "exhausted")
    assert len({frozenset(map(repr, own[:2])) for own in judge.asked}) == found.comparisons


def test_idle_workers_get_one_warning():
    with pytest.warns(RuntimeWarning, match="batch=4 would keep them busy") as said:
        choose(flawless, 5, instances=None, workers=4)
    assert len(said) == 1


def test_an_abstention_costs_an_answer_and_teaches_nothing():
    def compare(a, b, instance):
        return None if instance % 3 == 0 else flawless(a, b)

    found = choose(compare, 90, study=STUDY)
    assert (found.x, found.comparisons, len(rankbox.read_study(STUDY).comparisons)) == (
        BEST,
        90,
        60,
    )
    assert Counter(row["outcome"] for row in exported())["no answer"] == 2 * 30
    assert "Of 90 questions, 30 got no answer." in reported()


@pytest.mark.parametrize("space", [SPACE, {"brief": [False, True]}])
def test_a_judge_that_never_answers_gets_a_warning_and_the_start_back(space):
    with pytest.warns(UserWarning, match="None of the 30 questions got an answer"):
        found = choose(lambda a, b, instance: None, 30, space=space, verdict=True)
    assert (found.x, found.gain.clear) == ({name: own[0] for name, own in space.items()}, False)


def test_the_verdict_is_of_unseen_instances_in_both_orders_and_its_figures_are_true():
    found = choose(judge := Judge(1.5, 3.5), 200, verdict=True, study=STUDY, x0={"length": 1})
    start, tests = {"tone": "a", "brief": False, "length": 1}, set()
    for row in exported():
        tests |= {int(row["instance"])} if row["phase"] == "verdict" else set()
    raced = [own for own in judge.asked if own[2] in tests]
    assert (len(tests), raced) == (10, judge.asked[-2 * found.gain.pairs :])
    first, second = (
        [own[2] for own in raced if own[:2] == pair]
        for pair in itertools.permutations([found.x, start])
    )
    assert (first, len(first)) == (second, found.gain.pairs)
    wins = {i: [judge(found.x, start, i) > 0, judge(start, found.x, i) < 0] for i in tests}
    assert found.gain.share == pytest.approx(np.mean(list(wins.values())))
    assert found.contradictions == pytest.approx(np.mean([wins[i][0] != wins[i][1] for i in first]))
    low, high = found.gain.share_interval
    assert 0.5 < low < found.gain.share < high <= 1
    assert (found.gain.clear, status()["verdict"], found.comparisons) == (True, "gain", 200)
    assert "The judge leans to the first" in " ".join(found.gain.remarks)


@pytest.mark.parametrize("options", [{}, {"instances": None}, {"noisy": False, "instances": None}])
@pytest.mark.parametrize("lean", [0, 99])
def test_a_judge_that_only_guesses_or_only_leans_shows_no_gain(lean, options):
    rng, start = np.random.default_rng(1), {name: own[0] for name, own in SPACE.items()}
    for seed in range(8):
        found = choose(lambda *_: rng.normal(lean), 40, seed, verdict=True, **options)
        assert (found.gain.clear, found.x) == (False, start)


@pytest.mark.parametrize("count", [3, 6, 13, 40])
@pytest.mark.parametrize("truth", [0.5, 0.8, 0.97])
def test_the_interval_holds_the_share_even_where_both_orders_always_agree(count, truth):
    wins = np.arange(count + 1)
    ends = np.array([_interval([1] * k + [0] * (count - k), Risk()) for k in wins.tolist()])
    assert binom.pmf(wins, count, truth) @ ((ends[:, 0] <= truth) & (truth <= ends[:, 1])) > 0.95


def test_an_exact_judge_needs_four_pairs_and_few_instances_are_said_to_be_seen():
    gain = choose(flawless, 60, instances=None, noisy=False, verdict=True).gain
    assert (gain.clear, gain.pairs, gain.share_interval) == (True, 4, (1, 1))
    with pytest.warns(UserWarning, match="No instance could be set aside"):
        gain = choose(flawless, 60, instances=range(5), noisy=False, verdict=True).gain
    assert (gain.clear, gain.pairs, gain.better) == (True, 5, 5)


@pytest.mark.parametrize("count", [12, 17])
def test_the_fewest_instances_that_are_split_can_show_a_gain(count):
    gain = choose(flawless, 80, instances=range(count), verdict=True).gain
    assert (gain.clear, gain.better) == (True, 7)
    with pytest.warns(UserWarning, match="too few instances to speak of any but its own 3"):
        assert choose(flawless, 80, test_instances=[-1, -2, -3], verdict=True).gain.clear


def test_given_test_instances_serve_the_verdict_alone():
    found = choose(judge := Judge(), 80, test_instances=range(50, 60), verdict=True)
    is_test = [instance >= 50 for *_, instance in judge.asked]
    assert is_test == sorted(is_test)
    assert sum(is_test) == 2 * found.gain.pairs > 0


def test_a_finished_study_repeats_its_verdict_and_a_larger_budget_looks_again():
    first = choose(Judge(), 80, verdict=True, study=STUDY)
    again = choose(pytest.fail, 80, verdict=True, study=STUDY)
    assert (again.x, vars(again.gain)) == (first.x, vars(first.gain))
    assert choose(Judge(), 160, verdict=True, study=STUDY).gain.looks == 2


def test_a_revised_study_keeps_its_answers():
    choose(flawless, 60, study=STUDY)
    changed = SPACE | {"tone": list("bcde"), "polite": [False, True]}
    with pytest.raises(ValueError, match="revise=True"):
        choose(flawless, 62, space=changed, study=STUDY)
    with pytest.warns(UserWarning, match="have a value that is gone"):
        found = choose(flawless, 62, space=changed, study=STUDY, revise=True)
    assert liking(found.x) == liking(BEST)
    assert {row["tone"] for row in exported()} >= set("abcd")
    assert len(rankbox.read_study(STUDY).comparisons) == 62


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("is_judged", [False, True])
def test_an_earlier_study_gives_a_head_start(noisy, is_judged):
    weights = np.random.default_rng(1).normal(size=16)

    def run(budget, seed, **options):
        return rankbox.choose(lambda a, b: weights @ a - weights @ b, 16, budget, seed, **options)

    if is_judged:
        run(80, 1, noisy=True, study="old.db")
    else:
        rankbox.maximize(lambda x: weights @ x, 16, budget=60, seed=1, study="old.db")
    regrets = [
        np.mean(
            [
                weights @ ((weights > 0) - 1.0 * run(4, s, noisy=noisy, earlier=own).x)
                for s in range(6)
            ]
        )
        for own in (None, "old.db")
    ]
    assert regrets[1] < regrets[0] / 2
    assert "old.db" in run(30, 1, noisy=noisy, earlier="old.db").earlier[0]


def test_the_page_has_the_verdict_and_the_rival():
    choose(lambda *_: 1, 60, verdict=True, study=STUDY)
    text = words(reported())
    assert "Verdict: no clear gain There is no clear gain. The judge prefers the best rival" in text
    assert "in 50% of its answers" in text
    assert "contradicted itself on 14 of 14 pairs" in text
