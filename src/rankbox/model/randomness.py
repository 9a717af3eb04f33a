"""A run's one seed, split between the problem, the oracle and the algorithm."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from rankbox.model.checks import whole_number

Owner = Literal["problem", "oracle", "algorithm", "rescaling", "start", "verdict"]

_OWNERS = get_args(Owner)
_BLOCK = 512


def settled_seed(seed: object) -> int:
    """The given seed, or for None a fresh one that is short enough to type."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return whole_number(seed, "seed", 0)


def stream(seed: int, owner: Owner) -> "np.random.Generator":
    """The owner's share of a run's randomness."""
    share = np.random.SeedSequence(seed, spawn_key=(_OWNERS.index(owner),))
    # A generator shows its SeedSequence, so it gets a derived one that hides the run's seed.
    return np.random.default_rng(share.generate_state(4))


def in_blocks(draw: Callable[[int], NDArray[Any]]) -> Iterator[Any]:
    """Endless numbers from `draw(size)`: one NumPy call costs as much as a whole query."""
    return itertools.chain.from_iterable(draw(_BLOCK).tolist() for _ in itertools.count())
