"""A study file as people read it: its choices and their values by name, whoever wrote it."""

import dataclasses
import functools
from datetime import timedelta
from typing import Any

import numpy as np

from rankbox.commands.scoring import shown_unit
from rankbox.commands.template import Template
from rankbox.model.checks import FilePath
from rankbox.model.scores import Score
from rankbox.model.shape import Codes
from rankbox.report.digits import score_text
from rankbox.report.written import stored_template, written_space
from rankbox.spaces.space import NamedSpace
from rankbox.spaces.terms import INACTIVE
from rankbox.storage import exact
from rankbox.storage.keys import codes_of
from rankbox.storage.record import ADDED
from rankbox.storage.store import as_study_error, read_rows
from rankbox.study.goal import Goal, Metrics
from rankbox.study.trials import Trials
from rankbox.study.units import is_unit


class StudyView:
    """Choices are known by their position in the codes. Raises StudyError."""

    def __init__(self, path: FilePath) -> None:
        contents = read_rows(path)
        self.about, self.answers, self.pending = contents.about, contents.answers, contents.pending
        with as_study_error(path):
            self.space, self.revisions = space, revisions = contents.space(), contents.revisions()
            has_cuts = any(row.state == "cut" for row in self.answers)
            self.goal = dataclasses.replace(Goal.stored(self.about), has_cuts=has_cuts)
            self.verdict = self.about.get("verdict") or {}
            self.trials = trials = Trials(written_space(self.about), self.about, self.goal)
            for row in self.answers:
                own = revisions.latest_key(row.revision, row.key)
                if own and (judged := self.goal.judged(row)):
                    trials.remember(dataclasses.replace(judged, key=own))
            self.rows = trials.rows
            """The answers, less those with a value that is gone or without a metric of the goal."""
            self.comparisons = contents.comparisons
            self.baseline = self._baseline()
            trials.origin = trials.codes(self.baseline)
            self.rival = bytes.fromhex(rival) if (rival := self.verdict.get("rival")) else None
            self.shape, self.defaults = space.shape, space.defaults
            self.named = space if isinstance(space, NamedSpace) else None
            """None for a study of bits or of on/off switches."""
            self.names: list[str] = self.about.get("names") or [
                space.label(position) for position in range(self.shape.n)
            ]
            self.is_judged = self.about["answers"] == "comparisons"
            self.is_noisy = bool(self.about["noisy"])
            unit = self.about.get("unit") or ""
            self.unit = unit.strip() if is_unit(unit) else ""
            """Of a command's scores."""
            self.sign = 1 if self.about["direction"] == "maximize" else -1
            self.points = self._decoded([row.key for row in self.rows])
            self.masked_points = self.masked(self.points)
            self.a = self._decoded([a for a, _, _ in contents.comparisons])
            self.b = self._decoded([b for _, b, _ in contents.comparisons])
            self.signs = np.array([sign for _, _, sign in contents.comparisons], float)
            """1 where `a` won, 0 for a tie, and -1 where `b` won."""
            failed = self.about.get("failed previews", {})
            self.failed_previews = {bytes.fromhex(key): cause for key, cause in failed.items()}
            self.both_worked = np.array(
                [self.failed_previews.keys().isdisjoint(own[:2]) for own in self.comparisons], bool
            )
            self.value_found: Score
            key, self.value_found = trials.leader() or (None, None)
            if stored := self.about.get("recommended"):
                key, value = bytes.fromhex(stored), self.about.get("value")
                self.value_found = exact.decode(value) if value else trials.typical_score(key)
            self.recommended = None if key is None else codes_of(key, self.space)
            """What the last run has returned. `value_found` is its score."""

    @functools.cached_property
    def fixed(self) -> dict[str, Any]:
        """The choices that have a single value, and so no position."""
        choices = self.named.choices if self.named else []
        varied = set(self.names)
        return {choice.name: choice.values[0] for choice in choices if choice.name not in varied}

    @property
    def baseline_name(self) -> str:
        return "defaults" if (self.trials.origin == self.defaults).all() else "first setting"

    @property
    def difference_unit(self) -> str:
        """What follows a gain or a loss."""
        return " s" if isinstance(self.value_found, timedelta) else shown_unit(self.about)

    def line(self, key: bytes, instance: str | None = None) -> str | None:
        """What `tune` gives to paste, with the preparation. None if there is no command."""
        template = self._template
        return template.to_paste(self.trials.setting(key), instance) if template else None

    def score_text(self, score: Score, metric: str | None = None) -> str:
        """Told apart from the other trials' values of the metric, or of the first aim."""
        name = metric or self.goal.names[0]
        return score_text(score, (metrics.get(name) for metrics in self._metrics))

    def setting(self, codes: Codes | None) -> dict[str, Any] | None:
        """By the names and with the values that `tune` and `ask` print."""
        if codes is None:
            return None
        values = (bool(c) if self._switch(i) else self.value(i, c) for i, c in enumerate(codes))
        setting, inactive = dict(zip(self.names, values, strict=True)), self.inactive(codes)
        return {name: own for name, own in (setting | self.fixed).items() if name not in inactive}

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
            return shown(self.value(position, code))
        on, off = self._switch(position) or ("", "")
        return (on if code else off) if off else "on" if code else "off"

    def changes(self, key: bytes) -> list[str]:
        """How the setting differs from the baseline."""
        codes = self.trials.codes(key)
        return [f"{self.names[i]} = {self.shown(i, codes[i])}" for i in self.trials.changes(key)]

    @functools.cached_property
    def _template(self) -> Template | None:
        return stored_template(self.about, self.trials.space)

    @functools.cached_property
    def _metrics(self) -> list[Metrics]:
        return [self.goal.metrics(row) for row in self.rows]

    def _baseline(self) -> bytes:
        """The verdict's. Else the defaults, unless the study began elsewhere and skipped them."""
        if stored := self.verdict.get("baseline"):
            return bytes.fromhex(stored)
        if self.comparisons:
            return self.comparisons[0][0]
        defaults = self.trials.key(self.space.defaults)
        own = (row for row in self.rows if row.stage != ADDED and self.trials.allows(row.key))
        first = min(own, key=lambda row: row.number, default=None)
        return first.key if first and not self.trials.of(defaults) else defaults

    def _switch(self, position: int) -> list[str] | None:
        """The texts for on and for off."""
        texts = self.about["switches"][position] if "switches" in self.about else []
        return texts if len(texts) == 2 else None

    def _decoded(self, keys: list[bytes]) -> Codes:
        codes = [codes_of(key, self.space) for key in keys]
        return np.array(codes, self.defaults.dtype).reshape(len(keys), self.shape.n)


def shown(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value) or "(none)"
