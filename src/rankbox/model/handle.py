"""The handle: all that an algorithm ever holds of a queried point."""

import numbers
from typing import Any

from rankbox.model.bits import Point
from rankbox.model.rules import ModelViolation, RunModel
from rankbox.model.scores import Score
from rankbox.model.shape import Codes


class Handle:
    """A queried point. `a > b` says that a is better, and `a == b` that they tie.

    A failed evaluation ties with other failures and is worse than everything else. The scores
    are compared only when the algorithm asks, since a person may be the one who answers.
    """

    __slots__ = ("_point", "_rules", "_score")

    def __init__(self, point: Point | None, score: Score, rules: RunModel) -> None:
        self._point = point
        self._score = score
        self._rules = rules

    def __lt__(self, other: "Handle") -> bool:
        try:
            mine, theirs = self._score, other._score
        except AttributeError:
            raise _not_a_handle(other) from None
        return theirs is not None and (mine is None or bool(mine < theirs))

    def __gt__(self, other: "Handle") -> bool:
        if not isinstance(other, Handle):
            raise _not_a_handle(other)
        return other.__lt__(self)

    def __le__(self, other: "Handle") -> bool:
        return not self.__gt__(other)

    def __ge__(self, other: "Handle") -> bool:
        return not self.__lt__(other)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Handle):
            if isinstance(other, numbers.Number | tuple):
                raise _not_a_handle(other)
            return NotImplemented  # None, or a marker of the algorithm's own.
        return not (self.__lt__(other) or other.__lt__(self))

    def __repr__(self) -> str:
        return f"<handle in the model: {self._rules.model}>"

    @property
    def value(self) -> Any:
        """The exact score, or None for a failure. Only in the models with values."""
        if self._rules.model.feedback != "values":
            raise ModelViolation("a ranking model hides values: compare handles with < and ==")
        return self._score

    @property
    def bits(self) -> Codes:
        """A new array of the point's bits, or its codes. Only in the unrestricted models."""
        if self._rules.model.arity is not None:
            raise ModelViolation("an unbiased model hides bits: make new points with operators")
        return codes_of(self)

    @property
    def failed(self) -> bool:
        """Whether the evaluation gave no score. No rescaling changes that, so every model tells."""
        return self._score is None

    def without_point(self) -> "Handle":
        """A handle that compares like this one but lets the point's memory go."""
        return type(self)(None, self._score, self._rules)


class ReversedHandle(Handle):
    """A handle of a run that minimizes. Algorithms always maximize, so its order is reversed."""

    __slots__ = ()

    def __lt__(self, other: Handle) -> bool:
        try:
            mine, theirs = self._score, other._score
        except AttributeError:
            raise _not_a_handle(other) from None
        return theirs is not None and (mine is None or bool(theirs < mine))

    @property
    def value(self) -> Any:
        score = super().value
        return -score if isinstance(score, numbers.Number) else score  # type: ignore[operator]


def point_of(handle: Handle, rules: RunModel) -> Point:
    """The point behind a handle of the run with these rules. For the oracle's side only."""
    if not isinstance(handle, Handle):
        raise ModelViolation(
            f"a parent must be the handle of a queried point, not a {type(handle).__name__}"
        )
    if handle._rules is not rules:
        raise ModelViolation("this handle belongs to another run")
    if handle._point is None:
        raise ModelViolation("this handle has let its point go, and can only be compared")
    return handle._point


def with_point(handle: Handle, point: Point) -> Handle:
    """Undoes `without_point`, for built-in algorithms that have kept the point themselves."""
    return type(handle)(point, handle._score, handle._rules)


def codes_of(handle: Handle) -> Codes:
    """Its `bits`, in any model. For the oracle's side only."""
    return handle._rules.shape.unpack(point_of(handle, handle._rules))


def score_of(handle: Handle) -> Score:
    """The score behind a handle. For the oracle's side only."""
    return handle._score


def _not_a_handle(other: object) -> ModelViolation:
    return ModelViolation(f"a handle compares only with handles, not with {type(other).__name__}")
