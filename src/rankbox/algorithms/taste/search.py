"""What the two searches share: they hear answers, and the next question follows from those."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Self, TypeAlias

import numpy as np

from rankbox.algorithms.taste.moves import merged, neighbours
from rankbox.model.kinds.kind import Codes, Floats, Rng
from rankbox.model.shape import Rule, Shape
from rankbox.surrogates.taste.belief import Taste
from rankbox.surrogates.taste.columns import Answer
from rankbox.surrogates.taste.questions import Accept, Changes, expected_gain

Pair: TypeAlias = tuple[Codes, Codes]

MAX_MODELLED = 1000
"""The most choices that the model of taste takes."""

_MOST_WEIGHED = 96


class PairSearch(ABC):
    """It begins with the settings of `opening`, of which there is at least one.

    Asking changes nothing, so stored answers can be heard again without finding their questions.
    """

    def __init__(self, shape: Shape, opening: Sequence[Codes], rng: Rng) -> None:
        self.shape = shape
        self._waiting = tuple(opening)
        self._seed = int(rng.integers(2**63))
        self._turn = 0

    @abstractmethod
    def question(self) -> Pair | None:
        """The next two settings to compare, or None if it finds none."""

    @abstractmethod
    def record(self, answer: Answer) -> None: ...

    @abstractmethod
    def skip(self, a: Codes, b: Codes, is_for_good: bool = False) -> None:
        """This pair has no answer, or none yet. The next questions are to be unlike it."""

    @abstractmethod
    def rule_out(self, x: Codes) -> None:
        """This setting cannot be shown, so it must not come back or be recommended."""

    @abstractmethod
    def favourite(self) -> Codes:
        """The setting to recommend now."""

    @abstractmethod
    def settled(self) -> Floats:
        """For each choice, from 0 to 1, how much of the first doubt about its value is gone."""

    @property
    @abstractmethod
    def is_exhausted(self) -> bool:
        """Once there is no question: whether that is because every setting was compared."""

    def fork(self) -> Self:
        """A copy that may hear other answers."""
        twin = copy.copy(self)
        vars(twin).update({name: copy.copy(part) for name, part in vars(self).items()})
        return twin

    def _rng(self) -> Rng:
        return np.random.default_rng([self._seed, self._turn])


def compose(
    taste: Taste,
    x: Codes,
    rows: Codes,
    allows: Rule,
    build: Callable[[Changes, Accept], None],
) -> Pair:
    """Two variations of x, to which `build` hands out the changes that `rows` make to it."""
    if len(rows) > _MOST_WEIGHED:
        promise = expected_gain(*taste.gains(x, rows))
        rows = rows[np.argsort(-promise, kind="stable")[:_MOST_WEIGHED]]
    sides = [x, x]

    def accept(change: int, side: int) -> bool:
        y = merged(x, sides[side], rows[change])
        if y is None or not allows(y) or np.array_equal(y, sides[1 - side]):
            return False
        sides[side] = y
        return True

    build(Changes(*taste.joint_gains(x, rows), (rows != x).argmax(axis=1)), accept)
    return sides[0], sides[1]


def settled_by(taste: Taste, x: Codes, shape: Shape, rng: Rng) -> Floats:
    """Doubt is what the best change to a choice is still expected to gain."""
    rows = neighbours(shape, x, shape.allows, rng)
    now, at_first = (
        ((rows != x) * expected_gain(*own.gains(x, rows))[:, None]).max(axis=0, initial=0)
        for own in (taste, taste.blank())
    )
    shares: Floats = np.clip(1 - now / np.maximum(at_first, 1e-12), 0, 1)
    return shares
