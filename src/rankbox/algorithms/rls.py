"""Algorithm 5: Random Local Search."""

from rankbox.model import Context, Search, algorithm, flip, uniform
from rankbox.problems.names import CLASSES


@algorithm(arity=1, proven_on=tuple(CLASSES), source="Algorithm 5")
def rls(context: Context) -> Search:
    """Flip one random bit, and keep the change unless it is worse."""
    x = yield uniform()
    while True:
        y = yield flip(x)
        if y >= x:
            x = y
