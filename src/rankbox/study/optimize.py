"""`maximize` and `minimize`: run an algorithm on a Python function."""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from rankbox.model.bits import Point
from rankbox.model.checks import FilePath
from rankbox.model.oracle import Oracle
from rankbox.model.rules import Arity
from rankbox.model.scores import Score, as_score, warner
from rankbox.model.shape import Shape
from rankbox.problems.base import on_points, space_of
from rankbox.spaces.space import ArraySpace, Space
from rankbox.study.budget import Clock
from rankbox.study.goal import listed
from rankbox.study.progress import progress_line, reporting_interrupt, standing
from rankbox.study.result import Result
from rankbox.study.settings import AnyAlgorithm, Keywords, Settings, checked_workers

if TYPE_CHECKING:
    from concurrent.futures import Executor


def maximize(
    f: Callable[..., Any],
    n: int | Mapping[str, Any] | FilePath | Shape,
    algorithm: AnyAlgorithm = "auto",
    budget: int | None = None,
    target: Score = None,
    seed: int | None = None,
    arity: Arity = None,
    *,
    workers: int | None = None,
    study: FilePath | None = None,
    progress: bool = False,
    executor: "Executor | None" = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """Find the setting with the highest score.

    Args:
        f: gets a setting, its own to keep or change, and returns a score: anything ordered by
            `<`, or None or NaN for a failure. Its exceptions propagate.
        n: a mapping from names to lists, ranges, `Real`, `Integer` or `When`, or the path of a
            space's file, and then a setting is a dict of the active choices. Or a
            number of bits, and then it is a `uint8` array, in which `-x` and `2 * x - 1` wrap
            around: pass `dtype=int` for such arithmetic, and `dtype=bool` for a mask.
        algorithm: a name from `rankbox.algorithms.names()`, or your own.
        budget: the most calls of `f`, counting those that `study` already holds. With no other
            reason to stop it is 1000 + 20n.
        target: stop at the first score that is at least this good.
        seed: repeats a run exactly. The default is the study's, or else a fresh one.
        arity: hold the run to the k-ary unbiased model.
        x0: the first setting to evaluate. A dict may leave choices at their first value.
        noisy: the same setting may score differently each time.
        workers: how many calls of `f` run at once: 1, or with an executor a whole batch. The
            setting found does not depend on it.
        study: a file that keeps every answer, so that the same call resumes the run.
        progress: show a progress line, if standard error is a terminal.
        allowed: gets a setting, and is false if it must not be evaluated. That costs no query.
        first: settings to evaluate after `x0`. The search learns from them.
        batch: propose at least so many trials before hearing their answers.
        executor: a `concurrent.futures.Executor` that makes the calls. The default is threads.
        seconds: start no trial after this much time.
        patience: stop after so many trials in a row without a gain.
        retry_failed: evaluate the study's failed settings again.
        dtype: the type of the bits that `f` gets.
        verdict: start from `x0` or the defaults, trim the winner, and measure its `gain`.
        revise: take a changed space, and keep the study's trials.
        shared: give each free worker a new trial at once, and let other processes join the study.
        metric: the one to optimize, where `f` returns a dict of metrics. All are stored.
        limits: texts such as "seconds <= 2", which the result's metrics must keep.
        instances: inputs of any kind. Then it calls `f(setting, instance)`, and compares scores
            only within an instance.
        test_instances: those for the verdict, which the search never sees.
        earlier: the study files or CSV files of related jobs. Their order guides the search, as
            far as the new trials bear it out.

    Returns:
        The best setting `x`, its `value`, the number of `queries`, and why it came to a `stop`.

    Raises:
        ValueError, TypeError: for a wrong argument or study file, before the first query.
        AllEvaluationsFailed: if `f` never gave a score.
    """
    search = {"algorithm": algorithm, "target": target, "arity": arity, "direction": "maximize"}
    return _optimize(f, n, budget, seed, workers, study, progress, executor, **search, **keywords)


def minimize(
    f: Callable[..., Any],
    n: int | Mapping[str, Any] | FilePath | Shape,
    algorithm: AnyAlgorithm = "auto",
    budget: int | None = None,
    target: Score = None,
    seed: int | None = None,
    arity: Arity = None,
    *,
    workers: int | None = None,
    study: FilePath | None = None,
    progress: bool = False,
    executor: "Executor | None" = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """Find the setting with the lowest score. The arguments are those of `maximize`."""
    search = {"algorithm": algorithm, "target": target, "arity": arity, "direction": "minimize"}
    return _optimize(f, n, budget, seed, workers, study, progress, executor, **search, **keywords)


def tradeoffs(
    f: Callable[[Any], Mapping[str, Any] | None],
    n: int | Mapping[str, Any] | FilePath | Shape,
    minimize: Iterable[str] = (),
    maximize: Iterable[str] = (),
    budget: int | None = None,
    seed: int | None = None,
    *,
    workers: int | None = None,
    study: FilePath | None = None,
    progress: bool = False,
    executor: "Executor | None" = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """Find the settings that no other beats in all of two to four metrics: the result's `front`.

    `f` returns a dict of metrics, or None for a failure. `minimize` and `maximize` name those that
    count. The other arguments are those of `maximize`.
    """
    minimize, maximize = listed(minimize), listed(maximize)
    if len(minimize) + len(maximize) < 2:
        raise ValueError("a trade-off needs two metrics or more; for one, use minimize or maximize")
    aims = {"minimize": minimize, "maximize": maximize}
    return _optimize(f, n, budget, seed, workers, study, progress, executor, **aims, **keywords)


def _optimize(
    f: Callable[..., Any],
    n: int | Mapping[str, Any] | FilePath | Shape,
    budget: int | None,
    seed: int | None,
    workers: int | None,
    study: FilePath | None,
    progress: bool,
    executor: "Executor | None",
    **search: Any,
) -> Result:
    settings = Settings.checked(space_of(f, n), budget=budget, seed=seed, **search)
    if not callable(f):
        raise TypeError(f"f must be a function of a setting, not {f!r}")
    evaluate = _on_points(f, settings.space)
    workers = checked_workers(workers, executor)
    if workers in (None, 1) and study is None and not (executor or settings.reads_history):
        oracle = settings.oracle()

        def describe() -> str:
            return standing(oracle.queries, oracle.budget, oracle.best_score)

        def result() -> Result:
            found = oracle.result()
            return Result(**vars(found) | {"x": settings.space.setting(found.x)})

        with reporting_interrupt(result, study), progress_line(describe, progress):
            if settings.seconds is None:
                oracle.run(evaluate)
            else:
                _run_for(settings.seconds, oracle, evaluate)
        return result()

    # Imported here, so that a plain run loads neither SQLite nor threads.
    from rankbox.study.as_result import as_result
    from rankbox.study.loop import Loop
    from rankbox.study.workers import Objective, Workers, run_function, spread

    loop = Loop(settings, study, is_driven=True)
    call = functools.partial(spread, f) if settings.instances else f
    count = workers or (executor and loop.settings.batch) or 1
    summary = run_function(Objective(loop), Workers(call, count, executor), study, progress)
    return as_result(summary, loop.run.search.max_arity)


def _run_for(seconds: float, oracle: Oracle, evaluate: Callable[[Point], Any]) -> None:
    clock, warn = Clock(seconds), warner()
    while oracle.pending and not clock.is_late():
        point, clock.has_begun = oracle.pending[0], True
        oracle.tell(oracle.queries + 1, point, as_score(evaluate(point), warn))
    oracle.stop = oracle.stop or "seconds"


def _on_points(f: Callable[[Any], Any], space: Space) -> Callable[[Point], Any]:
    shape = space.shape
    if isinstance(space, ArraySpace) and shape.is_bits and space.dtype == "uint8":
        return on_points(f, shape.n)
    return lambda point: f(space.setting(shape.unpack(point)))
