"""A command and its setup, with a place for each choice of a space. It gives a setting's recipe."""

import dataclasses
import difflib
import itertools
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from rankbox.commands.config_file import ConfigFile
from rankbox.commands.places import (
    CONFIG,
    INSTANCE,
    OTHERS,
    Place,
    Places,
    doubled_in,
    is_script,
    names_in,
)
from rankbox.commands.recipe import Recipe, Setup
from rankbox.spaces.file_space import PLACE, FileSpace

_HOW_TO_KEEP = "write {{}} for literal braces"
_LIKENESS = 0.75
"""Of a misspelt name and the right one, as difflib has it."""


class Template:
    """A choice needs a place in only one of the command, the scripts and the files.

    `{instance}` is a place only if it `has_instances`. Raises ValueError.
    """

    def __init__(
        self,
        words: Sequence[str],
        space: FileSpace,
        setup: Setup | None = None,
        has_instances: bool = False,
    ) -> None:
        self.words, self.space, self.setup = list(words), space, setup or Setup()
        self._choices = {c.name: c for c in space.choices if space.has_names}
        self._late = [*self.setup.late_places, *([INSTANCE] if has_instances else [])]
        self._commands = [*words, *self.setup.scripts.values()]
        texts = [*self._commands, *(file.text for file in self.setup.files)]
        self._named = dict.fromkeys(names_in(*texts))
        self._mentioned = self._choices.keys() & {*self._named, *doubled_in(*texts)}
        unnamed = (c for c in space.choices if not (space.has_names and c.name in self._named))
        self.others = [choice.name for choice in unnamed]
        """The choices that `{}` stands for."""
        self._check_names(has_instances)
        self.warnings = [*self._misspelt(), *self._doubtful_others(), *self._doubtful_values()]
        """What the user may not have meant."""
        self._place_the_others()
        defaults = self.recipe(space.setting(space.defaults), "any" if has_instances else None)
        if not words or not defaults.line:
            raise ValueError("the command is empty")
        for file in self.setup.files:
            named = (name for name in names_in(file.text) if name in self._choices)
            values = {name: list(self._values(name)) for name in named}
            file.check(defaults.at("folder", 1).places, values)

    def recipe(self, setting: Mapping[str, object], instance: str | None = None) -> Recipe:
        """Without an instance, its place stays as it is."""
        places = places_of(self.space, setting, self._mentioned, self.others, self._late)
        if instance is not None:
            places = places.completed({INSTANCE: Place.of_text(instance)})
        return Recipe(self.words, self.setup, places)

    def line(self, setting: Mapping[str, object], instance: str | None = None) -> list[str]:
        return self.recipe(setting, instance).line

    def to_paste(self, setting: Mapping[str, object], instance: str | None = None) -> str:
        """One line for a shell. With a file or a service none will do, so it says what differs."""
        recipe, setup = self.recipe(setting, instance), self.setup
        if not setup.late_places:
            return recipe.to_paste()
        parts = [self._described(file, setting) for file in setup.files]
        for option, script in setup.scripts.items():
            if self._varies(script):
                parts.append(f"--{option} {shlex.quote(recipe.scripts[option])}")
        if self._varies(*self.words) or not parts:
            parts.append(shlex.join(recipe.line))
        return "; ".join(parts if instance is None else [*parts, f"on {instance}"])

    def _varies(self, *texts: str) -> bool:
        return any(name in self._choices or name == OTHERS for name in names_in(*texts))

    def _described(self, file: ConfigFile, setting: Mapping[str, object]) -> str:
        own = {*names_in(file.text), *(self.others if file.takes_others else ())}
        return f"{file.name} with {changes_in_words(self.space, setting, own) or 'the defaults'}"

    def _values(self, name: str) -> Iterator[Place]:
        choice = self._choices[name]
        yield from (Place(self.space.text(name, value), value) for value in choice.samples)
        if choice.when is not None:
            yield Place("", "", is_active=False)

    def _place_the_others(self) -> None:
        """In a file, `{}` is a place only if some choice has no other."""
        space, files = self.space, self.setup.files
        lost = [c.name for c in space.coded if c.name in self.others and c.count > 1]
        takers = [file for file in files if not file.syntax and OTHERS in names_in(file.text)]
        if OTHERS in names_in(*self._commands[1:]):
            space.check_arguments(self.others)
        elif lost and takers:
            space.check_arguments(self.others)
            files = [dataclasses.replace(file, takes_others=file in takers) for file in files]
            self.setup = dataclasses.replace(self.setup, files=files)
        elif not space.has_names:
            raise ValueError(f"the command needs {PLACE} where the switches go, after its name")
        elif lost:
            raise ValueError(
                f"the command{' or a template' if files else ''} has no place for "
                f"{', '.join(lost[:5])}: it needs {{{lost[0]}}} for that value, or {PLACE} for the "
                "arguments of all choices that it does not name"
                + "".join(f"; {warning}" for warning in self.warnings)
            )
        else:
            self.others = []

    def _check_names(self, has_instances: bool) -> None:
        for name, option in ((INSTANCE, "--instances"), (CONFIG, "--template")):
            if name in self._late and name in self._choices:
                raise ValueError(f"with {option}, {{{name}}} is taken; rename the choice {name}")
        if has_instances and INSTANCE in names_in(self.setup.prepare or ""):
            raise ValueError("--prepare runs once for all instances, so it takes no {instance}")
        if has_instances and INSTANCE not in self._named:
            raise ValueError("with --instances, the command needs {instance} where each one goes")

    def _misspelt(self) -> Iterator[str]:
        places = [*self._choices, *self._late]
        unplaced = [name for name in self.others if name in self._choices]
        yield from misspelt(names_in(*self._commands), places, unplaced)
        for file in self.setup.files:
            yield from doubts_on(file, places)

    def _doubtful_others(self) -> Iterator[str]:
        inner = [word for word in self.words if word != PLACE and OTHERS in names_in(word)]
        listed = " and ".join(map(shlex.quote, dict.fromkeys(inner)))
        if inner and PLACE in self.words:
            yield (
                f"the {PLACE} in {listed} stays as it is, since another {PLACE} is an argument "
                f"of its own; {_HOW_TO_KEEP}"
            )
        elif inner and not self.others:
            yield f"the {PLACE} in {listed} is empty, as all choices are named; {_HOW_TO_KEEP}"
        elif sum(names_in(word).count(OTHERS) for word in inner) > 1:
            yield f"each {PLACE} in {listed} becomes the chosen arguments; {_HOW_TO_KEEP}"

    def _doubtful_values(self) -> Iterator[str]:
        cure = f"to pass its arg, take it out of the command and let {PLACE} stand for it"
        for name in dict.fromkeys(names_in(*self._commands)):
            if name in self._choices and PLACE not in (arg := self.space.arg(name) or PLACE):
                value = self.space.text(name, self.space.default(name))
                yield f"{{{name}}} becomes a value such as {value}, and not {arg}; {cure}"
        scripts = [*self.setup.scripts.values(), *filter(is_script, self.words)]
        pairs = itertools.pairwise(self.words)
        after_options = [b for a, b in pairs if re.fullmatch(r"-[\w-]*\w", a) and b[:1] == "{"]
        for name in dict.fromkeys(names_in(*scripts, *after_options)):
            if name in self._choices and self._may_leave_an_option(name):
                yield (
                    f"{{{name}}} is nothing while it is unset, and an option before it stays; "
                    f"give it an arg, and let {PLACE} stand for it"
                )

    def _may_leave_an_option(self, name: str) -> bool:
        """A value that is an option itself belongs to none."""
        values = self._choices[name].values
        return values[0] is None and not re.match(r"-+[^\d.-]", str(values[-1]))


def places_of(
    space: FileSpace,
    setting: Mapping[str, object],
    named: Iterable[str],
    others: Iterable[str],
    late: Iterable[str],
) -> Places:
    """An inactive choice has its default. The `late` places have no values yet."""

    def place(name: str) -> Place:
        value = setting.get(name, space.default(name))
        return Place(space.text(name, value), value, name in setting, space.items(name, value))

    by_name: dict[str, Place | None] = dict.fromkeys(late) | {name: place(name) for name in named}
    return Places(by_name, space.arguments_of(setting, others), space.join is not None)


def changes_in_words(
    space: FileSpace, setting: Mapping[str, object], among: Collection[str]
) -> str:
    return ", ".join(
        f"{space.title(name)} = {space.shown(name, value)}"
        for name, value in setting.items()
        if name in among and value != space.default(name)
    )


def doubts_on(file: ConfigFile, places: Collection[str]) -> Iterator[str]:
    """About what looks like a place in it, and is none."""
    yield from (
        f"in {file.path}, {doubt}" for doubt in misspelt(names_in(file.text), places, places)
    )
    for name in dict.fromkeys(re.findall(r"\$\{([^{}]+)\}", file.text)):
        if name in places:
            yield f"in {file.path}, ${{{name}}} stays as it is; for the value, write {{{name}}}"


def misspelt(names: Iterable[str], places: Collection[str], meant: Iterable[str]) -> Iterator[str]:
    by_lower = {name.lower(): name for name in meant}
    for name in sorted({name for name in names if name and name not in places}):
        for close in difflib.get_close_matches(name.strip().lower(), by_lower, 1, _LIKENESS):
            right = by_lower[close]
            yield f"{{{name}}} is no choice, and stays as it is; did you mean {{{right}}}?"
