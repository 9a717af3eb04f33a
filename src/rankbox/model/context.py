"""What an algorithm is told of its run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from rankbox.model.aspects import ONE_SCORE, Aspects
from rankbox.model.earlier import Earlier
from rankbox.model.handle import Handle
from rankbox.model.rules import Arity, ModelViolation
from rankbox.model.scores import Score
from rankbox.model.shape import Codes, Shape


@dataclass(frozen=True, eq=False, slots=True)
class Proposal:
    """What a trial is to try."""

    codes: Codes
    instance: int = 0
    """By its number. A run without instances has just the one."""


Answers: TypeAlias = Sequence[tuple[Proposal, Score]]
"""For the oracle's side only."""


class Leads(NamedTuple):
    """Of one setting over each of several, in a model's own scale."""

    sizes: NDArray[np.float64]
    errors: NDArray[np.float64]


@dataclass
class Feed:
    """How a run that is shared or has instances reaches its algorithm, which awaits no answer.

    The algorithm sets `listen`, and yields an empty list. From then on it yields the proposals
    that it has whenever it is resumed. Their codes are canonical.
    """

    running: Sequence[Proposal] = ()
    """The trials that await their answers."""
    instances: int = 0
    """How many there are, if any. Handles then compare only within one."""
    first: Sequence[Codes] = ()
    """Over instances, the settings to begin with. The first of them is the baseline."""
    listen: Callable[[list[Handle], list[int]], None] = field(init=False)
    """Gets every answer and its instance, whoever asked for it."""
    leads: Callable[[Codes, Codes], Leads] = field(init=False)
    """Over instances, the algorithm sets this too. Its unit is the deviation of one run."""


@dataclass(frozen=True, slots=True)
class Context:
    """All that an algorithm is told. It lacks the budget, so a longer run extends a shorter one."""

    n: int
    rng: "np.random.Generator"
    arity: Arity
    x0: Codes | None
    """The start, if there is one. It is always queried first: the first `uniform()` gives it."""
    noisy: bool
    """Whether the same point may score differently from one query to the next."""
    recommend: Callable[[Handle], None]
    """Under noise and over instances, names the point to report in place of the luckiest one."""
    shape: Shape = None  # type: ignore[assignment]
    """How many values each choice has, which are ordered, and which settings are allowed."""
    batch: int = 1
    """How many queries the user wants at once."""
    known: tuple[Handle, ...] = ()
    """Answers from before the search: `first`, and those that a study holds. `x0` is their best."""
    feed: Feed | None = None
    """Only in a run that is shared or has instances, which only `auto` takes."""
    aspects: Aspects = ONE_SCORE
    """The aims and the limits."""
    earlier: Sequence[Earlier] = ()
    """Studies of related jobs, which only `auto` takes."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", self.shape or Shape(self.n))


def _refuse(context: Context, name: str, value: object = None) -> None:
    raise ModelViolation(
        f"context.{name} cannot be set, since the context is read-only. An algorithm keeps its "
        "state in local variables, and a memory-restricted one has none but its population"
    )


# What `dataclass` makes for a frozen class with slots fails with an error about `super`.
Context.__setattr__ = Context.__delattr__ = _refuse  # type: ignore[assignment, method-assign]
