"""A command line with a place for the switches, as a function of their bits."""

import shlex
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from rankbox.model.bits import Bits
from rankbox.spaces.switches import Switch, chosen_arguments
from rankbox.tuning import process
from rankbox.tuning.last_number import last_number

_PLACE = "{}"


class TrialFailed(Exception):
    """The command gave no score. The message says why, with the command's own error output."""


@dataclass(frozen=True)
class Command:
    template: Sequence[str]
    switches: list[Switch]
    timeout: float | None = None
    timed: bool = False
    """The score is the wall time in seconds, and not the last number printed."""

    def __post_init__(self) -> None:
        if not any(_PLACE in argument for argument in self.template[1:]):
            raise ValueError(f"the command needs {_PLACE} where the switches go, after its name")
        for state in (0, 1):  # An unclosed quote is found before the first trial.
            self.line(np.full(len(self.switches), state, np.uint8))

    def line(self, x: Bits) -> list[str]:
        chosen = chosen_arguments(self.switches, x)
        if _PLACE not in self.template:  # As in: make CFLAGS={}
            return [argument.replace(_PLACE, shlex.join(chosen)) for argument in self.template]
        parts = (chosen if argument == _PLACE else [argument] for argument in self.template)
        return [argument for part in parts for argument in part]

    def score(self, x: Bits, cancel: threading.Event) -> int | Decimal:
        line = self.line(x)
        try:
            outcome = process.run(line, self.timeout, cancel)
        except OSError as error:
            raise OSError(f"cannot run {line[0]}: {error.strerror}") from error
        failure = outcome.failure
        if not failure and self.timed:
            return Decimal(f"{outcome.seconds:.6f}")
        if not failure:
            try:
                return last_number(outcome.output.decode(errors="replace"))
            except ValueError as error:
                failure = str(error)
        said = f":\n{outcome.complaint}" if outcome.complaint else "."
        raise TrialFailed(f"  {shlex.join(line)}\n{failure}{said}")
