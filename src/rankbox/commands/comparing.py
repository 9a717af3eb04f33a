"""The work behind `rankbox compare` and `rankbox check`: two command lines in one race."""

import dataclasses
import functools
import re
import shlex
from collections.abc import Callable, Mapping, Sequence

from rankbox.commands.objective import CommandObjective
from rankbox.commands.template import Template
from rankbox.spaces.choice import NamedChoice
from rankbox.spaces.file_space import Entry, FileSpace
from rankbox.storage.about import TIMED
from rankbox.study.goal import Goal
from rankbox.study.history import about_of
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings
from rankbox.study.stages.comparison import Comparison, compared, course

_SIDE = "side"
_BUDGET, _PASSES = 200, 4
"""By default it makes so many trials, or as many as so many passes over the instances take."""
_INSTANCE = re.compile(r"\{\{instance\}\}|(?<!\$)\{instance\}")


class Sides(Template):
    """Stands in for a template whose one choice is A or B."""

    def __init__(self, prepare: str | None) -> None:
        choice = NamedChoice(_SIDE, ["A", "B"])
        space = FileSpace([Entry(choice, _SIDE, _SIDE.__str__)], has_names=True)
        super().__init__([f"{{{_SIDE}}}"], space)
        self.prepare = prepare


class Scripts(Sides):
    """Two scripts for `sh`. An instance goes in as one quoted word."""

    def __init__(self, a: str, b: str, prepare: str | None, has_instances: bool) -> None:
        self._scripts = {"A": a, "B": b}
        if not (a.strip() and b.strip()):
            raise ValueError("a command is empty")
        if has_instances and not all("{instance}" in _INSTANCE.findall(own) for own in (a, b)):
            raise ValueError("with --instances, both commands need {instance} where each one goes")
        super().__init__(prepare)

    def line(self, setting: Mapping[str, object], instance: str | None = None) -> list[str]:
        def filled(mark: re.Match[str]) -> str:
            return mark[0][1:-1] if mark[0].startswith("{{") else shlex.quote(instance or "")

        script = self._scripts[str(setting[_SIDE])]
        return ["sh", "-c", script if instance is None else _INSTANCE.sub(filled, script)]

    def preparation(self, setting: Mapping[str, object]) -> str | None:
        return self.prepare


class TwoSettings(Sides):
    """Of one template. They may be the same."""

    def __init__(
        self, template: Template, a: Mapping[str, object], b: Mapping[str, object]
    ) -> None:
        self._template, self._settings = template, {"A": a, "B": b}
        super().__init__(template.prepare)

    def line(self, setting: Mapping[str, object], instance: str | None = None) -> list[str]:
        return self._template.line(self._settings[str(setting[_SIDE])], instance)

    def preparation(self, setting: Mapping[str, object]) -> str | None:
        return self._template.preparation(self._settings[str(setting[_SIDE])])


class Comparing(CommandObjective):
    """`least` is the share that B must gain. The `units` are those that the limits are in."""

    def __init__(
        self,
        sides: Sides,
        goal: Goal,
        least: float | None,
        say: Callable[[str], None],
        *,
        instances: Sequence[str] | None,
        budget: int | None,
        seconds: float | None,
        seed: int | None,
        width: int | None,
        units: Mapping[str, str],
    ) -> None:
        usual = None if seconds else max(_BUDGET, 2 * _PASSES * len(instances or ()))
        settings = Settings.checked(
            sides.space, first=[{_SIDE: "A"}, {_SIDE: "B"}], noisy=True, instances=instances,
            budget=budget or usual, seconds=seconds, seed=seed, batch=width,
        )  # fmt: skip
        settings = dataclasses.replace(settings, goal=goal)
        about = dataclasses.replace(about_of(settings), command=sides.words)
        if goal.plain_name == "wall":
            about = dataclasses.replace(about, answers=TIMED)
        super().__init__(
            Loop(settings, None, about, course=functools.partial(course, least=least)), sides, say
        )
        for metric, unit in units.items():
            self.loop.history.keep_unit(metric, unit)
        self.least = least

    @property
    def lines(self) -> list[str]:
        """A's and B's, to paste."""
        return [self.template.to_paste({_SIDE: side}) for side in "AB"]

    def found(self) -> Comparison:
        history = self.loop.history
        a, b = map(history.key, self.loop.settings.opening)
        return compared(history, a, b, self.least, history.about.stop in ("budget", "seconds"))

    def progress(self) -> str:
        return f"{self.loop.history.spent // 2:,} pairs"

    def mention_idle(self, workers: int) -> None:
        """Each worker has its part of a round."""
