"""Makes each command line's preview once, in the background, and keeps it as a file."""

import contextlib
import hashlib
import json
import os
import tempfile
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rankbox.commands.command import Command, Site, Task
from rankbox.commands.named_files import is_source, named_files
from rankbox.commands.process import Failure
from rankbox.commands.recipe import Recipe
from rankbox.judging.content import FORMATS, ending_of
from rankbox.study.workers import Interrupted

_FORMAT = "v1"
"""A file is named `v1-DIGEST.ENDING`, for the SHA-256 of its command line as a JSON list.

A setup adds an object to that list, with the scripts and the files."""

_GRACE_SECONDS = 0.5
"""How long a preview that is not needed may keep a needed one waiting, as it may be nearly done."""


@dataclass(frozen=True)
class Preview:
    path: Path | None
    error: str | None = None
    """Why there is no file."""


class Previews:
    """Without a folder they last until `close`. Failures last no longer in either case."""

    def __init__(self, folder: Path | None, timeout: float | None, workers: int) -> None:
        self._cleanup = contextlib.ExitStack()
        if folder is None:
            temporary = tempfile.TemporaryDirectory(prefix="rankbox-previews-")
            folder = Path(self._cleanup.enter_context(temporary))
        folder.mkdir(exist_ok=True)
        self._folder, self._command = folder, Command(timeout=timeout)
        kept = [path for path in folder.glob(f"{_FORMAT}-*") if path.suffix[1:] in FORMATS]
        self._made = {path.stem: Preview(_with_todays_ending(path)) for path in kept}
        self._running: dict[str, threading.Event] = {}
        self._needed: list[Recipe] = []
        self._likely: Iterator[Recipe] = iter(())
        self._is_closed = False
        self._grace: threading.Timer | None = None
        self._changed = threading.Condition()
        self._workers = [threading.Thread(target=self._work, daemon=True) for _ in range(workers)]
        for worker in self._workers:
            worker.start()

    def discard_kept(self) -> None:
        """Delete those that earlier sessions made."""
        with self._changed:
            while self._made:
                if path := self._made.popitem()[1].path:
                    path.unlink(missing_ok=True)

    def edited_files(self, recipe: Recipe) -> list[str]:
        """The command's files that are newer than kept previews."""
        times = []
        with self._changed:
            for path in filter(None, (preview.path for preview in self._made.values())):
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

    def plan(self, needed: list[Recipe], likely: Iterable[Recipe]) -> None:
        """Make these next, in place of any that have not begun."""
        with self._changed:
            self._needed, self._likely = needed, iter(likely)
            self._call_workers()

    def get(self, recipe: Recipe, seconds: float = 0) -> Preview | None:
        """The preview of a needed recipe, or None if it is not made within this time."""
        name = _name(recipe)
        with self._changed:
            kept = self._made.get(name)
            if kept and kept.path and not kept.path.exists():
                del self._made[name]
                self._call_workers()
            return self._changed.wait_for(lambda: self._made.get(name), seconds)

    def give_up(self) -> None:
        """End the commands that are running."""
        with self._changed:
            for cancel in self._running.values():
                cancel.set()

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self.give_up()
            self._changed.notify_all()
        for worker in self._workers:
            worker.join()
        self._cleanup.close()

    def _call_workers(self) -> None:
        self._changed.notify_all()
        if self._grace:
            self._grace.cancel()
        self._grace = threading.Timer(_GRACE_SECONDS, self._make_way)
        self._grace.daemon = True
        self._grace.start()

    def _make_way(self) -> None:
        """End one command that is not needed for each needed one that has no worker."""
        with self._changed:
            needed = set(map(_name, self._needed))
            waiting = needed - self._made.keys() - self._running.keys()
            others = [cancel for name, cancel in self._running.items() if name not in needed]
            for cancel in others[: len(waiting)]:
                cancel.set()

    def _work(self) -> None:
        while True:
            with self._changed:
                recipe = self._changed.wait_for(lambda: self._is_closed or self._next_recipe())
                if not isinstance(recipe, Recipe):
                    return
                self._running[_name(recipe)] = (site := Site()).cancel
            preview = self._make(recipe, site)
            with self._changed:
                del self._running[_name(recipe)]
                if preview:
                    self._made[_name(recipe)] = preview
                self._changed.notify_all()

    def _next_recipe(self) -> Recipe | None:
        for recipes in (self._needed, self._likely):
            for recipe in recipes:
                if (name := _name(recipe)) not in self._made and name not in self._running:
                    return recipe
        return None

    def _make(self, recipe: Recipe, site: Site) -> Preview | None:
        """None if it was given up."""
        try:
            with contextlib.closing(site):
                outcome = self._command.outcome(Task(recipe), site, lambda warning: None)
        except Interrupted:
            return None
        except OSError as error:
            return Preview(
                None, f"The command could not start {str(error).removeprefix('cannot run ')}."
            )
        if isinstance(outcome, Failure):
            return Preview(None, f"It has failed: {outcome.cause}.\n{outcome.complaint}".strip())
        if outcome.failure:
            # Where it wrote no errors, the complaint is the end of what may be a picture.
            is_readable = ending_of(outcome.complaint.encode()) in ("txt", "html", "svg")
            complaint = outcome.complaint if is_readable else ""
            return Preview(None, f"The command {outcome.failure}.\n{complaint}".strip())
        if not outcome.output:
            return Preview(None, "The command wrote nothing to standard output.")
        if not (ending := ending_of(outcome.output)):
            return Preview(None, "The command wrote neither text nor a known image or sound.")
        path = self._folder / f"{_name(recipe)}.{ending}"
        try:
            self._folder.mkdir(exist_ok=True)
            with open(part := path.with_suffix(".part"), "wb") as file:
                file.write(outcome.output)
                file.flush()
                os.fsync(file.fileno())
            part.replace(path)
        except OSError as error:
            return Preview(None, f"It could not be kept in {self._folder}: {error.strerror}.")
        return Preview(path)


def _with_todays_ending(path: Path) -> Path:
    """An earlier release took some HTML for text."""
    with contextlib.suppress(OSError):
        if path.suffix == ".txt" and ending_of(path.read_bytes()) == "html":
            return path.replace(path.with_suffix(".html"))
    return path


def _name(recipe: Recipe) -> str:
    setup = {"scripts": recipe.scripts, "files": recipe.files}
    text = json.dumps([*recipe.line, setup] if any(setup.values()) else recipe.line)
    return f"{_FORMAT}-{hashlib.sha256(text.encode()).hexdigest()}"
