"""The setting that gains are measured against, and the way back to it within the rules."""

from collections.abc import Iterable, Sequence

import numpy as np

from rankbox.model.allowed import find_allowed
from rankbox.model.randomness import stream
from rankbox.model.shape import Codes, Shape
from rankbox.spaces.space import Space


def baseline(space: Space, first: Sequence[Codes]) -> Codes:
    """The defaults. If the rules refuse them: the first of `first`, or else a setting near them."""
    shape = space.shape
    if shape.allows(space.defaults):
        return space.defaults.copy()
    if first:
        return first[0]
    # Not by the run's seed, so that all runs on a space measure against the same setting.
    found = find_allowed(shape, space.defaults, stream(0, "start"))
    return put_back_as_rules_allow(shape, found, space.defaults, range(shape.n))


def baseline_first(space: Space, opening: Sequence[Codes]) -> tuple[Codes, ...]:
    start = baseline(space, opening)
    return start, *(x for x in opening if not np.array_equal(x, start))


def changes(shape: Shape, codes: Codes, origin: Codes) -> list[int]:
    """The positions of the active choices and items that differ from the origin."""
    return [int(i) for i in np.flatnonzero(shape.differs(codes, origin) & shape.active(codes))]


def put_back(shape: Shape, codes: Codes, origin: Codes, positions: list[int]) -> Codes:
    """A choice that this wakes has the origin's value too."""
    chosen = np.zeros(shape.n, np.bool_)
    chosen[positions] = True
    return shape.canonical(shape.put_back(awake(shape, codes, origin), origin, chosen))


def awake(shape: Shape, codes: Codes, origin: Codes) -> Codes:
    """Each inactive choice has the origin's value, for when a change wakes it."""
    return np.where(shape.active(codes), codes, origin).astype(codes.dtype)


def put_back_as_rules_allow(
    shape: Shape, codes: Codes, origin: Codes, positions: Iterable[int]
) -> Codes:
    """All of these choices at once, or else as many as can go back to the origin in turn."""
    chosen = list(positions)
    for group in [chosen, *([position] for position in chosen * 2)]:  # One may wait for another.
        shorter = put_back(shape, codes, origin, group)
        if shape.allows(shorter):
            codes = shorter
            if group is chosen:
                break
    return codes
