"""`--watch`: what `status` and `report` share to follow a running study."""

import os
import time
from collections.abc import Callable
from pathlib import Path

import click

from rankbox.cli._common import say
from rankbox.commands.named_files import stamp
from rankbox.storage.database import beside

watch_option = click.option("--watch", is_flag=True, help="Follow the study until it ends.")

_LOOK_SECONDS = 0.25
_REST_FACTOR = 10
"""It rests so many times as long as it has worked, so as not to slow the trials that are timed."""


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
    """Of the files that may hold its latest rows. Its own and that of its log come first."""
    path = Path(os.path.realpath(study))
    files = (own for file in (path, beside(path, "next")) for own in (file, beside(file, "wal")))
    return [stamp(str(file)) or (0, 0) for file in files]
