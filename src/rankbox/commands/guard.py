"""A small process that clears up after ours, if that is killed. It runs this file as a script.

It reads what there is to clear, a line of JSON for each change. Its input ends when we do.
"""

import atexit
import contextlib
import itertools
import json
import sys
import threading
from collections.abc import Iterator
from typing import IO, Any, TypedDict

STOP_SECONDS = 10
"""What `--stop` gets once the run is being ended."""


class Duty(TypedDict, total=False):
    leader: int
    """Of a family of processes to end."""
    line: list[str]
    """To run, with the `environment` and in the folder `here`."""
    environment: dict[str, str]
    here: str | None
    folder: str
    """To remove."""


_lock, _numbers = threading.Lock(), itertools.count()
_pipes: list[IO[bytes]] = []


@contextlib.contextmanager
def guarded(duty: Duty) -> Iterator[None]:
    """It is done if we die within the block. The latest duties are done first."""
    start()
    number = next(_numbers)
    _send(number, duty)
    try:
        yield
    finally:
        _send(number, None)


def start() -> None:
    """Ahead of the first duty, which would otherwise be unguarded while this starts."""
    import subprocess

    with _lock:
        if _pipes:
            return
        nowhere = subprocess.DEVNULL
        guard = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, *filter(None, sys.path)],
            stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, start_new_session=True,
        )  # fmt: skip
        assert guard.stdin
        _pipes.append(guard.stdin)

    @atexit.register
    def dismiss() -> None:
        # A fork of ours may keep the pipe open.
        with contextlib.suppress(subprocess.TimeoutExpired):
            guard.communicate(timeout=1)


def _send(number: int, duty: Duty | None) -> None:
    with _lock, contextlib.suppress(OSError, ValueError):  # Someone has killed it, or we exit.
        _pipes[0].write(f"{json.dumps([number, duty])}\n".encode())
        _pipes[0].flush()


def _serve() -> None:
    duties: dict[int, Any] = {}
    for line in sys.stdin.buffer:
        with contextlib.suppress(ValueError):  # The last line may be cut off.
            number, duty = json.loads(line)
            duties[number] = duty
            if duty is None:
                del duties[number]
    sys.path[:] = sys.argv[1:]
    for duty in reversed(duties.values()):
        with contextlib.suppress(OSError):
            _do(duty)


def _do(duty: Duty) -> None:
    from rankbox.commands import folders, process, process_tree

    if leader := duty.get("leader"):
        process_tree.end(leader)
    if line := duty.get("line"):
        process.run(line, STOP_SECONDS, folder=duty["here"], environment=duty["environment"])
    if folder := duty.get("folder"):
        folders.remove(folder)


if __name__ == "__main__":
    _serve()
