"""One attempt at a block: sample, find the middle level, decode (Algorithm 9)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankbox.algorithms._sampling.plan import SampleSizes
from rankbox.decoding.feasible import fitting_ranks, fitting_window
from rankbox.decoding.labels import Samples, median_index
from rankbox.model import (
    Classes,
    Context,
    Handle,
    Steps,
    complement,
    levels,
    operator,
    uniform,
    xor,
)


@operator
def sample_block(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """Uniform where the two parents differ, and like them elsewhere (Algorithm 10, line 7)."""
    return rng.binomial(classes.sizes * ~classes.agree[:, 1], 0.5)


@operator
def sample_feasible(
    classes: Classes,
    rng: "np.random.Generator",
    level: NDArray[np.intp],
    median: int,
    whole: bool,
    printed: bool,
) -> ArrayLike:
    """A target that fits the parents' ranks, or else the worst sample, whose rank shows the miss.

    The block is the whole string, or where the first two parents differ. `level` orders the
    parents and, last, the complement of the one at index `median`.
    """
    sizes = classes.sizes if whole else classes.sizes * ~classes.agree[:, 1]
    class_of_bit = np.arange(len(sizes)).repeat(sizes)
    flipped = ~classes.agree[class_of_bit].T
    samples = Samples(np.vstack([flipped, ~flipped[median]]), level, median)
    target = fitting_window(samples, rng) if printed else fitting_ranks(samples)
    if target is not None:
        flips = np.bincount(class_of_bit[target], minlength=len(sizes))
        # The samples cannot tell apart the bits of one class, so to split it would be a guess.
        if printed or ((flips == 0) | (flips == sizes)).all():
            return flips
    return np.bincount(class_of_bit[samples.points[level.argmin()]], minlength=len(sizes))


def pass_over_start(context: Context) -> Steps[None]:
    """Query the user's start and set it aside: it is no uniform sample, so labels would slip."""
    if context.x0 is not None:
        yield uniform()


def decode(sizing: SampleSizes, length: int, ends: Sequence[Handle] = ()) -> Steps[Handle | None]:
    """The point with every bit of the block right, or None if this attempt misses.

    The block is where the two `ends` differ. Without them it is the whole string.
    """
    parents = list(ends)
    drawn, mirror = len(ends) // 2, None  # Only one end counts: the other is its complement.
    for count in sizing.sample_counts(length):
        parents += yield [sample_block(*ends) if ends else uniform()] * (count - drawn)
        drawn = count
        if mirror is None:
            # Algorithms 7 and 8: the middle lies between a median sample and its complement.
            median = median_index(_level_of_each(parents))
            mirror = yield xor(parents[median], *ends) if ends else complement(parents[median])
        ranked = [*parents, mirror]
        level = _level_of_each(ranked)
        candidate: Handle = yield sample_feasible(
            *parents, level=level, median=median, whole=not ends, printed=sizing.printed
        )
        if candidate > ranked[level.argmin()] and candidate >= ranked[level.argmax()]:
            return candidate
    return None


def _level_of_each(handles: Sequence[Handle]) -> NDArray[np.intp]:
    level = np.empty(len(handles), np.intp)
    for height, group in enumerate(levels(handles)):
        level[group] = height
    return level
