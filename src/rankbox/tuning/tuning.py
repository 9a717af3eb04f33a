"""Tunes a command's switches from the all-off setting: the work behind `rankbox tune`."""

import contextlib
import functools
import statistics
import threading
from collections import defaultdict

import numpy as np

from rankbox.model.bits import Bits
from rankbox.model.checks import FilePath
from rankbox.model.oracle import AllEvaluationsFailed
from rankbox.model.scores import Score
from rankbox.spaces.switches import description
from rankbox.storage.study_file import StudyFile
from rankbox.study.ask_tell import AskTell
from rankbox.study.settings import Settings
from rankbox.study.workers import evaluate_all
from rankbox.tuning.command import Command, TrialFailed

PATIENCE = 10
"""If this many trials fail before any succeeds, the command itself is taken to be broken."""


class _Interrupted(Exception):
    """We ended the trial ourselves, so it has no answer."""


class Tuning:
    def __init__(
        self,
        command: Command,
        direction: str,
        *,
        algorithm: str = "auto",
        budget: int | None = None,
        noisy: bool = False,
        seed: int | None = None,
        path: FilePath | None = None,
    ) -> None:
        n = len(command.switches)
        self.all_off = np.zeros(n, np.uint8)
        settings = Settings.checked(
            n, algorithm, direction=direction, budget=budget or 100 + 4 * n, seed=seed,
            x0=self.all_off, noisy=noisy or command.timed,
        )  # fmt: skip
        self._command = command
        about = description(command.switches) | {
            "answers": "a command's times" if command.timed else "a command's numbers",
            "command": list(command.template),
        }
        self._open_file = functools.partial(StudyFile, path, settings.about() | about)
        self._file = file = self._open_file()
        self.earlier_command = file.earlier.get("command")
        self.cancel = threading.Event()
        """Set it to end the run, and the commands that are running."""
        self.failed = 0
        self.first_failure = ""
        self._scores: defaultdict[bytes, list[Score]] = defaultdict(list)
        self._lock = threading.Lock()
        for row in file.contents().observations:
            self._note(row.point, row.score)
        self.study = AskTell(settings, file)

    def run(self, workers: int) -> None:
        """Evaluate until the end, or until `cancel` is set. Raises AllEvaluationsFailed."""
        with contextlib.closing(self._file), contextlib.suppress(_Interrupted):
            evaluate_all(self.study, self._evaluate, workers)
        if not self._scores and not self.cancel.is_set():
            # These failures say nothing of the switches, so the mended command starts afresh.
            if file := self._open_file():
                file.remove_failures()
                file.close()
            cause = f" The first:\n{self.first_failure}" if self.first_failure else " Try again."
            raise AllEvaluationsFailed(f"all {self.failed} trials failed.{cause}")

    def typical_score(self, x: Bits) -> Score:
        """The median of the setting's scores, or None if it has none."""
        scores = self._scores.get(np.packbits(x).tobytes())
        return statistics.median_low(scores) if scores else None

    def _goes_on(self) -> bool:
        return not self.cancel.is_set() and (bool(self._scores) or self.failed < PATIENCE)

    def _evaluate(self, x: Bits) -> Score:
        if not self._goes_on():
            raise _Interrupted
        try:
            score = self._command.score(x, self.cancel)
        except TrialFailed as failure:
            if self.cancel.is_set():
                raise _Interrupted from None
            score = None
            self.first_failure = self.first_failure or str(failure)
        self._note(np.packbits(x).tobytes(), score)
        return score

    def _note(self, point: bytes, score: Score) -> None:
        with self._lock:
            if score is None:
                self.failed += 1
            else:
                self._scores[point].append(score)
