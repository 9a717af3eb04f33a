"""The exact unrestricted complexity of a small class, by Yao's principle (Theorem 19).

The best decision tree's mean depth over the class is a lower bound for every randomized algorithm.
It is the complexity itself when the tree, run under a random symmetry, costs every function alike.
"""

import bisect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from rankbox.model import Model, checks
from rankbox.model.bits import Bits
from rankbox.model.rules import Feedback
from rankbox.model.scores import Score, as_score
from rankbox.problems import make
from rankbox.theory.symmetry import Group, all_points, automorphisms, orbits, symmetries
from rankbox.theory.tree_search import State, TreeSearch, stabilizer

MAX_N = 5
MAX_FUNCTIONS = 384

_FINITE_CLASSES = ("onemax", "binaryvalue", "binaryvalue-star", "leadingones")

Function: TypeAlias = Callable[[Bits], Any] | Sequence[Any]
"""A function of n bits, or its 2^n values from 0…00, 0…01 up to 1…11."""


@dataclass(frozen=True)
class Strategy:
    """A decision tree: query a point, and unless it is optimal, go on by the answer.

    An answer is the point's value, or the tuple of the ranks (Definition 4) of all queries so far.
    """

    query: tuple[int, ...]
    then: dict[Any, "Strategy"]


@dataclass(frozen=True)
class Exact:
    complexity: Fraction
    """The strategy's mean number of queries over the class."""
    is_tight: bool
    """True if that is proven to be the complexity, and False if it is only Yao's lower bound."""
    strategy: Strategy
    queries: tuple[int, ...]
    """What the strategy spends on each function."""


def exact(problem: str | Iterable[Function], n: int, feedback: Feedback = "ranks") -> Exact:
    """The best strategy for a class, given by its name or as its functions, and what it costs.

    It takes n up to 5 and up to 384 functions. `SearchTooLarge` ends a search that runs away.
    """
    n, by_ranks = checks.whole_number(n, "n", 1, MAX_N), Model(feedback).feedback == "ranks"
    scores = _scores(_named_class(problem, n) if isinstance(problem, str) else problem, n)
    if by_ranks:
        table = np.array([_count_lower(row) for row in scores])
    else:
        every_score = [score for row in scores for score in row]
        table = np.reshape(_count_lower(every_score), (len(scores), -1))
    group, search, points = symmetries(table, n), TreeSearch(table, by_ranks), all_points(n)
    queries = [0] * len(table)

    def tree(state: State, group: Group, earlier: tuple[int, ...]) -> Strategy:
        query = search.best_query(state, group)
        asked, then = (*earlier, query), {}
        for index in range(len(table)):
            queries[index] += state.functions >> index & 1
        for part in state.parts[query]:
            seen = [scores[part.bit_length() - 1][point] for point in asked]
            answer = tuple(1 + lower for lower in _count_lower(seen)) if by_ranks else seen[-1]
            then[answer] = tree(search.after(state, query, part), stabilizer(group, query), asked)
        return Strategy(tuple(points[query].tolist()), dict(sorted(then.items())))

    strategy = tree(search.start, group, ())
    means = {Fraction(sum(queries[i] for i in each), len(each)) for each in orbits(table, group)}
    return Exact(Fraction(sum(queries), len(queries)), len(means) == 1, strategy, tuple(queries))


def _named_class(name: str, n: int) -> Iterable[Function]:
    """One member under every flip of positions, and for BinaryValue* under every order too."""
    if name not in _FINITE_CLASSES:
        raise checks.unknown_name("finite class", name, _FINITE_CLASSES)
    member = make(name, n, seed=0)
    values = [member(point) for point in all_points(n)]
    moves = automorphisms(n)[: None if name == "binaryvalue-star" else 2**n]
    return ([values[point] for point in move] for move in moves)


def _scores(functions: Iterable[Function], n: int) -> list[list[Score]]:
    if not isinstance(functions, Iterable):
        raise TypeError(f"a class is a name or a list of functions, not {functions!r}")
    members = list(islice(functions, MAX_FUNCTIONS + 1))
    if not 0 < len(members) <= MAX_FUNCTIONS:
        found = "more" if members else "none"
        raise ValueError(
            f"a class may have 1 to {MAX_FUNCTIONS} functions, and at n = {n} this has {found}"
        )
    scores = []
    for number, member in enumerate(members, 1):
        values = [member(point) for point in all_points(n)] if callable(member) else member
        if not isinstance(values, Sequence | np.ndarray) or len(values) != 2**n:
            raise ValueError(f"function {number} must be callable or list 2^{n} = {2**n} values")
        scores.append([as_score(value) for value in values])
        if any(score is None for score in scores[-1]):
            raise ValueError(f"function {number} must have a score at every point, not None or NaN")
    return scores


def _count_lower(scores: Sequence[Score]) -> list[int]:
    """For each score, how many of them are lower."""
    ordered = sorted(scores)
    return [bisect.bisect_left(ordered, score) for score in scores]
