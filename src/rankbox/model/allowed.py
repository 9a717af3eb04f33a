"""Finds a first setting that the rules allow, when all one can do is ask them."""

import itertools
import time
from collections.abc import Iterable, Iterator

import numpy as np

from rankbox.model.shape import Codes, Shape

_SECONDS = 3
_DRAWS_BEFORE_LISTING = 2000


class NoAllowedSetting(ValueError):
    """The rules refused every setting that was tried."""


def find_allowed(
    shape: Shape, defaults: Codes, rng: "np.random.Generator", preferred: Iterable[Codes] = ()
) -> Codes:
    """The first `preferred` one, or a uniform one where those are common, or else any."""
    deadline = time.monotonic() + _SECONDS
    tried = 0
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


def _guesses(shape: Shape, defaults: Codes, rng: "np.random.Generator") -> Iterator[Codes]:
    yield from (shape.draw(rng) for _ in range(100))
    drawn = near_corners(shape, rng, defaults)
    yield from itertools.islice(drawn, _DRAWS_BEFORE_LISTING)
    if shape.points > 2**20:
        yield from drawn
    for codes in np.ndindex(*shape.sizes.tolist()):
        yield np.array(codes, defaults.dtype)


def near_corners(shape: Shape, rng: "np.random.Generator", *more: Codes) -> Iterator[Codes]:
    """The given settings, the lowest and the highest, and then ever more around those."""
    corners = [*more, 0 * shape.sizes, shape.sizes - 1]
    corners = [corner.astype(np.uint8 if shape.is_bits else np.int64) for corner in corners]
    yield from corners
    yield from (_near(corner, shape, rng) for corner in itertools.cycle(corners))


def _near(corner: Codes, shape: Shape, rng: "np.random.Generator") -> Codes:
    """Rules often bound a count or a sum, so every distance from a corner gets its chance."""
    nearness = (2.0 * shape.n) ** -rng.random()
    far = shape.draw(rng)
    if rng.random() < 0.5:
        reach = shape.sizes.astype(float) ** -rng.random()
        far = np.where(shape.ordered, corner + np.rint((1.0 * far - corner) * reach), far)
        nearness = nearness**0.5
    return np.where(rng.random(shape.n) < nearness, far, corner).astype(corner.dtype)
