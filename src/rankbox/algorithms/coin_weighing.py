"""OneMax from ranks in about 2n / log2 n queries, and in O(n / log k) at arity k (Theorem 6).

Flipping a set of bits and ranking the result among points of known level counts the wrong bits in
the set, as a scale counts false coins. Few such weighings find them all, in polynomial time.
With any fixed number of colours in place of bits, that is Mastermind, it takes O(n / log n) too.
"""

from rankbox.algorithms._weighing.blocks import weigh_from, weigh_unbiased
from rankbox.algorithms._weighing.colours import weigh_colours
from rankbox.algorithms._weighing.walks import meet_in_the_middle, walk_to_complement
from rankbox.model import Context, Handle, Search, Shape, Steps, algorithm, uniform
from rankbox.problems.mastermind import MAX_COLOURS


@algorithm(
    least_arity=2,
    proven_on=("onemax", "mastermind"),
    source="Lindström 1965, made to work from ranks",
    handles_choices=True,
)
def coin_weighing(context: Context, plain: bool = False) -> Search:
    """Count the wrong positions in many sets at once, and work out which they are.

    With `plain` and no arity, bits are weighed as colours are. That takes a few more queries, but
    has a proven bound at each size.
    """
    _check_is_game(context.shape)
    base = yield uniform()
    if not context.shape.is_bits or (plain and context.arity is None):
        yield from weigh_colours(base, context.shape, context.rng)
        return None
    if context.x0 is not None:
        # Weighings stay near the base's level only if about half of its bits are wrong.
        base = yield uniform()
    yield from weigh_around(base, context)
    return None


def weigh_around(base: Handle, context: Context) -> Steps[Handle | None]:
    """OneMax's optimum, by the best scheme that the arity allows."""
    if context.arity is None:
        return weigh_from(base, {}, context.rng)
    if context.arity == 2:
        return meet_in_the_middle(base, context.n)
    if context.arity == 3:
        return walk_to_complement(base, context.n, stride=2)
    return weigh_unbiased(base, context.n, context.arity, context.rng)


def _check_is_game(shape: Shape) -> None:
    if shape.is_bits:
        return
    if shape.has_rule:
        raise ValueError("coin-weighing mixes all values freely, so it takes no rules; use auto")
    if (most := int(shape.sizes.max())) > MAX_COLOURS:
        raise ValueError(
            f"coin-weighing tries the values of a choice in pairs, and takes at most {MAX_COLOURS},"
            f" not {most:,}; use auto"
        )
