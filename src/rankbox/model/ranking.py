"""Two views on handles: Definition 4's ranks, and the monotone perturbation g of Section 3."""

import bisect
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from rankbox.model.handle import Handle


def levels(handles: Sequence[Handle]) -> list[list[int]]:
    """The handles' indices in groups that tie, from the worst group to the best."""
    groups: list[list[int]] = []
    for index in sorted(range(len(handles)), key=handles.__getitem__):
        if not groups or handles[groups[-1][0]] < handles[index]:
            groups.append([])
        groups[-1].append(index)
    return groups


def ranks(handles: Sequence[Handle]) -> list[int]:
    """Definition 4: one more than the number of worse handles, so the worst has rank 1."""
    result = [0] * len(handles)
    worse = 0
    for group in levels(handles):
        for index in group:
            result[index] = worse + 1
        worse += len(group)
    return result


def midranks(handles: Sequence[Handle]) -> list[float]:
    """How many handles each one beats, where a tie counts half, also that with itself."""
    counts = Counter(own := ranks(handles))
    return [rank - 1 + counts[rank] / 2 for rank in own]


class Perturbation:
    """The paper's g: gives each handle a number that tells its order and nothing more.

    The first handle gets 0, a new best or worst goes 2^n beyond the old one, and any other goes
    halfway between its neighbours. Fractions never run out of midpoints, as floats would.
    """

    def __init__(self, n: int) -> None:
        self._step = 1 << n
        self._handles: list[Handle] = []
        self._numbers: list[Fraction] = []

    def __call__(self, handle: Handle) -> Fraction:
        place = bisect.bisect_left(self._handles, handle)
        if place == len(self._handles) or handle < self._handles[place]:
            self._numbers.insert(place, self._number_for(place))
            self._handles.insert(place, handle.without_point())
        return self._numbers[place]

    def _number_for(self, place: int) -> Fraction:
        if not self._numbers:
            return Fraction(0)
        if place == 0:
            return self._numbers[0] - self._step
        if place == len(self._numbers):
            return self._numbers[-1] + self._step
        return (self._numbers[place - 1] + self._numbers[place]) / 2
