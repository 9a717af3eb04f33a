"""Made-up programs that judge two outputs for one input, each fallible in its own way."""

import itertools
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bench.problems.tastes import Taste, linear

Compare = Callable[[Any, Any, int], float | None]

INPUTS = range(40)
PROMPT = {
    **{f"word{i}": ["a", "b", "c", "d"] for i in range(5)},
    **{f"switch{i}": [False, True] for i in range(4)},
    "amount": range(11),
}


def _tabled(space: dict[str, Any], likings: np.ndarray) -> Taste:
    def liking(setting: dict[str, Any]) -> float:
        return float(likings[tuple(space[name].index(setting[name]) for name in space)])

    return Taste(space, liking, likings.mean(), likings.max())


def _effects(rng: np.random.Generator) -> list[np.ndarray]:
    """On PROMPT. A change of one word or switch is worth about 1, and the range has a peak."""
    return [
        -3 * ((np.array(values) - rng.uniform(2, 8)) / 6) ** 2
        if isinstance(values, range)
        else rng.normal(size=len(values)) / np.sqrt(2)
        for values in PROMPT.values()
    ]


def prompt(rng: np.random.Generator) -> Taste:
    return _tabled(PROMPT, sum(np.ix_(*_effects(rng))))


def few_count(rng: np.random.Generator) -> Taste:
    """Three choices are strong, and the others all but idle."""
    weights = np.where(rng.permutation(len(PROMPT)) < 3, 2.0, 0.1)
    return _tabled(
        PROMPT, sum(np.ix_(*(w * e for w, e in zip(weights, _effects(rng), strict=True))))
    )


def entangled(rng: np.random.Generator) -> Taste:
    """Three pairs of words or switches have a table of their own, of much weight."""
    likings = sum(np.ix_(*_effects(rng))) / np.sqrt(2)
    codes = np.indices(likings.shape, sparse=True)
    pairs = list(itertools.combinations(range(len(PROMPT) - 1), 2))
    for first, second in rng.choice(pairs, 3, replace=False):
        table = rng.normal(size=(likings.shape[first], likings.shape[second]))
        likings = likings + table[codes[first], codes[second]]
    return _tabled(PROMPT, likings)


def ridge(rng: np.random.Generator) -> Taste:
    """Four ranges, whose best values depend on each other."""
    space = {f"amount{i}": range(15) for i in range(4)}
    offsets = np.indices([15] * 4).T - rng.uniform(3, 11, 4)
    turned = offsets @ np.linalg.qr(rng.normal(size=(4, 4)))[0] / [2, 3, 5, 8]
    return _tabled(space, -2 * np.sqrt(1 + (turned**2).sum(axis=-1)).T)


def _parts(setting: Any) -> list[tuple[Any, Any]]:
    return list(setting.items() if isinstance(setting, dict) else enumerate(setting.tolist()))


@dataclass(frozen=True)
class Judge:
    """All amounts are in the taste's unit."""

    taste: Callable[[np.random.Generator], Taste]
    whim: float = 0.3
    """The deviation of each input's own liking for each value."""
    luck: float = 1.0
    """That of one output, which is the same whenever it is judged."""
    blur: float = 2.0
    lean: float = 0.8
    """What the first of a pair gains."""
    slips: float = 0.05
    firsts: float = 0
    """The share of questions on which it takes the first, whatever they show."""
    ties: float = 0
    """A smaller difference than this is a tie."""
    abstains: float = 0
    sight: float = 1
    """With 0, it sees nothing of the taste."""

    def drawn(self, seed: int) -> tuple[Taste, Compare]:
        rng = np.random.default_rng([seed, 1])  # Apart from the search's own stream.
        taste, whims = self.taste(rng), dict[Any, float]()

        def fixed(*what: Any) -> float:
            return np.random.default_rng([seed, zlib.crc32(repr(what).encode())]).normal()

        def quality(setting: Any, instance: int) -> float:
            parts = [(instance, *part) for part in _parts(setting)]
            whims.update({part: fixed(part) for part in parts if part not in whims})
            own = self.whim * sum(map(whims.__getitem__, parts))
            return self.sight * taste.liking(setting) + own + self.luck * fixed(parts)

        def compare(a: Any, b: Any, instance: int) -> float | None:
            if rng.random() < self.abstains:
                return None
            if rng.random() < self.firsts:
                return 1
            felt = quality(a, instance) - quality(b, instance) + rng.normal(self.lean, self.blur)
            felt *= -1 if rng.random() < self.slips else 1
            return 0 if abs(felt) < self.ties else felt

        return taste, compare


USUAL = Judge(prompt)
"""The search was developed on this one, on a sharper one, and on one with values that clash."""
HELD_OUT = {
    "three choices count": replace(USUAL, taste=few_count),
    "three pairs act together": replace(USUAL, taste=entangled),
    "four ranges on a ridge": replace(USUAL, taste=ridge),
    "30 switches": replace(USUAL, taste=partial(linear, 30), whim=0.1),
    "takes the first in 40% of questions": replace(USUAL, blur=0.5, lean=0, firsts=0.4),
    "ties often, and abstains in 20%": replace(USUAL, ties=1.5, abstains=0.2),
}
BLIND = {
    "only leans": replace(USUAL, firsts=1),
    "only guesses": Judge(prompt, whim=0, luck=0, lean=0, sight=0),
    "guesses and leans": Judge(prompt, whim=0, luck=0, lean=2, sight=0),
    "sees only each output's luck": Judge(prompt, whim=0, blur=0, lean=0, slips=0, sight=0),
}
