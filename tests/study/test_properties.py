"""What holds on every space, under every rule."""

import dataclasses
import itertools
import math
import random
import tempfile
from fractions import Fraction
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import rankbox

CHOICES = st.one_of(
    st.just([False, True]),
    st.integers(1, 4).map(lambda size: list("abcd"[:size])),
    st.lists(st.integers(-9, 9), min_size=1, max_size=5, unique=True),
    st.just([[], [1], {"a": 2}]),
)
RANGES = st.builds(range, st.integers(-5, 0), st.integers(1, 10**6), st.integers(1, 3))


@dataclasses.dataclass
class Task:
    """A space, a rule that allows at least the `witness`, and scores with ties and failures."""

    space: dict
    witness: dict
    rule: str
    salt: int
    options: dict

    def codes(self, setting):
        return tuple(values.index(setting[name]) for name, values in self.space.items())

    def allowed(self, setting):
        codes, known = self.codes(setting), self.codes(self.witness)
        match self.rule:
            case "scattered":
                return codes == known or hash((self.salt, *codes)) % 7 < 3
            case "at most":
                return sum(codes) <= sum(known)
            case "exactly":  # No single change is allowed.
                return sum(map(bool, codes)) == sum(map(bool, known))
        return True

    def score(self, setting):
        codes = self.codes(setting)
        luck = random.Random(hash((self.salt, *codes))).randrange(8)
        return None if luck == 0 and setting != self.witness else sum(codes) + luck

    def run(self, budget, rescale=lambda score: score, optimize=rankbox.maximize, **more):
        """The settings that were evaluated, and the result if any of them had a score."""
        calls = []

        def f(setting):
            calls.append(setting)
            return None if (score := self.score(setting)) is None else rescale(score)

        allowed = None if self.rule == "none" else self.allowed
        try:
            result = optimize(f, self.space, budget=budget, allowed=allowed, **self.options | more)
        except rankbox.AllEvaluationsFailed:
            return calls, None
        return calls, result


@st.composite
def tasks(draw, choices, most):
    space = {
        f"c{i}": own for i, own in enumerate(draw(st.lists(choices, min_size=1, max_size=most)))
    }
    witness = {name: own[draw(st.integers(0, len(own) - 1))] for name, own in space.items()}
    options = {
        "seed": draw(st.integers(0, 99)),
        "batch": draw(st.sampled_from([1, 1, 3])),
        **draw(st.sampled_from([{}, {"x0": witness}, {"first": [witness]}])),
    }
    rule = draw(st.sampled_from(["none", "scattered", "at most", "exactly"]))
    if any(isinstance(own, range) for own in space.values()) and rule != "none":
        options["x0"] = witness  # Among so many settings, the allowed ones may be too rare to find.
    return Task(space, witness, rule, draw(st.integers(0, 99)), options)


SMALL = tasks(CHOICES, 3) | tasks(st.just([False, True]), 6)
ANY = SMALL | tasks(CHOICES | RANGES, 6)


def outcome(result):
    return result and (result.x, result.queries, result.stop)


@settings(max_examples=40)
@given(ANY)
def test_no_setting_is_refused_or_repeated_and_the_best_is_the_result(task):
    calls, result = task.run(30)
    assert all(map(task.allowed, calls))
    assert len(set(map(task.codes, calls))) == len(calls)
    scores = [score for score in map(task.score, calls) if score is not None]
    assert (result and (result.value, task.score(result.x), result.queries)) == (
        (max(scores), max(scores), len(calls)) if scores else None
    )


@settings(max_examples=40)
@given(SMALL)
def test_a_small_space_is_exhausted_after_each_allowed_setting_once(task):
    every = (
        dict(zip(task.space, own, strict=True)) for own in itertools.product(*task.space.values())
    )
    calls, result = task.run(1000)
    assert sorted(map(task.codes, calls)) == sorted(map(task.codes, filter(task.allowed, every)))
    assert result.stop == "exhausted"


RESCALINGS = [
    (rankbox.maximize, lambda score: math.log(score + 1) - 40),
    (rankbox.maximize, lambda score: 10**400 + score**3),
    (rankbox.maximize, lambda score: divmod(score, 3)),
    (rankbox.minimize, lambda score: Fraction(1, score + 1)),
]


@settings(max_examples=30)
@given(ANY, st.sampled_from(RESCALINGS), st.booleans())
def test_only_the_order_of_the_scores_matters(task, rescaling, noisy):
    optimize, rescale = rescaling
    calls, result = task.run(25, noisy=noisy)
    rescaled_calls, rescaled = task.run(25, rescale, optimize, noisy=noisy)
    assert (rescaled_calls, outcome(rescaled)) == (calls, outcome(result))


@settings(max_examples=20)
@given(ANY, st.sets(st.integers(1, 24), min_size=1, max_size=2), st.booleans())
def test_a_resumed_run_is_the_unbroken_one(task, breaks, noisy):
    calls, result = task.run(25, noisy=noisy)
    # A study that ends with nothing but failures starts afresh, by design.
    breaks = [at for at in sorted(breaks) if any(task.score(x) is not None for x in calls[:at])]
    with tempfile.TemporaryDirectory() as folder:
        parts = [task.run(at, noisy=noisy, study=Path(folder, "run.db")) for at in [*breaks, 25]]
    assert [call for own, _ in parts for call in own] == calls
    assert outcome(parts[-1][1]) == outcome(result)
