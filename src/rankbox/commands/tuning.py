"""The work behind `rankbox tune`: a study with a verdict, whose objective is a command."""

import contextlib
import dataclasses
import heapq
import itertools
import os
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rankbox.commands import cutoffs
from rankbox.commands.command import TIMES, CommandResult, Failure, Task
from rankbox.commands.scoring import Scoring
from rankbox.commands.template import Template
from rankbox.model.allowed import NoAllowedSetting
from rankbox.model.checks import FilePath
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.scores import Score
from rankbox.storage.about import NUMBERS, TIMED
from rankbox.storage.record import CHECK, Record
from rankbox.storage.store import StudyError, as_study_error, read_contents
from rankbox.study.baseline import baseline_first
from rankbox.study.goal import Goal
from rankbox.study.history import about_of
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings
from rankbox.study.stages.run import Outage
from rankbox.study.summary import Summary
from rankbox.study.workers import Interrupted, Objective, Workers, drive

_KEPT_FOLDERS = 16
"""Under noise, so many of the best settings and of the latest ones are likely to be repeated."""
_RUNS_A_SETTING = 5
"""Over instances, the default budget is so many times as large."""
_SECONDS_BETWEEN_GAINS, _SECONDS_OF_SILENCE = 5, 30
_SEEDS = 2**31 - 1
"""Seeds are positive, and fit the `int` of C."""


class Tuning(Objective):
    """Opens the study. `search` takes the keywords of `Study`.

    Args:
        direction: of the score, or of the wall time if it is `timed`. None with named aims.
        read_with: the options that read the command's output.
        log: gets a line of progress now and then.
    """

    def __init__(
        self,
        template: Template,
        direction: str | None,
        *,
        timed: bool = False,
        minimize: Sequence[str] = (),
        maximize: Sequence[str] = (),
        limits: Sequence[str] = (),
        cutoff: float | None = None,
        noisy: bool = False,
        budget: int | None = None,
        seconds: float | None = None,
        path: FilePath | None = None,
        read_with: Sequence[str] = (),
        say: Callable[[str], None] = lambda message: None,
        log: Callable[[str], None] | None = None,
        **search: Any,
    ) -> None:
        self.template, space, self._say, self._log = template, template.space, say, log
        plain = "wall" if timed else "score"
        aims = {direction: [plain]} if direction else {"minimize": minimize, "maximize": maximize}
        named: dict[str, Any] = {"limits": limits, **aims}
        goal = Goal.checked("minimize", **named, plain_name=plain)
        if cutoff and goal.is_front:
            raise ValueError("a front has no single best time, so it takes no --cutoff")
        if cutoff and goal.aims[0].name in TIMES and not goal.aims[0].minimizes:
            raise ValueError("--cutoff ends slow trials, so it cannot help to maximize a time")
        plain = _plain_name(path, plain, is_named=goal.is_named or not direction)
        usual = (100 + 4 * space.shape.n) * (_RUNS_A_SETTING if search.get("instances") else 1)
        try:
            settings = Settings.checked(
                space, **named, plain_name=plain, has_cuts=bool(cutoff), verdict=not goal.is_front,
                noisy=noisy or not TIMES.isdisjoint(goal.names),
                budget=budget or (None if seconds else usual), seconds=seconds,
                **search,
            )  # fmt: skip
            if goal.is_front:
                opening = baseline_first(space, settings.opening)
                settings = dataclasses.replace(settings, opening=opening)
        except NoAllowedSetting as error:
            cause = str(error).partition(";")[0]
            raise ValueError(f"{cause}; check the rules, or give one under [[first]]") from None
        about = dataclasses.replace(
            about_of(settings),
            answers=TIMED if plain == "wall" else NUMBERS,
            unit="s" if plain == "wall" else None,
            command=template.words,
            prepare=template.prepare,
            read_with=read_with,
        )
        super().__init__(Loop(settings, path, about, is_guarded=True, is_driven=True))
        self.baseline = self.loop.history.key(settings.opening[0])
        self.first_failure = self._failed_check = ""
        self.fault: StudyError | None = None
        """What went wrong with the study's file, if that has ended the run."""
        self._failures, self._cutoff = 0, cutoff
        self._scoring = Scoring(self.loop.history, say)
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
                raise Outage(f"{error}:\n{self._failed_check}") from None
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
        setting = history.setting(row.key)
        return Task(
            self.template.line(setting, row.instance), row.key,
            self.template.preparation(setting), self._needed_folders(row), environment, cutoff,
        )  # fmt: skip

    def tell(self, row: Record, answer: CommandResult) -> None:
        history, (_, bound) = self.loop.history, self._running.pop(row.number)
        if isinstance(answer, Failure):
            self._tell_failure(row, answer)
        elif isinstance(answer, dict):
            line = self.template.line(history.setting(row.key), row.instance)
            self.loop.tell(row.number, self._scoring.metrics(answer, line))
        else:
            self.loop.tell(row.number, {history.goal.aims[0].name: bound}, is_cut=True)
        self._log_progress()

    def closing_notes(self) -> list[str]:
        hint = cutoffs.suggestion(self.loop.history, self.baseline)
        return [*self._scoring.closing_notes(), *([hint] if hint else [])]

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
        self.loop.tell(row.number, None, answer.cause)

    def _needed_folders(self, row: Record) -> set[bytes]:
        """The settings that may well run again."""
        history = self.loop.history
        needed = {self.baseline, *(own.key for own in history.pending.values())}
        if history.instances and self.template.prepare is not None:
            needed |= history.by_key.keys()
        elif history.is_noisy or history.instances:
            needed |= {own.key for own in history.rows[-_KEPT_FOLDERS:]}
            if self.template.prepare is not None:
                needed |= set(heapq.nlargest(_KEPT_FOLDERS, history.by_key, key=history.standing))
        # A check for an outage prepares afresh, since it may be the build that is broken.
        return needed - {row.key} if row.stage == CHECK else needed

    def _log_progress(self) -> None:
        then, last_best = self._logged
        if self._log and (waited := time.monotonic() - then) >= _SECONDS_BETWEEN_GAINS:
            best, _ = self.loop.recommended() or (None, None)
            if best != last_best or waited >= _SECONDS_OF_SILENCE:
                self._log(str(self.loop))
                self._logged = time.monotonic(), best


def _plain_name(path: FilePath | None, wanted: str, is_named: bool) -> str:
    """A study that goes on with another goal keeps the name of its first trials' scores."""
    if path is not None and os.path.isfile(path):
        # Opening it to write will say what is wrong.
        with contextlib.suppress(StudyError), as_study_error(path):
            contents = read_contents(path, answers=False)
            if contents and (is_named or contents.about.goal):
                return Goal.stored(contents.about).plain_name
    return wanted
