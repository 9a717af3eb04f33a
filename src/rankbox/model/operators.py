"""Operators that many algorithms share, and the decorator that makes new unbiased ones."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rankbox.model import queries
from rankbox.model.queries import Parent, Query, Variation
from rankbox.model.sampler import Classes

uniform = queries.Uniform
flip = queries.Flip
mutate = queries.Mutate
crossover = queries.Crossover
flip_where_different = queries.FlipWhereDifferent
flip_at = queries.FlipAt


def operator(rule: Callable[..., ArrayLike]) -> Callable[..., Query]:
    """Turn `rule(classes, rng, **settings)` into an unbiased operator (Definition 3).

    The rule answers how many bits of the first parent to flip in each class, and the oracle picks
    them uniformly. Call the result with the parents' handles, and any settings by keyword.
    """

    def apply(*parents: Parent, **settings: Any) -> Query:
        return Variation(rule, parents, settings)

    return functools.update_wrapper(apply, rule)


@operator
def complement(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """Flip every bit."""
    return classes.sizes


@operator
def xor(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """The XOR of an odd number of parents: `xor(x, a, b)` flips x where a and b differ."""
    if classes.agree.shape[1] % 2 == 0:
        raise ValueError("xor is unbiased only for an odd number of parents")
    return np.where(np.logical_xor.reduce(~classes.agree, axis=1), classes.sizes, 0)
