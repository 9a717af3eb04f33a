"""Algorithm 10: sample and decode one block at a time, so that k parents are enough.

Two strings x and y agree exactly where the bits are solved. Each phase takes a block from where
they differ, solves it as Algorithm 9 solves a whole string, and writes it into both.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rankbox.algorithms._sampling.decode import decode, pass_over_start
from rankbox.algorithms._sampling.plan import SampleSizes
from rankbox.model import (
    Classes,
    Context,
    Search,
    algorithm,
    complement,
    flip_where_different,
    operator,
    uniform,
)

flip_k_where_different = flip_where_different


@operator
def update(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """Of the parents a, b, c and d: d where b and c differ, and a elsewhere."""
    _, b, c, d = classes.agree.T
    return np.where((b != c) & ~d, classes.sizes, 0)


@algorithm(
    arity=math.inf, least_arity=4, proven_on=("onemax",), source="Algorithm 10", max_n=100_000
)
def block_decode(context: Context, printed: bool = False) -> Search:
    """Sample and decode blocks that are as long as the arity allows.

    With `printed`, take the paper's number of samples, its window and its labels.
    """
    n = context.n
    sizing = SampleSizes.of(context, printed, shortest=1, spare_parents=1)
    longest = sizing.longest_block()
    yield from pass_over_start(context)
    x = yield uniform()
    y = yield complement(x)
    for unsolved in range(n, 0, -longest):
        length = min(longest, unsolved)
        for _ in sizing.attempts(length):
            x_1 = yield flip_k_where_different(x, y, length)
            if (z := (yield from decode(sizing, length, ends=(x, x_1)))) is not None:
                break
        else:
            return None
        if length < unsolved:
            y = yield update(y, x, x_1, z)
        x = z
    return None
