"""Rules between choices. A rule refuses a setting if it is false there, or has no value.

It has none after a division by zero, say. One that is unknown, through an inactive choice, allows.
"""

import functools

from rankbox.model.shape import Codes
from rankbox.spaces.expressions import Expressions
from rankbox.spaces.space import NamedSpace
from rankbox.spaces.terms import Compute, truth
from rankbox.spaces.text import quoted


class Rules:
    """Called with a setting's codes, it says whether all rules allow it."""

    def __init__(self, space: NamedSpace) -> None:
        self._activity = space.activity
        self._expressions = Expressions(space.activity.choices)
        self._rules: list[tuple[str, Compute]] = []
        self._conjuncts = functools.cache(self._expressions.conjuncts)

    def add(self, rule: str) -> None:
        """Raises a ValueError that quotes the rule and gives the cause."""
        try:
            self._rules.append((rule, self._expressions.parsed(rule)[0]))
        except ValueError as error:
            raise ValueError(f"the rule {quoted(rule)}: {error}") from None

    def broken(self, codes: Codes) -> str | None:
        """The first rule that does not allow the setting."""
        state = self._activity.state(codes)
        return next((rule for rule, own in self._rules if truth(own, state) is False), None)

    def suspects(self, codes: Codes) -> list[list[int]]:
        """For each part of a rule that does not hold, the positions that it reads."""
        state = self._activity.state(codes)
        parts = (part for rule, _ in self._rules for part in self._conjuncts(rule))
        broken = (reads for compute, reads in parts if truth(compute, state) is False)
        return [[place for place in reads if place < len(codes)] for reads in broken]

    def __call__(self, codes: Codes) -> bool:
        return self.broken(codes) is None
