"""What a kind of choice owns. It has a run of positions in the codes, and sees only those."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Codes: TypeAlias = NDArray[Any]
"""For each position, the number of its value, from 0. Where all have two, these are bits."""

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Rng: TypeAlias = "np.random.Generator"

Way: TypeAlias = Callable[[Codes, Rng, int], Codes]
"""Makes so many random changes of one sort to the codes, a row each, or none if it cannot."""


class Columns(NamedTuple):
    """For the model of ranks. A group of columns is one way in which a choice can matter."""

    of: Callable[[Codes], Floats]
    """A row for each row of codes."""
    owners: Indices
    groups: Indices
    neutral: Floats
    """Of each column: its position, its group, and its mean over all values."""
    shares: Floats
    doubts: Floats
    is_long_trend: Mask
    """Of each group: how much it is expected to matter, a factor on the doubt about that, and
    whether it is the trend of a range with more than 17 values."""
    extent: float
    """As how many choices they count."""


class Waves(NamedTuple):
    """For the model of taste. Settings that are one change apart lie at a distance of about 1."""

    of: Callable[[Codes], Floats]
    owners: Indices
    powers: Floats
    """Of each column: its position, and about its variance over all settings."""


class Kind(ABC):
    n: int
    sizes: NDArray[np.int64]
    ordered: Mask
    """Of each position: how many codes it has, and whether near ones mean nearly the same."""
    is_absolute = True
    """Whether a code says something by itself, as a place among other items does not."""

    @property
    @abstractmethod
    def sweep_length(self) -> int:
        """About how many questions it takes a judge to settle it, one change at a time."""

    @abstractmethod
    def draws(self, rng: Rng, count: int) -> Codes:
        """A random row each."""

    @abstractmethod
    def neighbours(self, codes: Codes, is_active: Mask, rng: Rng) -> Codes:
        """Rows that are one change away: all, or as many as a model can weigh."""

    @abstractmethod
    def around(self, codes: Codes, position: int) -> Iterator[Codes]:
        """The changes of one position. From any value, such steps lead to all others."""

    @abstractmethod
    def moved(self, codes: Codes, position: int, code: int) -> Codes:
        """With this code at the position, if it can have that. Other items may give way."""

    def differs(self, codes: Codes, origin: Codes) -> Mask:
        """The fewest positions that have to be put back to give the origin."""
        mask: Mask = codes != origin
        return mask

    @abstractmethod
    def put_back(self, codes: Codes, origin: Codes, chosen: Mask) -> Codes:
        """Afterwards it `differs` in none of the chosen positions, and in none that it did not."""

    def landmarks(self, codes: Codes, position: int) -> list[int] | None:
        """The position's codes that an account of these looks at. None for even steps."""
        return None

    @abstractmethod
    def columns(self, in_detail: bool) -> Columns:
        """`in_detail` is for a model that has to say what matters, and not what to try next."""

    @abstractmethod
    def waves(self) -> Waves: ...


class Compound(Kind):
    """One choice whose value is made of items. Each has a position, and their codes hang together.

    Any codes stand for some value, so an algorithm that knows nothing of it still works.
    """

    ways: Sequence[Way]
    most_neighbours: int

    @property
    @abstractmethod
    def count(self) -> int:
        """Of its values."""

    @abstractmethod
    def snapped(self, rows: Codes) -> Codes:
        """For each row, the one that stands for its value."""

    @abstractmethod
    def every_value(self) -> Iterator[Codes]:
        """It is asked for only where there are few."""

    def facts(self, rows: Codes) -> Mask:
        """Where its codes are not absolute: a column for each thing that may break a trial."""
        return np.zeros((len(rows), 0), np.bool_)

    def shortcuts(self, codes: Codes, origin: Codes) -> Iterator[Codes]:
        """Values that may keep the gain with fewer changes, where none can go back alone."""
        return iter(())

    def neighbours(self, codes: Codes, is_active: Mask, rng: Rng) -> Codes:
        if not (is_active.any() and self.count > 1):
            return np.zeros((0, self.n), np.int64)
        ways = [way for way in self.ways if len(way(codes, rng, 1))]
        rows = np.vstack([way(codes, rng, self.most_neighbours // len(ways)) for way in ways])
        distinct = {row.tobytes(): i for i, row in enumerate(rows)}
        distinct.pop(codes.tobytes(), None)
        return rows[list(distinct.values())]
