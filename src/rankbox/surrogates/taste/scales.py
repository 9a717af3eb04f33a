"""How much each choice counts, how far two choices act together, and how far the judge leans.

Each of these is the scale of some weights, and has a prior with a heavy tail. The judge's blur is
fixed, so the level that the choices' scales share says how sharp this judge is.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from rankbox.model.kinds.kind import Floats, Indices, Waves
from rankbox.surrogates.taste.judge import Judge

# docs/benchmarks.md says what these were tuned on. A doubt is the deviation of a logarithm.
_SHARP, _DULL, _LEVEL_DOUBT = 1.3, 0.25, 0.5
_LEAN, _LEAN_DOUBT = 0.15, 1.2
_PARTNERS, _PARTNERS_DOUBT = 0.3, 1.0
"""With how many others a choice acts together."""
_APART, _TOGETHER, _PAIR_DOUBT = 0.02, 1.5, 0.6
"""The scale of a pair that does not, and of one that does, beside the level."""
_HEREDITY = 0.25
"""Strong choices are the likeliest to act together, by this power of their scales."""
_STEP = 0.5
"""Each column is weighed as if it stood alone, so a whole step would overshoot."""
_MOST_PRODUCTS, _MOST_FACTORS, _PAIRS_AN_ANSWER = 200, 64, 16

_SCALES = np.exp(np.arange(-5, 4.01, 0.25))
"""Those that are weighed."""


class Evidence(NamedTuple):
    """What the answers say of each column's weight, as a Gaussian measurement."""

    precision: Floats
    shift: Floats

    def of(self, columns: slice, unit: Floats | float = 1) -> "Evidence":
        return Evidence(self.precision[columns] * unit**2, self.shift[columns] * unit)


class Products(NamedTuple):
    """Each field has an entry for each product of two waves."""

    first: Indices
    second: Indices
    pairs: Indices
    """The number of its two choices."""
    scales: Floats


def _around(means: ArrayLike, doubt: float) -> Floats:
    """For each mean, a row of log-normal chances of `_SCALES`."""
    misses = np.log(_SCALES / np.reshape(means, (-1, 1))) / doubt + doubt / 2
    rows: Floats = np.exp(-(misses**2) / 2)
    rows /= rows.sum(axis=1, keepdims=True)
    return rows


class _Prior(NamedTuple):
    """Of several scales: one of the cases holds, and its row has the chances of each scale."""

    cases: Floats
    chances: Floats

    @property
    def mean(self) -> float:
        return float(self.chances @ self.cases @ _SCALES / self.chances.sum())

    def expected(self, owners: Indices, evidence: Evidence) -> tuple[Floats, float]:
        """The scale of each owner of columns, and that of one with none (after Tipping 2003)."""
        grown = 1 + evidence.precision[:, None] * _SCALES**2
        logs = np.zeros((owners.max() + 1, len(_SCALES)))
        np.add.at(logs, owners, (evidence.shift[:, None] * _SCALES) ** 2 / grown - np.log(grown))
        fits = np.exp((logs - logs.max(axis=1, keepdims=True)) / 2) + 1e-200
        by_case = fits @ self.cases.T
        odds = np.log(by_case).sum(axis=0) + np.log(self.chances + 1e-300)
        chances = np.exp(odds - odds.max())
        scales = (fits * _SCALES) @ self.cases.T / by_case @ chances / chances.sum()
        return scales, self._replace(chances=chances).mean


_OF_LEAN = _Prior(_around(_LEAN, _LEAN_DOUBT), np.ones(1))


@dataclass(frozen=True)
class Scales:
    priors: tuple[_Prior, _Prior]
    """Of the choices, and of the pairs."""
    choices: Floats
    pairs: dict[int, float]
    """Beside what is usual for the two choices, for those pairs that have columns."""
    other_pairs: float
    lean: float

    @classmethod
    def first(cls, n: int, judge: Judge) -> Self:
        levels = [1 - judge.dullness, judge.dullness] @ _around([_SHARP, _DULL], _LEVEL_DOUBT)
        of_choices = _Prior(_around(_SCALES, judge.choosiness), levels)
        shares = _SCALES[_SCALES < 1]
        apart, together = _around([_APART, _TOGETHER], _PAIR_DOUBT)
        cases = np.outer(1 - shares, apart) + np.outer(shares, together)
        of_pairs = _Prior(cases, _around(_PARTNERS / n, _PARTNERS_DOUBT)[0, : len(shares)])
        choices = np.full(n, of_choices.mean)
        return cls((of_choices, of_pairs), choices, {}, of_pairs.mean, _OF_LEAN.mean)

    def products(self, waves: Waves, answers: int) -> Products:
        """Those that may count most. There are none until the answers could tell pairs apart."""
        n = len(self.choices)
        strongest = np.argsort(-(self.choices[waves.owners] ** 2) * waves.powers, kind="stable")
        top = strongest[: _MOST_FACTORS if answers >= n * max(1, n / _PAIRS_AN_ANSWER) else 0]
        first, second = top[np.array(np.nonzero(waves.owners[top, None] < waves.owners[top]))]
        pairs = waves.owners[first] * n + waves.owners[second]
        distinct, places = np.unique(pairs, return_inverse=True)
        scales = (self._told(distinct) * self._usual(distinct))[places]
        powers = scales**2 * waves.powers[first] * waves.powers[second]
        kept = np.argsort(-powers, kind="stable")[:_MOST_PRODUCTS]
        return Products(first[kept], second[kept], pairs[kept], scales[kept])

    def learnt(self, waves: Waves, products: Products, evidence: Evidence) -> Self:
        """The evidence has the waves first, then the products, and the lean last."""
        start = len(waves.owners)
        choices, _ = self.priors[0].expected(waves.owners, evidence.of(slice(start)))
        [lean], _ = _OF_LEAN.expected(np.zeros(1, np.intp), evidence.of(slice(-1, None)))
        new = replace(self, choices=self.choices * (choices / self.choices) ** _STEP, lean=lean)
        if not len(products.pairs):
            return new
        pairs, places = np.unique(products.pairs, return_inverse=True)
        own = evidence.of(slice(start, start + len(places)), self._usual(pairs)[places])
        before = np.append(self._told(pairs), self.other_pairs)
        expected = np.append(*self.priors[1].expected(places, own))
        *told, others = before * (expected / before) ** _STEP
        return replace(new, pairs=dict(zip(pairs.tolist(), told, strict=True)), other_pairs=others)

    def with_pair(self, first: int, second: int) -> Self:
        """Where these two choices, in rising order, are known to act together."""
        return replace(self, pairs=self.pairs | {first * len(self.choices) + second: 2 * _TOGETHER})

    def _told(self, pairs: Indices) -> Floats:
        return np.array([self.pairs.get(pair, self.other_pairs) for pair in pairs.tolist()])

    def _usual(self, pairs: Indices) -> Floats:
        first, second = self.choices[np.array(np.divmod(pairs, len(self.choices)))]
        level = self.choices.mean()
        usual: Floats = level * (first * second / level**2) ** _HEREDITY
        return usual
