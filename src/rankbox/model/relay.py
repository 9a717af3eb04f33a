"""What stands between the oracle and an algorithm in a run with a start, rules or known answers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rankbox.model.bits import Point
from rankbox.model.handle import Handle
from rankbox.model.protocol import Search
from rankbox.model.queries import Realized, Uniform

_MOST_FREE_ANSWERS = 100_000
"""In a row. An algorithm that asks for nothing else is stuck, and its run is finished."""


def is_batch(asked: object) -> bool:
    """A list is a batch, unless it is a list of bits."""
    return isinstance(asked, list) and not (asked and np.isscalar(asked[0]))


def start_first(search: Search) -> Search:
    """`search`, with the user's start queried first if it does not begin there itself."""
    try:
        asked = next(search)
        first = asked[0] if is_batch(asked) and asked else asked
        if not isinstance(first, Uniform):
            yield Uniform()
        while True:
            asked = search.send((yield asked))
    except StopIteration as end:
        outcome: str | None = end.value
        return outcome


def screened(
    search: Search,
    realize: Callable[[Any], Point],
    free_answer: Callable[[Point], Handle | None],
    answered: dict[bytes, Handle] | None = None,
) -> Search:
    """`search`, less the queries that have a free answer.

    With `answered`, which gathers the answers, no point is paid for twice.
    """
    reply: Handle | list[Handle] | None = None
    free_in_a_row = 0
    while free_in_a_row < _MOST_FREE_ANSWERS:
        try:
            asked = search.send(reply)
        except StopIteration as end:
            outcome: str | None = end.value
            return outcome
        points = list(map(realize, asked if is_batch(asked) else [asked]))
        free = list(map(free_answer, points))
        costly = [x for x, answer in zip(points, free, strict=True) if answer is None]
        keys = [x.tobytes() for x in costly]
        if answered is not None:
            distinct = dict(zip(keys, costly, strict=True))
            costly = [x for key, x in distinct.items() if key not in answered]
        answers = (yield list(map(Realized, costly))) if costly else []
        if answered is not None:
            answered.update(zip((x.tobytes() for x in costly), answers, strict=True))
            answers = [answered[key] for key in keys]
        paid = iter(answers)
        handles = [next(paid) if answer is None else answer for answer in free]
        reply = handles if is_batch(asked) else handles[0]
        free_in_a_row = 0 if costly else free_in_a_row + 1
    return None
