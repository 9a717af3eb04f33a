"""Finds a first setting that the rules allow, when all one can do is ask them."""

import itertools
import time
from collections.abc import Iterable, Iterator

import numpy as np

from rankbox.model.kinds.kind import Codes, Rng
from rankbox.model.shape import Shape, Suspects

_SECONDS = 3
_DRAWS_BEFORE_LISTING, _DRAWS_A_CORNER = 2000, 4
_MENDINGS_AN_ITEM, _TRIES_A_MENDING = 100, 4


class NoAllowedSetting(ValueError):
    """The rules refused every setting that was tried."""


def find_allowed(shape: Shape, defaults: Codes, rng: Rng, preferred: Iterable[Codes] = ()) -> Codes:
    """The first `preferred` one, or a uniform one where those are common, or else any."""
    deadline = time.monotonic() + _SECONDS
    for tried, codes in enumerate(itertools.chain(preferred, _guesses(shape, defaults, rng)), 1):
        if shape.allows(codes):
            return shape.canonical(codes)
        if time.monotonic() > deadline:
            raise NoAllowedSetting(
                f"found no allowed setting in {tried:,} tries; "
                "give one to start from as x0, or loosen the rules"
            )
    raise NoAllowedSetting(
        f"there is no allowed setting: the rules refuse all {shape.count:,}; "
        "check them against one that should pass, by giving it as x0"
    )


def _guesses(shape: Shape, defaults: Codes, rng: Rng) -> Iterator[Codes]:
    yield from (shape.draw(rng) for _ in range(100))
    if shape.compounds and shape.suspects:
        mendings = _mendings(shape, shape.suspects, defaults, rng)
        yield from itertools.islice(mendings, _MENDINGS_AN_ITEM * shape.n)
    if shape.compounds:
        # An order's far corner is its reverse, and a rule on it is seldom kept near any corner.
        drawn = near_corners(shape, rng, defaults, -defaults % shape.sizes)
        drawn = (codes for near in drawn for codes in (near, *shape.draws(rng, _DRAWS_A_CORNER)))
    else:
        drawn = near_corners(shape, rng, defaults)
    yield from itertools.islice(drawn, _DRAWS_BEFORE_LISTING)
    if shape.points > 2**20:
        yield from drawn
    yield from map(shape.joined, itertools.product(*shape.values))


def _mendings(shape: Shape, suspects: Suspects, codes: Codes, rng: Rng) -> Iterator[Codes]:
    """Changes what a broken rule reads, as WalkSAT does (Selman et al. 1994).

    No draw would hit on an order that has to keep a dozen precedences.
    """

    def changes(reads: list[int]) -> Iterator[Codes]:
        span, kind = shape.kind_at(position := int(rng.choice(reads)))
        fellows = [i for i in reads if i != position and span.start <= i < span.stop]
        for other in rng.permutation(fellows)[:1] if not kind.is_absolute else ():
            yield shape.moved(codes, position, int(codes[other]))
        for code in rng.integers(shape.sizes[position], size=_TRIES_A_MENDING).tolist():
            yield shape.moved(codes, position, code)
        if kind.is_absolute or not codes[position]:
            near = shape.neighbours(codes, rng, [(span, kind)])
            yield from near[near[:, position] != codes[position]][:_TRIES_A_MENDING]

    broken = suspects(codes)
    yield codes
    while broken and (reads := broken[rng.integers(len(broken))]):
        found = []
        for row in map(shape.canonical, changes(reads)):
            if (row != codes).any():
                found.append((row, suspects(row)))
                if len(found[-1][1]) < len(broken):
                    break
        codes, broken = min(found, key=lambda own: len(own[1]), default=(codes, broken))
        yield codes


def near_corners(shape: Shape, rng: Rng, *more: Codes) -> Iterator[Codes]:
    """The given settings, the lowest and the highest, and then ever more around those."""
    corners = [*more, 0 * shape.sizes, shape.sizes - 1]
    corners = [corner.astype(np.uint8 if shape.is_bits else np.int64) for corner in corners]
    yield from corners
    yield from (_near(corner, shape, rng) for corner in itertools.cycle(corners))


def _near(corner: Codes, shape: Shape, rng: Rng) -> Codes:
    """Rules often bound a count or a sum, so every distance from a corner gets its chance."""
    nearness = (2.0 * shape.n) ** -rng.random()
    far = shape.draw(rng)
    if rng.random() < 0.5:
        reach = shape.sizes.astype(float) ** -rng.random()
        far = np.where(shape.ordered, corner + np.rint((1.0 * far - corner) * reach), far)
        nearness = nearness**0.5
    return np.where(rng.random(shape.n) < nearness, far, corner).astype(corner.dtype)
