"""The exact unrestricted complexity of a small class, by Yao's principle (Theorem 19).

The best decision tree's mean depth over the class is a lower bound for every randomized algorithm.
It is the complexity itself when the tree, run under a random symmetry, costs every function alike.
"""

import bisect
import math
import numbers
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
from rankbox.problems.names import LANDSCAPES, WITH_K, colours_in
from rankbox.theory.symmetry import all_points, function_orbits, shifts, symmetries
from rankbox.theory.tree_search import SOLVED, State, TreeSearch

MAX_POINTS = 4096
MAX_VALUES = 2**22
"""In a class's table, which has one for each function and point."""

WORK = 4e9
"""The answers that a search may look at for each unit of effort. They take about a minute."""

_WITH_A_HIDDEN_ORDER = ("binaryvalue-star", "leadingones-star")
_FINITE_CLASSES = ("onemax", "binaryvalue", "leadingones", *_WITH_A_HIDDEN_ORDER, *LANDSCAPES)
_FINITE_FAMILIES = ("mastermind", *WITH_K)

Function: TypeAlias = Callable[[Bits], Score] | Sequence[Score]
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


def exact(
    problem: str | Iterable[Function], n: int, feedback: Feedback = "ranks", *, effort: float = 1
) -> Exact:
    """The best strategy for a class, given by its name or as its functions, and what it costs.

    `SearchTooLarge` ends a search after a fixed amount of work, times `effort`.
    """
    by_ranks = Model(feedback).feedback == "ranks"
    if isinstance(effort, bool) or not (isinstance(effort, numbers.Real) and effort > 0):
        raise ValueError(f"effort must be a number above 0, not {effort!r}")
    colours = (colours_in(problem) if isinstance(problem, str) else None) or 2
    n = checked_size(n, colours)
    scores = _named_class(problem, n, colours) if isinstance(problem, str) else _scores(problem, n)
    if by_ranks:
        table = np.array([_count_lower(row) for row in scores], np.int32)
    else:
        every_score = [score for row in scores for score in row]
        table = np.array(_count_lower(every_score), np.int32).reshape(len(scores), -1)
    group, points = symmetries(table, n, colours), all_points(n, colours)
    search = TreeSearch(table, group, by_ranks, effort * WORK)
    queries = np.zeros(len(table), np.intp)

    def tree(state: State, earlier: tuple[int, ...]) -> Strategy:
        query = search.best_query(state)
        asked, then = (*earlier, query), {}
        queries[state.functions] += 1
        for part in set(state.answers[:, query].tolist()) - {SOLVED}:
            rest = search.after(state, query, part)
            seen = [scores[rest.functions[0]][point] for point in asked]
            answer = tuple(1 + lower for lower in _count_lower(seen)) if by_ranks else seen[-1]
            then[answer] = tree(rest, asked)
        return Strategy(tuple(points[query].tolist()), dict(sorted(then.items())))

    strategy, orbits = tree(search.start, ()), function_orbits(table, group)
    spent = (queries[orbits == orbit] for orbit in np.unique(orbits))
    means = {Fraction(int(each.sum()), len(each)) for each in spent}
    mean = Fraction(int(queries.sum()), len(queries))
    return Exact(mean, len(means) == 1, strategy, tuple(queries.tolist()))


def checked_size(n: int, colours: int = 2) -> int:
    n = checks.whole_number(n, "n", 1)
    if n > MAX_POINTS or colours**n > MAX_POINTS:
        raise ValueError(f"a class may have up to {MAX_POINTS:,} points, not {colours}^{n}")
    return n


def _named_class(name: str, n: int, colours: int) -> list[list[Score]]:
    """One member, shifted to every target, and where the order is hidden, in every order too."""
    if name not in _FINITE_CLASSES and name.partition(":")[0] not in _FINITE_FAMILIES:
        families = [f"{family}:K" for family in _FINITE_FAMILIES]
        raise checks.unknown_name("finite class", name, [*_FINITE_CLASSES, *families])
    reordered = name in _WITH_A_HIDDEN_ORDER
    _check_count(colours**n * (math.factorial(n) if reordered else 1), colours**n)
    member = make(name, n, seed=0)
    values = np.array([member(point) for point in all_points(n, colours)], object)
    return [values[move].tolist() for move in shifts(n, colours, reordered)]


def _scores(functions: Iterable[Function], n: int) -> list[list[Score]]:
    if not isinstance(functions, Iterable):
        raise TypeError(f"a class is a name or a list of functions, not {functions!r}")
    members = list(islice(functions, MAX_VALUES // 2**n + 1))
    _check_count(len(members), 2**n)
    scores = []
    for number, member in enumerate(members, 1):
        values = [member(point) for point in all_points(n)] if callable(member) else member
        if not isinstance(values, Sequence | np.ndarray) or len(values) != 2**n:
            raise ValueError(f"function {number} must be callable or list 2^{n} = {2**n} values")
        scores.append([as_score(value) for value in values])
        if any(score is None for score in scores[-1]):
            raise ValueError(f"function {number} must have a score at every point, not None or NaN")
    return scores


def _check_count(functions: int, points: int) -> None:
    if not 0 < functions <= MAX_VALUES // points:
        raise ValueError(
            f"a class on {points:,} points may have 1 to {MAX_VALUES // points:,} functions, "
            f"and this has {'more' if functions else 'none'}"
        )


def _count_lower(scores: Sequence[Score]) -> list[int]:
    """For each score, how many of them are lower."""
    ordered = sorted(scores)
    return [bisect.bisect_left(ordered, score) for score in scores]
