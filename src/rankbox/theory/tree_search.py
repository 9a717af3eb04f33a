"""The decision tree of least total depth for a small class, by branch and bound.

Sets of functions are bit masks. A state holds the functions that are still possible and, for each
point, how the answer to it would divide them. Histories that leave the same state share one result.
"""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rankbox.theory.symmetry import Group, Table

MAX_STATES = 50_000
_UNLIMITED = 1 << 30


class SearchTooLarge(RuntimeError):
    """A class has too little structure for the search to finish."""


class State(NamedTuple):
    functions: int
    parts: tuple[tuple[int, ...], ...]
    """For each point, the functions that it does not solve, grouped by their answer."""


class TreeSearch:
    """With `ranks`, an answer is a comparison with each earlier query, and otherwise the value."""

    def __init__(self, table: Table, ranks: bool) -> None:
        everything = (1 << len(table)) - 1
        solves = [_mask(column == table.max(axis=1)) for column in table.T]
        self._known: dict[State, tuple[int, int | None]] = {}
        self._floors: dict[int, int] = {}
        self._no_symmetry = np.arange(table.shape[1])[None]
        # Values tell all that ranks do, so their cost is a floor for the cost of ranks.
        self._with_values = TreeSearch(table, ranks=False) if ranks else None
        if ranks:
            self._comparisons = [
                [(_mask(x < y), _mask(x == y), _mask(x > y)) for x in table.T] for y in table.T
            ]
            answers = [[everything]] * len(solves)
        else:
            answers = [[_mask(column == value) for value in set(column)] for column in table.T]
        unsolved = (_within(~solved, each) for solved, each in zip(solves, answers, strict=True))
        self.start = State(everything, tuple(unsolved))

    def best_query(self, state: State, group: Group) -> int:
        """The first query of an optimal tree. `group` holds symmetries of the state."""
        self._cost(state, group, _UNLIMITED)
        query = self._known[state][1]
        assert query is not None
        return query

    def after(self, state: State, query: int, part: int) -> State:
        """The state once the answer to `query` has left only the functions in `part`."""
        if self._with_values is None:
            return State(part, tuple(_within(part, parts) for parts in state.parts))
        refined = (
            tuple(
                sorted(
                    [p for old in parts if (kept := old & part) for s in sides if (p := kept & s)]
                )
            )
            for parts, sides in zip(state.parts, self._comparisons[query], strict=True)
        )
        return State(part, tuple(refined))

    def _cost(self, state: State, group: Group, limit: int) -> int:
        """The least total depth if that is below `limit`, and else a floor of `limit` or more."""
        floor, chosen = self._known.get(state, (0, None))
        if chosen is not None or floor >= limit:
            return floor
        if len(self._known) > MAX_STATES:
            raise SearchTooLarge(
                f"the search gave up after {MAX_STATES:,} states; try a smaller class"
            )
        size = state.functions.bit_count()
        options = [
            (size + sum(map(self._floor, state.parts[query])), query)
            for query in _one_of_each_orbit(group)
        ]
        for total, query in sorted(options):
            if total >= limit:
                break
            subgroup = stabilizer(group, query)
            for part in sorted(state.parts[query], key=int.bit_count, reverse=True):
                if part.bit_count() <= 2 < size or total >= limit:
                    break  # The floor of one or two functions is their cost.
                child = self.after(state, query, part)
                others = total - self._floor(part)
                useless = child == state
                total = limit if useless else others + self._cost(child, subgroup, limit - others)
            if total < limit:
                limit, chosen = total, query
        self._known[state] = (limit, chosen)
        return limit

    def _floor(self, functions: int) -> int:
        if functions not in self._floors:
            self._floors[functions] = self._new_floor(functions)
        return self._floors[functions]

    def _new_floor(self, functions: int) -> int:
        search = self._with_values or self
        state = search.after(search.start, 0, functions)
        size = functions.bit_count()
        if self._with_values is not None:
            return search._cost(state, self._no_symmetry, _UNLIMITED)
        branches = max(map(len, state.parts))
        solved = size - min(sum(parts).bit_count() for parts in state.parts)
        return _counting_bound(size, solved, branches)


def stabilizer(group: Group, point: int) -> Group:
    return group if len(group) == 1 else group[group[:, point] == point]


def _one_of_each_orbit(group: Group) -> Iterable[int]:
    return range(group.shape[1]) if len(group) == 1 else set(group.min(axis=0).tolist())


@functools.cache
def _counting_bound(size: int, solved: int, branches: int) -> int:
    """The total depth if each query solved this many functions and had this many other answers."""
    total = 0
    while size > 0:
        total, size, solved = total + size, size - solved, solved * branches
    return total


def _within(functions: int, parts: Iterable[int]) -> tuple[int, ...]:
    return tuple([kept for part in parts if (kept := part & functions)])


def _mask(flags: Iterable[bool]) -> int:
    return sum(1 << index for index in itertools.compress(itertools.count(), flags))
