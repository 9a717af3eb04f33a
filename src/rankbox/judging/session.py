"""A person's session on a space file: the questions with their previews, for terminal and page."""

import contextlib
import shlex
from pathlib import Path
from typing import Any, NamedTuple

from rankbox.commands.recipe import Recipe
from rankbox.commands.template import Template
from rankbox.judging.previews import Preview, Previews
from rankbox.judging.questions import Questions
from rankbox.model.shape import Codes
from rankbox.spaces.files import FileSpace
from rankbox.storage.store import StudyError, read_rows
from rankbox.study.settings import Settings

_WAKE_SECONDS = 0.1


class Row(NamedTuple):
    """One choice of a setting, for people to read."""

    title: str
    shown: str
    is_on: bool | None
    """None unless the choice is a switch of a switches file."""
    text: str


def was_noisy(study: str | None) -> bool | None:
    """Whether the study forgives slips, or None if there is none yet."""
    with contextlib.suppress(StudyError):  # Opening it will say what is wrong.
        return read_rows(study).about.noisy if study else None
    return None


class Session:
    def __init__(
        self,
        space: FileSpace,
        template: Template | None,
        *,
        study: str | None = None,
        budget: int | None = None,
        seed: int | None = None,
        noisy: bool = True,
        timeout: float | None = None,
        workers: int = 1,
    ) -> None:
        self.space, self.template = space, template
        x0 = space.setting(space.defaults) if space.shape.allows(space.defaults) else None
        settings = Settings.checked(space, "taste", seed=seed, x0=x0, noisy=noisy)
        with contextlib.ExitStack() as resources:
            self.questions = Questions(settings, budget, study)
            resources.callback(self.questions.close)
            self._previews = None
            self.warnings: list[str] = []
            if template:
                self.questions.reopen_skipped()
                folder = Path(f"{study}.previews").absolute() if study else None
                self._previews = Previews(folder, timeout, workers)
                resources.callback(self._previews.close)
                if not self.questions.before:  # The command may have been edited since.
                    self._previews.discard_kept()
                if edited := self._previews.edited_files(self._recipe(space.defaults)):
                    self.warnings.append(
                        f"Some previews are older than {' and '.join(edited)}, so old and new ones "
                        f"may meet. To make them all again, stop and delete {study}.previews."
                    )
            self.close = resources.pop_all().close
        self.is_finished = False
        """Whether the person has ended it."""
        self._planned: list[Recipe] = []

    @property
    def most(self) -> int:
        """The most answers that will be asked for."""
        questions = self.questions
        # With exact answers, each question puts one setting out.
        rivals = questions.budget if questions.noisy else self.space.shape.count - 1
        return min(questions.budget, rivals)

    def pair(self) -> tuple[Codes, Codes] | None:
        return None if self.is_finished else self.questions.pair()

    def previews(self, waits: bool = False) -> list[Preview | None]:
        """Of the pair, or at the end of the favourite. None is one that is still being made."""
        if self._previews is None:
            return []
        pair, favourite = self.pair(), self.questions.search.favourite
        shown = pair or [favourite()]
        if (recipes := list(map(self._recipe, shown))) != self._planned:
            self._planned = recipes
            likely = self.questions.likely_next() if pair else ()
            self._previews.plan(recipes, map(self._recipe, likely))
        made = [self._previews.get(recipe) for recipe in recipes]
        while waits and None in made:  # In short waits, so that Ctrl-C is heard.
            self._previews.get(recipes[made.index(None)], _WAKE_SECONDS)
            made = [self._previews.get(recipe) for recipe in recipes]
        for x, preview in zip(shown, made, strict=True):
            if preview and preview.error:
                self.questions.rule_out(x, preview.error)
        return made if pair or (favourite() == shown[0]).all() else self.previews(waits)

    def answer(self, sign: int) -> None:
        """A failed preview loses whatever the answer, and two of them are skipped."""
        a, b = [bool(own and own.error) for own in self.previews()] or (False, False)
        self.questions.reply(None if a and b else -1 if a else 1 if b else sign)

    def skip(self) -> None:
        is_held_up = None in self.previews()
        self.questions.reply(None)
        if is_held_up and self._previews:
            self._previews.plan([], ())
            self._planned = []
            self._previews.give_up()

    def rows(self, x: Codes) -> list[Row]:
        """A row for each code of x."""
        setting = self.space.setting(x)
        return [
            self._row(name, setting[name]) if name in setting else Row(name, "(inactive)", None, "")
            for name in (choice.name for choice in self.space.varied)
        ]

    def line_to_paste(self) -> str:
        """The favourite's command. Without one: its switches, or its choices as name=value."""
        space, x = self.space, self.questions.search.favourite()
        if self.template:
            return self.template.to_paste(space.setting(x))
        setting = space.setting(x).items()
        if space.has_names:
            return shlex.join(f"{name}={space.text(name, value)}" for name, value in setting)
        return " ".join(filter(None, (self._pasted(name, value) for name, value in setting)))

    def _pasted(self, name: str, value: Any) -> str:
        try:
            return shlex.join(self.space.arguments(name, value))
        except ValueError:  # With no command, a switch may be prose with a lone quote.
            return shlex.quote(self.space.text(name, value))

    def _row(self, name: str, value: Any) -> Row:
        space = self.space
        is_on = value if isinstance(value, bool) and not space.has_names else None
        return Row(space.title(name), space.shown(name, value), is_on, space.text(name, value))

    def _recipe(self, x: Codes) -> Recipe:
        assert self.template
        return self.template.recipe(self.space.setting(x))
