"""The columns whose weighted sum is a liking, each in the unit that makes its weight's doubt one.

They are the waves of each choice, products of two choices' waves, the hints, and last the judge's
lean, which no setting has.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from rankbox.model.kinds.kind import Codes, Floats, Waves
from rankbox.surrogates.taste.scales import Evidence, Scales

Hint: TypeAlias = Callable[[Codes], Floats]
"""A liking that this one may follow, for rows of settings. Its deviation is about one."""

_TRUST, _DOUBT = 0.7, 0.5
"""The prior mean of the hints' weights together, and its deviation, beside a whole taste."""


class Answer(NamedTuple):
    a: Codes
    b: Codes
    sign: int
    """1 if a is better, -1 if b is, and 0 for a tie."""
    is_shuffled: bool = False
    """Whether the judge saw a first, and by chance. Only then does it tell of a lean."""


class Columns:
    def __init__(self, waves: Waves, hints: Sequence[Hint], scales: Scales, answers: int) -> None:
        self._waves, self._hints, self.scales = waves, hints, scales
        self._products = scales.products(waves, answers)
        share = 1 / math.sqrt(len(hints) or 1)
        of_hints = np.full(len(hints), _DOUBT * share * math.sqrt(waves.powers.sum()))
        own = scales.choices[waves.owners], self._products.scales
        self._units = np.concatenate([*own, of_hints, [scales.lean]])
        self.expected = np.zeros(len(self._units))
        """The weights before any answer."""
        self.expected[-1 - len(hints) : -1] = _TRUST / _DOUBT * share

    def __call__(self, settings: Codes) -> Floats:
        own, products = self._waves.of(settings), self._products
        hinted = [hint(settings) for hint in self._hints]
        together = own[:, products.first] * own[:, products.second]
        rows: Floats = np.column_stack([own, together, *hinted, np.zeros(len(own))]) * self._units
        return rows

    def steps(self, start: Codes, settings: Codes) -> Floats:
        rows = self(np.vstack([start, settings]))
        steps: Floats = rows[1:] - rows[0]
        return steps

    def of_answers(self, answers: Sequence[Answer]) -> Floats:
        """Rows for what the judge has felt in favour of each first setting."""
        a, b, _, is_shuffled = zip(*answers, strict=True)
        rows: Floats = np.subtract(*np.split(self(np.array(a + b)), 2))
        rows[:, -1] = self.scales.lean * np.array(is_shuffled)
        return rows

    def learnt(self, mean: Floats, variance: Floats) -> Scales:
        """From the posterior of the weights."""
        evidence = Evidence(1 / variance - 1, mean / variance).of(slice(None), 1 / self._units)
        return self.scales.learnt(self._waves, self._products, evidence)

    def with_scales(self, scales: Scales, answers: int) -> "Columns":
        return Columns(self._waves, self._hints, scales, answers)
