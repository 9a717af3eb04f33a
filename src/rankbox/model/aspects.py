"""Scores with several aspects, such as a size and a time. Each aspect only compares, too."""

from dataclasses import dataclass
from typing import Any

from rankbox.model.handle import Handle, score_of
from rankbox.model.scores import Score


@dataclass(frozen=True)
class Aspects:
    """What an algorithm is told of the goal. Higher is better."""

    aims: int
    """So many aspects, from the first, are to be maximized. More than one ask for a front."""
    limits: tuple[tuple[int, Handle], ...] = ()
    """An aspect's index, and the worst rank that it may have."""

    @property
    def is_front(self) -> bool:
        return self.aims > 1

    @property
    def is_one_order(self) -> bool:
        return not (self.is_front or self.limits)

    def admit(self, rank: Handle) -> bool:
        """Whether a trial with a score has kept all limits."""
        return all(aspects_of(rank)[aspect] >= bound for aspect, bound in self.limits)


ONE_SCORE = Aspects(1)


@dataclass(frozen=True, eq=False)
class Composite:
    """A score in one total order, so that any algorithm can take it.

    A trial that finished beats one that was cut short. Then fewer broken limits win, then the
    nearer miss of each in turn, and then the aims in turn. Dominance is no part of this order.
    """

    order: tuple[Any, ...]
    aspects: tuple[Handle, ...]
    is_cut: bool
    value: Score
    """Of the first aim, for the oracle's side."""

    def __lt__(self, other: "Composite") -> bool:
        return self.order < other.order


def aspects_of(rank: Handle) -> tuple[Handle, ...]:
    """A rank for each aspect, or none for a failure. An aspect that is not known has `failed`."""
    score = score_of(rank)
    return score.aspects if isinstance(score, Composite) else ()


def is_cut(rank: Handle) -> bool:
    """Whether the trial was cut short. Its first aspect is then worse than it shows."""
    score = score_of(rank)
    return isinstance(score, Composite) and score.is_cut
