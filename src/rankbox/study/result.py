"""What a run has found, as plain data. Python, the terminal, the JSON and the report show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rankbox.model.oracle import Outcome
from rankbox.model.scores import Score


@dataclass(frozen=True, eq=False)
class Gain:
    """The verdict on a setting beside the baseline, which is `x0` or the defaults.

    Amounts are positive for a gain in either direction, and None where scores cannot be subtracted.
    """

    clear: bool
    """Whether the result is better than the baseline. If not, the result is the baseline."""
    baseline: Score
    """The baseline's score, or None if it has none."""
    size: Any = None
    """Under noise it is the typical gain in a pair of trials: of the `rival`, if that lost."""
    interval: tuple[Any, Any] | None = None
    """Under noise or over instances: the ends of a 95% interval for that size."""
    worth: Mapping[Any, Any] = field(default_factory=dict)
    """What is lost if a choice alone is put back. It is infinite if the trial then fails."""
    rival: Any = None
    """Under noise or over instances: the best setting that lost to the baseline."""
    pairs: int = 0
    """How many pairs of trials the interval rests on."""
    looks: int = 1
    """How many verdicts the study has had. Each is stricter, so that all hold together."""
    better: int = 0
    worse: int = 0
    """Over instances: on how many the winner, or the rival, is better and is worse."""
    share: float | None = None
    share_interval: tuple[float, float] | None = None
    """Over instances: the gain as a share of the baseline's total, and its 95% interval."""
    remarks: Sequence[str] = ()
    """What else there is to know before relying on the result."""


@dataclass(frozen=True, eq=False)
class Tradeoff:
    """A setting of a front. Under noise its metrics are medians."""

    x: Any
    metrics: Mapping[str, Score]


@dataclass(frozen=True, eq=False)
class Result(Outcome):
    """The best setting of a run, and what the run cost."""

    gain: Gain | None = field(default=None, kw_only=True)
    """None unless the run has ended with a verdict."""
    metrics: Mapping[str, Score] = field(default_factory=dict, kw_only=True)
    """All that the objective has named for `x`. Under noise they are medians."""
    within_limits: bool = field(default=True, kw_only=True)
    """If not, no trial has kept the limits, and `x` came nearest."""
    front: Sequence[Tradeoff] | None = field(default=None, kw_only=True)
    """With several aims: the settings that no other beats in all, from the best in the first."""
    earlier: Sequence[str] = field(default=(), kw_only=True)
    """A sentence for each earlier study, on whether its order held here."""
