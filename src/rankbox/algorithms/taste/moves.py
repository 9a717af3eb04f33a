"""Ways from one setting to others: single changes, their repairs under rules, and jumps."""

import itertools
from collections.abc import Iterator

import numpy as np

from rankbox.model.kinds.kind import Codes, Indices, Mask, Rng
from rankbox.model.kinds.plain import changed
from rankbox.model.shape import Rule, Shape

_MOST_NEIGHBOURS = 1000
_REPAIR_TRIES = 600
_JUMP_TRIES = 20
_JUMP_TRIES_UNDER_RULES = 3000
_MOST_SCANNED = 2**20


def changes(shape: Shape, x: Codes, rng: Rng) -> tuple[Indices, Indices]:
    """The positions and new values of the plain choices' single changes."""
    return shape.plain.sweep(x, shape.active(x), rng)


def firsts(positions: Indices) -> Mask:
    """Marks the first change to each choice."""
    marks = np.zeros(len(positions), np.bool_)
    marks[np.unique(positions, return_index=True)[1]] = True
    return marks


def merged(x: Codes, y: Codes, z: Codes) -> Codes | None:
    """x with the changes of both y and z, or None if they change the same choice."""
    in_z = z != x
    return None if (in_z & (y != x)).any() else np.where(in_z, z, y)


def singles(shape: Shape, x: Codes, rng: Rng) -> Codes:
    """Settings one change away, allowed or not, as rows in random order."""
    positions, values = changes(shape, x, rng)
    # Where there are too many, each choice gets its turn before any gets another.
    order = rng.permutation(len(positions))
    order = order[np.argsort(~firsts(positions[order]), kind="stable")][:_MOST_NEIGHBOURS]
    rows = changed(x, positions[order], values[order])
    if shape.compounds:
        rows = rng.permutation(np.vstack([rows, shape.neighbours(x, rng, shape.compounds)]))
    rows = shape.canonical(rows)
    if not shape.has_conditions:
        return rows
    distinct = {row.tobytes(): row for row in rows if (row != x).any()}
    return np.array(list(distinct.values()), x.dtype).reshape(-1, shape.n)


def repairs(x: Codes, refused: Codes, others: Codes, rng: Rng) -> Codes:
    """Refused single changes, each together with one of the others. They may be refused too."""
    count = len(refused) * len(others)
    tries = rng.choice(count, min(count, _REPAIR_TRIES), replace=False)
    first, second = refused[tries % len(refused)], others[tries // len(refused)]
    doubles = np.where(second != x, second, first)
    distinct = {row.tobytes(): row for row in doubles[(doubles != x).sum(axis=1) == 2]}
    return np.array(list(distinct.values()), x.dtype).reshape(-1, len(x))


def neighbours(shape: Shape, x: Codes, allows: Rule, rng: Rng) -> Codes:
    """Allowed settings one change away, or two where one is refused, as rows in random order."""
    rows = singles(shape, x, rng)
    is_allowed = np.fromiter(map(allows, rows), np.bool_, len(rows))
    if is_allowed.all():
        return rows
    return np.vstack([rows[is_allowed], *filter(allows, repairs(x, rows[~is_allowed], rows, rng))])


def jumps(shape: Shape, x: Codes, matters: Mask, rng: Rng) -> Iterator[Codes]:
    """Some settings that differ in several choices, allowed or not."""
    active, idle = np.flatnonzero(matters), np.flatnonzero(~matters)
    for _ in range(_JUMP_TRIES_UNDER_RULES if shape.has_rule else _JUMP_TRIES):
        pool = np.arange(shape.n) if shape.has_rule else active
        # Mostly two or three choices, and now and then many.
        count = min(1 + int(rng.zipf(2)), len(pool))
        if rng.random() < len(idle) / shape.n / 2:
            # Choices that do nothing alone may act together, and cost nothing to redraw.
            chosen = idle[rng.random(len(idle)) < rng.random()]
        elif rng.random() < 0.5:
            # People list related choices side by side.
            chosen = pool[rng.integers(len(pool) - count + 1) :][:count]
        else:
            chosen = rng.permutation(pool)[:count]
        y, sizes = x.copy(), shape.sizes[chosen]
        y[chosen] = (x[chosen] + 1 + (rng.random(len(chosen)) * (sizes - 1)).astype(int)) % sizes
        yield shape.canonical(y)


class Scan:
    """The last resort: goes through a small space in order, and draws from a large one."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self._passed = 0
        self.is_complete = False
        """Whether every setting has been found unwanted."""

    def find(self, is_wanted: Rule, rng: Rng) -> Codes | None:
        """A setting that was once unwanted must stay so, since it is not looked at again."""
        shape = self._shape
        if shape.points > _MOST_SCANNED:
            drawn = (shape.canonical(shape.draw(rng)) for _ in range(_JUMP_TRIES_UNDER_RULES))
            return next(filter(is_wanted, drawn), None)
        for values in itertools.islice(itertools.product(*shape.values), self._passed, None):
            if is_wanted(x := shape.joined(values)):
                return x
            self._passed += 1
        self.is_complete = True
        return None
