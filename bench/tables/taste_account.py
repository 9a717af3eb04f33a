"""Whether the account of a judged study names the preferences that a made-up person has."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bench.table import ROOT, Table
from rankbox.judging.account import account_of
from rankbox.judging.questions import Questions
from rankbox.storage.keys import key_of
from rankbox.study.settings import Settings

SEEDS = range(1000, 1100)
ANSWERS = 30
STRONG = 3.0
BLUR, SLIPS = 0.5, 0.05

SWITCHES = {f"switch{i}": [False, True] for i in range(7)}
MIXED = {
    **{f"amount{i}": range(5) for i in range(2)},
    **{f"kind{i}": ["a", "b", "c"] for i in range(2)},
    **{f"switch{i}": [False, True] for i in range(3)},
}
CHART = ROOT / "examples" / "chart" / "styles.toml"


@dataclass(frozen=True)
class Case:
    space: Any
    weak: float
    """What lies between the best and the worst value of a choice that is not strong."""
    has_slips: bool
    noisy: bool = True
    strong: Sequence[int] = ()
    """By default two, drawn at random."""


CASES = {
    "7 switches": Case(SWITCHES, 0, True),
    "7 switches, five of them weak": Case(SWITCHES, 0.3, True),
    "7 mixed choices": Case(MIXED, 0, True),
    "7 mixed choices, no slips, without `noisy`": Case(MIXED, 0, False, noisy=False),
    "the same, five of them weak": Case(MIXED, 0.3, False, noisy=False),
    "examples/chart, no slips, five weak": Case(CHART, 0.3, False, strong=(0, 1, 2)),
}


def effect(size: int, is_ordered: bool, rng: np.random.Generator) -> np.ndarray:
    """From 0 to 1: a peak anywhere in an ordered choice, and else even steps in random order."""
    codes = np.arange(size)
    heights = -abs(codes - rng.integers(size)) if is_ordered else rng.permutation(size)
    return (heights - heights.min()) / np.ptp(heights)


def outcomes(case: Case, seed: int) -> Mapping[str, list[bool]]:
    rng = np.random.default_rng([seed, 1])  # Apart from the search's own stream.
    settings = Settings.checked(case.space, "taste", seed=seed, noisy=case.noisy)
    space, shape = settings.space, settings.space.shape
    strong = set(case.strong or rng.permutation(shape.n)[:2].tolist())
    effects = [
        (STRONG if i in strong else case.weak) * effect(shape.sizes[i], shape.ordered[i], rng)
        for i in range(shape.n)
    ]
    questions = Questions(settings, ANSWERS, None)
    while pair := questions.pair():
        felt = sum(own[a] - own[b] for own, a, b in zip(effects, *pair, strict=True))
        if case.has_slips:
            felt = (felt + rng.normal(0, BLUR)) * (-1 if rng.random() < SLIPS else 1)
        questions.reply(int(np.sign(round(felt, 9))))
    x = questions.search.favourite()
    rows = [(key_of(a, space), key_of(b, space), sign) for a, b, sign in questions.replies]
    worths = account_of(space, rows, key_of(x, space), case.noisy).worths
    of_strong = [own.finding for own in worths if own.position in strong]
    of_idle = [own.finding for own in worths if own.position not in strong and not case.weak]
    truths = [effects[own.position][[x[own.position], own.other]] @ [1, -1] for own in worths]
    return {
        "the strong lead": [{own.position for own in worths[: len(strong)]} == strong],
        'strong: "matters"': [finding == "matters" for finding in of_strong],
        'strong: "no effect seen"': [finding == "no effect seen" for finding in of_strong],
        'idle: "matters"': [finding == "matters" for finding in of_idle],
        "range holds the truth": [
            own.loss.interval[0] <= truth <= own.loss.interval[1]
            for own, truth in zip(worths, truths, strict=True)
            if own.loss.interval and case.has_slips  # Flawless answers fit a taste of any scale.
        ],
    }


def tables(seeds: Sequence[int] = SEEDS) -> list[Table]:
    rows = []
    for name, case in CASES.items():
        runs = [outcomes(case, seed) for seed in seeds]
        columns = [[own for run in runs for own in run[title]] for title in runs[0]]
        rows.append([name, *(f"{np.mean(own):.0%}" if own else "" for own in columns)])
    return [Table("taste-account", ["study", *runs[0]], rows)]
