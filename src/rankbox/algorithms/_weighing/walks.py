"""Weighing one or two bits at a time, for the arities that leave no room for addresses."""

from rankbox.algorithms._weighing.unbiased import flip_where_equal
from rankbox.model import Handle, Steps, complement, flip_where_different, xor

# On a strictly monotone function, one try on each side succeeds with probability at least 3/4.
_PATIENCE = 64


def meet_in_the_middle(x: Handle, n: int) -> Steps[Handle]:
    """Arity 2, about 2n queries, on any strictly monotone function (Doerr et al. 2011).

    As in Algorithm 6, x and its complement come to agree on the right bits. But here the
    algorithm picks the side to flip, so it needs no query to find out which side that was.
    """
    y: Handle = yield complement(x)
    for _ in range(n):
        for _ in range(_PATIENCE):
            w = yield flip_where_different(x, y)
            if w > x:
                x = w
                break
            x, y = y, x
        else:
            break
    return max(x, y)


def walk_to_complement(base: Handle, n: int, stride: int) -> Steps[Handle]:
    """Arity 3: flip the bits in turn, then gather each run of improving flips with one XOR.

    Stride 1 takes about 1.25n queries on any strictly monotone function. Stride 2 takes about n,
    on OneMax only: there a pair of flips that does not tie is all wrong or all right.
    """
    gathered = here = base
    run_start: Handle | None = None
    for done in range(0, n, stride):
        path = [(yield flip_where_equal(here, base, count=min(stride, n - done)))]
        if stride == 2 and path[0] == here:
            path.insert(0, (yield flip_where_different(here, path[0])))
        for step in path:
            if run_start is None and step > here:
                run_start = here
            elif run_start is not None and step < here:
                gathered = yield xor(gathered, run_start, here)
                run_start = None
            here = step
    if run_start is not None:
        gathered = yield xor(gathered, run_start, here)
    return gathered
