"""The first queries: a few single flips, and coin weighing if their ranks look like OneMax's."""

from rankbox.algorithms._weighing import looks_like_onemax, weigh_from
from rankbox.algorithms.auto.climber import BATCH
from rankbox.algorithms.auto.memory import Memory, Turn
from rankbox.model import Handle, Steps
from rankbox.model.handle import with_point

# Below this size, weighing saves too few queries to be worth a wrong guess.
_WEIGH_FROM = 24


def look(memory: Memory, start_is_random: bool) -> Turn[None]:
    order = range(memory.n)
    probes, point = order[:BATCH], memory.start
    start, *flips = yield from memory.ask([point, *(memory.changed(point, [i]) for i in probes)])
    ranks = [flip.rank for flip in flips]
    if memory.shape.is_bits and memory.n >= _WEIGH_FROM and looks_like_onemax(start.rank, ranks):
        base, known = start, dict(zip(probes, ranks, strict=True))
        if not start_is_random:
            # Weighing is cheapest around a point that has half of its bits wrong.
            half = memory.shuffled(order)[::2]
            [base], known = (yield from memory.ask_changes(start, [half])), {}
        yield from _through(
            memory, weigh_from(with_point(base.rank, base.point), known, memory.rng)
        )


def _through(memory: Memory, steps: Steps[object]) -> Turn[None]:
    """Run steps that yield packed points, with the memory to answer them."""
    reply: Handle | list[Handle] | None = None
    while True:
        try:
            asked = steps.send(reply)
        except StopIteration:
            return
        if isinstance(asked, list):
            reply = [seen.rank for seen in (yield from memory.ask([q.point for q in asked]))]
        else:
            reply = (yield from memory.ask_one(asked.point)).rank
