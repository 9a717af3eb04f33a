"""`--watch`: what `status` and `report` share to follow a running study."""

import os
import time
from collections.abc import Callable

import click

from rankbox.cli._common import say

watch_option = click.option("--watch", is_flag=True, help="Follow the study until it ends.")

_LOOK_SECONDS = 0.25
_REST_FACTOR = 10
"""It rests so many times as long as it has worked, so as not to slow the trials that are timed."""
_BESIDE = ("", "-wal", "-next", "-next-wal")
"""The files that may hold a study's latest rows."""


def follow(study: str, show: Callable[[], bool]) -> None:
    """Call `show` at each change, until it says that the study has ended. Ctrl-C exits with 130."""
    seen, rest = None, 0.0
    try:
        if not os.path.exists(study):
            say(f"Waiting for {study}.")
        while True:
            # A new study's file is empty for a moment.
            if (now := _stamps(study)) != seen and (now[0][0] or now[1][0]):
                began = time.process_time()
                if show():
                    return
                # The first call also loads libraries.
                seen, rest = now, _REST_FACTOR * (time.process_time() - began) if seen else 0
            time.sleep(max(_LOOK_SECONDS, rest))
            rest = 0
    except KeyboardInterrupt:
        raise SystemExit(130) from None


def _stamps(study: str) -> list[tuple[int, int]]:
    def stamp(path: str) -> tuple[int, int]:
        try:
            return (found := os.stat(path)).st_size, found.st_mtime_ns
        except OSError:
            return 0, 0

    return [stamp(os.path.realpath(study) + ending) for ending in _BESIDE]
