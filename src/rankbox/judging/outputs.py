"""Makes each command line's output once, and keeps it as a file."""

import contextlib
import hashlib
import json
import os
import re
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

from rankbox.commands.command import Command, Site, Task
from rankbox.commands.named_files import is_source, named_files
from rankbox.commands.process import Failure
from rankbox.commands.recipe import Recipe
from rankbox.judging.content import FORMATS, ending_of
from rankbox.model.checks import FilePath

_FORMAT = "v1"
"""A file is named `v1-DIGEST.ENDING`, for the SHA-256 of its command line as a JSON list.

A setup adds an object to that list, with the scripts and the files."""

_UNKNOWN = "bin"
"""The ending of what only a program can judge."""


@dataclass(frozen=True)
class Output:
    path: Path | None
    error: str | None = None
    """Why there is no file."""


def folder_of(study: FilePath) -> Path:
    return Path(f"{os.fsdecode(study)}.previews").absolute()


def kept_as(study: FilePath, name: str) -> Path | None:
    """The output of this name, if it is still there and can be shown."""
    is_ours = re.fullmatch(rf"{_FORMAT}-[0-9a-f]+\.({'|'.join(FORMATS)})", name)
    return path if is_ours and (path := folder_of(study) / name).is_file() else None


class Outputs:
    """Without a folder they last until `close`. Failures last no longer in either case.

    Where they `are_shown` to a person, one that cannot be has failed. Any thread may call.
    """

    def __init__(self, folder: Path | None, timeout: float | None, are_shown: bool) -> None:
        self._cleanup = contextlib.ExitStack()
        if folder is None:
            temporary = tempfile.TemporaryDirectory(prefix="rankbox-previews-")
            folder = Path(self._cleanup.enter_context(temporary))
        folder.mkdir(exist_ok=True)
        self._folder, self._command, self._are_shown = folder, Command(timeout=timeout), are_shown
        endings = FORMATS.keys() | (() if are_shown else [_UNKNOWN])
        kept = [path for path in self._files() if path.suffix[1:] in endings]
        self._made = {path.stem: Output(_with_todays_ending(path)) for path in kept}
        self._making: dict[str, threading.Lock] = {}

    def discard_kept(self) -> None:
        """Delete those that earlier runs made."""
        self._made = {}
        for path in self._files():
            path.unlink(missing_ok=True)

    def edited_files(self, recipe: Recipe) -> list[str]:
        """The command's files that are newer than kept outputs."""
        times = []
        for path in filter(None, (output.path for output in self._made.values())):
            with contextlib.suppress(OSError):
                times.append(path.stat().st_mtime)
        if not times:
            return []
        edited = []
        for name in named_files(recipe.line, list(recipe.scripts.values())):
            with contextlib.suppress(OSError):
                is_program = is_source(name) or os.access(name, os.X_OK)
                # Any other file may be one that the command itself writes each time.
                since = min(times) if is_program else max(times)
                if os.path.getmtime(name) > since:
                    edited.append(name)
        return edited

    def made(self, recipe: Recipe) -> Output | None:
        found = self._made.get(name_of(recipe))
        return found if found and (not found.path or found.path.exists()) else None

    def make(self, task: Task, site: Site) -> Output:
        """Unless it is made. Raises Interrupted, and OSError unless a person can be shown that."""
        with self._making.setdefault(name := name_of(task.recipe), threading.Lock()):
            try:
                self._made[name] = self.made(task.recipe) or self._run(task, site)
            except OSError as error:
                if not self._are_shown:
                    raise
                cause = str(error).replace("cannot run ", "The command could not start ", 1)
                self._made[name] = Output(None, f"{cause}.")
            return self._made[name]

    def close(self) -> None:
        self._cleanup.close()

    def _files(self) -> list[Path]:
        return list(self._folder.glob(f"{_FORMAT}-*"))

    def _run(self, task: Task, site: Site) -> Output:
        outcome = self._command.outcome(task, site, lambda warning: None)
        if isinstance(outcome, Failure):
            return Output(None, f"It has failed: {outcome.cause}.\n{outcome.complaint}".strip())
        if outcome.failure:
            # Where it wrote no errors, the complaint is the end of what may be a picture.
            is_readable = ending_of(outcome.complaint.encode()) in ("txt", "html", "svg")
            complaint = outcome.complaint if is_readable else ""
            return Output(None, f"The command {outcome.failure}.\n{complaint}".strip())
        ending = ending_of(outcome.output)
        if self._are_shown and not outcome.output:
            return Output(None, "The command wrote nothing to standard output.")
        if self._are_shown and not ending:
            return Output(None, "The command wrote neither text nor a known image or sound.")
        path = self._folder / f"{name_of(task.recipe)}.{ending or _UNKNOWN}"
        try:
            self._folder.mkdir(exist_ok=True)
            with open(part := path.with_suffix(".part"), "wb") as file:
                file.write(outcome.output)
                file.flush()
                os.fsync(file.fileno())
            part.replace(path)
        except OSError as error:
            raise OSError(
                f"An output could not be kept in {self._folder}: {error.strerror}"
            ) from None
        return Output(path)


def _with_todays_ending(path: Path) -> Path:
    """An earlier release took some HTML for text."""
    with contextlib.suppress(OSError):
        if path.suffix == ".txt" and ending_of(path.read_bytes()) == "html":
            return path.replace(path.with_suffix(".html"))
    return path


def name_of(recipe: Recipe) -> str:
    setup = {"scripts": recipe.scripts, "files": recipe.files}
    text = json.dumps([*recipe.line, setup] if any(setup.values()) else recipe.line)
    return f"{_FORMAT}-{hashlib.sha256(text.encode()).hexdigest()}"
