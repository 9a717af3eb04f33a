"""Whether the account of a judged study names the preferences that a made-up person has."""

import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import rankbox
from bench.table import ROOT, Table
from rankbox.spaces.given import as_space
from rankbox.study.summarize import summarize
from rankbox.study.trials import read_trials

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
LISTS = {f"kind{i}": ["a", "b", "c", "d"] for i in range(7)}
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
    ties: bool = True
    """If not, it tosses a coin between two settings that it likes alike."""


CASES = {
    "7 lists of four, no slips": Case(LISTS, 0, False),
    "the same, with a coin for each tie": Case(LISTS, 0, False, ties=False),
    "the same, with one strong list": Case(LISTS, 0, False, strong=(3,), ties=False),
    "7 switches": Case(SWITCHES, 0, True),
    "7 switches, five of them weak": Case(SWITCHES, 0.3, True),
    "7 mixed choices": Case(MIXED, 0, True),
    "7 mixed choices, no slips, without `noisy`": Case(MIXED, 0, False, noisy=False),
    "the same, five of them weak": Case(MIXED, 0.3, False, noisy=False),
    "examples/chart, no slips, five weak": Case(CHART, 0.3, False, strong=(0, 1, 2)),
    "examples/chart, no slips, one strong": Case(CHART, 0, False, strong=(1,)),
}


def effect(size: int, is_ordered: bool, rng: np.random.Generator) -> np.ndarray:
    """From 0 to 1: a peak anywhere in an ordered choice, and else even steps in random order."""
    codes = np.arange(size)
    heights = -abs(codes - rng.integers(size)) if is_ordered else rng.permutation(size)
    return (heights - heights.min()) / np.ptp(heights)


def outcomes(case: Case, seed: int) -> Mapping[str, list[bool]]:
    rng = np.random.default_rng([seed, 1])  # Apart from the search's own stream.
    shape = (space := as_space(case.space)).shape
    strong = set(case.strong or rng.permutation(shape.n)[:2].tolist())
    effects = [
        (STRONG if i in strong else case.weak) * effect(shape.sizes[i], shape.ordered[i], rng)
        for i in range(shape.n)
    ]

    def compare(*settings: Any) -> float:
        pair = [space.codes(own, "a setting") for own in settings]
        felt = sum(own[a] - own[b] for own, a, b in zip(effects, *pair, strict=True))
        if case.has_slips:
            felt = (felt + rng.normal(0, BLUR)) * (-1 if rng.random() < SLIPS else 1)
        return round(felt, 9) or (0 if case.ties else rng.normal())

    with tempfile.TemporaryDirectory() as folder:
        rankbox.choose(compare, case.space, ANSWERS, seed, Path(folder, "s"), noisy=case.noisy)
        summary = summarize(read_trials(Path(folder, "s")), with_account=True)
    x, worths = summary.best.codes, summary.account.worths
    leads = {own.position for own in worths[: len(strong)]} == strong
    of_strong = [own.finding for own in worths if own.position in strong]
    of_idle = [own.finding for own in worths if own.position not in strong and not case.weak]
    truths = [effects[own.position][[x[own.position], own.other]] @ [1, -1] for own in worths]
    return {
        "the strong lead": [leads],
        'and the first "matters"': [leads and worths[0].finding == "matters"],
        'strong: "matters"': [finding == "matters" for finding in of_strong],
        'strong: "no effect seen"': [finding == "no effect seen" for finding in of_strong],
        'some idle one "matters"': ["matters" in of_idle] if of_idle else [],
        "range holds the truth": [
            own.loss.interval[0] <= truth <= own.loss.interval[1]
            for own, truth in zip(worths, truths, strict=True)
            if own.loss.interval and case.has_slips  # Flawless answers fit a taste of any scale.
        ],
    }


def tables(seeds: Sequence[int] = SEEDS) -> list[Table]:
    rows = []
    for name, case in CASES.items():
        with ProcessPoolExecutor() as pool:
            runs = list(pool.map(partial(outcomes, case), seeds))
        columns = [[own for run in runs for own in run[title]] for title in runs[0]]
        rows.append([name, *(f"{np.mean(own):.0%}" if own else "" for own in columns)])
    return [Table("taste-account", ["study", *runs[0]], rows)]
