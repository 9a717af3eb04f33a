"""An objective that other processes can import."""

import os
import signal
import time


def logged(log, setting, dies_after=None):
    """Writes the number of its process into the log. Once, it kills that process instead."""
    lost = log.with_suffix(".lost")
    if log.exists() and len(log.read_text().split()) == dies_after and not lost.exists():
        lost.touch()
        time.sleep(0.5)  # For Dask to hear that the last answer has arrived.
        os.kill(os.getpid(), signal.SIGKILL)
    with log.open("a") as file:
        print(os.getpid(), file=file)
    return (setting["a"] - 6) ** 2 + setting["b"] + len(setting["c"])
