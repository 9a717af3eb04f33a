"""The service of one trial: `--start`, `--ready` and `--stop`, and a port for it."""

import contextlib
import functools
import re
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from rankbox.commands import process, process_tree
from rankbox.commands.child import Child
from rankbox.commands.guard import STOP_SECONDS, guarded
from rankbox.commands.process import Failure
from rankbox.commands.recipe import Recipe
from rankbox.study.workers import Interrupted

_USUAL_TIMEOUT = 60
_SHORT_WAIT = 2
"""In seconds: for a service with no `--ready`, and for a `--ready` that sh cannot find."""
_NOT_FOUND = 127
_SHORTEST_PAUSE, _LONGEST_PAUSE, _PAUSE_SHARE = 0.002, 0.1, 0.1
"""Between two looks it waits for a share of the time so far."""
_LOOPBACK = "127.0.0.1"
# In the words of the C libraries, of Node and Rust, of Windows, and of Docker.
_PORT_IN_USE = re.compile(
    r"address (already )?in use|E?ADDRINUSE|one usage of each socket address"
    r"|port \S* ?(is|was) already (in use|allocated)",
    re.IGNORECASE,
)

_ports: set[int] = set()
_ports_lock = threading.Lock()


@contextlib.contextmanager
def free_port() -> Iterator[int | None]:
    """No other trial of this process has it within the block. None with no loopback address."""
    with _ports_lock:
        while (port := _bound_port(0)) in _ports:
            continue
        _ports.update(filter(None, [port]))
    try:
        yield port
    finally:
        _ports.discard(port or 0)


def _bound_port(port: int) -> int | None:
    with contextlib.suppress(OSError), socket.socket() as probe:
        probe.bind((_LOOPBACK, port))
        return int(probe.getsockname()[1])
    return None


def is_port_in_use(failure: Failure, port: int | None) -> bool:
    """Once a service that has failed is gone: whether another program was in its way."""
    if not failure.is_of_service:
        return False
    if _PORT_IN_USE.search(failure.complaint):
        return True
    if port is None or _bound_port(port):
        return False
    # A port that the service itself has used cannot be bound for a while either.
    with contextlib.suppress(OSError), socket.create_connection((_LOOPBACK, port), 1):
        return True
    return False


@dataclass
class Service:
    """With no `--start` it is only the scripts that wait and stop."""

    recipe: Recipe
    folder: str | None
    environment: Mapping[str, str]
    timeout: float | None
    cancel: threading.Event
    warn: Callable[[str], None]
    _child: Child | None = None

    @contextlib.contextmanager
    def running(self) -> Iterator[Failure | None]:
        """Gives why it is not ready, if it is not. Raises Interrupted, and OSError with no `sh`."""
        setup = self.recipe.setup
        with contextlib.ExitStack() as cleanup:
            if setup.start is not None:
                line = self.recipe.script(setup.start)
                self._child = Child(
                    line, self.folder, self.environment, adopts=True, is_logged=True
                )
                cleanup.callback(self._child.close)
            stop = contextlib.nullcontext() if setup.stop is None else self._stopping(setup.stop)
            with stop:
                yield self._wait()

    def death(self, when: str) -> Failure | None:
        """A script that ends with 0 and leaves nothing may have started it elsewhere."""
        if not ((child := self._child) and child.ended.done()):
            return None
        if not (status := child.ended.result()[0] or child.last_status):
            return None
        return self._failure(f"{process.fault_of(status)} {when}", child.output.last())

    def _wait(self) -> Failure | None:
        ready, clock = self.recipe.setup.ready, process.Clock(time.perf_counter())
        limit = self.timeout or _USUAL_TIMEOUT
        death = functools.partial(self.death, "before it was ready")

        def is_over() -> bool:
            return bool(clock.late(limit) or self.cancel.is_set() or death())

        said = ""
        while not is_over():
            if ready is None:
                if self._seems_ready(clock.awake):
                    return death()
            else:
                asked = self._run(ready, None, is_over)
                said = asked.complaint or said
                if not asked.failure:
                    return death()
                if asked.own_status == _NOT_FOUND and clock.awake > _SHORT_WAIT:
                    return Failure(f"{asked.failure} in --ready", said)
            pause = min(max(_PAUSE_SHARE * clock.awake, _SHORTEST_PAUSE), _LONGEST_PAUSE)
            self.cancel.wait(pause)
        if self.cancel.is_set():
            raise Interrupted
        own = self._child.output.tail() if self._child else ""
        lines = "\n".join(filter(None, [own, said and f"--ready said: {said}"]))
        return death() or self._failure(f"was not ready after {limit:g} s", lines)

    def _seems_ready(self, waited: float) -> bool:
        child = self._child
        if not child or child.last_status is not None or process_tree.is_listening(child.pid):
            return True
        if waited > _SHORT_WAIT:
            self.warn(
                f"the service listens on no port after {_SHORT_WAIT} s, and the trial begins all "
                "the same; say with --ready when it is ready"
            )
        return waited > _SHORT_WAIT

    @contextlib.contextmanager
    def _stopping(self, script: str) -> Iterator[None]:
        line, deadline = self.recipe.script(script), list[float]()

        def is_late() -> bool:
            if self.cancel.is_set() and not deadline:
                deadline.append(time.monotonic() + STOP_SECONDS)
            return bool(deadline) and time.monotonic() > deadline[0]

        with guarded({"line": line, "here": self.folder, "environment": dict(self.environment)}):
            try:
                yield
            finally:
                was_up = not self.death("")
                stopped = self._run(script, self.timeout or _USUAL_TIMEOUT, is_late)
                if stopped.failure and was_up:
                    said = "".join(f": {own}" for own in stopped.complaint.splitlines()[-1:])
                    self.warn(f"--stop {stopped.failure}{said}")

    def _run(
        self, script: str, timeout: float | None, is_cancelled: Callable[[], bool]
    ) -> process.Outcome:
        line = self.recipe.script(script)
        return process.run(line, timeout, is_cancelled, self.folder, environment=self.environment)

    def _failure(self, cause: str, output: str) -> Failure:
        return Failure(f"the service {cause}", output, is_of_service=True)
