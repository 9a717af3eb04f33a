"""OneMax from ranks in about 2n / log2 n queries, and in O(n / log k) at arity k (Theorem 6).

Flipping a set of bits and ranking the result among points of known level counts the wrong bits in
the set, as a scale counts false coins. Few such weighings find them all, in polynomial time.
"""

from rankbox.algorithms import _weighing
from rankbox.model import Context, Handle, Search, Steps, algorithm, uniform


@algorithm(least_arity=2, proven_on=("onemax",), source="Lindström 1965, made to work from ranks")
def coin_weighing(context: Context) -> Search:
    """Count the wrong bits in many sets at once, and work out which they are."""
    base = yield uniform()
    if context.x0 is not None:
        # Weighings stay near the base's level only if about half of its bits are wrong.
        base = yield uniform()
    yield from weigh_around(base, context)
    return None


def weigh_around(base: Handle, context: Context) -> Steps[Handle | None]:
    """OneMax's optimum, by the best scheme that the arity allows."""
    if context.arity is None:
        return _weighing.weigh_from(base, {}, context.rng)
    if context.arity == 2:
        return _weighing.meet_in_the_middle(base, context.n)
    if context.arity == 3:
        return _weighing.walk_to_complement(base, context.n, stride=2)
    return _weighing.weigh_unbiased(base, context.n, context.arity, context.rng)
