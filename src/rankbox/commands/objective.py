"""A command as a study's objective: the task of each trial, and what its answer means."""

import contextlib
import heapq
import itertools
import shlex
import time
from collections.abc import Callable

import numpy as np

from rankbox.commands import cutoffs
from rankbox.commands.command import Attempt, Task
from rankbox.commands.process import Failure
from rankbox.commands.scoring import Scoring
from rankbox.commands.template import Template
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.randomness import stream
from rankbox.model.scores import Score
from rankbox.storage.record import CHECK, Record
from rankbox.storage.store import StudyError
from rankbox.study.loop import Loop
from rankbox.study.stages.run import Outage
from rankbox.study.summary import Summary
from rankbox.study.workers import Interrupted, Objective, Workers, drive

_KEPT_FOLDERS = 16
"""Under noise, so many of the best settings and of the latest ones are likely to be repeated."""
_SECONDS_BETWEEN_GAINS, _SECONDS_OF_SILENCE = 5, 30
_LAST_LINES = 8
"""Of a service that has failed. The study keeps them."""
_DRAWS = 50
_SEEDS = 2**31 - 1
"""Seeds are positive, and fit the `int` of C."""


class CommandObjective(Objective):
    """`log` gets a line of progress now and then."""

    def __init__(
        self,
        loop: Loop,
        template: Template,
        say: Callable[[str], None],
        log: Callable[[str], None] | None = None,
        cutoff: float | None = None,
    ) -> None:
        super().__init__(loop)
        self.template, self._say, self._log = template, say, log
        self.baseline = loop.run.baseline
        self.first_failure = self._failed_check = ""
        self.fault: StudyError | None = None
        """What went wrong with the study's file, if that has ended the run."""
        self._failures, self._cutoff = 0, cutoff
        self.scoring = Scoring(loop, say)
        self._running: dict[int, tuple[int, Score]] = {}
        """By trial: its worker's number, and the value that it is worse than if it is cut."""
        self._logged: tuple[float, object] = time.monotonic(), None

    def run(self, workers: Workers) -> Summary:
        """Go on to the end, or until the workers are cancelled.

        Raises AllEvaluationsFailed, Outage and UnitError.
        """
        with contextlib.closing(self.loop):
            try:
                drive(self, workers)
            except Interrupted:
                pass
            except StudyError as error:
                if not self.loop.recommended():
                    raise
                self.fault = error
            except Outage as error:
                raise Outage(f"{error}:\n{self._failed_check or self.first_failure}") from None
            except AllEvaluationsFailed:
                cause = f" The first:\n{self.first_failure}" if self._failures else " Try again."
                count = f"{self._failures} " if self._failures else ""
                raise AllEvaluationsFailed(f"all {count}trials failed.{cause}") from None
        return self.loop.summary

    def task(self, row: Record) -> Task:
        history, cut = self.loop.history, None
        if self._cutoff:
            cut = cutoffs.cutoff_for(history, row, self.baseline, self._cutoff)
        cutoff, bound = cut or (None, None)
        busy = {worker for worker, _ in self._running.values()}
        worker = next(number for number in itertools.count() if number not in busy)
        self._running[row.number] = worker, bound
        # Exact scores can be compared only if they all come from one seed.
        seed = np.random.SeedSequence([self.loop.settings.seed, row.number * history.is_noisy])
        environment = {
            "RANKBOX_TRIAL": str(row.number),
            "RANKBOX_WORKER": str(worker),
            "RANKBOX_SEED": str(1 + int(seed.generate_state(1)[0]) % _SEEDS),
        }
        recipe = self.template.recipe(history.setting(row.key), row.instance)
        return Task(recipe, row.key, self._needed_folders(row), environment, cutoff)

    def tell(self, row: Record, answer: Attempt) -> None:
        history, (_, bound) = self.loop.history, self._running.pop(row.number)
        self.warn(answer)
        if isinstance(answer.result, Failure):
            self._tell_failure(row, answer.result)
        elif isinstance(answer.result, dict):
            line = self.template.line(history.setting(row.key), row.instance)
            self.loop.tell(row.number, self.scoring.metrics(answer.result, shlex.join(line)))
        else:
            self.loop.tell(row.number, {history.goal.aims[0].name: bound}, is_cut=True)
        self._log_progress()

    def warn(self, attempt: Attempt) -> None:
        for warning in attempt.warnings:
            # Its first word says what it is about, and the rest may differ from trial to trial.
            self.scoring.once(warning.split()[0], f"Warning: {warning}.")

    def examples(self) -> dict[str, bytes]:
        """For a dry run, by their titles: the baseline, and a setting that is far from it."""
        history, shape = self.loop.history, self.loop.history.space.shape
        rng = stream(self.loop.settings.seed, "start")
        drawn = [*self.loop.settings.opening, *(shape.draw(rng) for _ in range(_DRAWS))]
        others = [
            key for key in map(history.key, filter(shape.allows, drawn)) if key != self.baseline
        ]
        other = max(others, key=lambda key: len(history.changes(key)), default=None)
        title = "The first setting" if history.changes(self.baseline) else "The defaults"
        return {title: self.baseline} | ({"Another setting": other} if other else {})

    def progress(self) -> str:
        return str(self.loop)

    def closing_notes(self) -> list[str]:
        hint = cutoffs.suggestion(self.loop.history, self.baseline)
        return [*self.scoring.closing_notes(), *([hint] if hint else [])]

    def mention_idle(self, workers: int) -> None:
        self._say(f"Note: {self._idle(workers, '--batch ', '--shared')}.")

    def _tell_failure(self, row: Record, answer: Failure) -> None:
        line = self.template.to_paste(self.loop.history.setting(row.key), row.instance)
        said = f":\n{answer.complaint}" if answer.complaint else "."
        told = f"  {line}\n{answer.cause}{said}"
        if row.stage == CHECK:
            self._failed_check = told
        else:
            self.first_failure, self._failures = self.first_failure or told, self._failures + 1
        lines = filter(str.strip, answer.complaint.splitlines()) if answer.is_of_service else ()
        self.loop.tell(row.number, None, "\n".join([answer.cause, *list(lines)[-_LAST_LINES:]]))

    def _needed_folders(self, row: Record) -> set[bytes]:
        """The settings that may well run again."""
        history, setup = self.loop.history, self.template.setup
        if setup.has_service and setup.prepare is None:
            return set()  # What one start has left in its folder would change the next.
        needed = {self.baseline, *(own.key for own in history.pending.values())}
        if history.instances and setup.prepare is not None:
            needed |= history.by_key.keys()
        elif history.is_noisy or history.instances:
            needed |= {own.key for own in history.rows[-_KEPT_FOLDERS:]}
            if setup.prepare is not None:
                needed |= set(heapq.nlargest(_KEPT_FOLDERS, history.by_key, key=history.standing))
        # A check for an outage prepares afresh, since it may be the build that is broken.
        return needed - {row.key} if row.stage == CHECK else needed

    def _log_progress(self) -> None:
        then, last_best = self._logged
        if self._log and (waited := time.monotonic() - then) >= _SECONDS_BETWEEN_GAINS:
            best, _ = self.loop.recommended() or (None, None)
            if best != last_best or waited >= _SECONDS_OF_SILENCE:
                self._log(self.progress())
                self._logged = time.monotonic(), best
