"""The work behind `rankbox tune`: a study with a verdict, whose objective is a command."""

import contextlib
import dataclasses
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any, cast

from rankbox.commands.command import TIMES, Attempt
from rankbox.commands.named_files import Fingerprints, named_files
from rankbox.commands.objective import CommandObjective
from rankbox.commands.template import Template
from rankbox.model.allowed import NoAllowedSetting
from rankbox.model.checks import FilePath
from rankbox.storage.about import NUMBERS, TIMED, About, SetupEntry
from rankbox.storage.record import VERDICT, Record
from rankbox.storage.store import StudyError, as_study_error, read_contents
from rankbox.study.baseline import baseline_first
from rankbox.study.goal import Goal
from rankbox.study.history import about_of
from rankbox.study.loop import Loop
from rankbox.study.settings import Settings
from rankbox.study.trials import read_trials
from rankbox.study.units import MEASURED

_RUNS_A_SETTING = 5
"""Over instances, the default budget is so many times as large."""


class Tuning(CommandObjective):
    """Opens the study. `search` takes the keywords of `Study`.

    Args:
        direction: of the score, or of the wall time if it is `timed`. None with named aims.
        read_with: the options that read the command's output.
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
        space = template.space
        plain = "wall" if timed else "score"
        aims = {direction: [plain]} if direction else {"minimize": minimize, "maximize": maximize}
        named: dict[str, Any] = {"limits": limits, **aims}
        goal = Goal.checked("minimize", **named, plain_name=plain)
        if cutoff and goal.is_front:
            raise ValueError("a front has no single best time, so it takes no --cutoff")
        if cutoff and goal.aims[0].name in TIMES and not goal.aims[0].minimizes:
            raise ValueError("--cutoff ends slow trials, so it cannot help to maximize a time")
        if cutoff and goal.aims[0].name == "cpu" and sys.platform != "linux":
            raise ValueError(
                "--cutoff on cpu needs Linux, which tells the CPU time of a running command's "
                "children; leave it out, or give --min wall"
            )
        plain = _plain_name(path, plain, is_named=goal.is_named or not direction)
        usual = (100 + 4 * space.shape.n) * (_RUNS_A_SETTING if search.get("instances") else 1)
        if search.get("finish"):
            usual = _budget_to_finish(path)
        try:
            settings = Settings.checked(
                space, **named, plain_name=plain, has_cuts=bool(cutoff), verdict=not goal.is_front,
                noisy=noisy or not MEASURED.keys().isdisjoint(goal.names),
                budget=budget or (None if seconds else usual or None), seconds=seconds,
                has_units=True, measures_baseline=True, **search,
            )  # fmt: skip
            if goal.is_front:
                opening = baseline_first(space, settings.opening)
                settings = dataclasses.replace(settings, opening=opening)
        except NoAllowedSetting as error:
            cause = str(error).partition(";")[0]
            raise ValueError(f"{cause}; check the rules, or give one under [[first]]") from None
        setup = template.setup
        named_ones = named_files(template.words, list(setup.scripts.values())) if path else []
        self.files = Fingerprints(named_ones, (file.path for file in setup.files))
        about = dataclasses.replace(
            about_with(about_of(settings), template),
            answers=TIMED if plain == "wall" else NUMBERS,
            unit="s" if plain == "wall" else None,
            files=self.files.of_inputs(),
            read_with=read_with,
        )
        loop = Loop(settings, path, about, is_guarded=True, is_driven=True)
        super().__init__(loop, template, say, log, cutoff)
        self._spent_before = loop.history.spent

    def tell(self, row: Record, answer: Attempt) -> None:
        self.loop.history.keep_files(self.files.of_inputs())
        super().tell(row, answer)

    @property
    def repeats_a_verdict(self) -> bool:
        """Whether all of the verdict's trials are from an earlier run."""
        history = self.loop.history
        is_raced = any(row.stage == VERDICT for row in history.answers)
        return is_raced and history.spent == self._spent_before and bool(history.about.verdict)


def about_with(about: About, template: Template) -> About:
    setup = template.setup
    entry = {"start": setup.start, "ready": setup.ready, "stop": setup.stop, "warmup": setup.warmup}
    paths = [file.path for file in setup.files]
    others = template.others if any(file.takes_others for file in setup.files) else []
    given = {**entry, "template": paths, "others": others}
    kept = cast("SetupEntry", {name: own for name, own in given.items() if own})
    return dataclasses.replace(about, command=template.words, prepare=setup.prepare, setup=kept)


def _budget_to_finish(path: FilePath | None) -> int:
    """That of the study's plan, which has room for an ending. Without one it is 0, for none."""
    if path is None or not os.path.isfile(path) or not (trials := read_trials(path)).last_done:
        raise ValueError("--finish needs a --study that has a trial with a score")
    return trials.about.budget if trials.about.plan else 0


def _plain_name(path: FilePath | None, wanted: str, is_named: bool) -> str:
    """A study that goes on with another goal keeps the name of its first trials' scores."""
    if path is not None and os.path.isfile(path):
        # Opening it to write will say what is wrong.
        with contextlib.suppress(StudyError), as_study_error(path):
            contents = read_contents(path, answers=False)
            if contents and (is_named or contents.about.goal):
                return Goal.stored(contents.about).plain_name
    return wanted
