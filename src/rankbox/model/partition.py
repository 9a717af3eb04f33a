"""The classes into which k parents divide the positions: all that an unbiased operator sees."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankbox.model.bits import Point, unpack


@dataclass(frozen=True, slots=True)
class Classes:
    """The non-empty classes of positions, sorted by their patterns with agreement first.

    `agree[c, j]` says whether parent j agrees with the first parent on class c, and `sizes[c]`
    counts the class's positions. Flipping or permuting all parents alike changes neither.
    """

    agree: NDArray[np.bool_]
    sizes: NDArray[np.intp]


class Partition:
    """The classes together with their positions, which stay on the oracle's side."""

    def __init__(self, parents: Sequence[Point], n: int) -> None:
        self.parents = parents
        differs = np.array([unpack(parent ^ parents[0], n) for parent in parents])
        patterns = differs[-1:] if len(parents) <= 2 else np.packbits(differs, axis=0)
        self.positions = np.lexsort(patterns[::-1])
        """All positions, class after class."""
        ordered = patterns.take(self.positions, axis=1)
        is_edge = np.ones(n + 1, np.bool_)
        is_edge[1:-1] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
        edges = is_edge.nonzero()[0]
        self.starts = edges[:-1]
        """Where each class begins in `positions`."""
        agree = differs.take(self.positions[self.starts], axis=1).T == 0
        sizes = edges[1:] - self.starts
        agree.flags.writeable = sizes.flags.writeable = False
        self.classes = Classes(agree, sizes)

    def is_of(self, parents: Sequence[Point]) -> bool:
        return len(parents) == len(self.parents) and all(
            mine is theirs for mine, theirs in zip(self.parents, parents, strict=True)
        )
