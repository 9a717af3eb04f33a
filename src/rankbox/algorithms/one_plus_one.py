"""The textbook (1+1) evolutionary algorithm. An offspring that equals its parent is queried too."""

from rankbox.model import Context, Search, algorithm, flip, uniform
from rankbox.model.randomness import in_blocks
from rankbox.problems.names import CLASSES


@algorithm(arity=1, proven_on=tuple(CLASSES), source="Droste, Jansen and Wegener 2002")
def one_plus_one(context: Context) -> Search:
    """Flip each bit with probability 1/n, and keep the change unless it is worse."""
    n, rng = context.n, context.rng
    flip_counts = in_blocks(lambda size: rng.binomial(n, 1 / n, size))
    x = yield uniform()
    while True:
        y = yield flip(x, next(flip_counts))
        if y >= x:
            x = y
