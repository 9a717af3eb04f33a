"""Algorithm 13: BinaryValue* in ⌈log2 n⌉ + 2 queries, from exact values (Theorem 16).

A value's binary digits tell which weights are right. Each query flips half of every class of
positions, until each position has a pattern of its own and so can be matched to its weight.
"""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankbox.model import Classes, Context, Search, algorithm, operator, uniform


def _halvings(n: int) -> int:
    return (n - 1).bit_length()


@operator
def flip_half(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    return classes.sizes // 2


@operator
def consistent(
    classes: Classes, rng: "np.random.Generator", digits: NDArray[np.uint8]
) -> ArrayLike:
    """The target that fits the values. `digits[i, j]` is 1 if weight i is right in parent j."""
    wrong_in_first = digits[digits[:, 0] == 0]
    patterns_to_flip = {pattern.tobytes() for pattern in wrong_in_first == 0}
    return classes.sizes * [pattern.tobytes() in patterns_to_flip for pattern in classes.agree]


@algorithm(
    feedback="values",
    arity=math.inf,
    least_arity=lambda n: _halvings(n) + 1,
    proven_on=("binaryvalue", "binaryvalue-star"),
    source="Algorithm 13",
    max_n=1_000_000,
)
def halving(context: Context) -> Search:
    """Find each weight's position by a binary search for all of them at once."""
    n = context.n
    samples = [(yield uniform())]
    for _ in range(_halvings(n)):
        samples.append((yield flip_half(*samples)))
    values = [sample.value for sample in samples]
    if all(_is_binary_value(value, n) for value in values):
        # A run that minimizes negates the values, which leaves them 2^n − 1 too low.
        lift = 2**n - 1 if min(values) < 0 else 0
        digits = np.column_stack([_digits(int(value) + lift, n) for value in values])
        yield consistent(*samples, digits=digits)
    return None


def _is_binary_value(value: Any, n: int) -> bool:
    return isinstance(value, numbers.Real) and -(2**n) < value < 2**n and value % 1 == 0


def _digits(value: int, n: int) -> NDArray[np.uint8]:
    raw = value.to_bytes(n // 8 + 1, "little")
    return np.unpackbits(np.frombuffer(raw, np.uint8), count=n, bitorder="little")
