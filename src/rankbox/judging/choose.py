"""`choose`: find the best setting when all that anyone can say is which of two is better."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rankbox.algorithms._knockout import Knockout
from rankbox.model import checks
from rankbox.model.bits import Bits, checked
from rankbox.model.checks import FilePath
from rankbox.model.oracle import Result, Stop
from rankbox.model.randomness import settled_seed, stream
from rankbox.model.shape import Shape
from rankbox.storage.keys import from_key, to_key
from rankbox.storage.study_file import StudyFile
from rankbox.study.progress import reporting_interrupt


@dataclass(frozen=True, eq=False)
class Choice(Result):
    """The result of `choose`. It has no `value`, and `queries` counts the settings shown."""

    comparisons: int


def choose(
    compare: Callable[[Bits, Bits], Any],
    n: int,
    budget: int | None = None,
    seed: int | None = None,
    study: FilePath | None = None,
    *,
    x0: ArrayLike | None = None,
) -> Choice:
    """Find the n bits that `compare` likes best, in few comparisons and never of one pair twice.

    Args:
        compare: `compare(a, b)` is positive if `a` is better, negative if `b` is, and 0 for a tie.
            `a` is always the best so far.
        n: the number of bits.
        budget: the most comparisons, counting those that `study` already holds. The default is
            one for each bit and a quarter more, or 16 more if that is larger.
        seed: repeats a run exactly. The default is the study's, or else a fresh one.
        study: a file that keeps every answer, so that the same call resumes the run.
        x0: the setting to start from. The default is a random one.
    """
    if not callable(compare):
        raise TypeError(f"compare must be a function of two arrays of bits, not {compare!r}")
    questions = Questions(n, budget, seed, study, x0)
    try:
        with reporting_interrupt(questions.result, study):
            while pair := questions.pair():
                questions.answer(_sign(compare(*pair)))
    finally:
        questions.close()
    return questions.result()


class Questions:
    """The pairs to put to a judge. They follow from the answers so far, and nothing else."""

    def __init__(
        self,
        n: int,
        budget: int | None,
        seed: int | None,
        study: FilePath | None,
        x0: ArrayLike | None,
        **more: Any,
    ) -> None:
        self._n = n = checks.size(n)
        self._shape = Shape(n)
        self.budget = checks.whole_number(
            n + max(16, n // 4) if budget is None else budget, "budget", 1
        )
        self._x0 = None if x0 is None else checked(x0, n, "x0").copy()
        self._seed = settled_seed(seed)
        self._answers: list[tuple[bytes, bytes, int]] = []
        self._challenger: Bits | None = None
        self._file = None
        if study is not None:
            about = {"answers": "comparisons", "n": n, "direction": "maximize", "seed": seed}
            self._file = StudyFile(study, about | {"algorithm": "knockout", "noisy": False} | more)
            self._seed, self._answers = self._file.seed, self._file.contents().comparisons
        self._replay()

    @property
    def answered(self) -> int:
        return len(self._answers)

    def pair(self) -> tuple[Bits, Bits] | None:
        """The best setting so far and its challenger, or None at the end."""
        if self._challenger is None or self.answered >= self.budget:
            return None
        return self._knockout.champion.copy(), self._challenger.copy()

    def answer(self, sign: int) -> None:
        """1 if the first of the pair is better, -1 if the second is, and 0 for a tie."""
        assert self._challenger is not None
        row = (
            to_key(self._knockout.champion, self._shape),
            to_key(self._challenger, self._shape),
            sign,
        )
        if self._file:
            self._file.add_comparison(*row)
        self._answers.append(row)
        self._knockout.record(self._challenger, sign)
        self._challenger = next(self._duels, None)

    def undo(self) -> None:
        """Take the last answer back."""
        if self._file:
            self._file.remove_last_comparison()
        self._answers.pop()
        self._replay()

    def result(self) -> Choice:
        count = self.answered
        stop: Stop | None = "budget" if count >= self.budget else None
        if self._challenger is None:
            stop = "exhausted"
        x = self._knockout.champion.copy()
        return Choice(x, None, count + 1 if count else 0, None, stop, self._seed, count)

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _replay(self) -> None:
        rng = stream(self._seed, "algorithm")
        start = rng.integers(2, size=self._n, dtype=np.uint8)
        if self._answers:
            start = from_key(self._answers[0][0], self._shape)
        elif self._x0 is not None:
            start = self._x0
        self._knockout = Knockout(start)
        self._duels = self._knockout.duels(rng)
        self._challenger = next(self._duels, None)
        for _, challenger, sign in self._answers:
            self._knockout.record(from_key(challenger, self._shape), sign)
            if self._challenger is None or to_key(self._challenger, self._shape) != challenger:
                # Another seed or version asked this. The answer stands, and the search starts over.
                self._duels = self._knockout.duels(rng)
            self._challenger = next(self._duels, None)


def _sign(verdict: Any) -> int:
    expected = "compare must return a positive number, a negative number or 0"
    if isinstance(verdict, bool | np.bool_):
        raise TypeError(f"{expected}: False cannot tell a loss from a tie")
    try:
        sign = int(verdict > 0) - int(verdict < 0)
    except (TypeError, ArithmeticError):
        raise TypeError(f"{expected}, not {verdict!r}") from None
    if sign == 0 and verdict != 0:
        raise ValueError(f"{expected}, not {verdict!r}")
    return sign
