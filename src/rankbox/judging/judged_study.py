"""What `rankbox judge` has open, whoever judges: the study's loop, and the command's outputs."""

import contextlib
import shlex
from typing import Any, NamedTuple

from rankbox.commands.recipe import Recipe
from rankbox.commands.template import Template
from rankbox.commands.tuning import about_with
from rankbox.judging.outputs import Output, Outputs, folder_of
from rankbox.model.shape import Codes
from rankbox.spaces.files import FileSpace
from rankbox.storage.about import About
from rankbox.storage.store import StudyError, read_rows
from rankbox.study.history import about_of
from rankbox.study.loop import Loop
from rankbox.study.questions import QuestionStage, judged_settings
from rankbox.study.settings import Settings


class Row(NamedTuple):
    """One choice of a setting, for people to read."""

    title: str
    shown: str
    is_on: bool | None
    """None unless the choice is a switch of a switches file."""
    text: str


def stored_about(path: str | None) -> About | None:
    """None if there is no study yet."""
    with contextlib.suppress(StudyError):  # Opening it will say what is wrong.
        return read_rows(path, answers=False).about if path else None
    return None


class JudgedStudy:
    """`search` takes the keywords of `Settings.checked`."""

    def __init__(
        self,
        space: FileSpace,
        template: Template | None,
        path: str | None,
        *,
        is_program: bool = False,
        timeout: float | None = None,
        **search: Any,
    ) -> None:
        self.space, self.template, self.path = space, template, path
        x0 = space.setting(space.defaults) if space.shape.allows(space.defaults) else None
        search |= {} if is_program else {"batch": 1}
        self.open(judged_settings(space, is_program, x0=x0, **search))
        history = self.loop.history
        self.before = history.file.before if history.file else None
        """The study as it was opened, if this run goes on with one."""
        self.warnings = list(filter(None, [history.opening_warning()]))
        self.outputs: Outputs | None = None
        try:
            if template:
                self._open_outputs(timeout, are_shown=not is_program)
        except BaseException:
            self.close()
            raise

    @property
    def stage(self) -> QuestionStage:
        assert isinstance(self.loop.run.search, QuestionStage)
        return self.loop.run.search

    @property
    def has_verdict(self) -> bool:
        return self.loop.settings.verdict and self.loop.has_ended

    def open(self, settings: Settings) -> None:
        about = about_with(about_of(settings), self.template) if self.template else None
        self.loop = Loop(settings, self.path, about, is_driven=True)

    def close(self) -> None:
        if self.outputs:
            self.outputs.close()
        self.loop.close()

    def favourite(self) -> Codes:
        best = self.loop.summary.best if self.has_verdict else None
        return best.codes if best else self.stage.search.favourite()

    def sample(self) -> Recipe:
        """Of the favourite, on an instance where some output has worked."""
        history = self.loop.history
        worked = (row.instance for row in history.questions if not any(row.faults))
        return self.recipe(self.favourite(), next(worked, [*history.searched_instances, None][0]))

    def accept(self, sample: Output) -> bool:
        """Take the output of `sample`. False if it has failed, and another is the favourite now."""
        history, favourite = self.loop.history, self.favourite()
        key = history.key(favourite)
        if sample.path and tuple(history.about.preview) != (key.hex(), sample.path.name):
            history.keep_preview(key, sample.path.name)
        elif not (sample.path or key in self.stage.ruled_out):
            self.stage.rule_out(key)
        else:
            return True
        if not self.loop.is_closed:
            with contextlib.suppress(StudyError):  # No answer is at stake.
                self.loop.publish()
        return bool((self.favourite() == favourite).all())

    def recipe(self, x: Codes, instance: str | None) -> Recipe:
        assert self.template
        return self.template.recipe(self.space.setting(x), instance)

    def rows(self, x: Codes) -> list[Row]:
        """A row for each choice that has codes."""
        setting = self.space.setting(x)
        return [
            self._row(name, setting[name]) if name in setting else Row(name, "(inactive)", None, "")
            for name in self.space.spans
        ]

    def line_to_paste(self, x: Codes) -> str:
        """The setting's command. Without one: its switches, or its choices as name=value."""
        space = self.space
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

    def _open_outputs(self, timeout: float | None, are_shown: bool) -> None:
        self.outputs = Outputs(folder_of(self.path) if self.path else None, timeout, are_shown)
        if not self.before:  # The command may have been edited since.
            self.outputs.discard_kept()
        if edited := self.outputs.edited_files(self.recipe(self.space.defaults, None)):
            self.warnings.append(
                f"Some previews are older than {' and '.join(edited)}, so old and new ones may "
                f"meet. To make them all again, stop and delete {self.path}.previews."
            )
