"""What a study has found, as plain data. `summarize` decides it, and front ends only format it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

from rankbox.model.oracle import Stop
from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.spaces.space import Space
from rankbox.storage.about import COMPARISONS, About
from rankbox.storage.record import Record
from rankbox.study.account import Account, Worth
from rankbox.study.baseline import changes
from rankbox.study.goal import Goal, Limit, Metrics, ranked
from rankbox.study.notes import Note, sentence
from rankbox.study.result import Gain
from rankbox.study.units import shown_unit

Verdict: TypeAlias = Literal[
    "gain", "none", "past limits", "for limits", "no baseline", "unmeasured"
]
"""With "for limits", the result wins only since the baseline is not shown to keep the limits."""

LimitState: TypeAlias = Literal["kept", "unsure", "broken"]


@dataclass(frozen=True)
class Counts:
    spent: int
    """The study's own trials, or a judge's answers."""
    failed: int
    cut: int
    added: int
    pending: Sequence[int]
    """The numbers of the trials that are out."""
    seconds: float
    """The sum over the study's own trials, from asking to telling."""


@dataclass(frozen=True, eq=False)
class Scored:
    """A setting with its figures. Under noise they are medians, and over instances means."""

    key: bytes
    codes: Codes
    value: Score
    metrics: Metrics
    """Empty if it has no score. Otherwise `value` is that of the first aim."""
    trials: int
    """How many stand behind `value`, or have failed to give one."""
    has_names: bool
    """Whether the objective has named its metrics, and not given one plain score."""


class InstancePair(NamedTuple):
    """The verdict's two trials on an instance. The challenger is the rival, or else the result."""

    instance: str
    baseline: Record
    challenger: Record
    outcome: Literal["better", "the same", "worse"]


class Habits(NamedTuple):
    """Of a judge."""

    firsts: int = 0
    decided: int = 0
    """Of the answers to shuffled pairs that name a winner, so many name the first."""
    contradictions: int = 0
    repeats: int = 0
    """Of the pairs that it saw in both orders, so many had two winners."""

    @property
    def lean(self) -> float | None:
        return self.firsts / self.decided if self.decided else None

    @property
    def contradicted(self) -> float | None:
        return self.contradictions / self.repeats if self.repeats else None


@dataclass(frozen=True)
class Conclusion:
    """What a verdict has decided, with settings by their keys."""

    key: bytes
    value: Score
    metrics: Metrics
    within_limits: bool
    gain: Gain
    """Its figures alone."""
    notes: Sequence[Note] = ()
    rival: bytes | None = None
    pairs: Sequence[InstancePair] = ()
    is_exact: bool = False
    preset: tuple[bytes, Gain] | None = None
    """The best of the settings to try first, and the result's gain over it."""
    unconfirmed: bytes | None = None
    is_unmeasured: bool = False


class Preset(NamedTuple):
    """The best of the settings to try first, and the result's gain over it."""

    setting: Scored
    gain: Gain


@dataclass(frozen=True, eq=False)
class Summary:
    about: About
    space: Space
    goal: Goal
    counts: Counts
    stop: Stop | None
    """None until the study has finished."""
    origin: Codes
    """What a change is a change from."""
    baseline: Scored
    gain: Gain
    """Its figures alone. Where scores are not exact, only a verdict has a size."""
    best: Scored | None = None
    """None until a setting has worked."""
    since_gain: int | None = None
    """How many trials have followed the first of the best setting, or of one as good."""
    within_limits: bool = True
    verdict: Verdict | None = None
    is_plain_fact: bool = False
    """Whether the verdict needs no interval: repeats agree, and no other instances are meant."""
    is_unmeasured: bool = False
    """Whether a gain is withheld, since it would rest on results from elsewhere."""
    rival: Scored | None = None
    preset: Preset | None = None
    pairs: Sequence[InstancePair] = ()
    front: Sequence[Scored] = ()
    unconfirmed: Sequence[Scored] = ()
    """The settings that would be the result, or on the front, if their trials were enough."""
    account: Account | None = None
    """Of every choice. Few front ends need it, so it may be left out."""
    worths: Sequence[Worth] = ()
    """Those of the result's changes that one amount can stand for."""
    remarks: Sequence[Note] = ()
    """On how the verdict came about."""
    asides: Sequence[Note] = ()
    """The other notes, as on results from elsewhere."""
    earlier: Sequence[Note] = ()
    """One for each earlier study, on what it was worth."""
    habits: Habits = field(default_factory=Habits)

    @property
    def sentences(self) -> list[str]:
        return [sentence(own, self.about) for own in (*self.remarks, *self.asides, *self.earlier)]

    @property
    def on_earlier(self) -> list[str]:
        return [sentence(note, self.about) for note in self.earlier]

    @property
    def has_ended(self) -> bool:
        return self.stop is not None or self.about.ended_without_a_score

    @property
    def is_judged(self) -> bool:
        return self.about.answers == COMPARISONS

    @property
    def is_exact(self) -> bool:
        return not (self.about.noisy or self.about.has_instances)

    @property
    def has_baseline(self) -> bool:
        """Whether it was tried, and its score can stand beside the result's."""
        is_comparable = self.verdict is not None or not self.about.has_instances
        return self.baseline.trials > 0 and is_comparable and not self.is_judged

    @property
    def is_compared(self) -> bool:
        """Whether the result and the baseline have scores that luck has not picked."""
        return self.is_exact or self.is_plain_fact or self.gain.pairs > 0

    @property
    def scores_better(self) -> bool:
        """Than the baseline, in the first aim. A result may win by its limits alone."""
        own, minimizes = self.best.value if self.best else None, self.goal.aims[0].minimizes
        return ranked(own, minimizes) > ranked(self.baseline.value, minimizes)

    @property
    def limits(self) -> list[tuple[Limit, LimitState]]:
        """The result's figures may keep a limit that its trials have not shown it to keep."""
        broken = self.goal.broken(self.best.metrics) if self.best else []
        others: LimitState = "kept" if self.within_limits or broken else "unsure"
        return [(limit, "broken" if limit in broken else others) for limit in self.goal.limits]

    def setting(self, own: Scored) -> Any:
        """A new object for the user to keep."""
        return self.space.setting(own.codes)

    def by_name(self, own: Scored) -> dict[str, object]:
        """The same, where plain bits get names too."""
        if isinstance(setting := self.setting(own), dict):
            return setting
        return {self.space.label(i): code for i, code in enumerate(own.codes.tolist())}

    def changes(self, own: Scored) -> list[int]:
        return changes(self.space.shape, own.codes, self.origin)

    def phrase(self, own: Scored, position: int) -> str:
        return self.space.change(own.codes, position)

    def unit(self, metric: str | None = None) -> str:
        return shown_unit(self.about, metric)

    def metrics_to_show(self, own: Scored) -> Metrics:
        """The goal's come first. If it has no use for a command's last number, that may be any."""
        names = [name for name in own.metrics if name != "score" or not self.about.command]
        return {
            name: own.metrics[name] for name in (*self.goal.names, *names) if name in own.metrics
        }
