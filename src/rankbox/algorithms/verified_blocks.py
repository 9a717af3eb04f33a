"""Algorithms 11 and 12: as Algorithm 10, but a reference block proves each decoded block right.

The reference block is solved bit by bit and then set all wrong. Flipping it together with a decoded
block of the same length leaves the value unchanged exactly when that block was all right.
"""

import itertools
import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rankbox.algorithms._sampling.decode import decode, pass_over_start
from rankbox.algorithms._sampling.plan import SampleSizes
from rankbox.algorithms.block_decode import flip_k_where_different, update
from rankbox.model import (
    Classes,
    Context,
    Handle,
    Search,
    Steps,
    algorithm,
    complement,
    operator,
    uniform,
)

_Pair: TypeAlias = tuple[Handle, Handle]
"""Two strings that agree exactly on the solved bits."""

_BIT_BY_BIT = 48
"""The longest reference block that Algorithm 11 solves alone."""


@operator
def update_2(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """Of the parents y, x and w: x where x and w differ, and y elsewhere."""
    _, x, w = classes.agree.T
    return np.where((x != w) & ~x, classes.sizes, 0)


@operator
def initialize_1(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """x′ with the reference block, where x′ and y′ agree, flipped."""
    return classes.sizes * classes.agree[:, 1]


@operator
def initialize_2(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """y′ with the reference block flipped, which is the complement of x′."""
    return classes.sizes


@operator
def test(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """z with the reference block and the block between x and x_1 both flipped."""
    _, x_ref, y_ref, x, x_1 = classes.agree.T
    return np.where((x_ref == y_ref) | (x != x_1), classes.sizes, 0)


@operator
def shorten(classes: Classes, rng: "np.random.Generator", by: int) -> ArrayLike:
    """y′ agreeing with x′ on fewer bits: a short last block needs a reference of its own length."""
    return by * classes.agree[:, 1]


@operator
def finish(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """x with the reference block flipped back."""
    _, x_ref, y_ref = classes.agree.T
    return np.where(x_ref == y_ref, classes.sizes, 0)


@algorithm(
    arity=math.inf,
    least_arity=5,
    proven_on=("onemax",),
    source="Algorithms 11 and 12",
    max_n=100_000,
)
def verified_blocks(context: Context, printed: bool = False) -> Search:
    """Sample and decode blocks, and check each against a reference block.

    With `printed`, take the paper's number of samples, its window and its labels.
    """
    n = context.n
    sizing = SampleSizes.of(context, printed, shortest=1, spare_parents=1)
    # Algorithm 11 is dear, so a long reference block grows from a short one by doubling.
    stages = [min(sizing.longest_block(), math.ceil(n / 2)), n]
    while stages[0] > _BIT_BY_BIT and not printed:
        stages.insert(0, math.ceil(stages[0] / 2))
    yield from pass_over_start(context)
    pair: _Pair | None = yield from _reference_block(stages[0])
    for solved, goal in itertools.pairwise(stages):
        if pair is not None and solved < goal:
            pair = yield from _blocks(sizing, pair, solved, goal - solved, is_last=goal == n)
    return None


def _reference_block(length: int) -> Steps[_Pair]:
    """Algorithm 11: solve `length` bits, one by one."""
    x = yield uniform()
    y = yield complement(x)
    for _ in range(length):
        w = yield flip_k_where_different(x, y, 1)
        if w > x:
            x = w
        else:
            y = yield update_2(y, x, w)
    return x, y


def _blocks(
    sizing: SampleSizes, pair: _Pair, solved: int, more: int, is_last: bool
) -> Steps[_Pair | None]:
    """Algorithm 12: solve `more` bits, in blocks as long as the pair's `solved` ones."""
    x_ref, y_ref = pair
    x, y = yield [initialize_1(x_ref, y_ref), initialize_2(x_ref, y_ref)]
    for unsolved in range(more, 0, -solved):
        length = min(solved, unsolved)
        y_test = y_ref if length == solved else (yield shorten(y_ref, x_ref, by=solved - length))
        for _ in sizing.attempts(length):
            x_1 = yield flip_k_where_different(x, y, length)
            z = yield from decode(sizing, length, ends=(x, x_1))
            if z is not None and (yield test(z, x_ref, y_test, x, x_1)) == z:
                break
        else:
            return None
        y = yield update(y, x, x_1, z)
        x = z
    x = yield finish(x, x_ref, y_ref)
    y = x if is_last else (yield finish(y, x_ref, y_ref))
    return x, y
