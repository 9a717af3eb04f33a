"""Adaptive weighing of a few dozen bits: list what is possible, and weigh what splits it best.

A weighing then tells about three bits, which a detecting matrix reaches only at about 200 bits.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankbox.decoding.detecting import Subset

MAX_SIZE = 63
MAX_SIZE_WITH_WEIGHINGS = 30

_LONGEST = 2048
_SAMPLE = 192
_TRIALS = 24

_Words = NDArray[np.int64]


class Shortlist:
    """The bit patterns that fit all weighings so far, each as one word.

    Given `weighings` (pairs of a subset and its weight), it starts from all that fit them.
    Otherwise bits join one by one whenever the list has room, so it stays short.
    """

    def __init__(self, size: int, weighings: Sequence[tuple[Subset, int]] = ()) -> None:
        self._bits: _Words = 1 << np.arange(size)
        self._joined = size if weighings else 0
        masks = [(self._word(subset), weight) for subset, weight in weighings]
        self._patterns = _fitting(size, masks) if weighings else np.zeros(1, np.int64)
        self._fill()

    def __len__(self) -> int:
        return len(self._patterns)

    def only_pattern(self) -> Subset:
        return self._subset(self._patterns.item())

    def best_subset(self, rng: "np.random.Generator") -> Subset:
        """A subset whose weight is hard to guess: the best of some random ones, then improved."""
        sample = self._patterns
        if len(sample) > _SAMPLE:
            sample = sample[rng.integers(len(sample), size=_SAMPLE)]
        open_bits = np.bitwise_or.reduce(sample ^ self._patterns[0])
        singles = self._bits[self._bits & open_bits != 0]
        random = rng.integers(2**63, size=(2, _TRIALS))
        # A single open bit always tells something, so every weighing shortens the list.
        trials = np.concatenate([singles[:1], random[0], random[0] | random[1]]) & open_bits
        best = _most_telling(trials, sample)
        return self._subset(_most_telling(np.append(best ^ singles, best), sample))

    def keep(self, subset: Subset, weight: int) -> None:
        fits = np.bitwise_count(self._patterns & self._word(subset)) == weight
        self._patterns = self._patterns[fits]
        self._fill()

    def _fill(self) -> None:
        while self._joined < len(self._bits) and 0 < 2 * len(self._patterns) <= _LONGEST:
            with_bit = self._patterns | self._bits[self._joined]
            self._patterns = np.concatenate([self._patterns, with_bit])
            self._joined += 1

    def _word(self, subset: Subset) -> int:
        return int(self._bits @ subset)

    def _subset(self, word: int) -> Subset:
        subset: Subset = self._bits & word != 0
        return subset


def _most_telling(masks: _Words, sample: _Words) -> int:
    """The mask under which the fewest pairs of the sample weigh the same."""
    weights = np.bitwise_count(masks[:, None] & sample) + 64 * np.arange(len(masks))[:, None]
    counts = np.bincount(weights.ravel(), minlength=64 * len(masks)).reshape(-1, 64)
    return int(masks[np.einsum("ij,ij->i", counts, counts).argmin()])


def _fitting(size: int, weighings: Sequence[tuple[int, int]]) -> _Words:
    """All patterns with the given weights, by matching lower halves with upper halves."""
    lower = np.arange(1 << size // 2)
    upper = np.arange(1 << size - size // 2) << size // 2
    have, need = np.zeros_like(lower), np.zeros_like(upper)
    for mask, weight in weighings:
        have = 64 * have + np.bitwise_count(lower & mask)
        need = 64 * need + weight - np.bitwise_count(upper & mask)
    order = have.argsort(kind="stable")
    first, last = have[order].searchsorted(need, "left"), have[order].searchsorted(need, "right")
    matches = last - first
    places = np.arange(matches.sum()) + (last - matches.cumsum()).repeat(matches)
    patterns: _Words = upper.repeat(matches) | lower[order[places]]
    return patterns
