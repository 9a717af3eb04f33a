"""`maximize` and `minimize`: run an algorithm on a Python function."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from rankbox.model.bits import Bits
from rankbox.model.checks import FilePath, whole_number
from rankbox.model.oracle import Result
from rankbox.model.rules import Arity
from rankbox.model.scores import Score
from rankbox.problems.base import on_points
from rankbox.study.progress import progress_line, reporting_interrupt, standing
from rankbox.study.settings import MAX_WORKERS, AnyAlgorithm, Settings


def maximize(
    f: Callable[[Bits], Any],
    n: int,
    algorithm: AnyAlgorithm = "auto",
    budget: int | None = None,
    target: Score = None,
    seed: int | None = None,
    arity: Arity = None,
    *,
    x0: ArrayLike | None = None,
    noisy: bool = False,
    workers: int = 1,
    study: FilePath | None = None,
    progress: bool = False,
) -> Result:
    """Find the n bits with the highest score.

    Args:
        f: gets a `uint8` array of n bits, its own to keep or change, and returns a score:
            anything ordered by `<`, or None or NaN for a failure. Its exceptions propagate.
        n: the number of bits.
        algorithm: a name from `rankbox.algorithms.names()`, or your own.
        budget: the most calls of `f`, counting those that `study` already holds. With neither a
            budget nor a target it is 1000 + 20n.
        target: stop at the first score that is at least this good.
        seed: repeats a run exactly. The default is the study's, or else a fresh one.
        arity: hold the run to the k-ary unbiased model.
        x0: the first point to evaluate.
        noisy: the same point may score differently each time.
        workers: how many threads call `f` at once. The point found does not depend on it.
        study: a file that keeps every answer, so that the same call resumes the run.
        progress: show a progress line, if standard error is a terminal.

    Returns:
        The best point `x`, its `value`, the number of `queries`, and why the run came to a `stop`.

    Raises:
        ValueError, TypeError: for a wrong argument or study file, before the first query.
        AllEvaluationsFailed: if `f` never gave a score.
    """
    settings = Settings.checked(
        n, algorithm, direction="maximize", budget=budget, target=target, seed=seed,
        arity=arity, x0=x0, noisy=noisy,
    )  # fmt: skip
    return _optimize(f, settings, seed, workers, study, progress)


def minimize(
    f: Callable[[Bits], Any],
    n: int,
    algorithm: AnyAlgorithm = "auto",
    budget: int | None = None,
    target: Score = None,
    seed: int | None = None,
    arity: Arity = None,
    *,
    x0: ArrayLike | None = None,
    noisy: bool = False,
    workers: int = 1,
    study: FilePath | None = None,
    progress: bool = False,
) -> Result:
    """Find the n bits with the lowest score. The arguments are those of `maximize`."""
    settings = Settings.checked(
        n, algorithm, direction="minimize", budget=budget, target=target, seed=seed,
        arity=arity, x0=x0, noisy=noisy,
    )  # fmt: skip
    return _optimize(f, settings, seed, workers, study, progress)


def _optimize(
    f: Callable[[Bits], Any],
    settings: Settings,
    given_seed: int | None,
    workers: int,
    path: FilePath | None,
    progress: bool,
) -> Result:
    if not callable(f):
        raise TypeError(f"f must be a function of an array of bits, not {f!r}")
    evaluate = on_points(f, settings.n)
    workers = whole_number(workers, "workers", 1, MAX_WORKERS)
    if workers == 1 and path is None:
        oracle = settings.oracle()

        def describe() -> str:
            return standing(oracle.queries, oracle.budget, oracle.best_score)

        with reporting_interrupt(oracle.result, path), progress_line(describe, progress):
            oracle.run(evaluate)
        return oracle.result()

    # Imported here, so that a plain run loads neither SQLite nor threads.
    from rankbox.study.ask_tell import AskTell, open_file
    from rankbox.study.workers import evaluate_all

    with (
        AskTell(settings, open_file(path, settings, given_seed)) as study,
        reporting_interrupt(lambda: study.result, path),
        progress_line(study.__str__, progress),
    ):
        evaluate_all(study, f, workers)
    return study.result
