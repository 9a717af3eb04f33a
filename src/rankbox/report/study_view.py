"""A study's file for its page and its CSV: the summary, the trials, and the values by name."""

import bisect
import functools
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np

from rankbox.commands.recipe import Setup
from rankbox.commands.template import Template
from rankbox.model.checks import FilePath
from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.report.digits import score_text, shown
from rankbox.spaces.compounds.compound import CompoundChoice
from rankbox.spaces.file_space import FileSpace
from rankbox.spaces.space import NamedSpace
from rankbox.spaces.terms import INACTIVE
from rankbox.storage.keys import table_of
from rankbox.storage.store import as_study_error, read_rows
from rankbox.study.summarize import summarize
from rankbox.study.summary import Scored, Summary
from rankbox.study.trials import Trials


class StudyView:
    """Choices are known by their position in the codes. Raises StudyError."""

    def __init__(self, path: FilePath) -> None:
        self.path, self.contents = path, read_rows(path)
        with as_study_error(path):
            self.trials = trials = Trials.stored(self.contents)
            self.about, self.goal, self.space = trials.about, trials.goal, trials.space
            self.shape, self.is_judged = trials.space.shape, trials.is_judged
            self.rows = [] if self.is_judged else trials.rows
            self.points = trials.table(self.rows)
            answers = [row for row in trials.questions if row.is_from_judge]
            self.a, self.b = (table_of([r.keys[i] for r in answers], self.space) for i in (0, 1))
        self.signs = np.array([row.score for row in answers], float)
        """Of a judge's own answers: 1 where `a` won, 0 for a tie, and -1 where `b` won."""
        has_values = "space" in self.about.space
        self.named = self.space if has_values and isinstance(self.space, NamedSpace) else None
        """None for a study of bits or of on/off switches."""
        self.choice_names: list[str] = self.about.space.get("names") or self._labels()
        self.names = self._labels() if self.shape.compounds else self.choice_names
        """By position, so a compound has one for each item."""
        self._floats: dict[str, list[float]] = {}

    @functools.cached_property
    def summary(self) -> Summary:
        return summarize(self.trials, with_account=True)

    @functools.cached_property
    def fixed(self) -> dict[str, Any]:
        """The choices that have a single value, and so no position."""
        named = self.named
        fixed = [c for c in named.choices if c.name not in named.spans] if named else []
        return {choice.name: choice.default_value for choice in fixed}

    def values(self, codes: Codes) -> list[Any]:
        """For the `choice_names`."""
        if self.named and self.shape.compounds:
            return [self.named.value(choice, codes) for choice in self.named.coded]
        return [self.value(position, code) for position, code in enumerate(codes.tolist())]

    def chips(self, own: Scored) -> Iterator[tuple[str, bool]]:
        """Each choice with its value, and whether that is a change. Of bits, those that are on."""
        changed, masked = set(self.summary.changes(own)), self.masked(own.codes)
        if not (self.named or self._template):
            yield from ((self.names[i], i in changed) for i in np.flatnonzero(masked).tolist())
            return
        switches = self.about.space.get("switches")
        for index, name in enumerate(self.choice_names):
            span = self.named.spans[name] if self.named else slice(index, index + 1)
            text = self._whole(span.start, masked)
            is_line = switches and len(switches[index]) > 2 and text != "(none)"
            is_changed = not changed.isdisjoint(range(span.start, span.stop))
            yield text if is_line else f"{name} = {text}", is_changed

    def _whole(self, position: int, masked: Codes) -> str:
        """The value of the choice that has this position."""
        if self.named and masked[position] != INACTIVE:
            choice = self.named.owners[position]
            if isinstance(choice, CompoundChoice):
                return choice.shown(self.named.value(choice, masked))
        return self.shown(position, masked[position])

    @property
    def score_name(self) -> str:
        return self.goal.names[0] if self.goal.is_named else "score"

    @property
    def difference_unit(self) -> str:
        """What follows a gain or a loss."""
        best = self.summary.best
        return " s" if best and isinstance(best.value, timedelta) else self.summary.unit()

    def line(self, codes: Codes, instance: str | None = None) -> str | None:
        """What `tune` gives to paste, with the preparation. None if there is no command."""
        template = self._template
        return template.to_paste(self.space.setting(codes), instance) if template else None

    def amount(self, score: Score, metric: str | None = None) -> str:
        """With its unit, and told apart from the other trials' values of the metric."""
        name = metric or self.goal.names[0]
        if score is None:
            return "–"
        if name not in self._floats:
            values = (self.goal.metrics(row).get(name) for row in self.rows)
            self._floats[name] = sorted({own for own in values if isinstance(own, float)})
        others = self._floats[name]
        place = bisect.bisect_left(others, score) if isinstance(score, float) else 0
        return score_text(score, others[max(0, place - 1) : place + 2]) + self.summary.unit(name)

    def inactive(self, codes: Codes) -> set[str]:
        return set(self.named.inactive(codes) if self.named else ())

    def masked(self, points: Codes) -> Codes:
        """With INACTIVE, which is no value's code, for each choice that is."""
        if not self.shape.has_conditions:
            return points
        return np.where(self.shape.active(points), points.astype(np.int64), INACTIVE)

    def value(self, position: int, code: int) -> Any:
        """A switch or a bit is 0 or 1."""
        if not self.named or self._switch(position):
            return int(code)
        return self.named.varied[position].values[int(code)]

    def shown(self, position: int, code: int) -> str:
        if code == INACTIVE:
            return "(inactive)"
        if self.named and not self._switch(position):
            return shown(self.value(position, code), self.space)
        on, off = self._switch(position) or ("", "")
        return (on if code else off) if off else "on" if code else "off"

    def changes(self, own: Scored) -> list[str]:
        return [
            self.move(own.codes, i) or f"{self.names[i]} = {self.shown(i, own.codes[i])}"
            for i in self.summary.changes(own)
        ]

    def move(self, codes: Codes, position: int) -> str | None:
        """An item beside its neighbours. None for a plain choice."""
        return self.space.change(codes, position) if position >= self.shape.plain.n else None

    def _labels(self) -> list[str]:
        return list(map(self.space.label, range(self.shape.n)))

    @functools.cached_property
    def _template(self) -> Template | None:
        """None if no line does what a trial did, or if the space has been revised past it."""
        about = self.about
        has_a_line = about.setup.keys() <= {"warmup"}
        if not (about.command and has_a_line and isinstance(self.space, FileSpace)):
            return None
        try:
            return Template(about.command, self.space, Setup(about.prepare), about.has_instances)
        except ValueError:
            return None

    def _switch(self, position: int) -> list[str] | None:
        """The texts for on and for off."""
        switches = self.about.space.get("switches")
        return switches[position] if switches and len(switches[position]) == 2 else None
