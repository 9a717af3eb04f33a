"""`choose`: find the best setting when all that anyone can say is which of two is better."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from rankbox.judging.objective import Asking
from rankbox.model.checks import FilePath
from rankbox.model.scores import Doubts, as_score
from rankbox.spaces.space import Allowed, AnySpace
from rankbox.storage.record import Record
from rankbox.study.function import Function
from rankbox.study.keywords import hinting, the_space
from rankbox.study.loop import Loop
from rankbox.study.questions import judged_settings
from rankbox.study.result import Result
from rankbox.study.settings import checked_workers


@dataclass(frozen=True, eq=False)
class Choice(Result):
    """The result of `choose`. It has no `value`, and `queries` counts the settings shown."""

    comparisons: int
    lean: float | None = field(default=None, kw_only=True)
    """Of the shuffled pairs that had a winner, the share that the first one won."""
    contradictions: float | None = field(default=None, kw_only=True)
    """Of the verdict's pairs, the share whose winner changed with their order."""


@hinting
def choose(
    compare: Callable[..., Any],
    n: AnySpace | None = None,
    budget: int | None = None,
    seed: int | None = None,
    study: FilePath | None = None,
    *,
    space: AnySpace | None = None,
    x0: Any = None,
    noisy: bool = False,
    allowed: Allowed | None = None,
    first: Iterable[Any] | None = None,
    dtype: DTypeLike | None = None,
    instances: Iterable[Any] | None = None,
    test_instances: Iterable[Any] | None = None,
    verdict: bool = False,
    workers: int | None = None,
    batch: int | None = None,
    executor: Executor | None = None,
    revise: bool = False,
    earlier: FilePath | Iterable[FilePath] | None = None,
    progress: bool = False,
) -> Choice:
    """Find the setting that `compare` likes best, in few comparisons.

    Args:
        compare: `compare(a, b)` is positive if `a` is better, negative if `b` is, and 0 for a tie.
            None abstains, which costs an answer and teaches nothing. Without noise or instances,
            the search's `a` is always the best so far, and it asks no pair twice. It may be an
            `async def` function.
        n: the number of bits, or else a mapping or a space's file. Then settings are dicts.
        budget: the most comparisons, counting those that `study` already holds. The default is
            one for each single change and a quarter more, or 16 more if that is larger. Over
            instances it is five times that.
        seed: repeats a run exactly. The default is the study's, or else a fresh one.
        study: a file that keeps every answer, so that the same call resumes the run.
        space: another name for `n`.
        x0: the setting to start from. The default is a random one, or with instances or a verdict
            the defaults.
        noisy: take the answers as fallible. Pairs are shuffled and may come again. The result is
            the setting that all answers together favour, even if it was never shown.
        allowed: gets a setting, and is true if it may be shown or recommended.
        first: settings to compare before the search, in this order and after `x0`.
        dtype: the type of the bits, such as `bool` or `int`. The default is `uint8`.
        instances: inputs of any kind. Then it calls `compare(a, b, instance)`.
        test_instances: those for the verdict, which the search never sees.
        verdict: end by setting the favourite against the start, in both orders, for the `gain`.
            Unless that is clear, the result is the start.
        workers: how many calls of `compare` run at once. The setting found does not depend on it.
        batch: ask so many questions before hearing their answers. The default is 1, and over
            instances it grows to 8.
        executor: a `concurrent.futures.Executor` that makes the calls. The default is threads.
        revise: take a changed space, and keep the study's answers.
        earlier: the study files or CSV files of related jobs, which guide the search.
        progress: show a progress line, if standard error is a terminal.
    """
    if not callable(compare):
        raise TypeError(f"compare must be a function of two settings, not {compare!r}")
    settings = judged_settings(
        the_space(n, space), is_program=True, budget=budget, seed=seed, x0=x0, noisy=noisy,
        allowed=allowed, first=first, dtype=dtype, instances=instances, verdict=verdict,
        test_instances=test_instances, batch=batch, revise=revise, earlier=earlier,
    )  # fmt: skip
    workers = checked_workers(workers, executor)
    objective = _Comparing(loop := Loop(settings, study, is_driven=True), compare)
    count = workers or (objective.batch if executor else 1)
    summary = objective.run(count, executor, progress)
    shown = {key for row in loop.history.answers for key in row.keys}
    return Choice(
        **vars(replace(loop.result_of(summary), queries=len(shown), max_arity=None)),
        comparisons=summary.counts.spent,
        lean=summary.habits.lean,
        contradictions=summary.habits.contradicted,
    )


class _Comparing(Asking, Function):
    def tell(self, row: Record, answer: Any) -> None:
        self.loop.tell(row.number, None if answer is None else _sign(answer))

    def remedy(self, error: Exception) -> str:
        return "If compare returns None instead, the question goes unanswered and the run goes on."


def _sign(verdict: Any) -> int:
    expected = "compare must return a positive number, a negative number, 0 or None"
    if isinstance(verdict, np.ndarray) and verdict.size == 1:
        verdict = verdict.tolist() if np.ma.is_masked(verdict) else verdict.flat[0]
    if isinstance(verdict, np.unsignedinteger):
        as_score(verdict, Doubts())
    if isinstance(verdict, bool | np.bool_):
        raise TypeError(f"{expected}: False cannot tell a loss from a tie")
    try:
        sign = int(verdict > 0) - int(verdict < 0)
    except (TypeError, ArithmeticError):
        raise TypeError(f"{expected}, not {verdict!r}") from None
    if sign == 0 and verdict != 0:
        raise ValueError(f"{expected}, not {verdict!r}")
    return sign
