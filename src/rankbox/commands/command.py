"""One trial: runs a command within its setup, and answers with its metrics or why it has none."""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from rankbox.commands import process, service
from rankbox.commands.folders import Folder, Folders
from rankbox.commands.process import Cutoff, Failure
from rankbox.commands.reading import Reader, Reading
from rankbox.commands.recipe import Recipe
from rankbox.study.units import MEASURED
from rankbox.study.workers import Interrupted

TIMES = frozenset({"wall", "cpu"})

# SIGHUP, SIGINT and SIGTERM, as the system and as a shell report them.
_STOPPED_FROM_OUTSIDE = {status for number in (1, 2, 15) for status in (-number, 128 + number)}
_ATTEMPTS = 3
_LONGEST_HOLD = 0.5


@dataclass(frozen=True)
class Task:
    """All that differs from trial to trial."""

    recipe: Recipe
    key: bytes = b""
    """The setting, whose trials share a folder."""
    needed_folders: Collection[bytes] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    cutoff: Cutoff | None = None


class Attempt(NamedTuple):
    result: dict[str, Reading] | Failure | Cutoff
    """The metrics, or why there are none: a failure, or the cutoff that the trial has passed."""
    warnings: Sequence[str] = ()


class Site:
    """What a run has on one machine. Any thread may use it."""

    def __init__(self) -> None:
        self.cancel, self.folders = threading.Event(), Folders()
        self.environment: Mapping[str, str] = os.environ.copy()
        self.daemons = contextlib.ExitStack()
        """Ends those that `--prepare` has left."""
        self._trials, self._changed = 0, threading.Condition()

    @contextlib.contextmanager
    def trial(self) -> Iterator[None]:
        with self._changed:
            if self.cancel.is_set():
                raise Interrupted
            self._trials += 1
        try:
            yield
        finally:
            with self._changed:
                self._trials -= 1
                self._changed.notify_all()

    def close(self) -> None:
        """Ends its trials, and returns once nothing of them is left."""
        self.cancel.set()
        with self._changed:
            self._changed.wait_for(lambda: not self._trials)
            self.daemons.close()
            self.folders.keep(())


@dataclass(frozen=True)
class Command:
    """How to run and score a task. It can be sent to another machine."""

    reader: Reader | None = field(default_factory=Reader)
    """With None, the output is not read."""
    needed: Collection[str] = ("score",)
    """The metrics without which a trial fails."""
    timeout: float | None = None
    ok_exits: Collection[int] = ()
    measures_memory: bool = False
    folder: str | None = None
    """Where to run, if that folder exists."""

    def answer(self, task: Task, site: Site) -> Attempt:
        """Raises Interrupted once the site is cancelled, and OSError if nothing can start."""
        warnings: list[str] = []
        outcome = self.outcome(task, site, warnings.append)
        if isinstance(outcome, Failure):
            return Attempt(outcome, warnings)
        if task.cutoff and outcome.failure == process.CUT:
            return Attempt(task.cutoff, warnings)
        if outcome.failure:
            return Attempt(Failure(outcome.failure, outcome.complaint), warnings)
        try:
            return Attempt(self._metrics(outcome), warnings)
        except ValueError as error:
            return Attempt(Failure(str(error), outcome.complaint), warnings)

    def outcome(
        self, task: Task, site: Site, warn: Callable[[str], None]
    ) -> process.Outcome | Failure:
        """Of the command itself, or else what has failed around it."""
        # A file that names the port, or a service's data, can serve only one trial at a time.
        is_shared = not task.recipe.setup.late_places
        for _ in range(_ATTEMPTS):
            with (
                site.trial(),
                site.folders.use(task.key, task.needed_folders, is_shared) as folder,
                service.free_port() as port,
            ):
                found = _Trial(self, task, site, folder, port, warn).run()
                if not (isinstance(found, Failure) and service.is_port_in_use(found, port)):
                    return found
        raise OSError(
            f"the service found its port in use {_ATTEMPTS} times, which is no fault of the "
            "setting. End the program that has the port, or give the service $RANKBOX_PORT. "
            f"It said:\n{found.complaint}"
        )

    def _metrics(self, outcome: process.Outcome) -> dict[str, Reading]:
        measured = {
            name: Reading(own if name == "memory" else Decimal(f"{own:.6f}"), MEASURED[name])
            for name, own in outcome.usage._asdict().items()
            if own is not None
        }
        if not self.reader:
            return measured
        output, errors = (own.decode(errors="replace") for own in (outcome.output, outcome.errors))
        needed = [name for name in self.needed if name not in measured]
        return self.reader.read_streams(output, errors, needed) | measured


class _Trial:
    """Its steps in their order: files, preparation, service, warm-up and the command."""

    def __init__(
        self,
        command: Command,
        task: Task,
        site: Site,
        folder: Folder,
        port: int | None,
        warn: Callable[[str], None],
    ) -> None:
        self._command, self._task, self._site = command, task, site
        self._folder, self._warn = folder, warn
        self._recipe = task.recipe.at(folder.path, port)
        self._here = command.folder if command.folder and os.path.isdir(command.folder) else None
        own = {"RANKBOX_DIR": folder.path} | ({"RANKBOX_PORT": str(port)} if port else {})
        self._environment = {**site.environment, **task.environment, **own}

    def run(self) -> process.Outcome | Failure:
        recipe, cancel = self._recipe, self._site.cancel
        try:
            for file in recipe.setup.files:
                file.write(recipe.places, self._folder.path)
        except ValueError as error:
            return Failure("got no file from --template", str(error))
        if failure := self._prepare():
            return failure
        served = service.Service(
            recipe, self._here, self._environment, self._command.timeout, cancel, self._warn
        )
        with served.running() as failure:
            found = failure or self._warm_up() or self._measure(self._task.cutoff)
            return failure or served.death("during the trial") or found

    def _prepare(self) -> Failure | None:
        script, folder = self._recipe.setup.prepare, self._folder
        with folder.preparing:
            if script is None or folder.is_prepared:
                return None
            done = self._run(self._recipe.script(script), None, daemons=self._site.daemons)
            if done.left_running:
                self._warn(
                    f"--prepare has left {' and '.join(done.left_running)} running. A daemon is "
                    "ended with the run, and any other process at once. To have a server for each "
                    "trial, start it with --start"
                )
            folder.is_prepared = not done.failure
        return Failure(f"{done.failure} in --prepare", done.complaint) if done.failure else None

    def _warm_up(self) -> Failure | None:
        command = self._command
        for _ in range(self._recipe.setup.warmup):
            done = self._run(self._recipe.line, command.timeout, ok_exits=command.ok_exits)
            if done.failure:
                return Failure(f"{done.failure} in --warmup", done.complaint)
        return None

    def _measure(self, cutoff: Cutoff | None) -> process.Outcome:
        command = self._command
        return self._run(
            self._recipe.line, command.timeout, is_timed="wall" in command.needed,
            ok_exits=command.ok_exits, cutoff=cutoff, measures_memory=command.measures_memory,
        )  # fmt: skip

    def _run(
        self, line: list[str], timeout: float | None, is_timed: bool = False, **options: Any
    ) -> process.Outcome:
        """Again if something outside has disturbed it."""
        is_cancelled = self._site.cancel.is_set
        for _ in range(_ATTEMPTS):
            if is_cancelled():
                raise Interrupted
            try:
                outcome = process.run(
                    line,
                    timeout,
                    is_cancelled,
                    self._here,
                    environment=self._environment,
                    **options,
                )
            except OSError as error:
                raise OSError(f"cannot run {line[0]}: {error.strerror}") from error
            if outcome.own_status is not None:
                # A scheduler may signal the trial a moment before us, and it may exit with 0.
                time.sleep(min(_LONGEST_HOLD, outcome.usage.wall / 20))
            if is_cancelled():
                raise Interrupted
            was_stopped = outcome.failure and outcome.own_status in _STOPPED_FROM_OUTSIDE
            if not was_stopped and not (outcome.was_paused and is_timed):
                break
        return outcome
