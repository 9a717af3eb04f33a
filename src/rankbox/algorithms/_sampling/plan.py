"""How many samples a block gets, and so how long a block may be at a given arity."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass

from rankbox.decoding.feasible import LISTED_UP_TO
from rankbox.model import Context

ALPHA = 9
"""The printed number of samples is αn / ln n."""

_LONGEST_BLOCK = 512
"""Longer blocks save almost no queries."""

_CONVINCING = 30
"""Message passing finds one target and cannot rule out a second. With this many samples, the chance
that a second one fits them all is negligible."""


def printed_samples(length: int) -> int:
    # The formula has a pole at 1, and grows only from 3 on.
    length = max(length, 4)
    return math.ceil(ALPHA * length / math.log(length))


def enough_samples(length: int) -> int:
    """The number of samples that nearly always decodes a block."""
    return _samples(length, margin=1.4)


@dataclass(frozen=True)
class SampleSizes:
    room: float
    """The most samples that the arity lets the decoding operator take."""
    printed: bool

    @classmethod
    def of(
        cls, context: Context, printed: bool, shortest: int, spare_parents: int
    ) -> "SampleSizes":
        """For a run whose blocks must be able to hold `shortest` bits."""
        sizing = cls((context.arity or math.inf) - spare_parents, printed)
        if (needed := sizing.needed(shortest)) > sizing.room:
            raise ValueError(
                f"arity {context.arity} is too small for the printed constants at "
                f"n = {context.n}; the least that works is {needed + spare_parents}"
            )
        return sizing

    def needed(self, length: int) -> int:
        return printed_samples(length) if self.printed else enough_samples(length)

    def longest_block(self) -> int:
        return bisect.bisect_right(range(1, _LONGEST_BLOCK + 1), self.room, key=self.needed)

    def sample_counts(self, length: int) -> Iterator[int]:
        """The growing numbers of samples at which one attempt tries to decode."""
        if self.printed:
            yield printed_samples(length)
            return
        most = int(min(self.room, length + _CONVINCING))
        count, step = _samples(length, margin=0.6), math.sqrt(length) / 2
        while count < most:
            yield count
            count, step = count + math.ceil(step), 1.5 * step
        yield most

    def attempts(self, length: int) -> range:
        """Lemma 14's restarts. So many misses in a row show that the function is no OneMax."""
        return range(32 if self.printed or length <= LISTED_UP_TO else 8)


def _samples(length: int, margin: float) -> int:
    """Decoding sets in at half a sample a bit, within a span that grows like the square root."""
    count = math.ceil(length / 2 + margin * math.sqrt(length))
    return count if length <= LISTED_UP_TO else max(count, _CONVINCING)
