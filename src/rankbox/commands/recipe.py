"""All that a trial runs and writes, with the values for its places. It can go to another machine.

Only there are the trial's folder and its port known.
"""

import dataclasses
import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from rankbox.commands.config_file import ConfigFile
from rankbox.commands.places import CONFIG, PORT, Place, Places


@dataclass(frozen=True)
class Setup:
    """What surrounds the command. The scripts are for `sh`."""

    prepare: str | None = None
    start: str | None = None
    ready: str | None = None
    stop: str | None = None
    warmup: int = 0
    files: Sequence[ConfigFile] = ()

    @property
    def scripts(self) -> dict[str, str]:
        """By the names of their options."""
        named = {name: getattr(self, name) for name in ("prepare", "start", "ready", "stop")}
        return {name: script for name, script in named.items() if script is not None}

    @property
    def has_service(self) -> bool:
        return bool(self.scripts.keys() - {"prepare"})

    @property
    def late_places(self) -> list[str]:
        """Without the options that need them, these names mean nothing."""
        return [CONFIG, PORT] if self.files else [PORT] if self.has_service else []


@dataclass(frozen=True)
class Recipe:
    words: Sequence[str]
    setup: Setup
    places: Places
    is_script: bool = False
    """Whether its words are one script for `sh`."""

    def at(self, folder: str, port: int | None) -> Self:
        late = {PORT: Place(str(port), port)} if port else {}
        if self.setup.files:
            late[CONFIG] = Place.of_text(os.path.join(folder, self.setup.files[0].name))
        late = {name: own for name, own in late.items() if name in self.setup.late_places}
        return dataclasses.replace(self, places=self.places.completed(late))

    @property
    def line(self) -> list[str]:
        return self.script(*self.words) if self.is_script else self.places.in_line(self.words)

    def script(self, text: str) -> list[str]:
        """The line that runs it."""
        return ["sh", "-c", self.places.in_script(text)]

    @property
    def scripts(self) -> dict[str, str]:
        return {name: self.places.in_script(own) for name, own in self.setup.scripts.items()}

    @property
    def files(self) -> dict[str, str]:
        """Their texts by their names."""
        return {file.name: file.filled(self.places) for file in self.setup.files}

    def to_paste(self) -> str:
        """One line for a shell, which prepares the command and runs it."""
        steps, prepare = [shlex.join(self.line)], self.setup.prepare
        if prepare is not None:
            steps.insert(0, shlex.join(self.script(prepare)))
        if prepare is not None or "RANKBOX_DIR" in steps[0]:
            steps.insert(0, 'export RANKBOX_DIR="$(mktemp -d)"')
        return " && ".join(steps)
