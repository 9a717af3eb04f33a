"""The algorithm for those who would rather not choose one.

`parts.py` lists its parts, and `turns.py` says whose turn it is. docs/auto.md tells what a part
is for.
"""

import math

from rankbox.algorithms._noise import Incumbent, with_repeats
from rankbox.algorithms.auto.guide import can_model
from rankbox.algorithms.auto.instances.search import InstanceSearch
from rankbox.algorithms.auto.parts import Team
from rankbox.algorithms.auto.pooling import Pool
from rankbox.algorithms.auto.racing import race
from rankbox.algorithms.auto.turns import take_turns
from rankbox.algorithms.auto.unbiased import unbiased_auto
from rankbox.model import Context, Search, algorithm, uniform
from rankbox.problems.names import CLASSES

# By then most answers have left the model's window, and a race makes more of them.
_POOLED_QUERIES = 256


@algorithm(
    least_arity=1,
    proven_on=(*CLASSES, "mastermind"),
    source="rankbox",
    handles_noise=True,
    handles_choices=True,
    handles_batches=True,
)
def auto(context: Context) -> Search:
    """A model of the ranks, group tests, weighing and more, each where the answers favour it."""
    if context.feed and context.feed.instances:
        return (yield from InstanceSearch(context, context.feed).search())
    if context.arity is not None:
        search = with_repeats(unbiased_auto) if context.noisy else unbiased_auto
    else:
        search = _noisy if context.noisy else _exact
    return (yield from search(context))


def _exact(context: Context) -> Search:
    team = Team(context)
    return take_turns(team.memory, team.parts(), team.nearest)


def _noisy(context: Context) -> Search:
    if context.feed:
        return (yield from Pool(context).search_shared(context.feed))
    shape = context.shape
    can_race = shape.is_bits and not (shape.has_rule or shape.has_conditions)
    can_race &= context.aspects.is_one_order
    if can_model(context.shape):
        pool = Pool(context)
        yield from pool.search(_POOLED_QUERIES if can_race else math.inf)
        while not pool.repeats:
            yield from pool.search(1)
        return (yield from race(context, Incumbent(context, *pool.repeats), trusts_it=True))
    if can_race:
        incumbent = Incumbent(context, (yield uniform()))
        return (yield from race(context, incumbent, trusts_it=context.x0 is not None))
    return (yield from with_repeats(_exact)(context))
