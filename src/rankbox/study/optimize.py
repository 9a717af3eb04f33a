"""`maximize` and `minimize`: run an algorithm on a Python function."""

import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import DTypeLike

from rankbox.model.checks import FilePath
from rankbox.model.rules import Arity
from rankbox.model.scores import Score
from rankbox.problems.base import space_of
from rankbox.spaces.space import Allowed, AnySpace
from rankbox.study.goal import listed
from rankbox.study.keywords import hinting, the_space
from rankbox.study.plain_run import run_plainly
from rankbox.study.result import Result, Trial
from rankbox.study.settings import AnyAlgorithm, Settings, checked_workers

if TYPE_CHECKING:
    from concurrent.futures import Executor

Catch: TypeAlias = type[BaseException] | Iterable[type[BaseException]] | None

# `help` and editors read the signatures, so each spells out all its keywords.


@hinting
def maximize(
    f: Callable[..., Any],
    n: AnySpace | None = None,
    algorithm: AnyAlgorithm = "auto",
    budget: int | None = None,
    target: Score = None,
    seed: int | None = None,
    arity: Arity = None,
    *,
    space: AnySpace | None = None,
    workers: int | None = None,
    study: FilePath | None = None,
    progress: bool = False,
    executor: "Executor | None" = None,
    callback: Callable[[Trial], object] | None = None,
    catch: Catch = (),
    x0: Any = None,
    noisy: bool = False,
    allowed: Allowed | None = None,
    first: Iterable[Any] | None = None,
    batch: int | None = None,
    seconds: float | None = None,
    patience: int | None = None,
    retry_failed: bool = False,
    dtype: DTypeLike | None = None,
    verdict: bool = False,
    revise: bool = False,
    shared: bool = False,
    metric: str | None = None,
    limits: Iterable[str] | None = None,
    instances: Iterable[Any] | None = None,
    test_instances: Iterable[Any] | None = None,
    earlier: FilePath | Iterable[FilePath] | None = None,
) -> Result:
    """Find the setting with the highest score.

    Args:
        f: gets a setting, its own to keep or change, and returns a score: anything totally
            ordered by `<`, or None or NaN for a failure. It may be an `async def` function.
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
        space: another name for `n`.
        callback: gets each finished `Trial`. If it returns True, the search ends.
        catch: the types of exception that make a failed trial. Any other ends the run.
        x0: the first setting to evaluate. A dict may leave choices at their first value.
        noisy: the same setting may score differently each time.
        workers: how many calls of `f` run at once: 1, or with an executor a whole batch. The
            setting found does not depend on it.
        study: a file that keeps every answer, so that the same call resumes the run.
        progress: show a progress line, if standard error is a terminal. The logger "rankbox" has
            the progress at the level INFO in any case.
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
        The best setting `x`, its `value`, all `trials`, and why it came to a `stop`.

    Raises:
        ValueError, TypeError: for a wrong argument or study file, before the first query.
        AllEvaluationsFailed: if `f` never gave a score.
    """
    return _optimize(direction="maximize", **locals())


@hinting
def minimize(
    f: Callable[..., Any],
    n: AnySpace | None = None,
    algorithm: AnyAlgorithm = "auto",
    budget: int | None = None,
    target: Score = None,
    seed: int | None = None,
    arity: Arity = None,
    *,
    space: AnySpace | None = None,
    workers: int | None = None,
    study: FilePath | None = None,
    progress: bool = False,
    executor: "Executor | None" = None,
    callback: Callable[[Trial], object] | None = None,
    catch: Catch = (),
    x0: Any = None,
    noisy: bool = False,
    allowed: Allowed | None = None,
    first: Iterable[Any] | None = None,
    batch: int | None = None,
    seconds: float | None = None,
    patience: int | None = None,
    retry_failed: bool = False,
    dtype: DTypeLike | None = None,
    verdict: bool = False,
    revise: bool = False,
    shared: bool = False,
    metric: str | None = None,
    limits: Iterable[str] | None = None,
    instances: Iterable[Any] | None = None,
    test_instances: Iterable[Any] | None = None,
    earlier: FilePath | Iterable[FilePath] | None = None,
) -> Result:
    """Find the setting with the lowest score. The arguments are those of `maximize`."""
    return _optimize(direction="minimize", **locals())


minimize.__doc__ = maximize.__doc__ and maximize.__doc__.replace("highest", "lowest")


@hinting
def tradeoffs(
    f: Callable[..., Any],
    n: AnySpace | None = None,
    minimize: Iterable[str] = (),
    maximize: Iterable[str] = (),
    budget: int | None = None,
    seed: int | None = None,
    *,
    space: AnySpace | None = None,
    workers: int | None = None,
    study: FilePath | None = None,
    progress: bool = False,
    executor: "Executor | None" = None,
    callback: Callable[[Trial], object] | None = None,
    catch: Catch = (),
    x0: Any = None,
    noisy: bool = False,
    allowed: Allowed | None = None,
    first: Iterable[Any] | None = None,
    batch: int | None = None,
    seconds: float | None = None,
    patience: int | None = None,
    retry_failed: bool = False,
    dtype: DTypeLike | None = None,
    verdict: bool = False,
    revise: bool = False,
    shared: bool = False,
    metric: str | None = None,
    limits: Iterable[str] | None = None,
    instances: Iterable[Any] | None = None,
    test_instances: Iterable[Any] | None = None,
    earlier: FilePath | Iterable[FilePath] | None = None,
    algorithm: AnyAlgorithm = "auto",
    target: Score = None,
    arity: Arity = None,
) -> Result:
    """Find the settings that no other beats in all of two to four metrics: the result's `front`.

    `f` returns a dict of metrics, or None for a failure. `minimize` and `maximize` name those that
    count. The other arguments are those of `maximize`, but a front has no single best setting, so
    it refuses a `target`, `patience`, a `verdict`, a `metric` and `instances`.
    """
    minimize, maximize = listed(minimize), listed(maximize)
    if len(minimize) + len(maximize) < 2:
        raise ValueError("a trade-off needs two metrics or more; for one, use minimize or maximize")
    return _optimize(**locals())


def _optimize(
    f: Callable[..., Any],
    n: AnySpace | None,
    space: AnySpace | None,
    workers: int | None,
    study: FilePath | None,
    progress: bool,
    executor: "Executor | None",
    callback: Callable[[Trial], object] | None,
    catch: Catch,
    **search: Any,
) -> Result:
    settings = Settings.checked(space_of(f, the_space(n, space)), **search)
    if not callable(f):
        raise TypeError(f"f must be a function of a setting, not {f!r}")
    if not (callback is None or callable(callback)):
        raise TypeError(f"callback must be a function of a trial, not {callback!r}")
    workers = checked_workers(workers, executor)
    is_async = inspect.iscoroutinefunction(f) or inspect.iscoroutinefunction(type(f).__call__)
    is_one_by_one = workers in (None, 1) and executor is None and not is_async
    needs_trials = study is not None or callback is not None or settings.keeps_trials
    if is_one_by_one and not (needs_trials or catch):
        return run_plainly(f, settings, progress)

    # Imported here, so that a plain run loads neither SQLite nor threads.
    from rankbox.study.function import Function, checked_catch
    from rankbox.study.loop import Loop

    caught = checked_catch(catch)
    loop = Loop(settings, study, is_driven=True)
    count = workers or (executor and loop.settings.batch) or 1
    return loop.result_of(Function(loop, f, caught, callback).run(count, executor, progress))
