"""The values that make a trial fail, whatever the other choices are.

A stretch of a choice is a run of neighbouring values, or one name, with which no trial has worked.
Each failure is blamed on the stretch that holds the most, if chance would not put so many there
and no other choice has a stretch that holds them all.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankbox.model.shape import Codes
from rankbox.study.notes import Kind, Note
from rankbox.study.trials import Trials
from rankbox.study.worth.scale import Difference

_BY_CHANCE = 0.05
"""The most stretches as full as a blamed one that random failures may be expected to make."""


class Stretch(NamedTuple):
    position: int
    around: tuple[float, float]
    """The nearest codes that have worked, or that are other names."""
    first: int
    last: int
    """The codes of its outermost failures."""
    failures: frozenset[int]
    """The lines of the table that it holds."""


class FailingValues:
    """`table` has the codes of the settings in `trials.by_key`."""

    def __init__(self, trials: Trials, table: Codes) -> None:
        self._shape, self._rows = trials.space.shape, list(trials.by_key.values())
        has_failed = np.array([all(row.state == "failed" for row in own) for own in self._rows])
        stretches = list(_stretches(trials, table, has_failed))
        self.blamed: list[Stretch] = []
        unexplained, worked = set(np.flatnonzero(has_failed).tolist()), int((~has_failed).sum())
        while stretches := [own for own in stretches if not unexplained.isdisjoint(own.failures)]:
            counts = [len(own.failures & unexplained) for own in stretches]
            most = max(counts)
            fullest = stretches[counts.index(most)]
            elsewhere = len(unexplained) - most
            # Half a failure is added, so that none elsewhere does not rule out chance.
            rate = (elsewhere + 0.5) / (elsewhere + worked + 1)
            has_rival = sum(own.failures >= fullest.failures for own in stretches) > 1
            if has_rival or len(stretches) * rate ** (most - 1) > _BY_CHANCE:
                break
            self.blamed.append(fullest)
            unexplained -= fullest.failures
        self._suspects = self.blamed + stretches

    def of(self, other: Codes) -> Difference | None:
        """Where one of the setting's values lies near a failure, no estimate may stand."""
        is_active = self._shape.active(other)
        for stretch in self._suspects:
            code = int(other[stretch.position])
            if is_active[stretch.position] and stretch.around[0] < code < stretch.around[1]:
                if stretch not in self.blamed or not stretch.first <= code <= stretch.last:
                    return Difference(caveat=Note(Kind.UNSCORED_VALUE))
                count = sum(len(self._rows[line]) for line in stretch.failures)
                caveat = Note(Kind.LIKELY_FAILS, count=count)
                return Difference(math.inf, math.inf, math.inf, False, caveat)
        return None


def _stretches(trials: Trials, table: Codes, has_failed: NDArray[np.bool_]) -> Iterator[Stretch]:
    shape = trials.space.shape
    for position, (codes, is_active) in enumerate(zip(table.T, shape.active(table).T, strict=True)):
        if not shape.is_absolute[position]:
            continue
        if not len(worked := np.unique(codes[is_active & ~has_failed])):
            continue  # The value that makes this choice active is the suspect.
        walls = [-math.inf, *worked.tolist(), math.inf]
        found: dict[tuple[float, float], list[int]] = {}
        for line in np.flatnonzero(is_active & has_failed & ~np.isin(codes, worked)).tolist():
            code, place = int(codes[line]), int(np.searchsorted(worked, codes[line]))
            is_number = shape.ordered[position] and code >= shape.unset[position]
            around = (walls[place], walls[place + 1]) if is_number else (code - 1, code + 1)
            found.setdefault(around, []).append(line)
        for around, lines in found.items():
            own = codes[lines].tolist()
            yield Stretch(position, around, min(own), max(own), frozenset(lines))
