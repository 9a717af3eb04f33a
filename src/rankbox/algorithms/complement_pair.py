"""Algorithm 6: two strings that start as complements, and agree only where both are right.

Each step flips one of the bits in which they still differ. Two parents suffice, so Lemma 7's
bound of 4n − 5 queries holds on every strictly monotone function at arity 2.
"""

import numpy as np
from numpy.typing import ArrayLike

from rankbox.model import Classes, Context, Search, algorithm, complement, operator, uniform
from rankbox.problems.names import STRICTLY_MONOTONE

# On a strictly monotone function at most every second step is in vain, so this many in a row
# show that the function is of another kind.
_PATIENCE = 64


@operator
def flip_one_where_different(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """Of x and y, take either, and flip one of the bits in which they differ."""
    differ = ~classes.agree[:, 1]
    return differ * (1 if rng.random() < 0.5 else classes.sizes - 1)


@operator
def dist_1(classes: Classes, rng: "np.random.Generator") -> ArrayLike:
    """x if w is at Hamming distance 1 from it, and otherwise w."""
    to_w = classes.sizes * ~classes.agree[:, 1]
    return np.zeros_like(to_w) if to_w.sum() == 1 else to_w


@algorithm(arity=2, proven_on=STRICTLY_MONOTONE, source="Algorithm 6")
def complement_pair(context: Context) -> Search:
    """Move a string and its complement toward each other, one right bit at a time."""
    x = yield uniform()
    y = yield complement(x)
    for _ in range(context.n):
        for _ in range(_PATIENCE):
            w = yield flip_one_where_different(x, y)
            if w > x:
                if (yield dist_1(x, w)) == x:
                    x = w
                    break
                if w > y:
                    y = w
                    break
            elif w > y and (yield dist_1(y, w)) == y:
                y = w
                break
        else:
            break
    return None
