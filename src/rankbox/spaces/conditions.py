"""Which of a space's choices are active in a setting, and how many settings that leaves."""

import graphlib
import math
import numbers
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rankbox.model.shape import Codes
from rankbox.spaces.choice import NamedChoice, plain
from rankbox.spaces.compounds.compound import CompoundChoice
from rankbox.spaces.expressions import Expressions
from rankbox.spaces.scales import Reals
from rankbox.spaces.terms import INACTIVE, Compute, truth
from rankbox.spaces.text import quoted

_MOST_REMEMBERED = 2**16
"""Combinations of the values that one condition reads."""
_MOST_COUNTING_STEPS = 20_000
_DEEPEST_COUNT = 100


class BadCondition(ValueError):
    def __init__(self, name: str, cause: str) -> None:
        super().__init__(cause)
        self.name = name


@dataclass(eq=False)
class _Condition:
    compute: Compute
    reads: list[int]
    governs: list[int] = field(default_factory=list)
    known: dict[tuple[int, ...], bool] = field(default_factory=dict)

    def holds(self, codes: tuple[int, ...]) -> bool:
        """`codes` are those of the choices that it reads."""
        if codes not in self.known:
            if len(self.known) == _MOST_REMEMBERED:
                self.known.clear()
            state = dict(zip(self.reads, codes, strict=True))
            self.known[codes] = truth(self.compute, state) is True
        return self.known[codes]


class Activity:
    """A state has a code or INACTIVE for each part of `choices`. Those with one value come last."""

    def __init__(self, choices: Sequence[NamedChoice]) -> None:
        self.choices, expressions = choices, Expressions(choices)
        self.spans = expressions.spans
        self._owners = [choice for choice in choices for _ in choice.parts]
        self._resting = [part.default for choice in choices for part in choice.parts]
        self._of: dict[int, _Condition] = {}
        """By the first place of a choice, which stands for it here."""
        by_text: dict[str, _Condition] = {}
        for choice in choices:
            if choice.when is not None:
                if choice.when not in by_text:
                    by_text[choice.when] = self._parsed(choice.name, choice.when, expressions)
                span = self.spans[choice.name]
                self._of[span.start] = by_text[choice.when]
                self._of[span.start].governs += range(span.start, span.stop)
        self._order = self._parents_first()
        self.turns = {self._owners[place].name: turn for turn, place in enumerate(self._order)}
        """By name. A choice comes after all that its condition reads."""
        self._conditions = list(dict.fromkeys(self._of[p] for p in self._order if p in self._of))
        # A code of a real number may yet be assigned another value.
        self._on_reals = [
            condition
            for condition in self._conditions
            if any(isinstance(self._owners[place].set_values, Reals) for place in condition.reads)
        ]
        self._steps = 0

    def state(self, codes: Codes) -> list[int]:
        state: list[int] = codes.tolist() + self._resting[len(codes) :]
        self._forget_reals()
        for condition in self._conditions:
            if not condition.holds(tuple([state[place] for place in condition.reads])):
                for place in condition.governs:
                    state[place] = INACTIVE
        return state

    def active(self, rows: Codes) -> NDArray[np.bool_]:
        count, n = rows.shape
        if count == 1:
            return np.array([[code != INACTIVE for code in self.state(rows[0])[:n]]])
        columns = np.empty((len(self._resting), count), np.int64)
        columns[:n], columns[n:] = rows.T, np.reshape(self._resting[n:], (-1, 1))
        self._forget_reals()
        for condition in self._conditions:
            read = zip(*columns[condition.reads].tolist(), strict=True)
            holds = map(condition.holds, read if condition.reads else [()] * count)
            fails = np.flatnonzero(~np.fromiter(holds, np.bool_, count))
            columns[np.array(condition.governs)[:, None], fails] = INACTIVE
        mask: NDArray[np.bool_] = columns[:n].T != INACTIVE
        return mask

    def count(self) -> int:
        """Exact, unless conditions read too many values to go through. Then it is too high."""
        self._steps = _MOST_COUNTING_STEPS
        return self._count(self._order, {}, 0)

    def _count(self, places: list[int], decided: dict[int, int], depth: int) -> int:
        """Groups that no open condition links multiply. In each, the first choice is tried out."""
        total = 1
        for first, *rest in self._groups(places):
            condition, choice = self._of.get(first), self._owners[first]
            codes, count = choice.distinct_codes, choice.count
            if condition and not condition.holds(tuple(decided[p] for p in condition.reads)):
                codes, count = [INACTIVE], 1
            is_too_much = count * len(rest) > self._steps or depth == _DEEPEST_COUNT
            if not rest or is_too_much or isinstance(choice, CompoundChoice):
                total *= count * math.prod(self._owners[place].count for place in rest)
            else:
                self._steps -= count * len(rest)
                total *= sum(self._count(rest, decided | {first: own}, depth + 1) for own in codes)
        return total

    def _parents(self, place: int) -> list[int]:
        reads = self._of[place].reads if place in self._of else ()
        return list(dict.fromkeys(self.spans[self._owners[own].name].start for own in reads))

    def _groups(self, places: list[int]) -> list[list[int]]:
        leaders = {place: place for place in places}

        def leader(place: int) -> int:
            while leaders[place] != place:
                leaders[place] = leaders[leaders[place]]
                place = leaders[place]
            return place

        for place in places:
            for parent in self._parents(place):
                if parent in leaders:
                    leaders[leader(place)] = leader(parent)
        groups: dict[int, list[int]] = {}
        for place in places:
            groups.setdefault(leader(place), []).append(place)
        return list(groups.values())

    def _forget_reals(self) -> None:
        for condition in self._on_reals:
            condition.known.clear()

    def _parsed(self, name: str, text: str, expressions: Expressions) -> _Condition:
        try:
            compute, reads = expressions.parsed(text)
            for choice in dict.fromkeys(self._owners[place] for place in reads):
                _check_readable(choice)
        except ValueError as error:
            raise BadCondition(name, f"the condition {quoted(text)} of {name}: {error}") from None
        return _Condition(compute, reads)

    def _parents_first(self) -> list[int]:
        parents = {span.start: self._parents(span.start) for span in self.spans.values()}
        try:
            return list(graphlib.TopologicalSorter(parents).static_order())
        except graphlib.CycleError as error:
            names = [self._owners[place].name for place in reversed(error.args[1])]
            cycle = f"{names[0]} depends on " + ", which depends on ".join(names[1:])
            raise BadCondition(names[0], f"the conditions form a cycle: {cycle}") from None


def _check_readable(choice: NamedChoice) -> None:
    """A study file keeps other values as text, on which a condition would mean something else."""
    for value in choice.values if isinstance(choice.values, list) else ():
        if isinstance(value, str | numbers.Number) and plain(value) != value:
            raise ValueError(
                f"{choice.name} has the value {value!r}, and a condition reads only "
                "plain texts, ints, finite floats, True, False and None"
            )
