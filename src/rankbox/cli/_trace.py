"""A trace as a table for a slide, and as JSON."""

import math
from collections.abc import Iterator

from rankbox.model import Model, Shape
from rankbox.model.scores import Score
from rankbox.model.trace import Entry, Trace

_MOST_RANKS = 16
_WIDEST_CELL = 64
_DIGITS = 10


def as_json(trace: Trace, shape: Shape) -> list[dict[str, object]]:
    return [
        vars(entry) | {"point": shape.unpack(entry.point).tolist(), "score": plain(entry.score)}
        for entry in trace.entries()
    ]


def plain(score: Score) -> object:
    """A score as JSON can hold it: a finite number, None for a failure, or else its text."""
    is_number = isinstance(score, int) or (isinstance(score, float) and math.isfinite(score))
    return score if is_number or score is None else str(score)


def as_table(trace: Trace, shape: Shape, model: Model, has_population: bool) -> Iterator[str]:
    entries = list(trace.entries())
    known = [["#", "operator", "point", "score"], *(_known(entry, shape) for entry in entries)]
    number, operator, point, score = (max(map(len, column)) for column in zip(*known, strict=True))
    left = [f"{a:>{number}}  {b:<{operator}}  {c:<{point}}  {d:>{score}}" for a, b, c, d in known]
    if has_population:
        right = ["ranks in the population (1 is worst)", *map(_ranks_by_number, entries)]
    else:
        right = ["ranks of #1, #2, … (1 is worst)", *(_ranks(e, number) for e in entries)]
    is_seen = {"the scores": model.feedback == "values", "the points": model.arity is None}
    also = ", ".join(what for what in is_seen if is_seen[what])
    sees = f"{also} and" if also else "only"
    yield f"{'the oracle knows':<{len(left[0])}} | the algorithm sees {sees}"
    yield from map(" | ".join, zip(left, right, strict=True))


def _known(entry: Entry, shape: Shape) -> list[str]:
    codes = shape.unpack(entry.point)[: _WIDEST_CELL + 1].tolist()
    point = ("" if shape.sizes[0] <= _DIGITS else ",").join(map(str, codes))
    score = "failed" if entry.score is None else str(entry.score)
    cells = (str(entry.query), entry.operator, point, score)
    return [cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 1] + "…" for cell in cells]


def _ranks(entry: Entry, width: int) -> str:
    first = max(1, entry.query - _MOST_RANKS + 1)
    ranks = " ".join(f"{entry.ranks[i]:>{width}}" for i in range(first, entry.query + 1))
    return ranks if first == 1 else f"from #{first:<{width}} {ranks}"


def _ranks_by_number(entry: Entry) -> str:
    words = [f"#{number}:{rank}" for number, rank in entry.ranks.items()]
    return " ".join(words if len(words) <= _MOST_RANKS else ["…", *words[-_MOST_RANKS:]])
