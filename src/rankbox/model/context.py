"""What an algorithm is told of its run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rankbox.model.aspects import ONE_SCORE, Aspects
from rankbox.model.handle import Handle
from rankbox.model.rules import Arity
from rankbox.model.shape import Codes, Shape


@dataclass
class Feed:
    """How a shared run reaches its algorithm, which then waits for no answer.

    The algorithm sets `listen`, and yields an empty list. From then on it yields new points
    whenever it is resumed, and `listen` gets every answer, whoever asked for it.
    """

    running: Sequence[Codes] = ()
    """The settings that await their answers."""
    listen: Callable[[list[Handle]], None] = lambda handles: None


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
    """In a noisy run, names the point to report in place of the luckiest one."""
    shape: Shape = None  # type: ignore[assignment]
    """How many values each choice has, which are ordered, and which settings are allowed."""
    batch: int = 1
    """How many queries the user wants at once."""
    known: tuple[Handle, ...] = ()
    """Answers from before the search: `first`, and those that a study holds. `x0` is their best."""
    feed: Feed | None = None
    """Only in a shared run, which only `auto` takes."""
    aspects: Aspects = ONE_SCORE
    """The aims and the limits."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", self.shape or Shape(self.n))
