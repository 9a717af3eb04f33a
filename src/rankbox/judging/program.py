"""A script as the judge: it gets the paths of two outputs, and prints which is better."""

import contextlib
import dataclasses
import os
import time
from collections.abc import Callable
from typing import NamedTuple

from rankbox.commands.child import system_bytes
from rankbox.commands.command import Command, Site, Task
from rankbox.commands.places import Places
from rankbox.commands.process import Failure
from rankbox.commands.recipe import Recipe, Setup
from rankbox.judging.content import decoded, harmless
from rankbox.judging.judged_study import JudgedStudy
from rankbox.judging.objective import Asking, forced
from rankbox.storage.record import NO_FAULTS, Faults, Record
from rankbox.study.notes import counted
from rankbox.study.stages.course import BROKEN_AFTER
from rankbox.study.stages.run import Outage
from rankbox.study.workers import Interrupted, Workers, drive

_SIGNS = {"a": 1, "b": -1, "tie": 0, "skip": None}
_LONGEST_SHOWN = 300
_SECONDS_OF_SILENCE = 30


class Question(NamedTuple):
    sides: list[Task]
    instance: str | None


class Reply(NamedTuple):
    sign: int | None
    cause: str | None = None
    """Why the script's words are no answer."""
    faults: Faults = NO_FAULTS


class Program(Asking):
    """`log` gets a line of progress now and then."""

    def __init__(
        self,
        study: JudgedStudy,
        script: str,
        timeout: float | None,
        say: Callable[[str], None],
        log: Callable[[str], None] | None = None,
    ) -> None:
        super().__init__(study.loop)
        assert study.outputs
        self._study, self._outputs, self._say, self._log = study, study.outputs, say, log
        self._script = Recipe([script], Setup(), Places({}), is_script=True)
        self._command, self.site = Command(timeout=timeout), Site()
        self._streak: list[tuple[Record, Reply]] = []
        """The latest questions in a row that the script has not answered readably."""
        self._logged = time.monotonic()

    def run(self, workers: int) -> None:
        """To the end, or until the site is cancelled. Raises Outage."""
        with contextlib.closing(self.site), contextlib.suppress(Interrupted):
            with contextlib.suppress(Outage):
                drive(self, Workers(self._ask, workers, None, self.site.cancel.is_set))
            if self._is_broken or (self._causes and not self.loop.history.last_done):
                causes = self._causes
                self.loop.take_back([row for row, _ in self._streak])
                raise Outage(
                    f"{counted(len(causes), 'question')} in a row got no answer. That costs no "
                    f"budget, so go on once it is mended. In the last one:\n{harmless(causes[-1])}"
                )
            # The favourite may be new, and must not be one that fails.
            while not self._study.accept(self._outputs.make(Task(self._study.sample()), self.site)):
                pass

    def task(self, row: Record) -> Question:
        history = self.loop.history
        needed = {key for own in history.pending.values() for key in own.keys}
        recipes = (self._study.recipe(history.codes(key), row.instance) for key in row.keys)
        sides = [Task(own, key, needed) for own, key in zip(recipes, row.keys, strict=True)]
        return Question(sides, row.instance)

    def tell(self, row: Record, answer: Reply) -> None:
        self.loop.tell(row.number, answer.sign, answer.cause, faults=answer.faults)
        if answer.cause or any(answer.faults):
            self._streak.append((row, answer))
        elif not self._is_broken:
            self._streak = []
        if self._is_broken:
            raise Outage
        if self._log and time.monotonic() > self._logged + _SECONDS_OF_SILENCE:
            self._log(str(self.loop))
            self._logged = time.monotonic()

    def _warn(self, idle: str, workers: int) -> None:
        self._say(f"Note: {idle}; --batch {workers} would keep them busy.")

    @property
    def _causes(self) -> list[str]:
        """Where only one output has failed, that may well be its setting's fault."""
        return [own.cause or own.faults[1] or "" for _, own in self._streak if own.sign is None]

    @property
    def _is_broken(self) -> bool:
        return len(self._causes) >= BROKEN_AFTER

    def _ask(self, question: Question) -> Reply:
        a, b = (self._outputs.make(side, self.site) for side in question.sides)
        if any(faults := (a.error, b.error)):
            return Reply(forced(faults), faults=faults)
        names = {"A": a.path, "B": b.path, "INSTANCE": question.instance or ""}
        environment = {f"RANKBOX_{k}": os.fsdecode(system_bytes(str(v))) for k, v in names.items()}
        task = dataclasses.replace(
            question.sides[0], recipe=self._script, key=b"", environment=environment
        )
        outcome = self._command.outcome(task, self.site, lambda warning: None)
        if isinstance(outcome, Failure) or outcome.failure:
            cause = outcome.cause if isinstance(outcome, Failure) else outcome.failure
            return Reply(None, f"The judge {cause}.\n{outcome.complaint}".strip())
        *_, last = ["", *filter(None, map(str.strip, decoded(outcome.output).splitlines()))]
        if last.lower() in _SIGNS:
            return Reply(_SIGNS[last.lower()])
        shown = last if len(last) <= _LONGEST_SHOWN else f"{last[:_LONGEST_SHOWN]}..."
        said = f"\n{shown}" if last else " It printed nothing."
        return Reply(None, f"The judge's last line is none of a, b, tie and skip.{said}")
