"""Tries every single change to the best setting. Where most do nothing, one tie clears a group.

Questions that try no new change use up slack, and none is risked once that is gone. So switches
that act independently are set within one question each, plus the slack that there was at first.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Self

import numpy as np

from rankbox.algorithms.taste.moves import changes, firsts
from rankbox.model.kinds.kind import Codes, Floats, Indices, Rng
from rankbox.model.shape import Rule, Shape

_NEVER = -1
_LEAPS_PER_FIND = 6
_SHORT = 10
"""A sweep this short is soon through, and one change at a time is the easiest to judge."""


def spare_questions(shape: Shape) -> int:
    return max(16, shape.sweep_length // 4)


class Sweep:
    """A change's age is the number of wins that there had been when it was last tried."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self.matters = np.zeros(shape.n, np.bool_)
        self._wins = 0
        self._flips = np.full(shape.n, _NEVER, np.int32)
        self._values: dict[int, dict[int, int]] = {}
        self._suspects: dict[int, int] = {}
        """Changes that together are a loss, and are being halved down to the one to blame."""
        self._idle = self._found = 0
        self._spare = self._slack = spare_questions(shape)
        self._most_leaps = self._spare * 3 // 4 if shape.sweep_length > _SHORT else 0

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), matters=self.matters.copy(), _flips=self._flips.copy())
        twin._values = {position: dict(ages) for position, ages in self._values.items()}
        return twin

    @property
    def may_leap(self) -> bool:
        """Whether to risk changing many choices at once. That pays only if most of them matter."""
        earned = _LEAPS_PER_FIND * (self._found - self._idle)
        return self._spare - self._slack < min(earned, self._most_leaps)

    def record(self, winner: Codes, loser: Codes, sign: int | None) -> None:
        positions = np.flatnonzero(winner != loser)
        lost = dict(zip(positions.tolist(), loser[positions].tolist(), strict=True))
        is_test = self._group_size() > 1 and not self.matters[positions].any()
        is_test = is_test or lost.keys() <= self._suspects.keys()
        self._slack -= 1
        if sign == -1:
            self._wins += 1
            self._forget(positions, winner)
        if not sign and (is_test or len(lost) == 1):
            self._idle += 0 if sign is None else int((~self.matters[positions]).sum())
            self._mark(lost)
            self._suspects = {p: v for p, v in self._suspects.items() if p not in lost}
        elif sign:
            self._suspects = lost if is_test or len(lost) == 1 else {}
        if len(self._suspects) == 1:
            [position] = self._suspects
            self._found += not self.matters[position]
            self.matters[position] = True
            self._mark(self._suspects)
            self._suspects = {}

    def challengers(self, x: Codes, is_new: Rule, most: int, rng: Rng) -> list[Codes]:
        """Up to `most` settings that may be tried next, or none if the sweep is through."""
        positions, values = changes(self._shape, x, rng)
        ages = self._ages(x, positions, values)
        order = rng.permutation(np.flatnonzero(ages < self._wins))
        order = order[np.argsort(ages[order], kind="stable")]
        for part in (order[ages[order] == _NEVER], order[ages[order] > _NEVER]):
            may_group = self._slack > 0 or not (ages[part] == _NEVER).any()
            groups = self._groups(positions[part], values[part]) if may_group else ()
            grouped = (self._with(x, *group) for group in groups)
            if found := list(itertools.islice(filter(is_new, grouped), 1)):
                return found
            singles = (self._with(x, positions[move], values[move]) for move in part)
            if found := list(itertools.islice(filter(is_new, singles), most)):
                return found
        return []

    def tried(self, x: Codes, rng: Rng) -> Floats:
        """For each choice, whether all its changes have been tried."""
        positions, values = changes(self._shape, x, rng)
        shares = np.ones(self._shape.n)
        shares[positions[self._ages(x, positions, values) == _NEVER]] = 0
        return shares

    def _group_size(self) -> int:
        """A group of this size ties about half the time, which is when an answer says most."""
        return int(math.log(2) * (self._idle + self._found + 1) / (self._found + 1))

    def _groups(self, positions: Indices, values: Indices) -> Iterator[tuple[Indices, Indices]]:
        """The group to test, and smaller ones in case that is refused or known."""
        if self._suspects:
            positions, values = np.array(list(self._suspects.items())).T
            size, least = len(positions) // 2, 1
        else:
            usable = firsts(positions) & ~self.matters[positions]
            positions, values = positions[usable], values[usable]
            size, least = min(self._group_size(), len(positions)), 2
        while size >= least:
            yield positions[:size], values[:size]
            size //= 2

    def _ages(self, x: Codes, positions: Indices, values: Indices) -> Indices:
        ages = self._flips[positions].astype(np.int64)
        for position, tried in self._values.items():
            own = np.flatnonzero(positions == position)
            known, here = np.array(list(tried)), x[position]
            new = values[own, None]
            covers = new == known
            if self._shape.ordered[position]:
                # Beyond a value that lost, it is taken to get worse still.
                covers |= (np.minimum(new, here) < known) & (known < np.maximum(new, here))
            ages[own] = np.where(covers, list(tried.values()), _NEVER).max(axis=1, initial=_NEVER)
        return ages

    def _mark(self, lost: dict[int, int]) -> None:
        for position, value in lost.items():
            if self._shape.sizes[position] == 2:
                self._slack += int(self._flips[position] == _NEVER)
                self._flips[position] = self._wins
            else:
                tried = self._values.setdefault(position, {})
                self._slack += value not in tried
                tried[value] = self._wins

    def _forget(self, positions: Indices, winner: Codes) -> None:
        """Where a value that had lost now wins, what was known of its choice holds no more."""
        self._slack -= int((self._flips[positions] > _NEVER).sum())
        self._flips[positions] = _NEVER
        for position in positions.tolist():
            if winner[position] in self._values.get(position, ()):
                self._slack -= len(self._values.pop(position))

    def _with(self, x: Codes, positions: Indices, values: Indices) -> Codes:
        y = x.copy()
        y[positions] = values
        return self._shape.canonical(y)
