"""Makes each command line's preview once, in the background, and keeps it as a file."""

import contextlib
import hashlib
import json
import os
import re
import shutil
import tempfile
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rankbox.commands import process
from rankbox.judging.content import FORMATS, ending_of

_FORMAT = "v1"
"""A file is named `v1-DIGEST.ENDING`, for the SHA-256 of its command line as a JSON list."""

_GRACE_SECONDS = 0.5
"""How long a preview that is not needed may keep a needed one waiting, as it may be nearly done."""

_SCRIPT = re.compile(r"\.(py|sh|bash|[cm]?js|ts|rb|pl|php|lua|r|jl|awk|gp|jar)$", re.I)
_SEPARATORS = re.compile(r"""[\s;|&<>()='"]+""")

Line = list[str]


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
        self._folder, self._timeout = folder, timeout
        kept = [path for path in folder.glob(f"{_FORMAT}-*") if path.suffix[1:] in FORMATS]
        self._made = {path.stem: Preview(_with_todays_ending(path)) for path in kept}
        self._running: dict[str, threading.Event] = {}
        self._needed: list[Line] = []
        self._likely: Iterator[Line] = iter(())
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

    def edited_files(self, line: Line) -> list[str]:
        """The command's files that are newer than kept previews.

        The line may name one within a word, as in `sh -c "python chart.py"`.
        """
        times = []
        with self._changed:
            for path in filter(None, (preview.path for preview in self._made.values())):
                with contextlib.suppress(OSError):
                    times.append(path.stat().st_mtime)
        if not times:
            return []
        parts = [part for word in line for part in (word, *_SEPARATORS.split(word))]
        edited = []
        for name in dict.fromkeys([shutil.which(line[0]) or line[0], *parts]):
            with contextlib.suppress(OSError, ValueError):
                is_program = _SCRIPT.search(name) or os.access(name, os.X_OK)
                # Any other file may be one that the command itself writes each time.
                since = min(times) if is_program else max(times)
                if os.path.isfile(name) and os.path.getmtime(name) > since:
                    edited.append(name)
        return edited

    def plan(self, needed: list[Line], likely: Iterable[Line]) -> None:
        """Make these next, in place of any that have not begun."""
        with self._changed:
            self._needed, self._likely = needed, iter(likely)
            self._call_workers()

    def get(self, line: Line, seconds: float = 0) -> Preview | None:
        """The preview of a needed line, or None if it is not made within this time."""
        name = _name(line)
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
                line = self._changed.wait_for(lambda: self._is_closed or self._next_line())
                if not isinstance(line, list):
                    return
                cancel = self._running[_name(line)] = threading.Event()
            preview = self._make(line, cancel)
            with self._changed:
                del self._running[_name(line)]
                if preview.path or not cancel.is_set():
                    self._made[_name(line)] = preview
                self._changed.notify_all()

    def _next_line(self) -> Line | None:
        for lines in (self._needed, self._likely):
            for line in lines:
                if (name := _name(line)) not in self._made and name not in self._running:
                    return line
        return None

    def _make(self, line: Line, cancel: threading.Event) -> Preview:
        try:
            outcome = process.run(line, self._timeout, cancel)
        except OSError as error:
            return Preview(None, f"The command could not start {line[0]}: {error.strerror}.")
        if outcome.failure:
            # Where it wrote no errors, the complaint is the end of what may be a picture.
            is_readable = ending_of(outcome.complaint.encode()) in ("txt", "html", "svg")
            complaint = outcome.complaint if is_readable else ""
            return Preview(None, f"The command {outcome.failure}.\n{complaint}".strip())
        if not outcome.output:
            return Preview(None, "The command wrote nothing to standard output.")
        if not (ending := ending_of(outcome.output)):
            return Preview(None, "The command wrote neither text nor a known image or sound.")
        path = self._folder / f"{_name(line)}.{ending}"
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


def _name(line: Line) -> str:
    return f"{_FORMAT}-{hashlib.sha256(json.dumps(line).encode()).hexdigest()}"
