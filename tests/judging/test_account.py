"""The account of a judged study, against tastes that are known."""

import itertools
import math
import sqlite3
from pathlib import Path

import numpy as np
import pytest

import rankbox
from rankbox.spaces.given import as_space
from rankbox.storage.about import COMPARISONS, About
from rankbox.storage.record import Record
from rankbox.study.goal import Goal
from rankbox.study.notes import Kind
from rankbox.study.summarize import summarize
from rankbox.study.trials import Trials, read_trials
from rankbox.study.worth.preferences import account_of_taste

FORMATS = Path(__file__).parent.parent / "formats"


def stored_account(path="s.db"):
    summary = summarize(read_trials(path), with_account=True)
    return summary.space, summary.best.codes, summary.account


def account(answers, best, is_noisy=False, failed=(), allowed=None):
    about = About({}, COMPARISONS, "maximize", "taste", is_noisy)
    trials = Trials(as_space(len(best), allowed), about, Goal.stored(about))

    def key(bits):
        return trials.key(np.array(list(map(int, bits)), np.uint8))

    for number, (a, b, sign) in enumerate(answers, 1):
        faults = tuple("It broke." if own in failed else None for own in (a, b))
        trials.remember(
            Record(number, key(a), rival=key(b), state="done", score=sign, faults=faults)
        )
    return account_of_taste(trials, key(best), key(answers[0][0]))


def by_position(found):
    return sorted(found.worths, key=lambda worth: worth.position)


def test_two_strong_preferences_among_seven_lead():
    leads = 0
    for seed in range(10):
        rng = np.random.default_rng([seed, 1])
        weights = 3.0 * (rng.permutation(7) < 2)

        def compare(a, b, weights=weights, rng=rng):
            return weights @ a - weights @ b + rng.normal(0, 0.5)

        rankbox.choose(compare, 7, 30, seed, f"{seed}.db", noisy=True)
        worths = stored_account(f"{seed}.db")[2].worths
        leads += all(weights[worth.position] for worth in worths[:2])
        assert all(own.finding != "no effect seen" for own in worths if weights[own.position])
    assert leads >= 8


def test_exact_answers_are_measurements_also_through_a_chain():
    answers = [("000", "100", -1), ("100", "110", 0)]
    won, tied, unasked = by_position(account(answers, "100"))
    assert (won.finding, won.other, won.loss.is_measured) == ("matters", 0, False)
    assert 0 < won.loss.interval[0] < won.loss.amount < won.loss.interval[1]
    assert (tied.finding, tied.loss.amount, tied.loss.is_measured) == ("no effect seen", 0, True)
    assert unasked.finding == "cannot tell"
    chain = [("100", "011", -1), ("011", "101", -1)]
    assert by_position(account(chain, "101"))[2].finding == "matters"
    assert {own.finding for own in account(answers, "100", True).worths} == {"cannot tell"}


def test_choices_that_help_only_together_are_a_pair():
    def pairs(liking):
        settings = ["".join(bits) for bits in itertools.product("01", repeat=3)]
        both = itertools.combinations(settings, 2)
        answers = [(a, b, int(np.sign(liking[a[:2]] - liking[b[:2]]))) for a, b in both]
        return [sorted(pair.positions) for pair in account(answers, "110").pairs]

    assert pairs({"00": 1, "01": 0, "10": 0, "11": 2}) == [[0, 1]]
    assert pairs({"00": 0, "01": 1, "10": 2, "11": 3}) == []


def test_a_failure_or_a_rule_teaches_nothing_of_taste():
    honest = [("000", "100", -1)]
    forced = [("100", "110", 1), ("100", "111", 1)] * 5
    found = by_position(account(honest + forced, "100", True, ["110", "111"]))
    assert (found[1].loss.amount, found[1].loss.caveat.kind) == (math.inf, Kind.FAILED_PREVIEW)
    assert found[::2] == by_position(account(honest, "100", True))[::2]
    refused = by_position(account(honest, "100", allowed=lambda x: not x[2]))[2]
    assert (refused.loss.amount, refused.loss.caveat.kind) == (None, Kind.REFUSED)


@pytest.mark.parametrize("seed", range(4))
def test_no_loss_contradicts_exact_answers_with_conditions_and_real_numbers(seed):
    Path("c.toml").write_text(
        '[choices]\nkind = ["a", "b"]\nsize = { from = 0.0, to = 1.0 }\n'
        "bold = { values = [false, true], when = \"kind == 'b'\" }\n"
    )
    peak, bonus = np.random.default_rng(seed).random(), seed % 2 - 0.5

    def liking(setting):
        return bonus * (setting["kind"] == "b") - abs(setting["size"] - peak)

    rankbox.choose(lambda a, b: liking(a) - liking(b), "c.toml", 25, seed, "s.db")
    space, x, found = stored_account()
    assert {space.label(own.position) for own in found.worths} == set(space.setting(x))
    for worth in found.worths:
        is_idle = space.label(worth.position) == "bold"
        assert worth.finding != ("matters" if is_idle else "no effect seen")
        for code, loss in worth.by_value:
            y = np.where(np.arange(len(x)) == worth.position, code, x)
            truth = liking(space.setting(x)) - liking(space.setting(y))
            assert truth == 0 if loss.is_measured else truth > 0 or loss.interval[0] < 0


@pytest.mark.parametrize("name", ["1-comparisons", "1-judge", "2-comparisons", "2-judge"])
def test_every_released_format_has_an_account(name):
    database = sqlite3.connect("s.db")
    database.executescript((FORMATS / f"study-{name}.sql").read_text("utf-8"))
    database.close()
    _, x, found = stored_account()
    assert sorted(worth.position for worth in found.worths) == list(range(len(x)))
    assert all(worth.other != x[worth.position] for worth in found.worths)
