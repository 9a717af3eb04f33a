"""The oracle's hands: turns queries into points, and holds them to the model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankbox.model.bits import DENSE_LIMIT, Point, flipped, mask, pack, unpack
from rankbox.model.handle import Handle, point_of
from rankbox.model.randomness import in_blocks
from rankbox.model.rules import ModelViolation, RunModel

FEW = 8
"""Up to this many positions are cheaper to draw and flip one by one than through NumPy."""

_NO_OPERATOR = "a point of the algorithm's own choice, nor a tuple: a batch of queries is a list"


@dataclass(frozen=True, slots=True)
class Classes:
    """The classes into which k parents divide the positions: all that an unbiased operator sees.

    None is empty, and they are sorted by their patterns with agreement first.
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


class Sampler:
    """Makes every random choice of positions, so that no algorithm can bias one."""

    def __init__(self, rules: RunModel, rng: "np.random.Generator") -> None:
        self.rules = rules
        self.n = rules.n
        self.rng = rng
        self.max_arity = 0
        self.any_position = in_blocks(lambda size: rng.integers(rules.n, size=size))
        self.start: Point | None = None
        self.is_dense_bits = rules.shape.is_bits and rules.n <= DENSE_LIMIT
        self._partition: Partition | None = None

    def uniform_point(self) -> Point:
        """A uniform point. The user's start, if there is one, stands in for the first."""
        if self.start is not None:
            start, self.start = self.start, None
            return start
        return self.rules.shape.pack(self.rules.shape.draw(self.rng))

    def allow_any_point(self, what: str = _NO_OPERATOR) -> None:
        if self.rules.model.arity is not None:
            raise ModelViolation(
                f"an unbiased model allows only the output of unbiased operators, not {what}"
            )

    def allow_flips(self) -> None:
        if not self.rules.shape.is_bits:
            raise ModelViolation("a choice with more than two values cannot flip: yield codes")

    def allow_arity(self, arity: int) -> None:
        limit = self.rules.model.arity
        if limit is not None and arity > limit:
            raise ModelViolation(f"an operator took {arity} parents, but the arity is {limit}")
        self.max_arity = max(self.max_arity, arity)

    def parent_points(self, parents: Sequence[Handle]) -> list[Point]:
        self.allow_flips()
        if len(parents) > self.max_arity:
            self.allow_arity(len(parents))
        return [point_of(parent, self.rules) for parent in parents]

    def flip_any(self, parent: Point, count: int) -> Point:
        """The parent with `count` distinct uniform positions flipped."""
        if count > FEW:
            return parent ^ mask(self.rng.choice(self.n, count, replace=False), self.n)
        chosen: set[int] = set()
        while len(chosen) < count:
            chosen.add(next(self.any_position))
        return flipped(parent, self.n, chosen)

    def partition(self, parents: Sequence[Point]) -> Partition:
        # Runs of queries often share their parents, so the last partition is kept.
        if self._partition is None or not self._partition.is_of(parents):
            self._partition = Partition(parents, self.n)
        return self._partition

    def flip_in_classes(self, partition: Partition, answer: ArrayLike) -> Point:
        """The first parent with `answer[c]` uniformly chosen bits of each class c flipped."""
        sizes = partition.classes.sizes
        counts = np.asarray(answer)
        if counts.dtype.kind == "b":
            raise ModelViolation(
                "an operator answers how many bits to flip in each class, not whether to, so "
                "Booleans are refused: to flip whole classes, return classes.sizes * mask"
            )
        if counts.shape != sizes.shape or counts.dtype.kind not in "iu":
            raise ModelViolation("an operator must answer with one whole number for each class")
        is_whole = counts == sizes
        flips = is_whole.repeat(sizes)
        for index in ((counts != 0) & ~is_whole).nonzero()[0].tolist():
            size, count = int(sizes[index]), int(counts[index])
            if not 0 < count < size:
                raise ModelViolation("an operator must flip from none to all bits of each class")
            chosen = self.rng.integers(size) if count == 1 else self.rng.permutation(size)[:count]
            flips[partition.starts[index] + chosen] = True
        change = np.empty(self.n, np.uint8)
        change[partition.positions] = flips
        return partition.parents[0] ^ pack(change)
