"""A run's queries as the oracle knows them, beside the ranks that the algorithm gets."""

import bisect
import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rankbox.model.bits import Point
from rankbox.model.context import Context
from rankbox.model.handle import Handle
from rankbox.model.population import Loan, Offspring
from rankbox.model.protocol import Search, Searcher
from rankbox.model.queries import Query
from rankbox.model.relay import is_batch
from rankbox.model.scores import Score, as_score

MOST_RANKS = 100
"""In one entry. All ranks after every query would grow with the square of a run's length."""


@dataclass(frozen=True)
class Entry:
    query: int
    operator: str
    """The call as the algorithm wrote it, with #3 for the handle of query 3."""
    parents: list[int]
    point: Point
    score: Score
    ranks: dict[int, int]
    """Definition 4 after this query, among the points that the algorithm still has, by number."""


@dataclass(frozen=True)
class _Asked:
    operator: str
    parents: list[int]
    population: Sequence[int] | None
    """In a memory-restricted run, the members and this generation's offspring so far."""


class Trace:
    """Listens on both sides of the oracle, so every query of the search must be evaluated once."""

    def __init__(self) -> None:
        self._asked: list[_Asked] = []
        self._answers: list[tuple[Point, Score]] = []
        self._handles: list[Handle] = []  # Kept alive, so that no other handle gets their ids.
        self._numbers: dict[int, int] = {}
        self._first_numbers: dict[bytes, int] = {}

    def of_search(self, search: Searcher) -> Searcher:
        def traced(context: Context) -> Search:
            steps, reply = search(context), None
            while True:
                try:
                    asked = steps.send(reply)
                except StopIteration as end:
                    outcome: str | None = end.value
                    return outcome
                self._note(asked)
                reply = yield asked
                for handle in reply if is_batch(asked) else [reply]:
                    self._handles.append(handle)
                    self._numbers[id(handle)] = len(self._handles)

        return traced

    def of_objective(self, evaluate: Callable[[Point], Any]) -> Callable[[Point], Any]:
        def traced(point: Point) -> Any:
            value = evaluate(point)
            self._answers.append((point, as_score(value)))
            self._first_numbers.setdefault(point.tobytes(), len(self._answers))
            return value

        return traced

    def entries(self) -> Iterator[Entry]:
        keys = [(score is not None, score) for _, score in self._answers]
        so_far: list[tuple[bool, Score]] = []
        # The end of the run may have cut the last batch short.
        for number, (asked, answer) in enumerate(zip(self._asked, self._answers, strict=False), 1):
            bisect.insort(so_far, keys[number - 1])
            held, among = asked.population or range(1, number + 1), so_far
            if asked.population:
                among = sorted(keys[i - 1] for i in held)
            ranks = {i: 1 + bisect.bisect_left(among, keys[i - 1]) for i in held[-MOST_RANKS:]}
            yield Entry(number, asked.operator, asked.parents, *answer, ranks)

    def _note(self, asked: Any) -> None:
        held = sorted(map(self._number, asked.members)) if isinstance(asked, Offspring) else None
        for query in asked if is_batch(asked) else [asked]:
            if held is not None:
                held = [*held, len(self._asked) + 1]
            if isinstance(query, Query):
                parents = list(dict.fromkeys(map(self._number, query.handles())))
                self._asked.append(_Asked(self._written(query), parents, held))
            else:
                self._asked.append(_Asked("point()", [], held))

    def _number(self, handle: Handle) -> int:
        """0 for what is no handle of a point, which the oracle is about to refuse."""
        handle = handle.handle if isinstance(handle, Loan) else handle
        if id(handle) in self._numbers:
            return self._numbers[id(handle)]
        # Some built-in algorithms rebuild a handle from its point.
        point = getattr(handle, "_point", None)
        return 0 if point is None else self._first_numbers.get(point.tobytes(), 0)

    def _written(self, query: Query) -> str:
        name, parents, others = query.call()
        words = [
            self._written(p) if isinstance(p, Query) else f"#{self._number(p)}" for p in parents
        ]
        return f"{name}({', '.join([*words, *map(_short, others)])})"


def _short(argument: object) -> str:
    if isinstance(argument, numbers.Integral | str):
        return str(argument)
    return f"{float(argument):.3g}" if isinstance(argument, numbers.Real) else "…"
