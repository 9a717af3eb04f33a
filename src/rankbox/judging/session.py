"""A person's session: one question at a time with its previews, for the terminal and the page."""

import contextlib
import dataclasses
import os
from collections.abc import Iterator

from rankbox.commands.recipe import Recipe
from rankbox.judging.judged_study import JudgedStudy
from rankbox.judging.objective import forced
from rankbox.judging.outputs import Output
from rankbox.judging.previews import Previews
from rankbox.model.oracle import Stop
from rankbox.model.shape import Codes
from rankbox.storage.record import NO_FAULTS, VERDICT, Faults, Record
from rankbox.storage.store import StudyError
from rankbox.study.history import History
from rankbox.study.settings import Settings
from rankbox.study.stages.course import stop_of

_WAKE_SECONDS = 0.1


class Session:
    def __init__(self, study: JudgedStudy, workers: int = 1) -> None:
        self.study, self.is_finished = study, False
        """Whether the person has ended it."""
        self._planned: list[Recipe] = []
        self._question = study.loop.ask()
        self._previews = Previews(study.outputs, workers) if study.outputs else None

    @property
    def history(self) -> History:
        return self.study.loop.history

    @property
    def question(self) -> Record | None:
        return None if self.is_finished else self._question

    @property
    def stop(self) -> Stop | None:
        return None if self._question else stop_of(self.study.loop.run)

    @property
    def budget(self) -> int:
        return self.study.loop.run.budget.trials

    @property
    def most(self) -> int:
        """The most answers that will be asked for."""
        # With exact answers, each question puts one setting out.
        is_bounded = self.history.is_exact and not self.history.with_verdict
        return min(self.budget, self.study.space.shape.count - 1) if is_bounded else self.budget

    @property
    def subject(self) -> str:
        """What the person should know of the question beside its two sides."""
        row = self.question
        about = [f"Input: {row.instance}"] if row and row.instance is not None else []
        is_final = row and row.stage == VERDICT
        return ". ".join([*about, *(["For the verdict, in both orders"] if is_final else [])])

    def pair(self) -> list[Codes]:
        """Empty at the end."""
        return list(map(self.history.codes, self.question.keys)) if self.question else []

    def previews(self, waits: bool = False) -> list[Output | None]:
        """Of the pair, or at the end of the favourite. None is one that is still being made."""
        if self._previews is None:
            return []
        study, row = self.study, self.question
        recipes = [study.recipe(x, row.instance) for x in self.pair()] if row else [study.sample()]
        if recipes != self._planned:
            self._planned = recipes
            likely = study.stage.likely_after(row) if row else ()
            self._previews.plan(recipes, (study.recipe(*own) for own in likely))
        made = [self._previews.get(recipe) for recipe in recipes]
        while waits and None in made:  # In short waits, so that Ctrl-C is heard.
            self._previews.get(recipes[made.index(None)], _WAKE_SECONDS)
            made = [self._previews.get(recipe) for recipe in recipes]
        return made if row or not made[0] or study.accept(made[0]) else self.previews(waits)

    def answer(self, sign: int) -> None:
        """A failed preview loses whatever the answer, and two of them are skipped."""
        faults = self._faults()
        self._tell(forced(faults) if any(faults) else sign, faults)

    def skip(self) -> None:
        is_held_up = None in self.previews()
        self._tell(None, self._faults())
        if is_held_up and self._previews:
            self._previews.plan([], ())
            self._planned = []
            self._previews.give_up()

    def undo(self) -> None:
        """Take the last answer or skip back, and ask its question again."""
        with self._storing():
            self.study.loop.take_back(self.history.questions[-1:])

    def extend(self, budget: int) -> None:
        with self._storing():
            self.study.loop.extend(budget)

    def close(self) -> None:
        if self._previews:
            self._previews.close()

    def _faults(self) -> Faults:
        a, b = [own.error if own else None for own in self.previews()] or NO_FAULTS
        return a, b

    def _tell(self, sign: int | None, faults: Faults) -> None:
        with self._storing():
            assert self._question
            self.study.loop.tell(self._question.number, sign, faults=faults, is_free=sign is None)

    @contextlib.contextmanager
    def _storing(self) -> Iterator[None]:
        """The block's change is in the study before the next question shows, or has no effect."""
        settings = dataclasses.replace(self.study.loop.settings, budget=self.budget)
        if self.study.loop.is_closed:
            self._reopen(settings)
        try:
            yield
            if not (self._question and self._question.number in self.study.loop.out):
                self._question = self.study.loop.ask()
        except StudyError:
            with contextlib.suppress(StudyError):
                self._reopen(settings)
            raise

    def _reopen(self, settings: Settings) -> None:
        """A loop ends with its first fault. A person may mend that, and go on."""
        if not os.path.exists(path := self.study.path or ""):
            raise StudyError(f"cannot use the study {path}: it was deleted during the run")
        self.study.open(settings)
        self._question = self.study.loop.ask()
