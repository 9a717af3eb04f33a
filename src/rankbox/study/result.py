"""What a run has found, as plain data. Python, the terminal, the JSON and the report show it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, InitVar, dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rankbox.model.oracle import Outcome
from rankbox.model.scores import Score

if TYPE_CHECKING:
    import pandas as pd

    from rankbox.study.finished import Finished


class _ByValue:
    """Two dataclasses are equal if their fields are, arrays among them."""

    def __eq__(self: Any, other: object) -> bool:
        names = [own.name for own in fields(self) if own.compare]
        if type(other) is not type(self):
            return NotImplemented
        return all(_is_same(getattr(self, name), getattr(other, name)) for name in names)

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, name, None) for name in ("seed", "queries", "pairs")))


def _is_same(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
        return a is b or np.array_equal(a, b)
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(_is_same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and type(a) is type(b):
        return len(a) == len(b) and all(map(_is_same, a, b))
    return a is b or (a == b) is True or (a == b) is np.True_


@dataclass(frozen=True, eq=False)
class Trial(_ByValue):
    """A setting to evaluate, and once it is finished, what came of that.

    It can be pickled, and the copy told in its place.
    """

    number: int
    """Its place in the study, from 1."""
    x: Any
    """The bits, or the dict of named choices, yours to keep or change."""
    _asker: str = field(default="", repr=False)
    """The `Study` that awaits its score."""
    instance: Any = None
    """What to try the setting on, in a study over instances."""
    _: KW_ONLY
    value: Score = None
    """Its score, or the metric that is optimized. None if it has failed."""
    metrics: Mapping[str, Score] = field(default_factory=dict)
    stage: str = "search"
    """What it is for: "search", "trim", "verdict" or "check". Or else it was "added"."""
    seconds: float | None = field(default=None, compare=False)
    """From asking to telling."""
    cause: str | None = None
    """Why it has failed, where that is known."""

    def __eq__(self, other: object) -> bool:
        if self._asker and isinstance(other, Trial):  # The user may have changed its setting.
            return (self.number, self._asker) == (other.number, other._asker)
        return super().__eq__(other)

    def __hash__(self) -> int:
        return self.number


@dataclass(frozen=True, eq=False)
class Gain(_ByValue):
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
class Tradeoff(_ByValue):
    """A setting of a front. Under noise its metrics are medians."""

    x: Any
    metrics: Mapping[str, Score]


class Background(NamedTuple):
    """What a result carries beside its fields, which stay fit for `dataclasses.asdict` and JSON."""

    finished: "Finished | None" = None
    finding: str = ""


@dataclass(frozen=True, eq=False)
class Result(_ByValue, Outcome):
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
    _background: InitVar[Background] = field(default=Background(), kw_only=True)

    def __post_init__(self, _background: Background) -> None:
        vars(self)["_background"] = _background

    @property
    def trials(self) -> list[Trial] | None:
        """The finished ones, in order. None for a judge, and for a plain run on bits."""
        return self._behind.finished.trials if self._behind.finished else None

    def to_frame(self) -> "pd.DataFrame":
        """The `trials` as a pandas frame, with the columns of `rankbox export`."""
        if not self._behind.finished:
            raise ValueError(
                "this run has kept no trials. On plain bits, give it a study= file; a judge's "
                "answers are in rankbox.read_study(path).comparisons"
            )
        return self._behind.finished.frame()

    def _repr_html_(self) -> str:
        from rankbox.study.notebook import as_html

        return as_html(self, self._behind.finding)

    @property
    def _behind(self) -> Background:
        """A result that an earlier release has pickled has none."""
        found: Background = vars(self).get("_background", Background())
        return found
