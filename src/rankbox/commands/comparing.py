"""The work behind `rankbox compare` and `rankbox check`: two command lines in one race."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence

from rankbox.commands.objective import CommandObjective
from rankbox.commands.places import INSTANCE, Place, Places, names_in
from rankbox.commands.recipe import Recipe, Setup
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


class Sides(Template):
    """Stands in for a template whose one choice is A or B."""

    def __init__(self, setup: Setup) -> None:
        choice = NamedChoice(_SIDE, ["A", "B"])
        space = FileSpace([Entry(choice, _SIDE, _SIDE.__str__)], has_names=True)
        super().__init__([f"{{{_SIDE}}}"], space)
        self.setup = setup


class Scripts(Sides):
    """Two scripts for `sh`. An instance goes in as one quoted word."""

    def __init__(self, a: str, b: str, setup: Setup, has_instances: bool) -> None:
        self._scripts = {"A": a, "B": b}
        if not (a.strip() and b.strip()):
            raise ValueError("a command is empty")
        shared = [setup.start or "", *(file.text for file in setup.files)]
        if has_instances and not all(INSTANCE in names_in(own, *shared) for own in (a, b)):
            raise ValueError("with --instances, both commands need {instance} where each one goes")
        super().__init__(setup)

    def recipe(self, setting: Mapping[str, object], instance: str | None = None) -> Recipe:
        by_name: dict[str, Place | None] = dict.fromkeys(self.setup.late_places)
        if instance is not None:
            by_name[INSTANCE] = Place.of_text(instance)
        return Recipe([self._scripts[str(setting[_SIDE])]], self.setup, Places(by_name), True)

    def to_paste(self, setting: Mapping[str, object], instance: str | None = None) -> str:
        return self.recipe(setting, instance).to_paste()


class TwoSettings(Sides):
    """Of one template. They may be the same."""

    def __init__(
        self, template: Template, a: Mapping[str, object], b: Mapping[str, object]
    ) -> None:
        self._template, self._settings = template, {"A": a, "B": b}
        super().__init__(template.setup)

    def recipe(self, setting: Mapping[str, object], instance: str | None = None) -> Recipe:
        return self._template.recipe(self._settings[str(setting[_SIDE])], instance)

    def to_paste(self, setting: Mapping[str, object], instance: str | None = None) -> str:
        return self._template.to_paste(self._settings[str(setting[_SIDE])], instance)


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
        about = dataclasses.replace(about_of(settings), command=sides.words, baseline=None)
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

    def examples(self) -> dict[str, bytes]:
        return dict(zip("AB", map(self.loop.history.key, self.loop.settings.opening), strict=True))

    def found(self) -> Comparison:
        history = self.loop.history
        a, b = map(history.key, self.loop.settings.opening)
        return compared(history, a, b, self.least, history.about.stop in ("budget", "seconds"))

    def progress(self) -> str:
        return f"{self.loop.history.spent // 2:,} pairs"

    def mention_idle(self, workers: int) -> None:
        """Each worker has its part of a round."""
