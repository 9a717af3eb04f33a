"""One trial: runs a command line, and answers with its metrics or with why it has none."""

import contextlib
import os
import shutil
import tempfile
import threading
import time
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TypeAlias

from rankbox.commands import process
from rankbox.commands.process import Cutoff
from rankbox.commands.reading import Reader, Reading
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

    line: list[str]
    key: bytes = b""
    """The setting, whose trials share a folder."""
    prepare: str | None = None
    """A shell script that fills that folder."""
    needed_folders: Collection[bytes] = ()
    environment: Mapping[str, str] = field(default_factory=dict)
    cutoff: Cutoff | None = None


@dataclass(frozen=True)
class Failure:
    cause: str
    """As in "exited with status 1"."""
    complaint: str = ""
    """The command's own last words."""


CommandResult: TypeAlias = dict[str, Reading] | Failure | Cutoff
"""The metrics, or why there are none: a failure, or the cutoff that the trial has passed."""


@dataclass
class Folder:
    path: str
    users: int = 0
    is_prepared: bool = False
    preparing: threading.Lock = field(default_factory=threading.Lock)


class Folders:
    """A temporary folder for each setting, for any thread. None goes while a trial is in it."""

    def __init__(self) -> None:
        self._folders: dict[bytes, Folder] = {}
        self._lock, self._is_closed = threading.Lock(), False

    @contextlib.contextmanager
    def use(self, key: bytes, needed: Collection[bytes]) -> Iterator[Folder]:
        """The folder of that setting. First all go that are not `needed`, even its own."""
        self._keep(needed)
        with self._lock:
            if key not in self._folders:
                self._folders[key] = Folder(tempfile.mkdtemp(prefix="rankbox-"))
            folder = self._folders[key]
            folder.users += 1
        try:
            yield folder
        finally:
            with self._lock:
                folder.users -= 1
            if self._is_closed:
                self._keep(())

    def close(self) -> None:
        self._is_closed = True
        self._keep(())

    def _keep(self, needed: Collection[bytes]) -> None:
        with self._lock:
            idle = [key for key, own in self._folders.items() if not (own.users or key in needed)]
            paths = [self._folders.pop(key).path for key in idle]
        for path in paths:
            shutil.rmtree(path, ignore_errors=True)


@dataclass
class Site:
    """What a run has on one machine."""

    cancel: threading.Event = field(default_factory=threading.Event)
    folders: Folders = field(default_factory=Folders)
    environment: Mapping[str, str] = field(default_factory=os.environ.copy)


@dataclass(frozen=True)
class Command:
    """How to run and score a line. It can be sent to another machine."""

    reader: Reader | None = field(default_factory=Reader)
    """With None, the output is not read."""
    needed: Collection[str] = ("score",)
    """The metrics without which a trial fails."""
    timeout: float | None = None
    ok_exits: Collection[int] = ()
    reads_errors: bool = False
    measures_memory: bool = False
    folder: str | None = None
    """Where to run, if that folder exists."""

    def answer(self, task: Task, site: Site) -> CommandResult:
        """Raises Interrupted once the site is cancelled, and OSError if nothing can start."""
        with site.folders.use(task.key, task.needed_folders) as folder:
            environment = {**site.environment, **task.environment, "RANKBOX_DIR": folder.path}
            if failure := self._prepare(task, folder, site.cancel, environment):
                return failure
            outcome = self._run(
                task.line, site.cancel, self.timeout, is_timed="wall" in self.needed,
                environment=environment, ok_exits=self.ok_exits, cutoff=task.cutoff,
                measures_memory=self.measures_memory,
            )  # fmt: skip
        if task.cutoff and outcome.failure == process.CUT:
            return task.cutoff
        if outcome.failure:
            return Failure(outcome.failure, outcome.complaint)
        measured = {
            name: Reading(own if name == "memory" else Decimal(f"{own:.6f}"), MEASURED[name])
            for name, own in outcome.usage._asdict().items()
            if own is not None
        }
        try:
            return self._read(outcome, [n for n in self.needed if n not in measured]) | measured
        except ValueError as error:
            return Failure(str(error), outcome.complaint)

    def _prepare(
        self, task: Task, folder: Folder, cancel: threading.Event, environment: Mapping[str, str]
    ) -> Failure | None:
        with folder.preparing:
            if task.prepare is not None and not folder.is_prepared:
                done = self._run(["sh", "-c", task.prepare], cancel, None, environment=environment)
                if done.failure:
                    return Failure(f"{done.failure} in --prepare", done.complaint)
                folder.is_prepared = True
        return None

    def _read(self, outcome: process.Outcome, needed: list[str]) -> dict[str, Reading]:
        if not (reader := self.reader):
            return {}
        output, errors = (own.decode(errors="replace") for own in (outcome.output, outcome.errors))

        def with_errors() -> dict[str, Reading]:
            first = reader.read_all(output, ())
            return first | reader.read_all(errors, [n for n in needed if n not in first])

        if self.reads_errors:
            return with_errors()
        try:
            return reader.read_all(output, needed)
        except ValueError as error:
            hint = ""
            with contextlib.suppress(ValueError):
                with_errors()
                hint = "; --stderr would read it from standard error"
            raise ValueError(f"{error}{hint}") from None

    def _run(
        self,
        line: list[str],
        cancel: threading.Event,
        timeout: float | None,
        is_timed: bool = False,
        **options: Any,
    ) -> process.Outcome:
        """Again if something outside has disturbed it."""
        folder = self.folder if self.folder and os.path.isdir(self.folder) else None
        for _ in range(_ATTEMPTS):
            if cancel.is_set():
                raise Interrupted
            try:
                outcome = process.run(line, timeout, cancel, folder=folder, **options)
            except OSError as error:
                raise OSError(f"cannot run {line[0]}: {error.strerror}") from error
            if outcome.own_status is not None:
                # A scheduler may signal the trial a moment before us, and it may exit with 0.
                time.sleep(min(_LONGEST_HOLD, outcome.usage.wall / 20))
            if cancel.is_set():
                raise Interrupted
            was_stopped = outcome.failure and outcome.own_status in _STOPPED_FROM_OUTSIDE
            if not was_stopped and not (outcome.was_paused and is_timed):
                break
        return outcome
