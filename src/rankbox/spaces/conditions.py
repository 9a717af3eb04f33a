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
from rankbox.spaces.expressions import Expressions
from rankbox.spaces.scales import LogIntegers, Reals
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
    """A state has a code or INACTIVE for each of `choices`. Those with a single value come last."""

    def __init__(self, choices: Sequence[NamedChoice]) -> None:
        self.choices = choices
        self._of: dict[int, _Condition] = {}
        expressions, by_text = Expressions(choices), dict[str, _Condition]()
        for place, choice in enumerate(choices):
            if choice.when is not None:
                if choice.when not in by_text:
                    by_text[choice.when] = self._parsed(choice.name, choice.when, expressions)
                self._of[place] = by_text[choice.when]
                self._of[place].governs.append(place)
        self._order = self._parents_first()
        self.turns = {choices[place].name: turn for turn, place in enumerate(self._order)}
        """By name. A choice comes after all that its condition reads."""
        self._conditions = list(dict.fromkeys(self._of[p] for p in self._order if p in self._of))
        # A code of a real number may yet be assigned another value.
        self._on_reals = [
            condition
            for condition in self._conditions
            if any(isinstance(choices[place].set_values, Reals) for place in condition.reads)
        ]
        self._steps = 0

    def state(self, codes: Codes) -> list[int]:
        state: list[int] = codes.tolist() + [0] * (len(self.choices) - len(codes))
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
        columns = np.zeros((len(self.choices), count), np.int64)
        columns[:n] = rows.T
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
            condition = self._of.get(first)
            codes: Sequence[int] = _distinct(self.choices[first])
            if condition and not condition.holds(tuple(decided[p] for p in condition.reads)):
                codes = [INACTIVE]
            if not rest:
                total *= len(codes)
            elif len(codes) * len(rest) > self._steps or depth == _DEEPEST_COUNT:
                total *= len(codes) * math.prod(len(_distinct(self.choices[p])) for p in rest)
            else:
                self._steps -= len(codes) * len(rest)
                cases = (decided | {first: self._code(first, code)} for code in codes)
                total *= sum(self._count(rest, case, depth + 1) for case in cases)
        return total

    def _code(self, place: int, code: int) -> int:
        choice = self.choices[place]
        if not isinstance(values := choice.set_values, LogIntegers) or code == INACTIVE:
            return code
        return choice.code(code if code >= values.low else None)

    def _groups(self, places: list[int]) -> list[list[int]]:
        leaders = {place: place for place in places}

        def leader(place: int) -> int:
            while leaders[place] != place:
                leaders[place] = leaders[leaders[place]]
                place = leaders[place]
            return place

        for place in places:
            for parent in self._of[place].reads if place in self._of else ():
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
            for place in reads:
                _check_readable(self.choices[place])
        except ValueError as error:
            cause = f"the condition {quoted(text)} of {name}: {error}"
            raise BadCondition(name, cause) from None
        return _Condition(compute, reads)

    def _parents_first(self) -> list[int]:
        parents = {p: self._of[p].reads if p in self._of else [] for p in range(len(self.choices))}
        try:
            return list(graphlib.TopologicalSorter(parents).static_order())
        except graphlib.CycleError as error:
            names = [self.choices[place].name for place in reversed(error.args[1])]
            cycle = f"{names[0]} depends on " + ", which depends on ".join(names[1:])
            raise BadCondition(names[0], f"the conditions form a cycle: {cycle}") from None


def _distinct(choice: NamedChoice) -> range:
    """An entry for each value: its code, or itself where codes share values."""
    if isinstance(values := choice.set_values, LogIntegers):
        return range(values.low - choice.has_unset, values.high + 1)
    return range(len(choice.values))


def _check_readable(choice: NamedChoice) -> None:
    """A study file keeps other values as text, on which a condition would mean something else."""
    for value in choice.values if isinstance(choice.values, list) else ():
        if isinstance(value, str | numbers.Number) and plain(value) != value:
            raise ValueError(
                f"{choice.name} has the value {value!r}, and a condition reads only "
                "plain texts, ints, finite floats, True, False and None"
            )
