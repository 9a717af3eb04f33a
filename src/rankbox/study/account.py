"""What each choice of a setting is worth, as plain data. Every front end shows this one account."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

Finding: TypeAlias = Literal["matters", "no effect seen", "cannot tell"]


@dataclass(frozen=True)
class Caveat:
    """What an amount does not show of another setting, or why there is none."""

    kind: Literal[
        "refused",
        "unscored value",
        "failed once",
        "always failed",
        "likely fails",
        "failed on instances",
        "failed preview",
        "cut short",
        "breaks",
        "likely breaks",
        "changes",
    ]
    subject: str = ""
    """The limit that it breaks, or the metric that it changes."""
    count: int = 0
    """The trials or instances on which it failed. If it likely fails, those with values like it."""


@dataclass(frozen=True)
class Loss:
    """How much worse another setting is than the recommended one. Negative if it is better."""

    amount: Any
    """In the scores' own type. It is infinite for a failure, and None if it is not known."""
    interval: tuple[Any, Any] | None = None
    """The range that is likely to hold the truth. An exact measurement has none.

    It has no upper end if a trial was cut short.
    """
    is_measured: bool = False
    caveat: Caveat | None = None


@dataclass(frozen=True)
class Worth:
    """Of one choice, given all the others."""

    position: int
    other: int
    """The code of the value that it is put back to: the baseline's, or else the best other one.

    Of those, a value that is sure to make a difference goes before one that is not.
    """
    finding: Finding
    loss: Loss
    by_value: Sequence[tuple[int, Loss]] = ()
    """Codes in rising order, each with its loss. For a number, the points of its curve."""
    is_beaten: bool = False
    """Whether another value is surely better and keeps the limits.

    Then `other` and `loss` are of the best such value, and the baseline's is in `by_value`.
    """


@dataclass(frozen=True)
class Together:
    """Two choices whose effects do not add up. The fourth corner is the recommended setting."""

    positions: tuple[int, int]
    without_first: Loss
    without_second: Loss
    without_both: Loss


@dataclass(frozen=True)
class Account:
    worths: Sequence[Worth]
    """For each active choice, the weightiest first."""
    pairs: Sequence[Together] = ()
    scale: Literal["score", "rank", "preference"] = "score"
    """What the amounts are in. Scores that cannot be subtracted go by their ranks."""
    unsettled_pairs: Sequence[tuple[int, int]] = ()
    """The positions of weighty changes that may act together, where the trials cannot tell."""
