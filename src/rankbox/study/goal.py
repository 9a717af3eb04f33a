"""From a trial's metrics to what the search compares: one score, limits, or a front."""

import contextlib
import dataclasses
import functools
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import NamedTuple, Self, TypeAlias

from rankbox.model.aspects import Aspects, Composite
from rankbox.model.handle import Handle, ReversedHandle
from rankbox.model.rules import Model, RunModel
from rankbox.model.scores import Score
from rankbox.storage.about import TIMED, About, GoalEntry
from rankbox.storage.record import Record
from rankbox.study.amounts import as_decimal

Metrics: TypeAlias = Mapping[str, Score]

MAX_AIMS = 4

_ONLY_COMPARED = RunModel(1, Model())
_LIMIT = re.compile(
    r"""\s* (?P<name> [^<>=]*[^<>=\s] ) \s* (?P<side> <= | >= )
    \s* (?P<number> [-+]? [\d_.]+ (?:[eE][-+]?[\d_]+)? ) \s* (?P<unit> (?:[^\W\d_]|[/%×])* ) \s*""",
    re.VERBOSE,
)
_TIMES = ("x", "×")


def ranked(score: Score, minimizes: bool) -> Handle:
    """It is larger for a better score in either direction, and least for a failure."""
    return (ReversedHandle if minimizes else Handle)(None, score, _ONLY_COMPARED)


class Aim(NamedTuple):
    name: str
    minimizes: bool

    @property
    def direction(self) -> str:
        return "minimize" if self.minimizes else "maximize"


@dataclass(frozen=True)
class Limit:
    name: str
    is_upper: bool
    bound: Decimal
    """In the metric's unit. It is infinite while `bounds.py` cannot tell it yet."""
    given: Decimal
    unit: str = ""
    """What the user has written: a number, and its unit or the x of a multiple."""
    shown_bound: str = ""

    @classmethod
    def parsed(cls, text: object) -> Self:
        if not isinstance(text, str):
            raise TypeError(f"a limit is a text such as 'seconds <= 2', not {text!r}")
        with contextlib.suppress(InvalidOperation):
            if found := _LIMIT.fullmatch(text):
                number = Decimal(found["number"])
                limit = cls(found["name"], found["side"] == "<=", number, number, found["unit"])
                return limit.unsettled() if limit.unit else limit
        raise ValueError(f"a limit is NAME <= NUMBER or NAME >= NUMBER, and {text!r} is neither")

    def unsettled(self) -> Self:
        bound = Decimal("inf" if self.is_upper else "-inf")
        return dataclasses.replace(self, bound=bound, shown_bound="")

    @property
    def is_open(self) -> bool:
        return self.bound.is_infinite()

    @property
    def is_relative(self) -> bool:
        return self.unit in _TIMES

    @property
    def admits_the_baseline(self) -> bool:
        """By its very meaning, whatever the noise."""
        return self.is_relative and (self.given >= 1 if self.is_upper else self.given <= 1)

    @property
    def written(self) -> str:
        return f"{self.name} {'<=' if self.is_upper else '>='} {self.given}{self.unit}"

    def rank(self, metrics: Metrics) -> Handle:
        """A float counts as the decimal that it prints as, so that 0.1 keeps a limit of 0.1."""
        value = metrics.get(self.name)
        number = Decimal(repr(value)) if isinstance(value, float) else as_decimal(value)
        if number is None and value is not None:
            raise TypeError(f"the limit {self} needs a number, but {self.name} is {value!r}")
        return ranked(number, self.is_upper)

    @property
    def threshold(self) -> Handle:
        return ranked(self.bound, self.is_upper)

    def holds(self, metrics: Metrics) -> bool:
        return self.rank(metrics) >= self.threshold

    def __str__(self) -> str:
        return f"{self.written} ({self.shown_bound})" if self.shown_bound else self.written


@dataclass(frozen=True)
class Goal:
    aims: tuple[Aim, ...]
    limits: tuple[Limit, ...] = ()
    plain_name: str = "score"
    """What a trial's score is called, if it has no named metrics."""
    has_cuts: bool = False
    """Whether trials may be cut short."""

    @classmethod
    def checked(
        cls,
        direction: str,
        metric: str | None = None,
        limits: Iterable[str] | None = None,
        minimize: Iterable[str] | None = None,
        maximize: Iterable[str] | None = None,
        plain_name: str = "score",
    ) -> Self:
        aims = [Aim(name, True) for name in listed(minimize)]
        aims += [Aim(name, False) for name in listed(maximize)]
        if aims and metric is not None:
            raise ValueError("give either one metric, or the metrics to minimize and to maximize")
        aims = aims or [Aim(plain_name if metric is None else metric, direction == "minimize")]
        if odd := [aim.name for aim in aims if not isinstance(aim.name, str) or not aim.name]:
            raise TypeError(f"a metric's name is a text, not {odd[0]!r}")
        if len(aims) > MAX_AIMS:
            raise ValueError(f"a front has at most {MAX_AIMS} metrics; make the others limits")
        if len({aim.name for aim in aims}) < len(aims):
            raise ValueError("a metric can be optimized only once")
        return cls(tuple(aims), tuple(map(Limit.parsed, listed(limits))), plain_name)

    @classmethod
    def stored(cls, about: About) -> Self:
        plain_name = "wall" if about.answers == TIMED else "score"
        named = about.goal.get("aims", [[plain_name, about.direction]])
        aims = tuple(Aim(name, direction == "minimize") for name, direction in named)
        return cls(aims, tuple(map(Limit.parsed, about.goal.get("limits", ()))), plain_name)

    def entry(self) -> GoalEntry:
        """As a study file keeps it."""
        aims = [[aim.name, aim.direction] for aim in self.aims]
        limits = [limit.written for limit in self.limits]
        return {"aims": aims, "limits": limits} if self.is_named else {}

    @functools.cached_property
    def names(self) -> list[str]:
        """The metrics that it needs."""
        return list(dict.fromkeys(own.name for own in self.aims + self.limits))

    @property
    def is_named(self) -> bool:
        return bool(self.limits) or self.names != [self.plain_name]

    @property
    def is_relative(self) -> bool:
        return any(limit.is_relative for limit in self.limits)

    @property
    def is_front(self) -> bool:
        return len(self.aims) > 1

    @functools.cached_property
    def aspects(self) -> Aspects | None:
        """None if the first aim's value is all that the search needs."""
        if not (self.is_front or self.limits or self.has_cuts):
            return None
        limits = tuple((i, limit.threshold) for i, limit in enumerate(self.limits, len(self.aims)))
        return Aspects(len(self.aims), limits)

    def metrics(self, row: Record) -> Metrics:
        return {self.plain_name: row.score} if row.metrics is None else row.metrics

    def judged(self, row: Record) -> Record | None:
        """The trial as this goal scores it, or None if it lacks a metric."""
        if row.metrics is None and (row.state == "failed" or not self.is_named):
            return row
        metrics, needed = self.metrics(row), self.names[: 1 if row.state == "cut" else None]
        if any(name not in metrics for name in needed):
            return None
        if any(metrics[name] is None for name in needed):
            return dataclasses.replace(row, score=None, state="failed")
        state = "cut" if row.state == "cut" else "done"
        return dataclasses.replace(row, score=metrics[self.names[0]], state=state)  # type: ignore[arg-type]

    def check(self, metrics: Metrics) -> None:
        """Raises if an objective's answer lacks what the goal needs."""
        for name in (name for name in self.names if name not in metrics):
            if not self.is_named:
                cure = "name the one to optimize with metric=, --min or --max"
                raise TypeError(f"there is no score among {', '.join(metrics)}; {cure}")
            if list(metrics) == [self.plain_name]:
                raise TypeError(f"the goal needs the metric {name!r} by name, and got one score")
            raise ValueError(f"the goal needs the metric {name!r}, but got {', '.join(metrics)}")
        self.broken(metrics)

    def broken(self, metrics: Metrics) -> list[Limit]:
        return [limit for limit in self.limits if not limit.holds(metrics)]

    def compared(self, metrics: Metrics, is_cut: bool = False) -> Score:
        """What the oracle gets. If it is a `Composite`, higher is better."""
        value = metrics.get(self.aims[0].name)
        if value is None or not self.aspects:
            return value
        aims = [ranked(metrics.get(name), minimizes) for name, minimizes in self.aims]
        bounded = [limit.rank(metrics) for limit in self.limits]
        misses = [
            min(rank, limit.threshold) for rank, limit in zip(bounded, self.limits, strict=True)
        ]
        order = (False,) if is_cut else (True, -len(self.broken(metrics)), *misses, *aims)
        return Composite(order, (*aims, *bounded), is_cut, value)

    def target(self, score: Score) -> Score:
        """The same for a target, which counts only within the limits."""
        at_limits = {limit.name: limit.bound for limit in self.limits}
        return self.compared(at_limits | {self.aims[0].name: score})

    def rank(self, compared: Score) -> Handle:
        return ranked(compared, self.aims[0].minimizes and not self.aspects)


def listed(given: Iterable[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())
