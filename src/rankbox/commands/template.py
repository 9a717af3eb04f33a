"""A command line with places for a setting: `{name}` for one choice, and `{}` for all others."""

import difflib
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence

from rankbox.spaces.file_space import PLACE, FileSpace

# In ${name} the braces are the shell's.
_BRACES = re.compile(r"\{\{(?P<literal>[^{}]*)\}\}|(?<!\$)\{(?P<name>[^{}]+)\}|\{\}")
_HOW_TO_KEEP = "write {{}} for literal braces"
_INSTANCE = "instance"


class Template:
    """Doubled braces, as in `{{}}` and `{{name}}`, stand for themselves. So do all others.

    `prepare` is a shell script with the same places. A choice needs a place in only one of them.
    `{instance}` is a place only if the command `has_instances`.
    """

    def __init__(
        self,
        words: Sequence[str],
        space: FileSpace,
        prepare: str | None = None,
        has_instances: bool = False,
    ) -> None:
        self.words, self.space, self.prepare = list(words), space, prepare
        self._names = {choice.name for choice in space.choices} if space.has_names else set()
        marks = [(word, mark) for word in words for mark in _BRACES.finditer(word)]
        prepared = list(_BRACES.finditer(prepare or ""))
        named = {mark["name"] for _, mark in marks} | {mark["name"] for mark in prepared}
        self._places = self._names | ({_INSTANCE} if has_instances else set())
        if has_instances:
            self._check_instance([mark for _, mark in marks], prepared)
        self._others = [c.name for c in space.choices if c.name not in named & self._names]
        self._has_own_word = PLACE in self.words
        holders = [word for word, mark in marks if mark[0] == PLACE]
        self.warnings = [*self._misspelt(named), *self._doubtful(holders)]
        """What the user may not have meant."""
        places = [*prepared, *(mark for word in words[1:] for mark in _BRACES.finditer(word))]
        if any(mark[0] == PLACE for mark in places):
            space.check_arguments(self._others)
        elif not space.has_names:
            raise ValueError(f"the command needs {PLACE} where the switches go, after its name")
        elif lost := [c.name for c in space.varied if c.name not in named and len(c.values) > 1]:
            raise ValueError(
                f"the command has no place for {', '.join(lost[:5])}: it needs {{{lost[0]}}} for "
                f"that value, or {PLACE} for the arguments of all choices that it does not name"
                + "".join(f"; {warning}" for warning in self.warnings)
            )
        else:
            self._others = []
        if not words or not self.line(space.setting(space.defaults)):
            raise ValueError("the command is empty")

    def arguments(self, setting: Mapping[str, object]) -> list[str]:
        """What `{}` stands for."""
        active = (name for name in self._others if name in setting)
        return [word for name in active for word in self.space.arguments(name, setting[name])]

    def line(self, setting: Mapping[str, object], instance: str | None = None) -> list[str]:
        """Without an instance, its place stays as it is."""
        chosen = self.arguments(setting)
        joined = PLACE if self._has_own_word else shlex.join(chosen)  # As in: make CFLAGS={}
        parts = (
            chosen if word == PLACE else [self._filled(word, setting, joined, str, instance)]
            for word in self.words
        )
        return [argument for part in parts for argument in part]

    def preparation(self, setting: Mapping[str, object]) -> str | None:
        if self.prepare is None:
            return None
        return self._filled(self.prepare, setting, shlex.join(self.arguments(setting)), shlex.quote)

    def to_paste(self, setting: Mapping[str, object], instance: str | None = None) -> str:
        """One line for a shell, which does all that a trial does."""
        steps = [shlex.join(self.line(setting, instance))]
        if (script := self.preparation(setting)) is not None:
            steps.insert(0, shlex.join(["sh", "-c", script]))
        if self.prepare is not None or "RANKBOX_DIR" in steps[0]:
            steps.insert(0, 'export RANKBOX_DIR="$(mktemp -d)"')
        return " && ".join(steps)

    def _filled(
        self,
        text: str,
        setting: Mapping[str, object],
        others: str,
        quote: Callable[[str], str],
        instance: str | None = None,
    ) -> str:
        def filled(mark: re.Match[str]) -> str:
            if mark["literal"] == "" or mark["literal"] in self._places:
                return mark[0][1:-1]
            if mark["name"] == _INSTANCE and instance is not None:
                return instance
            if (name := mark["name"]) in self._names:
                return quote(self.space.text(name, setting.get(name, self.space.default(name))))
            return others if mark[0] == PLACE else mark[0]

        return _BRACES.sub(filled, text)

    def _check_instance(self, marks: list[re.Match[str]], prepared: list[re.Match[str]]) -> None:
        if _INSTANCE in self._names:
            raise ValueError("with --instances, {instance} is taken; rename the choice instance")
        if any(mark["name"] == _INSTANCE for mark in prepared):
            raise ValueError("--prepare runs once for all instances, so it takes no {instance}")
        if not any(mark["name"] == _INSTANCE for mark in marks):
            raise ValueError("with --instances, the command needs {instance} where each one goes")

    def _misspelt(self, named: set[str | None]) -> Iterator[str]:
        for name in sorted(name for name in named if name and name not in self._places):
            for close in difflib.get_close_matches(name, self._others, 1, 0.75):
                if self.space.has_names:
                    yield f"{{{name}}} is no choice, and stays as it is; did you mean {{{close}}}?"

    def _doubtful(self, holders: list[str]) -> Iterator[str]:
        inner = [word for word in holders if word != PLACE]
        listed = " and ".join(map(shlex.quote, dict.fromkeys(inner)))
        if inner and self._has_own_word:
            yield (
                f"the {PLACE} in {listed} stays as it is, since another {PLACE} is an argument "
                f"of its own; {_HOW_TO_KEEP}"
            )
        elif inner and not self._others:
            yield f"the {PLACE} in {listed} is empty, as all choices are named; {_HOW_TO_KEEP}"
        elif len(inner) > 1:
            yield f"each {PLACE} in {listed} becomes the chosen arguments; {_HOW_TO_KEEP}"
